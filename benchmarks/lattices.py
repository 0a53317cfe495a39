"""Mediated sets on the lattice: python -m benchmarks.lattices."""

import random
import statistics
from itertools import combinations

from benchmarks.common import heading, machine, row, timed
from mincone import mediated


def standard(dimension: int, degree: int) -> list[tuple[int, ...]]:
    return [tuple(degree * (k == axis) for k in range(dimension)) for axis in range(dimension + 1)]


def plain_fixed_point(found: mediated.MaximalSet) -> int:
    """Keep the midpoints of even points until nothing changes, and count what is left."""
    vertices = {tuple(map(int, p)) for p in found.vertices}
    kept = vertices | {tuple(map(int, p)) for p in (*found.points, *found.missing)}
    while True:
        halves = [[x // 2 for x in p] for p in kept if not any(x % 2 for x in p)]
        held = vertices | {tuple(map(int.__add__, *pair)) for pair in combinations(halves, 2)}
        if held == kept:
            return len(kept)
        kept = held


def maximal() -> None:
    heading("Maximal sets", "vertices", "points", "seconds", "ratio to a plain fixed point")
    skew = [(0, 0, 0), (58, 2, 0), (4, 54, 2), (2, 6, 52)]
    for vertices in (standard(2, 150), standard(3, 60), skew):
        found, seconds = timed(mediated.maximal_set, vertices)
        count, plain = timed(plain_fixed_point, found)
        assert count == len(found.points) + len(vertices)
        row(vertices, count + len(found.missing), seconds, seconds / plain)


def minima(degree: int, count: int) -> None:
    """Every other triangle is the largest of its degree."""
    draw, runs = random.Random(degree), []
    even = [(x, y) for x in range(0, degree + 1, 2) for y in range(0, degree + 1 - x, 2)]
    while len(runs) < count:
        vertices = draw.sample(even, 3) if len(runs) % 2 else standard(2, degree)
        (a, b), (c, d), (e, f) = vertices
        if (c - a) * (f - b) != (d - b) * (e - a):
            point = draw.choice(list(mediated.maximal_set(vertices).points))
            runs.append(timed(mediated.mediated_set, vertices, point, lattice=True))
    times = [seconds for _, seconds in runs]
    row(degree, count, sum(own.is_optimal for own, _ in runs), statistics.median(times), max(times))


if __name__ == "__main__":
    machine()
    maximal()
    heading("Fewest points, within 10 s", "degree", "triangles", "proven", "median", "longest")
    for degree, count in ((30, 1000), (60, 200), (150, 40)):
        minima(degree, count)
