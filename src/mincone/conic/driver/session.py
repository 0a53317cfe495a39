"""One attempt: scale, lower, call the solver, and map its answer back."""

import sys
import time
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy import sparse

from mincone.conic.model.arrays import Floats, Mask, Sparse, from_entries, largest_terms
from mincone.conic.model.cones import NONNEGATIVE, SECOND_ORDER, SEMIDEFINITE, Cone, Cones, diagonal
from mincone.conic.model.program import Program, mapped
from mincone.conic.reductions.powers import Lowering, lowering
from mincone.conic.reductions.presolve import constant_rows
from mincone.conic.solvers import interfaces
from mincone.conic.solvers.interfaces import Answer, Interface
from mincone.conic.solvers.options import Options, for_attempt, has_limit, time_limit
from mincone.conic.units.scaling import Scaling

INFEASIBLE, UNBOUNDED = "infeasible", "unbounded"

# Units this close to those of the last call are given up for them, so that a warm start fits.
_NEAR = 16
_DISTANT = 1e-8


@dataclass
class Memory:
    """What one call of a solver leaves for the next on a problem of the same shape."""

    scaling: Scaling | None = None
    cache: dict[str, Any] = field(default_factory=dict)
    shape: Any = None
    lowered: tuple[Cones, Lowering] | None = None


@dataclass
class Session:
    """A solver with the caller's options, and the time that is left for all its attempts."""

    interface: Interface
    options: Options = field(default_factory=dict)
    balance: bool = True
    warm_start: bool = True
    verbose: bool = False
    memory: Memory = field(default_factory=Memory)
    start: Floats | None = None
    deadline: float | None = None
    answers: list[Answer] = field(default_factory=list)

    def __post_init__(self) -> None:
        seconds = time_limit(self.options)
        if self.deadline is None and seconds is not None:
            self.deadline = time.monotonic() + seconds

    @property
    def seconds_left(self) -> float | None:
        return None if self.deadline is None else self.deadline - time.monotonic()

    @property
    def is_out_of_time(self) -> bool:
        return self.deadline is not None and time.monotonic() >= self.deadline

    def must_stop(self, answer: Answer) -> bool:
        """Tell whether a limit that the caller set has been reached."""
        stopped = answer.status == "user_limit" or answer.status.endswith("inaccurate")
        counted = has_limit(self.options) and answer.status != "optimal_inaccurate"
        return self.is_out_of_time or (stopped and counted)

    def helper(self) -> "Session":
        """Return a quiet Clarabel on the same clock, for duals that this solver does not give."""
        left = self.seconds_left
        limit = {} if left is None else {"time_limit": max(left, 1e-3)}
        clarabel = interfaces.find_interface("CLARABEL", set(), False)
        return Session(clarabel, limit, self.balance, warm_start=False)

    def fresh(self) -> "Session":
        """Return the same solver for a side question, which leaves no trace here."""
        return replace(self, memory=Memory(), start=None, answers=[])

    def say(self, message: str) -> None:
        if self.verbose:
            print(f"(mincone) {message}", file=sys.stdout, flush=True)

    def settle_on(self, scaling: Scaling) -> Scaling:
        last = self.memory.scaling
        return last if self.warm_start and last and last.distance(scaling) <= _NEAR else scaling

    def attempt(self, program: Program, scaling: Scaling, precise: bool) -> Answer:
        """Solve once in the given units, and answer in the Program's own."""
        constant, height = constant_rows(program), len(program.b)
        broken = constant & np.where(program.cones.zero, program.b != 0, program.b < 0)
        if broken.any():  # Some interfaces drop such a row unread.
            return Answer(INFEASIBLE, None, -np.sign(program.b) * broken, {})
        matrix, cones = self._row_map(program, scaling)
        lowered = mapped(scaling.on_columns(program), matrix, cones)
        kept = ~constant_rows(lowered) & ~_distant_rows(lowered)
        if not kept.all() or not len(kept):
            lowered, matrix = _with_rows_kept(lowered, matrix, kept)
        answer = self._run(lowered, scaling, precise)
        self.answers.append(answer)
        x, duals = answer.x, answer.duals
        with np.errstate(all="ignore"):
            return answer._replace(
                x=None if x is None else x[: len(program.c)] * scaling.columns,
                duals=None if duals is None else (duals @ matrix)[:height] * scaling.objective,
            )

    def _row_map(self, program: Program, scaling: Scaling) -> tuple[Sparse, Cones]:
        memory = self.memory
        if memory.lowered is None or memory.lowered[0] is not program.cones:
            integers = bool(len(program.integers))
            found = lowering(program.cones, integers)
            if not interfaces.takes(self.interface, SECOND_ORDER, integers):
                found = _as_matrices(found)
            memory.lowered = program.cones, found
        matrix, cones = memory.lowered[1]
        auxiliaries = sparse.eye_array(matrix.shape[1] - len(program.b))
        return matrix @ sparse.block_diag(
            [scaling.row_map(program.cones), auxiliaries], "csr"
        ), cones

    def _run(self, lowered: Program, scaling: Scaling, precise: bool) -> Answer:
        memory = self.memory
        patterns = [
            m.indices.tobytes() + m.indptr.tobytes()
            for m in (lowered.A, lowered.P)
            if m is not None
        ]
        shape = lowered.A.shape, tuple(lowered.cones), hash(tuple(patterns))
        if memory.scaling is not scaling or memory.shape != shape:
            memory.scaling, memory.shape, memory.cache = scaling, shape, {}
        start = None
        if self.start is not None and self.warm_start:
            start = np.full(len(lowered.c), np.nan)
            start[: len(self.start)] = self.start / scaling.columns[: len(self.start)]
        name = self.interface.name()
        # At its defaults, Gurobi's duals seldom pass the check.
        precise |= name == "GUROBI" and not len(lowered.integers)
        given = for_attempt(self.options, name, precise, self.seconds_left)
        cache = memory.cache if self.warm_start else None
        return interfaces.run(self.interface, lowered, given, start, cache, self.verbose)


