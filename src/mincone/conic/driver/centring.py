"""Solving with second-order cones for the exponential ones, in rounds that move their centres.

Each round solves a relaxation. Its duals and its rays are thus valid as they are, and its point is
checked against the true cones, which it meets once the centres are near its own ratios.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from mincone.conic.checking import certificates
from mincone.conic.driver import planning
from mincone.conic.driver.cone_policy import SOC
from mincone.conic.driver.session import Session
from mincone.conic.driver.verdicts import Outcome, best_of, with_point
from mincone.conic.model.arrays import Floats
from mincone.conic.model.program import Program, mapped
from mincone.conic.model.results import Status
from mincone.conic.tolerances import NEGLIGIBLE
from mincone.conic.transforms.equilibration import balance
from mincone.conic.transforms.exp_to_soc import Centres, approximation
from mincone.conic.transforms.recentring import recentre
from mincone.conic.transforms.scale import Scaling
from mincone.core.quadrature import Quadrature, Side

RELAXED, RESTRICTED = Quadrature(1, 2, Side.ABOVE), Quadrature(2, 2, Side.BELOW)
_ROUNDS = 10
_QUICK = 2  # Most end in so many. A model that needs more gets each round's units fitted afresh.
_STRIDE = 15  # The most that a centre's logarithm moves in a round.


def search(
    program: Program, session: Session, solve: Callable[[Program, Session], Outcome]
) -> Outcome:
    """`solve` takes a Program with no exponential cone."""
    start = planning.start("", balance(program))
    units, outcomes, is_probed = start.scaling, list[Outcome](), False
    centres = Centres(of_units(program, units), RELAXED)
    for count in range(1, _ROUNDS + 1):
        matrix, cones = approximation(program.cones, centres)
        asked = session.aside(f"{session.question}, round {count}".removeprefix(", "))
        lowered = mapped(program, matrix, cones)
        known = _carried(program, units, lowered) if count <= _QUICK else None
        found = solve(lowered, replace(asked, is_brief=True, route=SOC, units=known))
        duals = None if found.duals is None else (found.duals @ matrix)[: len(program.b)]
        outcome = _judged(program, replace(found, duals=duals, cones=SOC), centres, units)
        outcomes.append(session.rejudge(outcome))
        if outcome.status.is_checked or outcome.is_final or session.clock.is_out:
            break
        logs = centres.logs
        if outcome.x is not None:
            logs = moved(program, units, logs, outcome.x)
            units = recentre(program, units, outcome.x)
        elif found.status.least == -np.inf and centres.rule is RELAXED:
            centres = Centres(logs, RESTRICTED)  # It cannot gain more than the true cones.
            continue
        is_far = outcome.x is None or (logs - centres.logs).max() > _STRIDE / 2
        if is_far and not is_probed:
            is_probed = True
            if (shifted := planning.on_exponents(program, start.scaling, session)) is not None:
                units, logs = shifted, of_units(program, shifted)
        if np.array_equal(logs, centres.logs):
            break
        centres = Centres(logs, RELAXED)
    return best_of(outcomes)


def _carried(program: Program, units: Scaling, lowered: Program) -> Scaling:
    """Return the units for a round. Near its centre, all that stands for a cone is about its y."""
    triples = program.cones.exponential
    y, others = units.rows[triples[:, 1]], np.delete(units.rows, triples)
    columns = np.repeat(y, (len(lowered.c) - len(program.c)) // len(y))
    products = np.repeat(y, (len(lowered.b) - len(others)) // len(y) - 1)
    return Scaling.fitted(
        lowered, np.r_[units.columns, columns], np.r_[others, y, products], units.objective
    )


def _judged(program: Program, found: Outcome, centres: Centres, units: Scaling) -> Outcome:
    """Turn a verdict on the second-order cones into one on the true cones."""
    width = len(program.c)
    if found.x is not None:
        columns = np.clip(
            found.scaling.columns[:width], units.columns, planning.DRIFT * units.columns
        )
        units = replace(units, columns=columns)
        return with_point(
            program, replace(found, scaling=units), found.x[:width], found.duals, units
        )
    found = replace(found, scaling=units)
    if found.status is Status.INFEASIBLE and found.duals is not None:
        ray = certificates.infeasibility_ray(program, found.duals, 1 / units.rows)
        if ray is None and centres.rule is not RELAXED:
            return replace(found, status=Status.SOLVER_ERROR, duals=None)
        return replace(found, duals=found.duals if ray is None else ray)
    if found.status is Status.UNBOUNDED and centres.rule is RELAXED:
        return replace(found, status=Status.UNBOUNDED_INACCURATE)
    return found


def of_units(program: Program, units: Scaling) -> Floats:
    _, y, z = program.cones.exponential.T
    logs: Floats = np.log(units.rows[z] / units.rows[y])
    return logs


def ratios(program: Program, units: Scaling, point: Floats) -> tuple[Floats, Floats]:
    """Return log(z/y) and x/y at a point, which are equal on a cone's surface.

    A negligible y or z counts as slightly more, as the ratio is then noise.
    """
    places = program.cones.exponential.T
    (x, y, z), least = (program.A @ point + program.b)[places], NEGLIGIBLE * units.rows[places]
    y = np.maximum(y, least[1])
    return np.log(np.maximum(z, least[2]) / y), np.maximum(x / y, np.log(least[2] / y))


def moved(program: Program, units: Scaling, logs: Floats, point: Floats) -> Floats:
    """Move each centre as little as brings it between the two ratios of a point."""
    middle = np.median([logs, *ratios(program, units, point)], axis=0)
    found: Floats = np.clip(middle, logs - _STRIDE, logs + _STRIDE)
    return found
