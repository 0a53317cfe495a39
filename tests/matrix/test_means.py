from fractions import Fraction
from functools import reduce

import cvxpy as cp
import numpy as np
import pytest

import mincone
from mincone import matrix
from tests.matrix import reference as ref

pytestmark = pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
EXPONENTS = [Fraction(t) for t in ("-1", "-5/7", "-1/8", "0", "1/50", "5/27", "1/2", "34/63")]
EXPONENTS += [Fraction(t) for t in ("1", "8/7", "17/10", "2")]


def lifted_mean(a, b, t, rules, is_complex):
    bound = ref.unknown(a.shape[0], is_complex)
    inside = 0 <= t <= 1
    rules = rules + (matrix.geo_mean_hypograph if inside else matrix.geo_mean_epigraph)(
        a, b, bound, t
    )
    ref.solve(cp.Maximize if inside else cp.Minimize, ref.trace(bound), rules)
    return bound.value


def assert_close(found, expected):
    scale = np.trace(expected).real
    assert np.trace(found).real == pytest.approx(scale, rel=1e-6)
    np.testing.assert_allclose(found, expected, atol=2e-6 * scale)


@pytest.mark.parametrize("t", EXPONENTS, ids=str)
@pytest.mark.parametrize("is_complex", [False, True])
@pytest.mark.parametrize("varying", ["AB", "A", "B", ""])
def test_means_agree_with_eigendecomposition(t, is_complex, varying):
    a, b, rules = ref.definite(1, 3, is_complex), ref.definite(2, 3, is_complex), []
    first = ref.pinned(a, rules) if "A" in varying else a
    second = ref.pinned(b, rules) if "B" in varying else b
    assert_close(lifted_mean(first, second, t, rules, is_complex), ref.mean(a, b, t))


@pytest.mark.parametrize("t", [0.1, 0.9, -0.25, 1.25])
@pytest.mark.parametrize("values", [(1e-6, 2e-6, 3e-6), (1e4, 2e4, 3e4), (1, 1e-4, 1e-9)])
def test_badly_scaled_constants(t, values):
    a, b, rules = ref.definite(1, 3, True), ref.with_spectrum(2, values, True)(), []
    assert_close(lifted_mean(ref.pinned(a, rules), b, t, rules, True), ref.mean(a, b, t))


@pytest.mark.parametrize("t", [0.05, 0.5, 1.5])
@pytest.mark.parametrize("is_complex", [False, True])
@pytest.mark.parametrize("varies", [False, True])
def test_singular_constants(t, is_complex, varies):
    a, b, rules = (
        ref.definite(1, 4, is_complex),
        ref.with_spectrum(2, (2, 1, 0, 0), is_complex)(),
        [],
    )
    values, vectors = np.linalg.eigh(ref.power(a, -0.5) @ b @ ref.power(a, -0.5))
    half = ref.power(a, 0.5) @ vectors[:, 2:]
    expected = (half * values[2:] ** t) @ half.conj().T
    first = ref.pinned(a, rules) if varies else a
    assert_close(lifted_mean(first, b, t, rules, is_complex), expected)
    assert_close(lifted_mean(b, first, 1 - t, rules, is_complex), expected)


def test_two_singular_constants_meet_on_their_common_range():
    a, b = (ref.with_spectrum(3, values) for values in [(4, 1, 0, 0), (9, 0, 1, 0)])
    assert_close(lifted_mean(a(), b(), 0.5, [], False), ref.with_spectrum(3, (6, 0, 0, 0))())
    with pytest.raises(mincone.InputError, match="infinite"):
        matrix.geo_mean_epigraph(a(), b(), ref.unknown(4, False), -0.5)


def test_a_negative_power_of_a_singular_constant_confines_the_other():
    for corner, expected in ((0, 8), (1, np.inf)):
        bound, rules = ref.unknown(2, False), []
        a = ref.pinned(np.diag([4.0, corner]), rules)
        rules += matrix.geo_mean_epigraph(a, np.diag([1.0, 0]), bound, -0.5)
        assert ref.solve(cp.Minimize, cp.trace(bound), rules) == pytest.approx(expected, rel=1e-6)


def test_the_hypograph_holds_indefinite_matrices_and_only_hermitian_ones():
    a, bound = cp.Variable((2, 2)), cp.Variable((2, 2))
    rules = [*matrix.geo_mean_hypograph(a, np.eye(2), bound, 1 / 3), cp.trace(a) == 2, bound >= -5]
    assert ref.solve(cp.Minimize, cp.trace(bound), rules) == pytest.approx(-10)
    assert ref.solve(cp.Maximize, a[0, 1] + bound[0, 1] - bound[1, 0], rules) == pytest.approx(1)


@pytest.mark.parametrize(
    ("t", "count"),
    [
        ("5/27", 5),
        ("12/41", 6),
        ("34/63", 6),
        ("21/107", 7),
        ("79/168", 8),
        ("43/213", 8),
        ("135/422", 9),
        ("341/745", 10),
    ],
)
def test_block_counts_of_table_7(t, count):
    a, b, bound = (ref.unknown(3, False) for _ in range(3))
    assert ref.block_orders(0, matrix.geo_mean_hypograph(a, b, bound, t)) == [6] * count + [3]
    assert ref.block_orders(matrix.tsallis_entropy(a, t), []) == [6] * count


@pytest.mark.parametrize(
    ("weights", "count"),
    [
        ((4, 3, 2), 2),
        ((8, 4, 3), 3),
        ((25, 10, 9), 5),
        ((37, 24, 22), 7),
        ((72, 47, 40), 6),
        ((159, 64, 55), 8),
        ((212, 133, 108), 8),
        ((391, 280, 211), 6),
    ],
)
def test_block_counts_of_table_6(weights, count):
    factors = [ref.unknown(2, False) for _ in weights]
    rules = matrix.kron_power_hypograph(factors, weights, ref.unknown(8, False))
    assert ref.block_orders(0, rules).count(16) == count


@pytest.mark.parametrize(
    ("sizes", "weights", "constant", "is_complex"),
    [
        ((2, 2, 2), (4, 3, 2), (), False),
        ((2, 1, 3), (1, 2, 4), (), False),
        ((2, 2), (1, 2), (), True),
        ((2, 3, 2), (1, 1, 1), (1,), True),
        ((2, 2, 2), (3, 0, 1), (2,), False),
        ((2, 3), (1, 2), (0, 1), True),
        ((3,), (5,), (), False),
    ],
)
def test_kronecker_powers_keep_the_callers_order(sizes, weights, constant, is_complex):
    values, rules = [ref.definite(seed, n, is_complex) for seed, n in enumerate(sizes)], []
    factors = [v if i in constant else ref.pinned(v, rules) for i, v in enumerate(values)]
    bound = ref.unknown(int(np.prod(sizes)), is_complex)
    ref.solve(
        cp.Maximize, ref.trace(bound), rules + matrix.kron_power_hypograph(factors, weights, bound)
    )
    powers = [ref.power(v, w / sum(weights)) for v, w in zip(values, weights, strict=True)]
    assert_close(bound.value, reduce(np.kron, powers))
