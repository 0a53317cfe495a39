import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

import mincone
from mincone import Representation, VerificationError
from mincone.core.weights import clear_denominators
from tests.oracle import absorption, normalised

EXAMPLE_4 = ((1, 5, 2), (0, 2, 3), (2, 3, 4), (3, 4, 5))


@pytest.mark.parametrize(
    ("weights", "cones"),
    [
        ((3, 8), EXAMPLE_4),
        ((1, 1, 1, 1), ((5, 6, 4), (0, 1, 5), (2, 3, 6))),
        ((1, 2, 3), ((2, 4, 3), (1, 5, 4), (0, 4, 5))),
    ],
)
def test_the_papers_examples_verify_and_are_optimal(weights, cones):
    assert Representation(weights, cones).is_optimal


@pytest.mark.parametrize(
    ("weights", "cones", "cause"),
    [
        ((8, 3), EXAMPLE_4, "share"),
        ((1, 1), (), "no cones"),
        ((1, 1), ((0, 1, 2), (0, 1, 2)), "twice"),
        ((1, 1), ((0, 3, 2),), "never defined"),
        ((1, 1), ((-1, 0, 2),), "never defined"),
        ((1, 1), ((0, 2, 1),), "defines an input"),
        ((1, 0), ((0, 0, 2),), "repeats"),
        ((1, 0), ((0, 3, 2), (4, 5, 3), (3, 5, 4), (3, 4, 5)), "reaches no input"),
        ((1, 1), ((0, 1, 2), (0, 2, 3)), "does not depend"),
        ((1, 0), ((0, 1, 2),), "share"),
    ],
)
def test_faults_are_named(weights, cones, cause):
    with pytest.raises(VerificationError, match=cause):
        Representation(weights, cones)


@given(st.lists(st.integers(1, 3000), min_size=2, max_size=5), st.randoms(use_true_random=True))
def test_a_mutated_cone_passes_only_if_it_still_gives_the_weights(weights, generator):
    cones = [list(cone) for cone in mincone.represent(weights).cones]
    generator.choice(cones)[generator.randrange(2)] = generator.randrange(len(weights) + len(cones))
    if absorption(len(weights), cones) != normalised(weights):
        with pytest.raises(VerificationError):
            Representation(weights, cones)


def test_tangled_graphs_agree_with_dense_elimination():
    generator, checked = random.Random(0), 0
    for _ in range(400):
        size = generator.randint(2, 14)
        cones = []
        for k in range(3, 3 + size):
            following = k + 1 if k < 2 + size else generator.randrange(3)
            others = [v for v in range(3 + size) if v not in (k, following)]
            cones.append((following, generator.choice(others), k))
        weights = clear_denominators(absorption(3, cones))
        checked += Representation(weights, cones).verify()
        with pytest.raises(VerificationError):
            Representation((weights[0] + 1, weights[1] + 2, weights[2] + 10**9), cones)
    assert checked == 400


def test_thousands_of_separate_loops_verify():
    assert mincone.represent(range(1, 2001), method="chain").verify()


def test_a_hopelessly_tangled_graph_is_refused():
    generator = random.Random(1)
    cones = [(k + 1, generator.randrange(k), k) for k in range(2, 20_000)] + [(0, 1, 20_000)]
    with pytest.raises(VerificationError, match="entangled"):
        Representation((1, 1), cones)
