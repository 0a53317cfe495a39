"""Control points bound a polynomial from below. Exact values in the box are the oracle."""

import math
from fractions import Fraction

from flint import fmpq
from hypothesis import given
from hypothesis import strategies as st

from mincone.sonc.certificates import control


@st.composite
def sides(draw):
    powers = draw(st.sets(st.integers(-4, 9), max_size=5)) | {0}
    unit = Fraction(10) ** draw(st.integers(-6, 6))
    low = draw(st.integers(1 if min(powers) < 0 else -9, 9))
    ends = low * unit, (low + draw(st.integers(0, 12))) * unit
    return tuple(sorted(powers)), *(ends if draw(st.booleans()) else (-ends[1], -ends[0]))


def least(terms, box):
    exact = {places: fmpq(c) for places, c in terms.items()}
    found = control.least(exact, [control.grid(*side) for side in box])
    return Fraction(int(found.p), int(found.q))


@given(st.lists(sides(), min_size=1, max_size=3), st.data())
def test_no_value_in_the_box_is_below_the_least_control_point(box, data):
    places = st.tuples(*(st.integers(0, len(powers) - 1) for powers, _, _ in box))
    terms = data.draw(st.dictionaries(places, st.integers(-99, 99), min_size=1, max_size=8))
    bound = least(terms, box)
    for _ in range(10):
        x = [low + (high - low) * data.draw(st.integers(0, 8)) / 8 for _, low, high in box]
        value = sum(
            c * math.prod(v ** side[0][k] for v, side, k in zip(x, box, at, strict=True))
            for at, c in terms.items()
        )
        assert bound <= value


def test_dense_powers_give_bernsteins_coefficients():
    """x² - x on [0, 1] is 0·(1 - x)² - 1/2·2x(1 - x) + 0·x²."""
    bound = least({(1,): -1, (2,): 1}, [((0, 1, 2), Fraction(0), Fraction(1))])
    assert -1e-12 < bound + Fraction(1, 2) <= 0


def test_the_error_falls_with_the_square_of_the_width():
    """x^7 - 7x has its minimum of -6 at 1."""
    widths = Fraction(1, 100), Fraction(1, 1000)
    errors = [-6 - least({(1,): -7, (2,): 1}, [((0, 1, 7), 1 - w, 1 + w)]) for w in widths]
    assert 90 < errors[0] / errors[1] < 110
