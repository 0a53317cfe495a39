"""Libraries that call CVXPY themselves."""

import re
import runpy
from pathlib import Path

import numpy as np
import pytest

from benchmarks.portfolio_risks import risk
from benchmarks.portfolios import MEASURES, daily_returns, optimise
from mincone.cvxpy.bridge import convex as solving

ROOT = Path(__file__).parents[2]


@pytest.fixture
def results(monkeypatch):
    """What mincone solved."""
    found, solve = [], solving.solve_in
    monkeypatch.setattr(solving, "solve_in", lambda *a: found.append(solve(*a)) or found[-1])
    return found


def recipe(name):
    page, names = (ROOT / "docs" / "recipes.md").read_text(encoding="utf-8"), {}
    names["returns"] = daily_returns(2020)
    exec(re.search(rf"### {name}\n\n```python\n(.*?)```", page, re.DOTALL)[1], names)
    return names


@pytest.mark.parametrize("measure", MEASURES)
@pytest.mark.parametrize("route", ["mincone on Clarabel", "mincone on ECOS"])
def test_riskfolios_optimum_is_the_risk_of_its_weights(measure, route):
    run = optimise(daily_returns(2015), measure, "MinRisk", route)
    assert (run.status, run.claim) == ("optimal", pytest.approx(run.risk, rel=1e-5, abs=0))


def test_the_example(results):
    names = runpy.run_path(str(ROOT / "examples" / "libraries" / "relativistic_risk.py"))
    found = risk("RLVaR", (names["returns"] @ names["weights"]).to_numpy())
    assert [(r.status, r.objective / 1000) for r in results] == [("optimal", pytest.approx(found))]


def test_the_recipe_for_riskfolio(results):
    names = recipe("Riskfolio-Lib")
    found = risk("RLDaR", (names["returns"] @ names["weights"]).to_numpy().ravel())
    assert [(r.status, r.objective / 1000) for r in results] == [("optimal", pytest.approx(found))]


def test_the_recipe_for_cvxportfolio(results):
    names = recipe("cvxportfolio")
    assert [result.status for result in results] == ["optimal"]
    native = names["cvx"].SinglePeriodOptimization(
        names["objective"], names["limits"], solver="CLARABEL", max_step_fraction=0.8
    )
    expected, *_ = native.execute(names["holdings"], names["market"])
    assert expected.max() > 5000
    np.testing.assert_allclose(names["trades"], expected, atol=50)
