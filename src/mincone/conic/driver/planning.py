"""The order of attempts, for continuous and integer Programs alike.

1. The units that the data give, or the model's own if those are near.
2. If that gave a point, units that make the point near 1; a few times at most.
3. Otherwise units that allow for large exponents, that believe the small limits, then the large
   ones, then the model's own, each followed by step 2.

The caller stops as soon as it has an answer. All but the first attempt have tight tolerances.
"""

from collections.abc import Iterable, Iterator

from mincone.conic.driver.cache import Step
from mincone.conic.driver.session import Session
from mincone.conic.driver.verdicts import Outcome
from mincone.conic.model.cones import POWER
from mincone.conic.model.program import Program
from mincone.conic.transforms import exponents
from mincone.conic.transforms.equilibration import Lean, balance, looks_mild
from mincone.conic.transforms.recentring import recentre
from mincone.conic.transforms.scale import MILD, Scaling

OWN = "in the model's own units"
_RECENTRINGS = 4
# The least unit that is left as it is, without and with the solver's own power cones. Those stall
# less when the solution is smaller than the solver's starting point.
_LEAST = 1e-4, 1e-6
DRIFT = 1e3  # After recentring further on iterates that diverged, any point would pass for noise.


def starts(program: Program, session: Session) -> Iterator[Step]:
    own = Scaling.none(program)
    if not session.balance:
        yield from [start(OWN, own)] * 2
        return
    if session.units is not None:
        yield start("balanced", session.units)
    # Lowered cones and integers need units near the solution. The rest stand smaller numbers.
    is_hardy = session.keeps_powers or not program.cones.of_kind(POWER)
    is_hardy &= not len(program.integers)
    if is_plain := is_hardy and looks_mild(program):
        yield start(OWN, session.settle_on(own))
    fitted = balance(program)
    if fitted.is_mild and not is_plain:
        yield start(OWN, session.settle_on(own))
    elif is_hardy and not is_plain and fitted.is_modest(_LEAST[session.keeps_powers]):
        yield Step(OWN, own, MILD * fitted.columns)
    yield start("balanced", fitted if fitted.is_mild else session.settle_on(fitted))
    if len(program.cones.exponential) and (shifted := on_exponents(program, fitted, session)):
        yield start("balanced on the exponents", shifted)
    if not fitted.is_mild:
        yield start("balanced on the small limits", balance(program, Lean.SMALL))
    yield start("balanced on the large limits", balance(program, Lean.LARGE))
    if not fitted.is_mild:
        yield start(OWN, own)


def on_exponents(program: Program, fitted: Scaling, session: Session) -> Scaling | None:
    probe = exponents.least_exponents(program, fitted)
    x = session.helper("for exponents").attempt(probe, balance(probe), False)[1].point
    return None if x is None else exponents.shifted(program, fitted, x)


def start(purpose: str, scaling: Scaling) -> Step:
    return Step(purpose, scaling, DRIFT * scaling.columns)


def steps(
    program: Program,
    session: Session,
    origins: Iterable[Step],
    outcomes: list[Outcome],
) -> Iterator[Step]:
    """Yield what to try next. The caller appends each step's outcome to `outcomes`."""
    recentrings = _RECENTRINGS if session.balance else 0
    for purpose, scaling, ceiling, _ in origins:
        # The first attempt was the only loose one, so its units may be worth another.
        while not any(scaling.distance(done.scaling) == 1 for done in outcomes[1:]):
            yield Step(purpose, scaling, ceiling, tight=bool(outcomes))
            last = outcomes[-1]
            if last.is_final or session.clock.is_out:
                return
            if last.x is None or not recentrings:
                break
            purpose, scaling = "centred on the last point", recentre(program, scaling, last.x)
            recentrings -= 1
