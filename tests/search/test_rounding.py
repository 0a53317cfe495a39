import math
import random
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

import mincone
from tests.oracle import moved, optimal_sizes

positive = st.integers(1, 10**9)


@given(st.integers(10**7, 10**9), st.integers(10**7, 10**9), st.sampled_from([0.5, 0.05, 0.004]))
def test_two_weights_get_the_fewest_cones_within_tol(a, b, tol):
    def reachable(total):
        ideal = Fraction(a * total, a + b)
        options = {math.floor(ideal), math.ceil(ideal)} - {0, total}
        return any(moved([a, b], [s, total - s]) <= tol for s in options)

    least = next(total for total in range(2, 10**5) if reachable(total))
    rep = mincone.represent([a, b], tol=tol)
    assert rep.size == math.ceil(math.log2(least))
    assert rep.error <= tol


@given(positive, positive, st.integers(1, 5))
def test_two_weights_get_the_best_accuracy_within_budget(a, b, budget):
    pairs = [(s, total - s) for total in range(2, 2**budget + 1) for s in range(1, total)]
    rep = mincone.represent([a, b], max_cones=budget)
    assert rep.size <= budget
    assert moved([a, b], rep.weights) == min(moved([a, b], pair) for pair in pairs)


def test_three_weights_match_an_exhaustive_choice():
    generator = random.Random(0)
    small = [w for w, size in optimal_sizes().items() if len(w) == 3 and size <= 5]
    for _ in range(10):
        weights = sorted((generator.randint(10**5, 10**6) for _ in range(3)), reverse=True)
        best = min(moved(weights, candidate) for candidate in small)
        assert mincone.represent(weights, max_cones=5).error <= float(best) * 1.002
        assert mincone.represent(weights, tol=best).size <= 5


@given(st.lists(st.integers(1, 3000), min_size=3, max_size=5), st.sampled_from([1e-2, 1e-7]))
def test_a_tolerance_never_costs_cones(weights, tol):
    assert mincone.represent(weights, tol=tol).size <= mincone.represent(weights).size


@pytest.mark.parametrize("count", [3, 7, 30])
@pytest.mark.parametrize("spare", [-1, 0, 12])
def test_a_budget_is_kept(count, spare):
    weights = [math.sqrt(n) for n in range(2, 2 + count)]
    rep = mincone.represent(weights, max_cones=count + spare)
    assert rep.size <= count + spare
    assert min(rep.weights) > 0
    assert rep.error == pytest.approx(float(moved(weights, rep.weights)))


def test_a_budget_too_small_for_a_tiny_weight_reports_the_damage():
    rep = mincone.represent([math.pi * 1e-200, math.e, 1 / math.e], max_cones=5)
    assert rep.size <= 5
    assert rep.error > 1e190


def test_weights_that_fit_stay_exact():
    assert mincone.represent([7, 5, 3], max_cones=6).weights == (7, 5, 3)
    assert mincone.represent([math.pi, 1], tol=0).error == 0


@pytest.mark.parametrize("options", [{"max_cones": 1}, {"max_cones": 4, "tol": 1e-6}])
def test_an_impossible_budget_is_an_error(options):
    with pytest.raises(mincone.InputError, match="max_cones"):
        mincone.represent([math.pi, math.e, 1], **options)
