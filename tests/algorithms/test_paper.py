import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

import mincone
from mincone.algorithms.brute_force import configurations
from mincone.core.bounds import upper_bounds
from mincone.search.build_atlas import partitions
from tests.oracle import gives, optimal_sizes

POLYNOMIAL = ["chain"] + [
    f"{a}-{b}" for a in ("pairing", "greedy") for b in ("power-two", "common-one")
]


@pytest.mark.parametrize(
    ("inputs", "size", "count"),
    [(3, 2, 3), (3, 3, 48), (3, 4, 828), (3, 5, 17178), (4, 3, 18), (4, 4, 588), (4, 5, 17016)],
)
def test_table_1(inputs, size, count):
    assert sum(1 for _ in configurations(inputs, size)) == count


@pytest.mark.parametrize(
    ("method", "inputs", "total"),
    [
        ("greedy-power-two", 3, 4567),
        ("greedy-power-two", 4, 37996),
        ("greedy-common-one", 3, 4695),
        ("greedy-common-one", 4, 39625),
        ("traversal-power-two", 3, 4561),
        ("traversal-power-two", 4, 37648),
        ("traversal-common-one", 3, 4660),
    ],
)
def test_table_2(method, inputs, total):
    assert sum(mincone.represent(w, method=method).size for w in partitions(83, inputs)) == total


@pytest.mark.parametrize("weights", [(5, 4, 3), (7, 3, 2), (6, 5, 3), (11, 2, 1)])
def test_brute_force_finds_what_the_heuristics_miss(weights):
    rep = mincone.represent(weights, method="brute-force")
    assert (rep.size, rep.is_optimal) == (4, True)
    assert gives(rep, weights)
    assert mincone.represent(weights, method="traversal-power-two").size == 5


def test_brute_force_matches_the_independent_optima():
    for weights, size in optimal_sizes().items():
        if sum(weights) <= 12 and size <= 5:
            assert mincone.represent(weights, method="brute-force").size == size


@given(
    st.integers(1, 2**200), st.integers(1, 2**200), st.sampled_from(["bivariate", "auto", "fast"])
)
def test_theorem_20(a, b, method):
    total = (a + b) // math.gcd(a, b)
    size = mincone.represent([a, b], method=method).size
    assert 2 ** (size - 1) < total <= 2**size


@given(st.lists(st.integers(1, 500), min_size=2, max_size=6), st.sampled_from(POLYNOMIAL))
def test_every_algorithm_gives_its_weights(weights, method):
    assert gives(mincone.represent(weights, method=method), weights)


@given(st.lists(st.integers(1, 10**6), min_size=2, max_size=6))
def test_algorithm_2_meets_the_corrected_corollaries(weights):
    rep = mincone.represent(weights, method="pairing-common-one")
    _, one_bits, lowest_bits = upper_bounds(rep.weights).values()
    assert rep.size <= one_bits
    assert mincone.represent(weights, method="pairing-power-two").size <= lowest_bits


@pytest.mark.parametrize("method", ["brute-force", "traversal-power-two", "traversal-common-one"])
def test_exponential_methods_need_and_honour_a_time_limit(method):
    weights = [7**n % 10**6 for n in range(20, 28)]
    with pytest.raises(mincone.LimitError, match="time_limit"):
        mincone.represent(weights, method=method)
    rep = mincone.represent(weights, method=method, time_limit=0.1)
    assert gives(rep, weights)
    assert not rep.is_optimal
