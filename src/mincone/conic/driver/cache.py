"""What one solve leaves for the next, when only the numbers have changed.

Nothing kept here can make an answer stale: each is checked against the Program as it is now. The
check does take its idea of noise from the units, so those are dropped when the data have moved far.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

import numpy as np

from mincone.conic.model.arrays import Floats
from mincone.conic.model.program import Program
from mincone.conic.transforms.scale import Scaling

Kept = TypeVar("Kept")

# Units are fitted again if this share of the changed numbers has moved by the first factor, or any
# one by the second. A number that crosses zero now and then moves far by chance.
_SHARE, _FAR, _VERY_FAR = 0.25, 30, 1e6
_BACKOFF = 4


class Step(NamedTuple):
    """The check takes no variable's unit as larger than `ceiling`."""

    purpose: str
    scaling: Scaling
    ceiling: Floats
    tight: bool = False


@dataclass
class Memory:
    """`scaling` is that of the last call, and `cache` is the solver's own."""

    scaling: Scaling | None = None
    cache: dict[str, Any] = field(default_factory=dict)
    shape: Any = None
    _held: dict[str, tuple[tuple[Any, ...], Any]] = field(default_factory=dict)
    _success: tuple[Program, Step] | None = None
    _failures: int = 0
    _rest: int = 0

    def recall(self, name: str, sources: tuple[Any, ...], make: Callable[[], Kept]) -> Kept:
        """Return what was made from these very objects, or else make it."""
        held = self._held.get(name)
        if held is None or not all(map(_is_same, held[0], sources)):
            held = self._held[name] = sources, make()
        kept: Kept = held[1]
        return kept

    def keep(self, program: Program, step: Step) -> None:
        self._success = program, step._replace(purpose="in the units of an earlier solve")

    def step_for(self, program: Program) -> Step | None:
        """Return the step that worked, if the data are much as they were then."""
        if self._success is None or self._success[0].cones is not program.cones:
            return None
        then, step = self._success
        pairs = [(then.b, program.b), (then.c, program.c)]
        for old, new in ((then.A, program.A), (then.P, program.P)):
            if old is not new:
                if old is None or new is None or not _has_same_pattern(old, new):
                    return None
                pairs.append((old.data, new.data))
        return step if all(_is_near(*pair) for pair in pairs) else None

    def note_first_route(self, has_worked: bool) -> None:
        """After a failure the route of first choice rests, for longer each time in a row."""
        if has_worked:
            self._failures = self._rest = 0
        elif not self._rest:
            self._failures += 1
            self._rest = _BACKOFF**self._failures + 1

    def start_solve(self) -> None:
        self._rest = max(self._rest - 1, 0)

    @property
    def avoids_first_route(self) -> bool:
        return self._rest > 0


def _is_same(old: Any, new: Any) -> bool:
    return old is new or (isinstance(old, bytes) and old == new)


def _has_same_pattern(old: Any, new: Any) -> bool:
    return np.array_equal(old.indptr, new.indptr) and np.array_equal(old.indices, new.indices)


def _is_near(old: Floats, new: Floats) -> bool:
    moved = old != new
    sizes = np.abs([old[moved], new[moved]])
    low, high = sizes.min(axis=0), sizes.max(axis=0)
    is_few = np.count_nonzero(high / _FAR > low) <= _SHARE * len(low)
    is_lost = (high / _VERY_FAR > low) & (low > 0)
    has_appeared = (sizes[0] == 0) & (high / _FAR > sizes[0].max(initial=0))
    return bool(is_few) and not (is_lost | has_appeared).any()
