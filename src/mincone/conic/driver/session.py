"""One attempt: scale, lower, call the solver, and map its answer back."""

import time
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy import sparse

from mincone.conic.driver.cache import Memory
from mincone.conic.driver.cone_policy import AUTO, ConePolicy, taken
from mincone.conic.driver.verdicts import Outcome
from mincone.conic.model.answers import Answer, Stop
from mincone.conic.model.arrays import Floats, Sparse, padded
from mincone.conic.model.cones import SECOND_ORDER
from mincone.conic.model.program import Program, changed, mapped
from mincone.conic.model.results import Attempt
from mincone.conic.solvers.adapter import Adapter, Call, Options
from mincone.conic.solvers.choosing import HELPER
from mincone.conic.transforms.dropping import keeping
from mincone.conic.transforms.power_to_soc import Lowering, lowering
from mincone.conic.transforms.presolve import constant_rows, distant_rows
from mincone.conic.transforms.scale import Scaling
from mincone.conic.transforms.soc_to_psd import as_arrows

# Units this close to those of the last call give way to them, so that a warm start fits.
_NEAR = 16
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
    cone_policy: ConePolicy = field(default_factory=ConePolicy)
    keeps_powers: bool = False
    route: str | None = None  # to report, where an earlier step has chosen it
    units: Scaling | None = None  # to start in, where an earlier step knows them
    is_tight: bool = False  # from the first attempt on
    is_brief: bool = False  # A round among several deserves few attempts.
    question: str = ""
    is_quiet: bool = False  # for the solver's own log
    attempts: list[Attempt] = field(default_factory=list)
    calls: list[tuple[str, dict[str, Any]]] = field(default_factory=list)

    def aside(self, question: str) -> "Session":
        """Return the same solver for a side question."""
        fresh = replace(self, memory=Memory(), start=None, units=None)
        return replace(fresh, keeps_powers=False, question=question)

    def helper(self, question: str) -> "Session":
        """Return the solver that gives duals and rays, for a side question."""
        asked, cone_policy = self.aside(question), self.cone_policy._replace(exponentials=AUTO)
        return replace(asked, adapter=HELPER, options={}, cone_policy=cone_policy, is_quiet=True)

    def record(self, found: Outcome, purpose: str) -> Outcome:
        purpose = f"{self.question}, {purpose}" if self.question else purpose
        residual = None if found.residuals is None else found.worst
        self.attempts.append(
            Attempt(found.solver, purpose, found.reason, found.status, residual, found.cones)
        )
        if self.verbose:
            print(f"(mincone) attempt {len(self.attempts)}: {self.attempts[-1]}", flush=True)
        return found

    def rejudge(self, found: Outcome) -> Outcome:
        """Give the last attempt of the solver that answered its verdict on the true cones."""
        k = max(k for k, attempt in enumerate(self.attempts) if attempt.solver == found.solver)
        residual = None if found.residuals is None else found.worst
        self.attempts[k] = replace(self.attempts[k], status=found.status, residual=residual)
        return found

    def settle_on(self, scaling: Scaling) -> Scaling:
        last = self.memory.scaling
        return last if self.warm_start and last and last.distance(scaling) <= _NEAR else scaling

    def attempt(
        self, program: Program, scaling: Scaling, tight: bool, gap: float | None = None
    ) -> tuple[Outcome, Answer]:
        """Solve once in the given units. The answer is in the Program's own, and not judged yet."""
        answer = self._answer(program, scaling, tight, gap)
        route = self.route or taken(program.cones, self.keeps_powers)
        return Outcome.unchecked(self.adapter.name, answer, scaling, route), answer

    def _answer(self, program: Program, scaling: Scaling, tight: bool, gap: float | None) -> Answer:
        broken = constant_rows(program) & np.where(
            program.cones.zero, program.b != 0, program.b < 0
        )
        if broken.any():  # Some solvers drop such a row unread.
            reason = "not called, as a constraint with no variable fails"
            return Answer(Stop.INFEASIBLE, reason, duals=-np.sign(program.b) * broken)
        lowered, back = self._lowered(program, scaling)
        answer = self.adapter.solve(lowered, self._call(lowered, scaling, tight, gap))
        self.calls.append((self.adapter.name, answer.stats))
        x, duals, bound = answer.x, answer.duals, answer.bound
        with np.errstate(all="ignore"):
            x = None if x is None else x[: len(program.c)] * scaling.columns
            duals = None if duals is None else (back @ duals)[: len(program.b)] * scaling.objective
        bound = None if bound is None else bound * scaling.objective + program.offset
        return replace(answer, x=x, duals=duals, bound=bound)

    def _lowered(self, program: Program, scaling: Scaling) -> tuple[Program, Sparse]:
        """Return what the solver gets, and the map from its duals. Only b and c are always new."""
        recall, cones, integers = self.memory.recall, program.cones, bool(len(program.integers))

        def lower() -> Lowering:
            found = lowering(
                cones, integers, self.adapter.takes_power if self.keeps_powers else None
            )
            has_norms = SECOND_ORDER in self.adapter.takes(integers)
            return found if has_norms or cones.linear.all() else as_arrows(found)

        def scale() -> tuple[Sparse, Sparse]:
            auxiliaries = sparse.eye_array(low.matrix.shape[1] - len(program.b))
            matrix = low.matrix @ sparse.block_diag([scaling.row_map(cones), auxiliaries], "csr")
            return matrix, matrix.T

        def drop() -> tuple[Program, Sparse, Sparse]:
            choice = keeping(low.cones, kept)
            rows = choice.matrix[:, : len(kept)]
            return mapped(whole, *choice), rows, (rows @ matrix).T

        low = recall(f"lowering {self.keeps_powers}", (cones, integers), lower)
        matrix, back = recall("rows", (low, scaling), scale)
        whole = recall(
            "matrices",
            (matrix, program.A, program.P, program.integers),
            lambda: mapped(scaling.on_columns(program), matrix, low.cones),
        )
        b = matrix @ padded(program.b, matrix.shape[1])
        lowered = changed(whole, b=b)
        kept = ~constant_rows(lowered) & ~distant_rows(lowered, self.adapter.infinity)
        if not kept.all() or not len(kept):
            lowered, rows, back = recall("kept", (whole, kept.tobytes()), drop)
            b = rows @ b
        c = padded(program.c * scaling.columns / scaling.objective, len(lowered.c))
        return changed(lowered, b=b, c=c), back

    def _call(self, lowered: Program, scaling: Scaling, tight: bool, gap: float | None) -> Call:
        memory, matrices = self.memory, [m for m in (lowered.A, lowered.P) if m is not None]
        pattern = memory.recall(
            "pattern",
            (lowered.A, lowered.P),
            lambda: hash(tuple(m.indices.tobytes() + m.indptr.tobytes() for m in matrices)),
        )
        shape = lowered.A.shape, tuple(lowered.cones), pattern
        if memory.scaling is not scaling or memory.shape != shape:
            memory.scaling, memory.shape, memory.cache = scaling, shape, {}
        start = None
        if self.start is not None and self.warm_start:
            start = np.full(len(lowered.c), np.nan)
            start[: len(self.start)] = self.start / scaling.columns[: len(self.start)]
        cache = memory.cache if self.warm_start else None
        verbose = self.verbose and not self.is_quiet
        return Call(
            self.options, tight or self.is_tight, self.clock.left, gap, start, cache, verbose
        )
