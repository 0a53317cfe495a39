"""Regenerates the atlas, byte for byte: python -m mincone.search.build_atlas FILE [STATE].

The work is a fixed list of steps. The table is saved to STATE after each, so that a run that is
interrupted goes on from there.
"""

import hashlib
import math
import sys
from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import NamedTuple

import mincone._kernel as _kernel
from mincone.core.verify import Cone, verify_cones
from mincone.core.weights import Weights
from mincone.search import atlas, forests, kernel
from mincone.search.exact import sweep
from mincone.support.deadline import Deadline
from mincone.support.errors import MinconeError
from mincone.support.files import write_file

# Sweeps go up to this size. What they leave is proven by meeting the next, or by the forests.
SWEPT_SIZE = 11
# The long sweeps go in parts.
_PARTS = {10: 4, 11: 64}
# Before a long sweep, beams look for witnesses if at most this many tuples are open.
_FEW = 5000
_BEAM_WIDTHS = (64, 512, 4096)


class Step(NamedTuple):
    inputs: int
    size: int
    part: int | None  # None stands for beams


def partitions(total: int, parts: int, largest: int | None = None) -> Iterator[Weights]:
    """Yield the ways to write `total` as `parts` positive integers in descending order."""
    if parts == 1:
        yield (total,)
        return
    for first in range(min(largest or total, total - parts + 1), (total - 1) // parts, -1):
        for rest in partitions(total - first, parts - 1, first):
            yield (first, *rest)


def coprime_tuples(sums: Mapping[int, Iterable[int] | int]) -> Iterator[Weights]:
    """`sums` gives for each number of weights its sums, or the largest of them."""
    for parts, totals in sums.items():
        for total in range(parts, totals + 1) if isinstance(totals, int) else sorted(totals):
            if total >= parts:
                yield from (w for w in partitions(total, parts) if math.gcd(*w) == 1)


def steps(largest_size: int) -> Iterator[Step]:
    for size in range(2, largest_size + 2):
        for count in atlas.SUMS:
            if size in _PARTS or size > largest_size:
                yield Step(count, size, None)
            if size <= largest_size:
                yield from (Step(count, size, part) for part in range(_PARTS.get(size, 1)))


def take(step: Step, table: _kernel.Atlas, tuples: list[Weights], deadline: Deadline) -> None:
    """Fill in the tuples that need `step.size` cones. Every smaller size is ruled out for all."""
    if step.part is not None:
        found = sweep(tuples, step.size, deadline, step.part, _PARTS.get(step.size, 1))[0]
    elif len(tuples) <= _FEW or step.size > SWEPT_SIZE:
        found = {}
        for width in _BEAM_WIDTHS:
            wanted = [w for w in tuples if w not in found or len(found[w]) > step.size]
            beam = partial(kernel.beam_of_width, width, table)
            for weights, cones in kernel.each(beam, wanted, deadline):
                found[weights] = min(found.get(weights, cones), cones, key=len)
        larger = {w: cones for w, cones in found.items() if len(cones) > step.size}
        found = {w: cones for w, cones in found.items() if w not in larger}
        if step.size > SWEPT_SIZE:
            found |= {w: _proven(w, cones, step.size) for w, cones in larger.items()}
    else:
        return
    for weights, cones in found.items():
        verify_cones(weights, cones)
        table.put(weights, [(i, j) for i, j, _ in cones])


def _proven(weights: Weights, cones: list[Cone], least: int) -> list[Cone]:
    """Return the fewest cones, given that there are none below `least`."""
    fewer, bound = forests.settle(weights, len(cones), forests.UNLIMITED)
    if len(fewer or cones) > max(bound, least):
        raise MinconeError(f"{len(fewer or cones)} cones are not proven fewest for {weights}")
    return fewer or cones


def build(state: Path, deadline: Deadline, largest_size: int = SWEPT_SIZE) -> bytes | None:
    """Return the file's content, or None if the run was stopped."""
    plan = [s for s in steps(SWEPT_SIZE) if s.size <= largest_size + (largest_size > 10)]
    # A state that another plan or another kernel left is of no use.
    mark = hashlib.sha256(repr(plan).encode() + Path(_kernel.__file__).read_bytes()).digest()
    table, done = atlas.empty(), 0
    if state.exists() and (saved := state.read_bytes()).startswith(mark):
        done, table = int.from_bytes(saved[32:36]), atlas.unpack(saved[36:])
    tuples = {count: list(coprime_tuples({count: sums})) for count, sums in atlas.SUMS.items()}
    for number, step in enumerate(plan[done:], done + 1):
        tuples[step.inputs] = [weights for weights in tuples[step.inputs] if not table.get(weights)]
        if not tuples[step.inputs]:
            continue
        deadline.label = (
            f"step {number} of {len(plan)}: {step.size} cones for "
            f"{len(tuples[step.inputs]):,} tuples of {step.inputs} weights"
        )
        if not sys.stderr.isatty():
            print(f"{deadline.elapsed:5.0f} s, {deadline.label}", file=sys.stderr, flush=True)
        take(step, table, tuples[step.inputs], deadline)
        if deadline.poll():
            return None
        write_file(state, mark + number.to_bytes(4) + atlas.pack(table))
    return atlas.pack(table)


def main(target: Path, state: Path) -> int:
    content = None
    with Deadline() as deadline:
        content = build(state, deadline)
    if content is None:
        print(f"stopped; run this again to go on from {state}", file=sys.stderr)
        return 130
    write_file(target, content)
    state.unlink()
    return 0


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]), Path((*sys.argv, f"{sys.argv[1]}.state")[2])))
