from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

import mincone
from mincone import mediated

MOTZKIN = [(4, 2), (2, 4), (0, 0)]


def assert_mediated(found):
    known = {*found.vertices, *found.points}
    assert found.point in known
    for middle, (first, second) in found.points.items():
        assert first != second
        assert {first, second} <= known
        assert middle == tuple((a + b) / 2 for a, b in zip(first, second, strict=True))


@pytest.mark.parametrize(
    ("vertices", "point", "size"),
    [
        (MOTZKIN, (2, 2), 3),  # Example 5
        (MOTZKIN, (3, 3), 1),
        (MOTZKIN, (0, 0), 0),
        ([0, 11], 2, 4),  # Example 16
        ([(0, 0, 1), (3, 3, 1)], (1, 1, 1), 2),
        ([("1/2", 0), (0, 0.25), (0, 0)], (Fraction(1, 8), 1 / 16), 2),
    ],
)
def test_minimum_sets(vertices, point, size):
    found = mediated.mediated_set(vertices, point)
    assert_mediated(found)
    assert (len(found.points), found.is_optimal) == (size, True)


@given(
    st.lists(st.integers(0, 300), min_size=1, max_size=5).filter(any),
    st.sampled_from(["auto", "chain", "pairing-common-one", "greedy-power-two"]),
)
def test_sets_and_representations_convert_both_ways(weights, method):
    rep = mincone.represent(weights, method=method)
    found = mediated.from_representation(rep)
    assert_mediated(found)
    back = found.to_representation()
    assert back.weights == rep.weights
    assert back.size == found.size <= rep.size
    assert mediated.check(found.vertices, list(found.points), found.point).size == found.size


def test_variables_on_one_point_are_merged():
    rep = mincone.Representation((1, 1), ((3, 4, 2), (0, 1, 3), (0, 1, 4)))
    assert mediated.from_representation(rep).points == {(1,): ((2,), (0,))}


def test_a_users_set_is_checked():
    found = mediated.check(MOTZKIN, [(2, 2), (1, 2), (3, 2), (0, 0)])
    assert found.to_representation().weights == (1, 1, 1)
    assert mediated.check(MOTZKIN, found.points) == found
    with pytest.raises(mincone.VerificationError, match=r"\(2, 2\)"):
        mediated.check(MOTZKIN, [(2, 2), (1, 2)])
    with pytest.raises(mincone.VerificationError):
        mediated.check([0, 4], {1: (1, 1)})
    with pytest.raises(mincone.VerificationError, match="contain"):
        mediated.check([0, 4], [2], point=1)


@pytest.mark.parametrize(
    ("vertices", "point", "cause"),
    [
        ([(0, 0), (1, 1), (2, 2)], (1, 1), "dependent"),
        ([(0, 0), (1, 0), (0, 1), (1, 1)], (0, 0), "dependent"),
        (MOTZKIN, (4, 4), "outside"),
        ([(0, 0), (2, 2)], (1, 0), "outside"),
        (MOTZKIN, (1, 1, 1), "coordinates"),
        ([(0, 0), (1,)], (0, 0), "coordinates"),
        ([], (), "no vertices"),
        ([0, 2], 2**0.5, "exactly"),
    ],
)
def test_bad_geometry_is_named(vertices, point, cause):
    with pytest.raises(mincone.InputError, match=cause):
        mediated.mediated_set(vertices, point)
