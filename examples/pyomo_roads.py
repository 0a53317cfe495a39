"""Two roads in Pyomo, solved by the mincone command, which must be on the path.

4,000 cars split between two roads, each of which costs x + 3e-14·x⁵ minutes in all.
"""

import pyomo.environ as pyo

model = pyo.ConcreteModel()
model.cars = pyo.Var(["motorway", "high street"], within=pyo.NonNegativeReals)
model.demand = pyo.Constraint(expr=sum(model.cars.values()) == 4000)
model.minutes = pyo.Objective(expr=sum(x + 3e-14 * x**5 for x in model.cars.values()))
model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)

results = pyo.SolverFactory("mincone").solve(model, symbolic_solver_labels=True)
print(f"status: {results.solver.termination_condition}")
print(f"minutes: {pyo.value(model.minutes):.0f}")
print(f"one more car adds: {model.dual[model.demand]:.2f}")

# By symmetry each road takes 2,000 cars.
assert abs(pyo.value(model.minutes) - 2 * (2000 + 3e-14 * 2000**5)) < 0.1
