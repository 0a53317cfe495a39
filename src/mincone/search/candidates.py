"""Integer weights near given ones that are likely to need few cones.

Two kinds are cheap: those with a small sum, and those with few significant bits and a power of two
for their sum. The weights given are positive and in descending order.
"""

import heapq
import itertools
import math
import random
from collections.abc import Iterator, Sequence
from fractions import Fraction

from mincone.core.bounds import ceil_log2
from mincone.core.weights import Weights

_SCANNED_TOTALS = 2**16
_MAX_LATTICE_WEIGHTS = 8
_MAX_VARIED_WEIGHTS = 24
_MAX_VARIED_BITS = 128

_Box = list[tuple[int, int]]


def candidates(weights: Weights, tol: Fraction, max_bits: int) -> Iterator[Weights]:
    """Yield weights within `tol`, whose sums are at most 2^`max_bits`."""
    # At this many bits every interval holds several integers.
    bits = ceil_log2(math.ceil(Fraction(2 * sum(weights), weights[-1]) / min(tol, Fraction(1))))
    few = len(weights) <= _MAX_VARIED_WEIGHTS and min(bits, max_bits) <= _MAX_VARIED_BITS
    wanted = 2 if not few else 300 if len(weights) <= _MAX_LATTICE_WEIGHTS else 24
    totals = itertools.chain(_scan(weights, tol, max_bits), _lattice(weights, tol, max_bits))
    boxes = ((total, _box(weights, tol, total)) for total in totals if ceil_log2(total) <= max_bits)
    points = (point for total, box in boxes if box for point in _points(box, total, few))
    yield from itertools.islice(points, wanted)

    bits = min(bits, max_bits)
    if box := _box(weights, tol, 2**bits):
        yield _roundest(box, 2**bits, None)
        if few:
            generator = random.Random(0)
            yield from (_roundest(box, 2**bits, generator) for _ in range(32))
    coarser = []
    while few and bits > 1 and (box := _box(weights, tol, 2**bits)):
        coarser.append((box, 2**bits))
        bits -= 1
    for box, total in coarser[-4:]:
        yield from _points(box, total, few)


def _box(weights: Weights, tol: Fraction, total: int) -> _Box | None:
    """Return the range of each integer weight if they are to sum to `total`."""
    scale = sum(weights) * tol.denominator
    below = total * (tol.denominator - tol.numerator)
    above = total * (tol.denominator + tol.numerator)
    box = []
    for weight in weights:
        low, high = max(1, -(-weight * below // scale)), weight * above // scale
        if low > high:
            return None
        box.append((low, high))
    return box if sum(low for low, _ in box) <= total <= sum(high for _, high in box) else None


def _points(box: _Box, total: int, every: bool) -> Iterator[Weights]:
    """Yield the roundest point of the box that sums to `total`, then some of the others."""

    def rest(start: int, left: int) -> Iterator[Weights]:
        if start == len(box):
            yield ()
            return
        low = max(box[start][0], left - sum(high for _, high in box[start + 1 :]))
        high = min(box[start][1], left - sum(low for low, _ in box[start + 1 :]))
        for value in range(low, high + 1):
            yield from ((value, *tail) for tail in rest(start + 1, left - value))

    first = _roundest(box, total, None)
    yield first
    if every:
        yield from (point for point in itertools.islice(rest(0, total), 24) if point != first)


def _roundest(box: _Box, total: int, generator: random.Random | None) -> Weights:
    """Give each weight as many trailing zeros as leave the sum within reach of the others.

    The lightest go first, because the heaviest have most room to absorb what is left over.
    """
    least, most = sum(low for low, _ in box), sum(high for _, high in box)
    chosen = []
    for low, high in reversed(box):
        least, most = least - low, most - high
        low, high = max(low, total - most), min(high, total - least)
        step = 1 << ((low - 1) ^ high).bit_length() - 1
        value = high // step * step
        if generator is not None and generator.random() < 0.3:
            offset = generator.choice((-1, 1)) * (step >> generator.randrange(1, 3))
            value += offset if low <= value + offset <= high else 0
        chosen.append(value)
        total -= value
    return tuple(reversed(chosen))


def _scan(weights: Weights, tol: Fraction, max_bits: int) -> Iterator[int]:
    """Yield small sums that may be within tolerance. Floats only shortlist them."""
    import numpy as np

    whole, slack = sum(weights), float(min(tol, Fraction(2**20))) + 1e-12
    totals = np.arange(len(weights), min(_SCANNED_TOTALS, 2 ** min(max_bits, 32)) + 1)
    for weight in itertools.islice(dict.fromkeys(reversed(weights)), 256):
        ideal = totals * (weight / whole)
        totals = totals[np.abs(np.maximum(np.rint(ideal), 1) - ideal) <= slack * ideal]
    yield from map(int, totals[: max(8, 16_384 // len(weights))])


def _lattice(weights: Weights, tol: Fraction, max_bits: int) -> Iterator[int]:
    """Yield sums beyond the scan, as short vectors of the simultaneous-approximation lattice."""
    count, whole = len(weights), sum(weights)
    if count > _MAX_LATTICE_WEIGHTS or tol >= 1:
        return
    from flint import fmpz_mat

    # The sum at which about one point is expected to be within tolerance.
    room = math.prod(2 * tol * Fraction(weight, whole) for weight in weights[1:])
    reach = max(2 ** (ceil_log2(math.ceil(1 / room)) // count + 1), whole // weights[-1])
    if reach.bit_length() > max_bits + 8:
        return
    unit = reach * 2**24
    stretch = [math.ceil(unit * whole / (tol * weight * reach)) for weight in weights[1:]]
    first = unit // reach * whole
    rows = [[first, *(weight * s for weight, s in zip(weights[1:], stretch, strict=True))]]
    rows += [[whole * s * (i == j) for j in range(count)] for i, s in enumerate(stretch, 1)]
    basis = [int(row[0]) // first for row in fmpz_mat(rows).lll().tolist()]
    span = {3: 5, 4: 3, 5: 2}.get(count, 1)
    totals = {0}
    for total in basis:
        totals = {partial + k * total for partial in totals for k in range(-span, span + 1)}
    yield from sorted(total for total in totals if total > _SCANNED_TOTALS)


def huffman(weights: Sequence[int]) -> Weights:
    """Return powers of two near the weights that need only m - 1 cones, the least possible."""
    heap = [(weight, index) for index, weight in enumerate(weights)]
    heapq.heapify(heap)
    parents: dict[int, int] = {}
    for node in range(len(weights), 2 * len(weights) - 1):
        (a, first), (b, second) = heapq.heappop(heap), heapq.heappop(heap)
        parents[first] = parents[second] = node
        heapq.heappush(heap, (a + b, node))
    depths = [0] * (2 * len(weights) - 1)
    for node in sorted(parents, reverse=True):
        depths[node] = depths[parents[node]] + 1
    deepest = max(depths)
    return tuple(2 ** (deepest - depth) for depth in depths[: len(weights)])
