import itertools
import math
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mincone
from tests.oracle import moved


@pytest.mark.parametrize(
    ("weights", "expected"),
    [
        ([6, 0, 16], (3, 0, 8)),
        ([Fraction(1, 2), Decimal("0.25"), "1/8", "12.5%"], (4, 2, 1, 1)),
        ([" 1e-3 ", "2E-3", ".5/250"], (1, 2, 2)),
        ([0.1, 0.2, 0.7], (1, 2, 7)),
        ([0.1 + 0.2, 1 - 0.3], (3, 7)),
        ([1 / 3, 2 / 3], (1, 2)),
        ([1e-300, 3e-300], (1, 3)),
        ([2.0**-70, 2.0**-71], (2, 1)),
        ([0.1234567, 0.8765433], (1234567, 8765433)),
        (np.array([3, 5, 9]) / 17, (3, 5, 9)),
        (np.array([0.3, 0.7], dtype=np.float32), (3, 7)),
        (np.array([0.3, 0.7], dtype=np.float16), (3, 7)),
        (np.array([1, 2], dtype=np.longdouble) / 3, (1, 2)),
        (np.array([200, 100, 255], dtype=np.uint8), (40, 20, 51)),
        (np.array([2**64 - 1, 2**63], dtype=np.uint64), (2**64 - 1, 2**63)),
        (np.array([1 + 0j, 2 + 0j]), (1, 2)),
        (pd.Series([0.25, 0.75], index=[7, 3]), (1, 3)),
        (pd.Series([0.3, 0.7], dtype="Float32"), (3, 7)),
        ((weight for weight in (1, 2)), (1, 2)),
        ([0, 5.5, -0.0], (0, 1, 0)),
    ],
)
def test_weights_are_read_exactly(weights, expected):
    rep = mincone.represent(weights)
    assert (rep.weights, rep.error) == (expected, 0)
    assert {type(weight) for weight in rep.weights} == {int}


@pytest.mark.parametrize(
    ("weights", "cause"),
    [
        ([1, -1], "negative"),
        ([1.0, -1e-320], "negative"),
        ([1, math.nan], "finite"),
        ([1, math.inf], "finite"),
        ([Decimal("sNaN")], "finite"),
        ([], "no weights"),
        ([0, 0.0], "zero"),
        ([[1, 2], [3]], "nested"),
        (np.ones((2, 2)), "shape"),
        (np.ma.array([1, 2], mask=[0, 1]), "masked"),
        (np.array([1, 2], dtype="m8[s]"), "number"),
        (pd.Series([1, None], dtype="Int64"), "finite|number"),
        ("123", "list"),
        ({1, 2}, "list"),
        ({1: 2}, "list"),
        (3, "list"),
        ([True, 2], "number"),
        ([None], "number"),
        ([1j], "complex"),
        (["1/0"], "zero"),
        (["__import__('os')"], "number"),
        (["1e999999999999999999999"], "digits"),
        ([Decimal("1e-99999999")], "digits"),
        (["9" * 10**6], "digits"),
        ([1, 10**100_000], "digits"),
        ([Fraction(1, n) for n in range(1, 20_000)], "digits"),
        ([3**3000 + n for n in range(1000)], "too many cones"),
        (itertools.count(1), "more than"),
    ],
    ids=lambda value: value[:12] if isinstance(value, str) else "",
)
def test_bad_weights_are_refused_by_cause(weights, cause):
    with pytest.raises(mincone.InputError, match=cause):
        mincone.represent(weights)


@pytest.mark.parametrize(
    "options",
    [
        {"method": "best"},
        {"method": []},
        {"tol": -1},
        {"tol": 1},
        {"tol": math.nan},
        {"max_cones": 1.5},
        {"time_limit": 0},
        {"time_limit": "3"},
        {"method": "bivariate"},
    ],
)
def test_bad_options_are_value_errors(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        mincone.represent([1, 2, 3], **options)


def test_other_floats_warn_at_the_callers_line_every_time():
    for _ in range(2):
        with pytest.warns(mincone.ApproximationWarning) as caught:
            rep = mincone.represent([math.pi, math.e, 1])
        assert caught[0].filename == __file__
    assert 0 < rep.error <= 1e-6


@given(st.integers(0, 2**32), st.integers(2, 9), st.sampled_from([0.3, 1e-3, 1e-9]))
def test_rounding_keeps_every_weight_within_tol_and_reports_it(seed, count, tol):
    weights = np.exp(np.random.default_rng(seed).normal(size=count) * 6)
    rep = mincone.represent([0, *weights], tol=tol, method="fast")
    assert rep.weights[0] == 0
    assert min(rep.weights[1:]) > 0
    assert moved(weights, rep.weights[1:]) <= tol
    assert rep.error == pytest.approx(float(moved(weights, rep.weights[1:])), abs=1e-14)


def test_simple_floats_with_a_huge_common_denominator_are_rounded():
    with pytest.warns(mincone.ApproximationWarning):
        rep = mincone.represent(1 / np.arange(1, 9000))
    assert rep.error <= 1e-6
