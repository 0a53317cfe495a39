"""The order of attempts, against made-up answers. No solver is called."""

import numpy as np
import pytest

from mincone.conic import Cone, Program
from mincone.conic.checking.candidates import Candidate, Role, assess
from mincone.conic.checking.residuals import Standard
from mincone.conic.checking.verdict import verdict
from mincone.conic.driver.policy import next_step
from mincone.conic.driver.session import Session
from mincone.conic.driver.steps import OWN, Trial
from mincone.conic.model.answers import Answer, Stop
from mincone.conic.solvers.choosing import ADAPTERS
from mincone.conic.transforms.power_to_soc import represented
from mincone.search.rounder import Rounder


def wait(start=0.0):
    """The least t₁ - t₀ with t₀ = start and t₁ >= t₀ + 5. Its duals are (0, 1)."""
    cones = [Cone("zero", 1), Cone("nonnegative", 1)]
    return Program([-1, 1], [[1, 0], [-1, 1]], [-start, -5], cones)


def power(least):
    cones = [Cone("power", 3, weights=[37, 63]), Cone("nonnegative", 1)]
    program = Program([0, 1], [[0, 1], [0, 0], [1, 0], [1, 0]], [0, 1, 0, -least], cones)
    with Rounder(None, "auto", None) as rounder:
        return represented(program, rounder)


def point(*x, duals=(0, 1)):
    return Answer(Stop.OPTIMAL, "", np.array(x, dtype=float), np.array(duals, dtype=float))


def played(program, answer, solver="CLARABEL", **asked):
    """Return the steps and the last status, if `answer` gives the answer to each step."""
    standard, session, trials, seen = (
        Standard.of(program),
        Session(ADAPTERS[solver], **asked),
        [],
        [],
    )
    while step := next_step(standard, session, trials):
        assert next_step(standard, session, trials).purpose == step.purpose  # It keeps no state.
        role = Role.CHOSEN if step.stage.adapter is session.adapter else Role.STAND_IN
        seen += (new := assess(standard, Candidate("", answer(step), role=role), seen))
        trials.append(Trial(step, new[0], verdict(seen, standard.accuracy)))
    return [trial.step for trial in trials], trials[-1].verdict.status


def test_a_right_answer_ends_the_plain_attempt():
    (step,), status = played(wait(1e9), lambda step: point(1e9, 1e9 + 5))
    assert (step.scaling, step.origin, step.tight, status) == (None, None, False, "optimal")


def test_tight_tolerances_come_before_a_new_origin():
    def answer(step):
        return point(1e9, 1e9 + (6 if step.origin is None else 5))

    steps, status = played(wait(1e9), answer)
    assert [(s.tight, s.origin is not None) for s in steps] == [(0, 0), (1, 0), (1, 1)]
    assert (steps[1].scaling, status) == (None, "optimal")


def test_attempts_that_do_not_help_stop_with_the_best_point():
    steps, status = played(wait(), lambda step: point(0, 5.001))
    assert (len(steps) <= 7, status) == (True, "optimal_inaccurate")


@pytest.mark.parametrize(("least", "is_plain"), [(2, True), (1e6, False)])
def test_only_badly_scaled_powers_start_in_other_units(least, is_plain):
    steps, status = played(power(least), lambda step: Answer(Stop.FAILED, ""))
    assert (steps[0].purpose == OWN, status) == (is_plain, "solver_error")
    assert OWN in [step.purpose for step in steps]


def test_a_route_that_stalls_is_left_at_once():
    steps, _ = played(power(1e6), lambda step: Answer(Stop.FAILED, ""))
    assert [step.keeps_powers for step in steps[:2]] == [True, False]


def test_a_limit_is_final():
    assert played(wait(), lambda step: Answer(Stop.LIMIT, ""))[1] == "user_limit"


def test_units_stay_if_balancing_is_declined():
    steps, _ = played(wait(1e9), lambda step: point(1e9, 1e9 + 6), balance=False)
    assert {step.scaling for step in steps} == {None}


def test_a_ray_leads_to_a_search_for_any_point():
    def answer(step):
        return point(1, duals=[0]) if step.stage.seeks_any_point else ray

    ray = Answer(Stop.UNBOUNDED, "", np.ones(1))
    steps, status = played(Program([-1], [[1]], [-1], [Cone("nonnegative", 1)]), answer)
    assert (len(steps), status) == (2, "unbounded")


def test_a_solver_without_duals_is_confirmed_by_the_helper():
    def answer(step):
        is_own = step.stage.adapter.name == "SCIP"
        return Answer(Stop.OPTIMAL, "", np.array([0, 5.0])) if is_own else point(0, 5)

    steps, status = played(wait(), answer, "SCIP")
    assert ([step.stage.adapter.name for step in steps], status) == (
        ["CLARABEL", "SCIP"],
        "optimal",
    )


def test_an_iterate_that_has_diverged_does_not_outweigh_a_certificate():
    """At 1e17, x - y is both over 1 and under 0.5, as far as round-off lets one tell."""
    clash = Program([0, 0], [[1, -1], [-1, 1]], [-1, 0.5], [Cone("nonnegative", 2)])
    answers = [
        Answer(Stop.FAILED, "", np.full(2, 1e17)),
        Answer(Stop.INFEASIBLE, "", duals=np.ones(2)),
    ]
    found = [assess(Standard.of(clash), Candidate("", answer), [])[0] for answer in answers]
    assert found[0].is_feasible(1e-5)
    assert verdict(found, 1e-5).status == "infeasible"
