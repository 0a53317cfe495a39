import math
import signal
from fractions import Fraction

import pytest

import mincone
from mincone import sonc
from mincone.sonc.branching.splitting import Splitter

CAMEL = "4*x^2 - 2.1*x^4 + x^6/3 + x*y - 4*y^2 + 4*y^4", ["-3 <= x <= 3", "-2 <= y <= 2"]
QUARTICS = ["y <= 2*x^4 - 8*x^3 + 8*x^2 + 2", "y <= 4*x^4 - 32*x^3 + 88*x^2 - 96*x + 36"]
KNOWN = {
    "cut disc": ("x*y - x^3", ["x^2 + y^2 <= 1", "x <= 0.5"], -(3**0.5) / 4 - 1 / 8),
    "camel": (*CAMEL, -1.03162845349),
    "Himmelblau": ("(x^2 + y - 11)^2 + (x + y^2 - 7)^2", ["-5 <= x <= 5", "-5 <= y <= 5"], 0),
    "quartics": ("-x - y", [*QUARTICS, "0 <= x <= 3", "0 <= y <= 4"], -5.5080132716),
    "far away": (
        "(x - 1000)^4 - (x - 1000)*(y + 500) + (y + 500)^4",
        ["0 <= x <= 2000", "-900 <= y <= 0"],
        -1 / 8,
    ),
    "large values": ("1e9*((x^2 - x - 1)^2 - 2)", ["-2 <= x <= 2"], -2e9),
    "a wide box": ("(x^2 - x - 1)^2", ["-1e9 <= x <= 1e9"], 0),
    "a narrow box": ("(1e12*x^2 - 1e6*x - 1)^2", ["-2e-6 <= x <= 2e-6"], 0),
    "a fixed variable": ("(x^2 - x - 10*y)^2 + y", ["-2 <= x <= 2", "y == 0.1"], 0.1),
    "an equality": ("x^3 + y^3", ["x^2 + y^2 == 1"], -1),
}


@pytest.mark.parametrize(("f", "constraints", "minimum"), KNOWN.values(), ids=KNOWN)
def test_the_gap_closes_on_the_known_minimum(f, constraints, minimum):
    result = sonc.lower_bound(f, constraints=constraints, gap=1e-5)
    unit = max(1, abs(minimum))
    assert (result.status, result.reason) == ("bounded", "")
    assert -1e-10 <= (minimum - result.bound) / unit <= 1e-5
    assert -1e-10 <= (result.upper_bound - minimum) / unit <= 1e-5
    assert sonc.Certificate.from_json(result.certificate.to_json()) == result.certificate


def test_positive_variables_may_have_fractional_and_negative_powers():
    """With s = √x + 1/√x, which takes every value from 2 up, this is (s - 3)² + 1."""
    f = "(x^(1/2) + x^(-1/2) - 3)^2 + 1"
    result = sonc.lower_bound(f, constraints=["0.01 <= x <= 50"], positive=True, gap=1e-6)
    assert 1 - 1e-6 <= result.bound <= 1
    assert result.certificate.verify()


@pytest.mark.parametrize(("f", "rule"), [("x", "x^3 >= -1"), ("x^3", "x >= -1")])
def test_a_limit_on_one_side_needs_no_gap(f, rule):
    result = sonc.lower_bound(f, constraints=[rule])
    assert -1.00001 < result.bound <= -1
    assert result.certificate.verify()


def test_branching_proves_that_no_point_is_feasible():
    rules = ["(x^2 - x - 1)^2 <= -0.001", "-3 <= x <= 3"]
    result = sonc.lower_bound("x", constraints=rules, gap=1e-4)
    assert result.status == "infeasible"
    assert result.certificate.verify()
    assert str(result.certificate).startswith("no real point meets the constraints")


def test_a_variable_without_limits_is_named():
    result = sonc.lower_bound("(x*y^2 - x*y - 1)^2", gap=1e-4)
    assert result.bound < -1
    assert "limits on 'x'" in result.reason


def test_a_proof_that_needs_no_split_keeps_its_version():
    result = sonc.lower_bound("x*y", constraints=["x^2 + y^2 <= 2"], gap=1e-4)
    assert '"version": 2' in result.certificate.to_json()


@pytest.mark.parametrize("stop", ["time", "interrupt"])
def test_an_early_stop_certifies_what_was_reached(stop, monkeypatch):
    run = Splitter.run

    def run_briefly(splitter, deadline):
        poll, polls = deadline.poll, iter(range(10**6))

        def counted(*arguments):
            if next(polls) == 60:
                if stop == "time":
                    deadline.keep_back(math.inf)
                else:
                    signal.raise_signal(signal.SIGINT)
            return poll(*arguments)

        deadline.poll = counted
        run(splitter, deadline)

    monkeypatch.setattr(Splitter, "run", run_briefly)
    f, constraints, _ = KNOWN["Himmelblau"]
    result = sonc.lower_bound(f, constraints=constraints, gap=1e-9, time_limit=600)
    assert "stopped early" in result.reason
    assert -266 < result.bound < -1e-9  # Without a split it is -266.8.
    assert result.certificate.tree
    assert result.certificate.verify()


@pytest.mark.parametrize("gap", [0, -1, 1e-13, math.nan, math.inf, "0.1", True])
def test_a_gap_must_be_a_positive_number(gap):
    with pytest.raises(mincone.InputError, match="give a finite number"):
        sonc.lower_bound("x^2", gap=gap)


def test_a_gap_may_be_a_fraction():
    result = sonc.lower_bound(CAMEL[0], constraints=CAMEL[1], gap=Fraction(1, 100))
    assert -1.043 < result.bound < -1.0316
