"""Each solver solves an MPS or LP file with its default settings, and saves its own solution files.

A function takes the model and the path of the solution, whose suffix chooses the format.
"""

from pathlib import Path

SECONDS = 3


def gurobi(model: Path, target: Path) -> None:
    import gurobipy

    own = gurobipy.read(str(model), gurobipy.Env(params={"OutputFlag": 0, "TimeLimit": SECONDS}))
    own.optimize()
    own.write(str(target))


def cplex(model: Path, target: Path) -> None:
    from cplex import Cplex

    own = Cplex()
    for kind in ("log", "results", "warning", "error"):
        getattr(own, f"set_{kind}_stream")(None)
    own.read(str(model))
    own.parameters.timelimit.set(SECONDS)
    own.solve()
    own.solution.write(str(target))


def xpress(model: Path, target: Path) -> None:
    import xpress as xp

    own = xp.problem()
    own.setControl({"outputlog": 0, "timelimit": SECONDS})
    own.readProb(str(model))
    own.optimize()
    write = {".slx": own.writeSlxSol, ".prt": own.writePrtSol, ".asc": own.writeSol}
    write[target.suffix](str(target.with_suffix("")), "")


def copt(model: Path, target: Path) -> None:
    import coptpy

    own = coptpy.Envr().createModel()
    own.setParam("Logging", 0)
    own.setParam("TimeLimit", SECONDS)
    own.read(str(model))
    own.solve()
    own.write(str(target))


def scip(model: Path, target: Path) -> None:
    import pyscipopt

    own = pyscipopt.Model()
    own.hideOutput()
    own.readProblem(str(model))
    own.setParams({"limits/time": SECONDS, "limits/gap": 1e-7})
    own.optimize()
    own.writeBestSol(str(target))


def highs(model: Path, target: Path) -> None:
    import highspy

    own = highspy.Highs()
    own.silent()
    own.readModel(str(model))
    own.run()
    own.writeSolution(str(target), {".sol": 0, ".pretty": 1, ".sparse": 4}[target.suffix])


ANSWERS = {
    "GUROBI": (gurobi, [".sol", ".json"]),
    "CPLEX": (cplex, [".sol"]),
    "XPRESS": (xpress, [".slx", ".prt", ".asc"]),
    "COPT": (copt, [".sol", ".json"]),
    "SCIP": (scip, [".sol"]),
    "HIGHS": (highs, [".sol", ".pretty", ".sparse"]),
}