def _distant_rows(program: Program) -> Mask:
    """Return the limits that are out of sight in these units. The check still enforces them.

    Some solvers turn such a row back into a huge bound, and lose all their digits to it.
    """
    terms = largest_terms(program.A, np.ones(len(program.c)))
    is_distant: Mask = terms < _DISTANT * np.minimum(program.b, 1)
    return is_distant & program.cones.linear & ~program.cones.zero & (not len(program.integers))


def _with_rows_kept(program: Program, matrix: Sparse, kept: Mask) -> tuple[Program, Sparse]:
    cones, start = [], 0
    for cone in program.cones:
        stop = start + cone.size * cone.count
        cones.append(cone.times(int(kept[start:stop].sum()) // cone.size))
        start = stop
    rows = np.flatnonzero(kept)
    if not len(rows):  # Some solvers need a row, so give them a new nonnegative variable.
        spare = from_entries(1, 0, len(kept), (1, len(kept) + 1))
        return mapped(program, spare, Cones([Cone(NONNEGATIVE, 1)])), spare[:, :-1] @ matrix
    choice = from_entries(1, np.arange(len(rows)), rows, (len(rows), len(kept)))
    return mapped(program, choice, Cones(cone for cone in cones if cone.count)), choice @ matrix


def _as_matrices(found: Lowering) -> Lowering:
    """For a solver with no second-order cone: t >= ‖z‖ is [[t, zᵀ], [z, t·I]] ⪰ 0."""
    blocks, cones = [], []
    for cone in found.cones:
        block = sparse.eye_array(cone.size)
        if cone.kind == SECOND_ORDER:
            order = np.arange(cone.size)
            rows = np.concatenate([diagonal(cone.size), (diagonal(cone.size) - order)[1:]])
            values = np.where(np.arange(len(rows)) < cone.size, 1, np.sqrt(2))
            columns = np.concatenate([0 * order, order[1:]])
            block = from_entries(values, rows, columns, (rows.max() + 1, cone.size))
            cone = Cone(SEMIDEFINITE, block.shape[0], cone.count)
        blocks.append(sparse.kron(sparse.eye_array(cone.count), block))
        cones.append(cone)
    return Lowering(sparse.block_diag(blocks, "csr") @ found.matrix, Cones(cones))
