"""The oracles here list points by brute force, and share no code with the lattice."""

import random
from dataclasses import replace
from fractions import Fraction
from itertools import combinations, product

import numpy as np
import pytest

import mincone
from mincone import mediated

MOTZKIN, HURWITZ = [(0, 0), (4, 2), (2, 4)], [(0, 0), (6, 0), (0, 6)]


def simplex(seed, dimension, degree):
    draw = random.Random(seed)
    while True:
        shape = range(dimension + 1)
        vertices = [tuple(2 * draw.randint(0, degree // 2) for _ in shape[1:]) for _ in shape]
        if np.linalg.matrix_rank(np.subtract(vertices, vertices[0])) == dimension:
            return vertices


def integer_points(vertices):
    box = np.array(list(product(*(range(top + 1) for top in np.max(vertices, axis=0)))))
    lifted = [np.column_stack([own, np.ones(len(own))]).T for own in (vertices, box)]
    return set(map(tuple, box[np.linalg.solve(*lifted).min(axis=0) > -1e-9].tolist()))


def is_even(point):
    return not any(value % 2 for value in point)


def midpoints(points):
    pairs = combinations(filter(is_even, points), 2)
    return {tuple((a + b) // 2 for a, b in zip(*pair, strict=True)) for pair in pairs}


def fixed_point(vertices):
    kept = integer_points(vertices)
    while kept != (kept := midpoints(kept) | set(vertices)):
        pass
    return kept


def fewest_by_enumeration(vertices, point):
    others = [p for p in fixed_point(vertices) - {*vertices, point} if is_even(p)]
    for count in range(len(others) + 1):
        for chosen in combinations(others, count):
            if {point, *chosen} <= midpoints([*vertices, point, *chosen]):
                return count + 1
    return None


@pytest.mark.parametrize(
    ("dimension", "degree", "seeds"), [(2, 10, 200), (2, 24, 25), (3, 10, 25), (4, 8, 25)]
)
def test_the_maximal_set_is_the_plain_fixed_point(dimension, degree, seeds):
    with_gaps = 0
    for seed in range(seeds):
        vertices = simplex(seed, dimension, degree)
        found, expected = mediated.maximal_set(vertices), fixed_point(vertices)
        assert {*found.points, *vertices} == expected
        assert set(found.missing) == integer_points(vertices) - expected
        assert found.is_h_simplex == (expected == integer_points(vertices))
        assert found.is_m_simplex == (expected == midpoints(vertices) | set(vertices))
        for point, parents in found.points.items():
            assert midpoints(set(parents)) == {point}
            assert set(parents) <= expected
        with_gaps += bool(found.missing)
    assert with_gaps


def test_motzkins_and_hurwitzs_triangles():
    motzkin, hurwitz = map(mediated.maximal_set, (MOTZKIN, HURWITZ))
    assert (motzkin.is_m_simplex, motzkin.is_h_simplex, (2, 2) in motzkin) == (True, False, False)
    assert (hurwitz.is_m_simplex, hurwitz.is_h_simplex, (2, 2) in hurwitz) == (False, True, True)
    assert (len(hurwitz.points), (0, 6) in hurwitz, (7, 0) in hurwitz) == (25, True, False)


@pytest.mark.parametrize("seed", range(6))
def test_a_far_and_skew_copy_in_more_dimensions_has_the_same_set(seed):
    def moved(point):
        x, y = point
        return x + 10**15 * y - 10**30, y, 3 * x - 7 * y + 4

    vertices = simplex(seed, 2, 10)
    found = mediated.maximal_set(map(moved, vertices))
    assert {*found.points, *found.vertices} == set(map(moved, fixed_point(vertices)))


@pytest.mark.parametrize(("dimension", "degree", "seeds"), [(2, 10, 25), (3, 6, 10)])
def test_minima_agree_with_enumeration(dimension, degree, seeds):
    for seed in range(seeds):
        vertices = simplex(seed, dimension, degree)
        for point in integer_points(vertices) - set(vertices):
            if (expected := fewest_by_enumeration(vertices, point)) is None:
                with pytest.raises(mediated.NoMediatedSetError):
                    mediated.mediated_set(vertices, point, lattice=True)
                continue
            found = mediated.mediated_set(vertices, point, lattice=True)
            assert (found.size, found.is_optimal) == (expected, True)
            assert {point} <= set(found.points) <= midpoints([*vertices, *found.points])


def test_the_lattices_bound_is_not_passed_on_to_the_weights():
    found = mediated.mediated_set(HURWITZ, (2, 2), lattice=True)
    assert (found.size, found.lower_bound, found.to_representation().lower_bound) == (5, 5, 3)
    assert mediated.mediated_set(HURWITZ, (0, 6), lattice=True).size == 0


def test_a_search_cut_short_gives_a_true_set_and_claims_no_proof():
    vertices = [(0, 0, 0), (60, 0, 0), (0, 60, 0), (0, 0, 60)]
    found = mediated.mediated_set(vertices, (7, 11, 13), lattice=True, time_limit=1e-6)
    assert not found.is_optimal
    assert {(7, 11, 13)} <= set(found.points) <= midpoints([*vertices, *found.points])


def test_an_odd_parent_does_not_verify_on_the_lattice():
    with pytest.raises(mincone.VerificationError, match="not even"):
        replace(mediated.mediated_set(MOTZKIN, (2, 2)), lattice=True).verify()


@pytest.mark.parametrize(
    ("vertices", "point", "message"),
    [
        ([(0, 0), (3, 0), (0, 6)], (1, 1), "not even"),
        (HURWITZ, (Fraction(1, 2), 1), "not on the lattice"),
        (HURWITZ, (6, 6), "outside"),
        ([(0, 0), (10**40, 0), (0, 10**40)], (1, 1), "over 100,000 integer points"),
        ([(0, 0), (400, 0), (0, 400)], (1, 1), "10,000 even points"),
    ],
)
def test_what_is_off_the_lattice_or_too_large_is_refused(vertices, point, message):
    with pytest.raises(mincone.InputError, match=message):
        mediated.mediated_set(vertices, point, lattice=True)
