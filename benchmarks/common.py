"""Timing, tables and the peers that several benchmarks share."""

import os
import platform
import random
import statistics
import time
from collections.abc import Callable, Iterable, Sequence
from importlib.metadata import version
from typing import Any, TypeVar

from mincone.search import represent

Result = TypeVar("Result")


def timed(work: Callable[..., Result], *arguments: Any, **options: Any) -> tuple[Result, float]:
    """Run with an empty cache, and return the result and the seconds."""
    represent._cached.cache_clear()
    start = time.perf_counter()
    result = work(*arguments, **options)
    return result, time.perf_counter() - start


def heading(title: str, *columns: str) -> None:
    print(f"\n### {title}\n")
    row(*columns)
    row(*["---"] * len(columns))


def row(*cells: object) -> None:
    shown = [
        f"{c:,}" if type(c) is int else f"{c:.3g}" if isinstance(c, float) else c for c in cells
    ]
    print("| " + " | ".join(map(str, shown)) + " |", flush=True)


def machine() -> None:
    packages = ", ".join(f"{name} {version(name)}" for name in ("cvxpy", "clarabel", "numpy"))
    python = platform.python_version()
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {python}, {packages}")


def geometric_mean(values: Iterable[float]) -> float:
    return statistics.geometric_mean(values)


def random_weights(count: int, below: int, tuples: int) -> list[list[int]]:
    generator = random.Random(count * below)
    return [[generator.randrange(1, below) for _ in range(count)] for _ in range(tuples)]


def cvxpy_cones(weights: Sequence[int]) -> int:
    """Count the cones of CVXPY's own decomposition, with its rounding turned off."""
    from cvxpy.utilities.power_tools import decompose, fracify

    tree = decompose(fracify(weights, max_denom=2 * sum(weights))[1])
    return sum(1 not in node for node in tree)
