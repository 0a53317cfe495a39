import random
from collections import Counter, defaultdict
from fractions import Fraction
from itertools import product

import cvxpy as cp
import numpy as np
import pytest
import sympy

import mincone
from mincone import sonc
from tests.mediated.test_lattice import (
    fewest_by_enumeration,
    fixed_point,
    integer_points,
    is_even,
    simplex,
)

NAMED = {
    "x^4*y^2 + x^2*y^4 + 1 - 3*x^2*y^2": False,  # Motzkin
    "x^6 + y^6 + z^6 - 3*x^2*y^2*z^2": True,  # Hurwitz
    "w^4 + x^4 + y^4 + z^4 - 4*w*x*y*z": True,
    "x^4*y^2 + y^4*z^2 + z^4*x^2 - 3*x^2*y^2*z^2": False,  # Choi and Lam
    "x^2*y^2 + y^2*z^2 + z^2*x^2 + w^4 - 4*x*y*z*w": False,
}


def distance_from_squares(text):
    """The least l1 change to the coefficients that gives a semidefinite Gram matrix."""
    terms = sonc.read_polynomial(text).terms
    tops, degrees = np.max(list(terms), axis=0) // 2, list(map(sum, terms))
    box = product(*(range(top + 1) for top in tops))
    basis = [e for e in box if min(degrees) <= 2 * sum(e) <= max(degrees)]
    gram, entries = cp.Variable((len(basis), len(basis)), PSD=True), defaultdict(list)
    for k, (a, b) in enumerate(product(basis, repeat=2)):
        entries[tuple(np.add(a, b).tolist())].append(k)
    sums = np.array([np.isin(range(gram.size), own) for own in entries.values()], float)
    wanted = [float(terms.get(e, 0)) for e in entries]
    # The bound on the trace keeps the distance from being a limit that nothing attains.
    change = cp.norm1(sums @ cp.vec(gram, order="C") - wanted)
    return cp.Problem(cp.Minimize(change), [cp.trace(gram) <= 100]).solve(solver="CLARABEL")


def written(terms):
    return " + ".join(
        "*".join([f"({c})", *map("{}^{}".format, "xyz", e)]) for e, c in terms.items()
    )


def seeded(seed, dimension, degree):
    """The outer terms and the inner exponent of a circuit that vanishes where all x are 1."""
    vertices = simplex(seed, dimension, degree)
    points = integer_points(vertices) - set(vertices)
    inner = random.Random(seed).choice(sorted(points - fixed_point(vertices) or points))
    weights = sympy.Matrix([[*v, 1] for v in vertices]).T.solve(sympy.Matrix([*inner, 1]))
    return {v: w for v, w in zip(vertices, weights, strict=True) if w}, inner


def assert_adds_up(text):
    squares = sonc.Circuit(text).squares()
    assert all(c > 0 and len(p.terms) <= 2 for c, p in squares)
    total = sum(sympy.Rational(c) * sympy.sympify(str(p)) ** 2 for c, p in squares)
    assert sympy.expand(total - sympy.sympify(text, rational=True)) == 0
    return sum(len(p.terms) == 2 for _, p in squares)


@pytest.mark.parametrize(("text", "expected"), NAMED.items())
def test_the_classical_forms(text, expected):
    circuit = sonc.Circuit(text)
    assert (circuit.is_nonnegative, circuit.is_sos) == (True, expected)
    assert (distance_from_squares(text) < 1e-6) == expected
    if expected:
        assert_adds_up(text)
    else:
        with pytest.raises(mincone.InputError, match="no sum of squares"):
            circuit.squares()


def test_is_sos_agrees_with_a_semidefinite_test():
    verdicts = Counter()
    for seed in range(60):
        outer, inner = seeded(seed, *((3, 4) if seed % 4 else (2, 6)))
        text = written(outer | {inner: -1.05 if seed % 10 == 0 else -1})
        circuit = sonc.Circuit(text)
        assert circuit.is_sos == (distance_from_squares(text) < 1e-6), text
        verdicts[circuit.is_nonnegative, circuit.is_sos] += 1
    assert len(verdicts) == 3
    assert min(verdicts.values()) >= 5


@pytest.mark.parametrize("seed", range(30))
def test_the_squares_add_up_and_are_as_few_as_enumeration_finds(seed):
    outer, inner = seeded(seed, 2, 10)
    fewest = fewest_by_enumeration(simplex(seed, 2, 10), inner)
    x, y = Fraction(10**9, 7), Fraction(3, 10**5)
    for size in ("1", "0.999999999999", "1e-6"):
        terms = outer | {inner: (-1 if is_even(inner) else (-1) ** seed) * sympy.Rational(size)}
        text = written({(a, b): c * x**a * y**b for (a, b), c in terms.items()})
        assert sonc.Circuit(text).is_sos == (fewest is not None)
        assert fewest is None or assert_adds_up(text) == fewest


def test_an_inner_square_needs_no_binomials():
    assert assert_adds_up("x^4*y^2 + x^2*y^4 + 1 + 3*x^2*y^2") == 0


def test_an_irrational_zero_leaves_rational_squares_only_sometimes():
    assert assert_adds_up("x^4 - 4*x^2 + 4") == 1
    with pytest.raises(mincone.InputError, match="no room to spare"):
        sonc.Circuit("x^6 + 2*y^6 + 4 - 6*x^2*y^2").squares()
    assert assert_adds_up("x^6 + 2*y^6 + 4.000000001 - 6*x^2*y^2") == 5


@pytest.mark.parametrize(
    ("f", "message"),
    [
        ("x^4 - 4*x + 2.999999", "negative somewhere"),
        ("1 + x^4000 + y^4000 - x*y", "over 100,000 integer points"),
        (sonc.read_polynomial("x^0.5 + x^-0.5 - 2", positive=True), "whole exponents"),
    ],
)
def test_what_has_no_squares_says_why(f, message):
    with pytest.raises(mincone.InputError, match=message):
        sonc.Circuit(f).squares()
