"""MOSEK's options, on a stand-in for CVXPY's interface that records them and runs HiGHS."""

import enum

import pytest
from cvxpy.reductions.solvers.conic_solvers.highs_conif import HIGHS

import mincone
from mincone import conic
from tests.conic.solvers.test_conformance import knapsack

dparam = enum.Enum("dparam", ["optimizer_max_time"])
TIME, GAP = "MSK_DPAR_OPTIMIZER_MAX_TIME", "MSK_DPAR_MIO_TOL_REL_GAP"


class StandIn(HIGHS):
    def name(self):
        return "MOSEK"

    def solve_via_data(self, data, warm_start, verbose, options, cache=None):
        self.given = options.pop("mosek_params")
        if self.given.keys() - {TIME, GAP}:
            raise Exception("rescode.err_param_name_dou(1206): The parameter name is not correct.")
        return super().solve_via_data(data, False, verbose, options)


@pytest.mark.parametrize(
    "options",
    [
        {"time_limit": 30},
        {"mosek_params": {TIME: "30.0"}},
        {"mosek_params": {dparam.optimizer_max_time: 30}},
    ],
)
def test_each_spelling_of_the_time_limit_and_our_gap_arrive(options):
    solver = StandIn()
    assert conic.solve(knapsack()[0], solver, gap=1e-6, **options).status == "optimal"
    assert solver.given == {TIME: pytest.approx(29.5, abs=0.5), GAP: pytest.approx(1e-6, rel=1e-5)}


def test_a_mistyped_parameter_is_refused():
    with pytest.raises(mincone.InputError, match="MSK_DPAR_MAX_TIM"):
        conic.solve(knapsack()[0], StandIn(), mosek_params={"MSK_DPAR_MAX_TIM": 3})
