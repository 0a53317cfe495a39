"""Matrix functions straight from their definitions."""

import cvxpy as cp
import numpy as np


def random_matrix(seed, rows, columns, is_complex):
    generator = np.random.default_rng(seed)
    real, imaginary = generator.normal(size=(2, rows, columns))
    return real + 1j * imaginary if is_complex else real


def definite(seed, size, is_complex=False):
    root = random_matrix(seed, size, size, is_complex)
    return root @ root.conj().T / size + 0.3 * np.eye(size)


def with_spectrum(seed, values, is_complex=False):
    """Return the matrix as a function of the power that it is raised to."""
    vectors = np.linalg.qr(random_matrix(seed, len(values), len(values), is_complex))[0]
    return lambda t=1: (vectors * np.array(values, dtype=float) ** t) @ vectors.conj().T


def power(matrix, t):
    values, vectors = np.linalg.eigh(matrix)
    return (vectors * values ** float(t)) @ vectors.conj().T


def mean(a, b, t):
    root, inverse = power(a, 0.5), power(a, -0.5)
    return root @ power(inverse @ b @ inverse, t) @ root


def unknown(size, is_complex):
    kind = "hermitian" if is_complex and size > 1 else "symmetric"
    return cp.Variable((size, size), **{kind: True})


def pinned(value, rules):
    """A variable that must equal `value`, so that the lift is used."""
    variable = unknown(len(value), np.iscomplexobj(value))
    rules.append(variable == value)
    return variable


def trace(matrix):
    return cp.real(cp.trace(matrix)) if matrix.is_complex() else cp.trace(matrix)


def solve(sense, goal, rules):
    problem = cp.Problem(sense(goal), rules)
    problem.solve(solver="CLARABEL")
    return problem.value


def extreme(expression, rules):
    """The expression's value as the solver sees it, not as `.value` computes it."""
    level = cp.Variable()
    if expression.is_concave():
        return solve(cp.Maximize, level, [level <= expression, *rules])
    return solve(cp.Minimize, level, [level >= expression, *rules])


def block_orders(goal, rules):
    return cp.Problem(cp.Maximize(goal), rules).get_problem_data("SCS")[0]["dims"].psd
