"""The units that a solver may start in, in the order to try them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from mincone.conic.checking.residuals import Standard
from mincone.conic.driver.cone_policy import powers
from mincone.conic.driver.session import Session
from mincone.conic.driver.steps import FAR, OWN, Stage, Step, Trial
from mincone.conic.model.arrays import Floats
from mincone.conic.model.program import Program
from mincone.conic.tolerances import ACCURACY, WORTH_RETURNING
from mincone.conic.transforms.equilibration import Lean, balance, looks_mild
from mincone.conic.transforms.exp_to_soc import RELAXED, Centres, moved, unit_ratios
from mincone.conic.transforms.exponents import refitted
from mincone.conic.transforms.objectives import feasibility_problem
from mincone.conic.transforms.recentring import recentre
from mincone.conic.transforms.scale import Scaling

EARLIER, _BALANCED = "in the units of an earlier solve", "balanced"
_BEST, _PROBE = "centred on the best point", "for exponents"
_LEANS = {"balanced on the small limits": Lean.SMALL, "balanced on the large limits": Lean.LARGE}
_SMALL, _LARGE = 1e-6, 1e4


def starts(
    standard: Standard, session: Session, stage: Stage, trials: Sequence[Trial] = ()
) -> Iterator[Step]:
    """Yield those that the stage has not tried."""
    program = standard.program
    tried = {trial.step.start for trial in trials if trial.step.stage == stage}
    tight = session.is_tight or session.accuracy < ACCURACY / 10 or bool(tried) or stage.turn > 1
    near = [trial for trial in trials if trial.found.is_priced and trial.found.worst < FAR]
    best = min(near, key=lambda trial: trial.found.worst, default=None)

    def start(purpose: str, units: Scaling | None, x: Floats | None = None) -> Iterator[Step]:
        centres = None
        if stage.lowers_exponentials:
            logs = unit_ratios(program, rows := (units or Scaling.none(program)).rows)
            centres = Centres(logs if x is None else moved(program, rows, logs, x), RELAXED)
        if purpose not in tried:
            yield Step(stage, purpose, purpose, units, None, centres, tight=tight)

    def centred() -> Iterator[Step]:
        if best and (x := best.found.x) is not None:
            yield from start(_BEST, recentre(program, best.step.units(program), x), x)

    if not trials and (earlier := session.cache.step_for(program)) and earlier.stage == stage:
        name = EARLIER if earlier.scaling else OWN
        yield replace(earlier, purpose=EARLIER, start=name, tight=tight or earlier.tight)
    if not session.balance or not stage.turn:
        yield from start(OWN, None)
        return
    if not tried and (stage.turn > 1 or stage.lowers_exponentials):
        yield from centred()
    is_continuous = not (stage.lowers_exponentials or len(program.integers))
    is_plain = not stage.lowers_exponentials and _may_start_plainly(program)
    if OWN not in tried and (is_plain or _is_modest(standard.units, is_continuous)):
        yield from start(OWN, None)
    aim = feasibility_problem(program) if stage.seeks_any_point else program
    yield from start(_BALANCED, balance(aim) if stage.seeks_any_point else standard.units)

    found = (t.found for t in near if t.step.stage == stage and t.step.start != OWN)
    if any(one.worst <= WORTH_RETURNING and not one.in_doubt for one in found):
        return  # The units are right, and the solver is out of digits.
    if best and best.step.start == OWN:
        yield from centred()
    if len(program.cones.exponential):
        probes = [trial.found.answer.x for trial in trials if trial.step.is_probe]
        if not probes:
            yield Step(stage, _PROBE, _PROBE, standard.units, is_probe=True)
        elif (x := probes[0]) is not None and (units := refitted(program, standard.units, x)):
            yield from start("balanced on the exponents", units)
    for purpose, lean in _LEANS.items():
        if purpose not in tried and (units := balance(aim, lean)).distance(standard.units) > 10:
            yield from start(purpose, units)
    yield from start(OWN, None)


def _may_start_plainly(program: Program) -> bool:
    """Power cones stall in far units. An integer solver then gives a false bound, unseen."""
    if len(program.integers):
        return not program.cones.blocks
    return not powers(program.cones) or looks_mild(program)


def _is_modest(units: Scaling, may_be_small: bool) -> bool:
    """An interior-point method stalls less when the solution is smaller than its starting point."""
    sizes = np.concatenate([units.columns, units.rows, [units.objective]])
    return (may_be_small and sizes.min() >= _SMALL and sizes.max() <= _LARGE) or units.is_mild
