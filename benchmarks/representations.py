"""Sizes and times of `represent`, beside CVXPY's decomposition."""

import statistics
import tracemalloc
from collections.abc import Sequence

import mincone
from benchmarks.common import cvxpy_cones, heading, machine, random_weights, row, timed
from mincone.search.build_atlas import partitions

METHODS = ("greedy-power-two", "fast", "auto")


def total_size(tuples: Sequence[Sequence[int]], method: str) -> int:
    if method == "cvxpy":
        return sum(map(cvxpy_cones, tuples))
    return sum(mincone.represent(weights, method=method).size for weights in tuples)


def partitions_of_83() -> None:
    heading("Total cones over the partitions of 83", "m", "CVXPY", *METHODS, "auto proven optimal")
    for count in (3, 4, 5, 6):
        tuples = list(partitions(83, count))
        found = [(rep.size, rep.is_optimal) for rep in map(mincone.represent, tuples)]
        others = [total_size(tuples, method) for method in ("cvxpy", *METHODS[:2])]
        sizes, proofs = map(sum, zip(*found, strict=True))
        row(count, *others, sizes, f"{proofs:,} of {len(tuples):,}")


def random_tuples() -> None:
    columns = ("auto below greedy", "fast speed-up", "auto speed-up")
    heading("Mean cones and time per uncached call", "weights", "CVXPY", *METHODS, *columns)
    for label, count, below, tuples in (
        ("6 below 30", 6, 30, 1000),
        ("10 of 10 digits", 10, 10**10, 50),
        ("10 of 16 digits", 10, 10**16, 50),
        ("100 below 100", 100, 100, 2),
    ):
        sample = random_weights(count, below, tuples)
        runs = [timed(total_size, sample, method) for method in ("cvxpy", *METHODS)]
        cells = [f"{size / tuples:.1f} in {1000 * taken / tuples:,.3f} ms" for size, taken in runs]
        gains = [f"{runs[0][1] / taken:,.1f}×" for _, taken in runs[2:]]
        row(label, *cells, f"{1 - runs[3][0] / runs[1][0]:.1%}", *gains)


def scaling() -> None:
    heading(
        "From 10,000 to 100,000 weights, verification included",
        "weights",
        "seconds",
        "ratio",
        "MB",
        "ratio",
    )
    for below in (100, 10**6, 10**12, 10**20):
        seconds, peaks = [], []
        for count in (10_000, 100_000):
            (weights,) = random_weights(count, below, 1)
            seconds.append(
                statistics.median(timed(mincone.represent, weights)[1] for _ in range(5))
            )
            tracemalloc.start()
            mincone.represent(weights)
            peaks.append(tracemalloc.get_traced_memory()[1] / 1e6)
            tracemalloc.stop()
        cells = [(f"{a:.3g} → {b:.3g}", b / a) for a, b in (seconds, peaks)]
        row(f"below {below:.0e}", *cells[0], *cells[1])


if __name__ == "__main__":
    machine()
    total_size([(1, 2, 3)], "cvxpy"), total_size([(7, 5, 3)], "auto")  # imports are not timed
    scaling()
    random_tuples()
    partitions_of_83()
