"""Each commercial solver's own interface, set to refuse what it does not see as convex."""

import os
import re
from functools import cache

import coptpy
import gurobipy
import pytest
import xpress
from docplex.mp.model import Model


class Gurobi:
    def __init__(self):
        self.model = gurobipy.Model(env=gurobipy.Env(params={"OutputFlag": 0, "NonConvex": 0}))
        self.add = self.model.addConstr

    def variable(self, least=0, integer=False):
        return self.model.addVar(lb=least, vtype="I" if integer else "C")

    def maximise(self, gain):
        self.model.setObjective(gain, gurobipy.GRB.MAXIMIZE)
        self.model.optimize()
        assert self.model.Status == gurobipy.GRB.OPTIMAL
        return self.model.ObjVal


class Cplex:
    def __init__(self):
        self.model = Model()
        self.add = self.model.add

    def variable(self, least=0, integer=False):
        return (self.model.integer_var if integer else self.model.continuous_var)(lb=least)

    def maximise(self, gain):
        self.model.maximize(gain)
        return self.model.solve().objective_value


class Xpress:
    def __init__(self):
        self.model = xpress.problem()
        self.model.controls.outputlog = 0
        self.add = self.model.addConstraint

    def variable(self, least=0, integer=False):
        return self.model.addVariable(
            lb=least, vartype=xpress.integer if integer else xpress.continuous
        )

    def maximise(self, gain):
        self.model.setObjective(gain, sense=xpress.maximize)
        self.model.optimize()
        assert self.model.attributes.optimizetypeused in (
            xpress.OptimizeType.LP,
            xpress.OptimizeType.MIP,
        )
        assert self.model.attributes.solstatus == xpress.SolStatus.OPTIMAL
        return self.model.attributes.objval


class Copt:
    def __init__(self):
        os.unsetenv("MKL_DEBUG_CPU_TYPE")  # as in its adapter
        self.model = coptpy.Envr().createModel()
        self.model.setParam("Logging", 0)
        self.model.setParam("NonConvex", 0)
        self.add = self.model.addQConstr

    def variable(self, least=0, integer=False):
        return self.model.addVar(lb=least, vtype="I" if integer else "C")

    def maximise(self, gain):
        self.model.setObjective(gain, coptpy.COPT.MAXIMIZE)
        self.model.solve()
        assert self.model.status == coptpy.COPT.OPTIMAL
        return self.model.objval


TOOLS = {"GUROBI": Gurobi, "CPLEX": Cplex, "XPRESS": Xpress, "COPT": Copt}


@cache
def licence_trouble(name):
    """Solve a model with nothing of mincone's. Any failure but of the licence is raised."""
    try:
        tool = TOOLS[name]()
        tool.maximise(-tool.variable())
    except Exception as error:
        if re.search("licen[cs]|expired", str(error), re.IGNORECASE):
            return str(error)
        raise
    return None


@pytest.fixture(params=TOOLS)
def solver(request):
    if trouble := licence_trouble(request.param):
        pytest.skip(f"{request.param} was not tested, as its licence has lapsed: {trouble}")
    return request.param


@pytest.fixture
def tool(solver):
    return TOOLS[solver]()
