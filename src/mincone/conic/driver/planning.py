"""The order of attempts, for continuous and integer Programs alike.

1. The units that the data give, or the model's own if those are near.
2. If that gave a point, units that make the point near 1; a few times at most.
3. Otherwise units that allow for large exponents, that believe the small limits, then the large
   ones, then the model's own, each followed by step 2.

The caller stops as soon as it has an answer. All but the first attempt have tight tolerances.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from mincone.conic.driver.session import Session
from mincone.conic.driver.verdicts import Outcome
from mincone.conic.model.program import Program
from mincone.conic.units import exponents
from mincone.conic.units.balancing import Lean, balance
from mincone.conic.units.scaling import Scaling
from mincone.conic.units.sizes import recentre

OWN = "in the model's own units"
_RECENTRINGS = 4


class Step(NamedTuple):
    """`origin` holds the units that the data gave, before any recentring."""

    purpose: str
    scaling: Scaling
    origin: Scaling


def starts(program: Program, session: Session) -> Iterator[tuple[str, Scaling]]:
    own = Scaling.none(program)
    if not session.balance:
        yield from [(OWN, own)] * 2
        return
    fitted = balance(program)
    if fitted.is_mild:
        yield OWN, session.settle_on(own)
    yield "balanced", fitted if fitted.is_mild else session.settle_on(fitted)
    if len(program.cones.exponential):
        probe = exponents.least_exponents(program, fitted)
        x = session.helper("for exponents").attempt(probe, balance(probe), False)[1].point
        if x is not None and (shifted := exponents.shifted(program, fitted, x)):
            yield "balanced on the exponents", shifted
    if not fitted.is_mild:
        yield "balanced on the small limits", balance(program, Lean.SMALL)
    yield "balanced on the large limits", balance(program, Lean.LARGE)
    if not fitted.is_mild:
        yield OWN, own


def steps(
    program: Program,
    session: Session,
    origins: Iterable[tuple[str, Scaling]],
    outcomes: list[Outcome],
) -> Iterator[Step]:
    """Yield what to try next. The caller appends each step's outcome to `outcomes`."""
    recentrings = _RECENTRINGS if session.balance else 0
    for purpose, origin in origins:
        scaling = origin
        # The first attempt was the only loose one, so its units may be worth another.
        while not any(scaling.distance(done.scaling) == 1 for done in outcomes[1:]):
            yield Step(purpose, scaling, origin)
            last = outcomes[-1]
            if last.is_final or session.clock.is_out:
                return
            if last.x is None or not recentrings:
                break
            purpose, scaling = "centred on the last point", recentre(program, scaling, last.x)
            recentrings -= 1
