"""One attempt: scale, lower, call the solver, and map its answer back."""

import time
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy import sparse

from mincone.conic.driver.verdicts import Outcome
from mincone.conic.model.arrays import Floats
from mincone.conic.model.cones import SECOND_ORDER, Cones
from mincone.conic.model.program import Program, mapped
from mincone.conic.model.results import Attempt
from mincone.conic.reductions.arrows import as_arrows
from mincone.conic.reductions.dropping import keeping
from mincone.conic.reductions.powers import Lowering, lowering
from mincone.conic.reductions.presolve import constant_rows, distant_rows
from mincone.conic.solvers.adapter import Adapter, Answer, Call, Options, Stop
from mincone.conic.solvers.choosing import HELPER
from mincone.conic.units.scaling import Scaling

_NEAR = (
    16  # Units this close to those of the last call give way to them, so that a warm start fits.
)
_INSTANT = 1e-3  # seconds, since some solvers read a limit of zero as none


@dataclass
class Clock:
    """The time that the caller allows for all attempts together."""

    deadline: float | None = None

    def start(self, seconds: float | None) -> None:
        if self.deadline is None and seconds is not None:
            self.deadline = time.monotonic() + seconds

    @property
    def left(self) -> float | None:
        return None if self.deadline is None else max(self.deadline - time.monotonic(), _INSTANT)

    @property
    def is_out(self) -> bool:
        return self.deadline is not None and time.monotonic() >= self.deadline


@dataclass
class Memory:
    """What one call of a solver leaves for the next on a problem of the same shape."""

    scaling: Scaling | None = None
    cache: dict[str, Any] = field(default_factory=dict)
    shape: Any = None
    lowered: tuple[Cones, Lowering] | None = None


@dataclass(frozen=True)
class Session:
    """A solver with the caller's options. Side questions share its clock and its records."""

    adapter: Adapter
    options: Options = field(default_factory=dict)
    balance: bool = True
    warm_start: bool = True
    verbose: bool = False
    memory: Memory = field(default_factory=Memory)
    start: Floats | None = None
    clock: Clock = field(default_factory=Clock)
    question: str = ""
    is_quiet: bool = False  # for the solver's own log
    attempts: list[Attempt] = field(default_factory=list)
    calls: list[tuple[str, dict[str, Any]]] = field(default_factory=list)

    def aside(self, question: str) -> "Session":
        """Return the same solver for a side question."""
        return replace(self, memory=Memory(), start=None, question=question)

    def helper(self, question: str) -> "Session":
        """Return the solver that gives duals and rays, for a side question."""
        return replace(self.aside(question), adapter=HELPER, options={}, is_quiet=True)

    def record(self, found: Outcome, purpose: str) -> Outcome:
        purpose = f"{self.question}, {purpose}" if self.question else purpose
        residual = None if found.residuals is None else found.worst
        self.attempts.append(Attempt(found.solver, purpose, found.reason, found.status, residual))
        if self.verbose:
            print(f"(mincone) attempt {len(self.attempts)}: {self.attempts[-1]}", flush=True)
        return found

    def settle_on(self, scaling: Scaling) -> Scaling:
        last = self.memory.scaling
        return last if self.warm_start and last and last.distance(scaling) <= _NEAR else scaling

    def attempt(
        self, program: Program, scaling: Scaling, tight: bool, gap: float | None = None
    ) -> tuple[Outcome, Answer]:
        """Solve once in the given units. The answer is in the Program's own, and not judged yet."""
        answer = self._answer(program, scaling, tight, gap)
        return Outcome.unchecked(self.adapter.name, answer, scaling), answer

    def _answer(self, program: Program, scaling: Scaling, tight: bool, gap: float | None) -> Answer:
        broken = constant_rows(program) & np.where(
            program.cones.zero, program.b != 0, program.b < 0
        )
        if broken.any():  # Some solvers drop such a row unread.
            reason = "not called, as a constraint with no variable fails"
            return Answer(Stop.INFEASIBLE, reason, duals=-np.sign(program.b) * broken)
        matrix, cones = self._row_map(program, scaling)
        lowered = mapped(scaling.on_columns(program), matrix, cones)
        kept = ~constant_rows(lowered) & ~distant_rows(lowered, self.adapter.infinity)
        if not kept.all() or not len(kept):
            choice = keeping(cones, kept)
            lowered, matrix = mapped(lowered, *choice), choice.matrix[:, : len(kept)] @ matrix
        answer = self.adapter.solve(lowered, self._call(lowered, scaling, tight, gap))
        self.calls.append((self.adapter.name, answer.stats))
        x, duals, bound = answer.x, answer.duals, answer.bound
        with np.errstate(all="ignore"):
            return replace(
                answer,
                x=None if x is None else x[: len(program.c)] * scaling.columns,
                duals=None
                if duals is None
                else (duals @ matrix)[: len(program.b)] * scaling.objective,
                bound=None if bound is None else bound * scaling.objective + program.offset,
            )

    def _row_map(self, program: Program, scaling: Scaling) -> Lowering:
        memory, integers = self.memory, bool(len(program.integers))
        if memory.lowered is None or memory.lowered[0] is not program.cones:
            found = lowering(program.cones, integers)
            has_norms = SECOND_ORDER in self.adapter.takes(integers)
            memory.lowered = (
                program.cones,
                found if has_norms or program.cones.linear.all() else as_arrows(found),
            )
        matrix, cones = memory.lowered[1]
        auxiliaries = sparse.eye_array(matrix.shape[1] - len(program.b))
        units = sparse.block_diag([scaling.row_map(program.cones), auxiliaries], "csr")
        return Lowering(matrix @ units, cones)

    def _call(self, lowered: Program, scaling: Scaling, tight: bool, gap: float | None) -> Call:
        memory, matrices = self.memory, [m for m in (lowered.A, lowered.P) if m is not None]
        pattern = hash(tuple(m.indices.tobytes() + m.indptr.tobytes() for m in matrices))
        shape = lowered.A.shape, tuple(lowered.cones), pattern
        if memory.scaling is not scaling or memory.shape != shape:
            memory.scaling, memory.shape, memory.cache = scaling, shape, {}
        start = None
        if self.start is not None and self.warm_start:
            start = np.full(len(lowered.c), np.nan)
            start[: len(self.start)] = self.start / scaling.columns[: len(self.start)]
        cache, verbose = (
            memory.cache if self.warm_start else None,
            self.verbose and not self.is_quiet,
        )
        return Call(self.options, tight, self.clock.left, gap, start, cache, verbose)
