"""One call of a solver as plain data, and the chain of transforms that it stands for."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from mincone.conic.checking.candidates import Candidate
from mincone.conic.checking.verdict import Verdict
from mincone.conic.model.arrays import Floats
from mincone.conic.model.cones import SECOND_ORDER
from mincone.conic.model.program import Program
from mincone.conic.solvers.adapter import Adapter
from mincone.conic.solvers.functions import is_power_of_one
from mincone.conic.transforms.chain import Transform, Transformed
from mincone.conic.transforms.dropping import drop_idle_rows
from mincone.conic.transforms.exp_to_soc import Centres, exp_to_soc, unit_ratios
from mincone.conic.transforms.exponents import least_exponents
from mincone.conic.transforms.objectives import feasibility_problem
from mincone.conic.transforms.power_to_soc import power_to_soc
from mincone.conic.transforms.scale import Scaling, scale
from mincone.conic.transforms.shift import shift
from mincone.conic.transforms.soc_to_psd import soc_to_psd

OWN = "in the model's own units"
FAR = 0.1  # A point whose residual is more says little but its size.


class Stage(NamedTuple):
    """Who is asked what. A solver has a second `turn` once another has shown it the way.

    Turn 0 is the plain solve, if the first turn has left that out.
    """

    adapter: Adapter
    lowers_exponentials: bool = False
    seeks_any_point: bool = False
    turn: int = 1


@dataclass(frozen=True)
class Step:
    """`start` is the purpose of the step that this one refines, or its own.

    No `scaling` means the model's own units. A step that `is_probe` only seeks the exponents.
    """

    stage: Stage
    purpose: str
    start: str
    scaling: Scaling | None = None
    origin: Floats | None = None
    centres: Centres | None = None
    keeps_powers: bool = False
    tight: bool = False
    is_probe: bool = False
    strict: bool = False

    def units(self, program: Program) -> Scaling:
        return self.scaling or Scaling.none(program)

    def chain(self, program: Program) -> Iterator[Transform]:
        adapter, units = self.stage.adapter, self.scaling
        if self.stage.seeks_any_point:
            yield lambda given: Transformed(feasibility_problem(given))
        if self.origin is not None:
            yield partial(shift, origin=self.origin)
        if units is not None:
            yield partial(least_exponents if self.is_probe else scale, units=units)
        if self.centres is not None:
            logs = self.centres.logs - (0 if units is None else unit_ratios(program, units.rows))
            yield partial(exp_to_soc, centres=self.centres._replace(logs=np.asarray(logs)))
        if self.keeps_powers and adapter.functions:
            yield lambda given: power_to_soc(given, is_power_of_one(given))
        else:
            yield partial(power_to_soc, stays=adapter.takes_power if self.keeps_powers else None)
        has_norms = SECOND_ORDER in adapter.takes(bool(len(program.integers)))
        if not has_norms and not program.cones.linear.all():
            yield soc_to_psd
        yield partial(drop_idle_rows, infinity=adapter.infinity)


class Trial(NamedTuple):
    """A step, what it `found`, and the `verdict` on all that had been found by then."""

    step: Step
    found: Candidate
    verdict: Verdict
