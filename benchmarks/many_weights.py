"""Dozens of weights, against the bound: python -m benchmarks.many_weights [FILE].

FILE is a CSV with a column `weights` of integers separated by spaces, such as MINLPLib's exponents.
"""

import csv
import sys
from collections.abc import Sequence
from pathlib import Path

import mincone
from benchmarks.common import cvxpy_cones, heading, machine, random_weights, row, timed

# How many weights, the largest, and how many tuples. CVXPY takes seconds for 100 weights.
RANDOM = ((20, 30, 40), (20, 100, 40), (50, 100, 20), (100, 100, 10), (100, 1000, 3))


def compare(label: str, tuples: Sequence[Sequence[int]]) -> None:
    peer, peer_seconds = timed(lambda: sum(map(cvxpy_cones, tuples)))
    greedy = sum(mincone.represent(w, method="greedy-power-two").size for w in tuples)
    bound = sum(map(mincone.lower_bound, tuples))
    cells, times = [], []
    for method in ("auto", "thorough"):
        runs = [timed(mincone.represent, weights, method=method) for weights in tuples]
        size = sum(rep.size for rep, _ in runs)
        proven = sum(rep.is_optimal for rep, _ in runs)
        cells.append(f"{size:,} (+{size / bound - 1:.1%}), {proven} proven")
        times.append(sum(taken for _, taken in runs))
    speed = f"{1000 * times[0] / len(tuples):.0f} ms, {times[0] / peer_seconds:.2g} of CVXPY's"
    row(label, len(tuples), peer, greedy, bound, *cells, speed)


if __name__ == "__main__":
    machine()
    cvxpy_cones((1, 2, 3)), mincone.represent((7, 5, 3))  # imports are not timed
    columns = "tuples", "CVXPY", "greedy-power-two", "bound", "auto", "thorough", "an auto call"
    heading("Total cones", "weights", *columns)
    for path in map(Path, sys.argv[1:]):
        rows = csv.DictReader(path.read_text().splitlines())
        compare(path.stem, [list(map(int, line["weights"].split())) for line in rows])
    for count, largest, number in RANDOM:
        compare(f"{count} up to {largest:,}", random_weights(count, largest + 1, number))
