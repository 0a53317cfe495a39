"""Seeded Programs whose optimum is planted: a point, and duals that are complementary to it."""

import numpy as np

from mincone.conic import Cone, Program

# Names that some format or reader cannot take as they are.
AWKWARD = [
    *("a b", "a_b", "a b", "", "x[1,2]", "x(1,2)", "é", "1st", "e1", "E", "inf", "inflow", "nan"),
    *("End", "ENDATA", "RHS", "free", "st", "bounds", "Max", "x\nENDATA\nEnd", "*", "\\", "$x"),
    *("'MARKER'", "a:b", "a<=b", "y^2", "z" * 400, "z" * 401, "link0", "aux0", "r0", "objective"),
]


def complementary(cone: Cone, generator: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Return rows on the cone's boundary, and the normal there."""
    if cone.kind in ("zero", "nonnegative"):
        is_active = cone.kind == "zero" or generator.random() < 0.5
        return np.array([1.0 - is_active]), np.array([1.0 * is_active])
    if cone.kind == "exponential":
        x, y = generator.normal(), generator.uniform(1, 2)
        slope = np.exp(x / y)
        return np.array([x, y, y * slope]), np.array([-slope, slope * (x / y - 1), 1])
    if cone.kind == "semidefinite":
        vectors = np.linalg.qr(generator.normal(size=(cone.order, cone.order)))[0]
        normal, (below, beside) = np.outer(vectors[0], vectors[0]), np.tril_indices(cone.order)
        factors = np.where(below == beside, 1, np.sqrt(2))
        return factors * ((below == beside) - normal[below, beside]), factors * normal[
            below, beside
        ]
    shares = np.array(cone.weights or [1]) / sum(cone.weights or [1])
    inputs, tail = (
        generator.uniform(0.5, 2, len(shares)),
        generator.normal(size=cone.size - len(shares)),
    )
    mean, tail = (
        np.prod(inputs**shares),
        (tail if cone.signed else abs(tail)) / np.linalg.norm(tail),
    )
    return np.append(inputs, mean * tail), np.append(shares * mean / inputs, -tail)


def planted(seed: int, *others: Cone, integers: bool = False) -> tuple[Program, float]:
    """Return a Program with bounds, a constant, and by turns a maximum and a quadratic part."""
    generator, width = np.random.default_rng(seed), 12
    cones = [Cone("zero", 1), *[Cone("nonnegative", 1)] * 2, Cone("second-order", 2 + seed % 3)]
    cones += [Cone("power", 3, weights=[1, int(generator.integers(1, 8))], signed=seed % 5 > 0)]
    cones += others
    rows, duals = map(
        np.concatenate, zip(*(complementary(c, generator) for c in cones), strict=True)
    )
    A = generator.normal(size=(len(rows), width)) * (generator.random((len(rows), width)) < 0.4)
    A[np.arange(len(rows)), np.arange(len(rows)) % width] += 2
    x = generator.integers(-4, 5, width) + generator.random(width) * (np.arange(width) > 3)
    # Variables 0 to 3 may be integers. Some sit on a bound, and one is fixed.
    sides = np.array([1, -1, 1, -1, 1, -1, 1, -1])
    bounds = np.eye(width)[[0, 1, 2, 2, 4, 5, 6, 6]] * sides[:, None]
    slack = np.array([0, 0, 2, 3, 0, 0, 0, 0])
    A, rows = np.vstack([A, bounds]), np.append(rows, slack)
    duals, cones = np.append(duals, slack == 0), [*cones, Cone("nonnegative", 8)]
    root = np.vstack([generator.normal(size=(2, width)), np.eye(width)]) * (seed % 4 > 1) / 4
    P, sign, offset = root.T @ root, 1 - 2 * (seed % 2), 40 * generator.normal()
    names = [f"x[{k}]" for k in range(width)]
    program = Program(
        *(sign * (A.T @ duals - P @ x), A, rows - A @ x, cones),
        P=sign * P,
        offset=offset,
        maximize=sign < 0,
        integers=range(4 * integers),
        names=names,
    )
    return program, program.objective(x)
