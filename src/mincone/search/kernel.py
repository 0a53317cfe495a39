"""The heuristic searches. All take positive coprime weights in descending order."""

import math
import os
from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

import mincone._kernel as _kernel
from mincone.algorithms.bivariate import bivariate
from mincone.algorithms.greedy import greedy
from mincone.algorithms.strategies import POWER_TWO
from mincone.core.bounds import best_lower_bound
from mincone.core.configuration import Configuration
from mincone.core.verify import Cone
from mincone.core.weights import Weights, coprime
from mincone.search import atlas
from mincone.search.wide import narrow
from mincone.support.deadline import Deadline

Search = Callable[[Weights], list[Cone]]
_Result = TypeVar("_Result")

# Effort is counted in work, never in seconds, so that the same weights give the same cones.
_LEAST_WORK, _MOST_WORK = 20_000_000, 90_000_000
_AUTO_WIDTH = 64
_AUTO_COMPARE_WORK = 30_000_000
_FAST_COMPARE_WORK = 20_000
_WIDE_COMPARE_WORK = 4_000_000
_MAX_WIDTH = 2**15
_WIDEST_WORK = 3 * 10**11
_MAX_FACTORED_WEIGHTS = 24
# Past this a beam reaches only the last few cones, and its loops make verification slower.
MAX_BEAM_WEIGHTS = 8000


def thread_count() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def fast(weights: Weights) -> list[Cone]:
    """The near-linear greedy, which also takes the weights in any other order."""
    return _any_width(weights, lambda rest: _kernel.fast(rest, _FAST_COMPARE_WORK))


def auto(weights: Weights) -> list[Cone]:
    """The atlas, or a beam search of fixed effort."""
    if len(weights) == 2:
        return bivariate(weights)
    if atlas.covers(weights):
        return atlas.look_up(weights)
    if len(weights) > MAX_BEAM_WEIGHTS:
        return fast(weights)
    cones = _any_width(weights, _auto_beam)
    if sum(weights) > _kernel.MAX_SUM and len(weights) * len(cones) <= _WIDE_COMPARE_WORK:
        cones = min(cones, greedy(weights, POWER_TWO), key=len)
    if len(cones) == best_lower_bound(weights):
        return cones
    return _factored(weights, len(cones)) or cones


def _auto_work(weights: Weights) -> int:
    """A beam of one width takes time in the cube of the distinct weights."""
    return min(max(110 * len(set(weights)) ** 3, _LEAST_WORK), _MOST_WORK)


def _auto_beam(weights: Weights) -> list[Cone]:
    work = _auto_work(weights)
    return _kernel.beam(weights, atlas.load(), work, _AUTO_WIDTH, _AUTO_COMPARE_WORK, 1, None)


def beam_of_width(width: int, table: _kernel.Atlas, weights: Weights) -> list[Cone]:
    work = _auto_work(weights) * width // _AUTO_WIDTH
    return _kernel.beam(weights, table, work, width, 0, 1, None)


def wide(weights: Weights) -> list[Cone]:
    """Some ten times the effort of `auto`."""
    return _any_width(weights, lambda rest: beam_of_width(8 * _AUTO_WIDTH, atlas.load(), rest))


def each(
    search: Callable[[Weights], _Result], tuples: Sequence[Weights], deadline: Deadline
) -> Iterator[tuple[Weights, _Result]]:
    """Search the tuples on all cores, as many as the time allows."""
    from concurrent.futures import ThreadPoolExecutor

    threads = thread_count()
    with ThreadPoolExecutor(threads) as pool:
        for start in range(0, len(tuples), 16 * threads):
            if deadline.poll(start / len(tuples)):
                return
            batch = tuples[start : start + 16 * threads]
            yield from zip(batch, pool.map(search, batch), strict=True)


def thorough(weights: Weights, best: list[Cone], floor: int, deadline: Deadline) -> list[Cone]:
    """Improve on `best` by ever wider beams, until `floor`, Ctrl-C, the deadline or the widest."""
    work, width = _auto_work(weights), _AUTO_WIDTH

    def beam(rest: Weights) -> list[Cone]:
        return _kernel.beam(rest, atlas.load(), work, width, 0, thread_count(), deadline.poll)

    growth = 4.0
    with deadline:
        while len(best) > floor and deadline.remaining > 0:
            work, width = int(work * growth), min(int(width * growth), _MAX_WIDTH)
            deadline.label = f"improving on {len(best)} cones"
            started = deadline.elapsed
            best = min(best, _any_width(weights, beam), key=len)
            taken = deadline.elapsed - started
            if work > _WIDEST_WORK or (width == _MAX_WIDTH and len(weights) < 7):
                break
            # A beam that is cut short gains little, so the last one is sized to the time left.
            affordable = 0.8 * deadline.remaining / max(taken, 1e-6)
            growth = 4.0 if affordable > 24 else max(affordable, 0.5)
    return best


def _any_width(weights: Weights, search: Search) -> list[Cone]:
    """Run a kernel search, after clearing in Python the low bits that do not fit its words."""
    if len(weights) == 2:
        return bivariate(weights)
    if sum(weights) <= _kernel.MAX_SUM:
        return search(weights)
    configuration = Configuration(len(weights))
    rest = narrow(weights, configuration, _kernel.MAX_SUM)
    _embed(configuration, rest, configuration.mean, search)
    return configuration.cones()


def _embed(
    configuration: Configuration, weights: dict[int, int], mean: int, search: Search
) -> None:
    variables = sorted(weights, key=weights.__getitem__, reverse=True)
    configuration.embed(search(coprime([weights[v] for v in variables])), variables, mean)


def _factored(weights: Sequence[int], to_beat: int) -> list[Cone] | None:
    """Give weights that share an odd factor a mean of their own, if that beats `to_beat`.

    This is Theorem 21's step. The beam works on bits, and is blind to such factors.
    """
    if len(weights) > _MAX_FACTORED_WEIGHTS or sum(weights) < 256:
        return None
    factors = {math.gcd(a, b) for place, a in enumerate(weights) for b in weights[:place]}
    plans = []
    for factor in sorted({f // (f & -f) for f in factors} - {1}, reverse=True)[:8]:
        group = {index: weight for index, weight in enumerate(weights) if weight % factor == 0}
        rest = {index: weight for index, weight in enumerate(weights) if index not in group}
        parts = [[*group.values()], [*rest.values(), sum(group.values())]]
        estimate = sum(len(fast(coprime(sorted(part, reverse=True)))) for part in parts)
        plans.append((estimate, group, rest))
    if not plans:
        return None
    estimate, group, rest = min(plans, key=lambda plan: plan[0])
    if estimate > max(to_beat + 2, len(fast(tuple(weights))) - 1):
        return None
    configuration = Configuration(len(weights))
    middle = configuration.fresh()
    _embed(configuration, group, middle, auto)
    _embed(configuration, {**rest, middle: sum(group.values())}, configuration.mean, auto)
    cones = configuration.cones()
    return cones if len(cones) < to_beat else None
