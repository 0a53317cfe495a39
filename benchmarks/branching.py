"""Proven global minima beside SCIP's global solve: python -m benchmarks.branching."""

import math
import operator
import statistics
import warnings
from collections.abc import Iterable

import numpy as np
import pyscipopt

from benchmarks import box_problems
from benchmarks.common import geometric_mean, heading, machine, row, timed
from benchmarks.constrained import Case, random_case
from mincone import sonc

GAP, SECONDS = 1e-4, 30


def scip_solve(result: sonc.Result) -> tuple[bool, float]:
    """Return whether SCIP closed the same gap, and its seconds without building the model."""
    f, model = result.polynomial, pyscipopt.Model()
    model.hideOutput()
    model.setParams({"limits/gap": GAP, "limits/absgap": GAP, "limits/time": SECONDS})
    x = [model.addVar(lb=0 if f.positive else None) for _ in f.variables]

    def expression(polynomial: sonc.Polynomial) -> object:
        return sum(
            math.prod((v ** float(p) for v, p in zip(x, powers, strict=True) if p), start=float(c))
            for powers, c in polynomial.terms.items()
        )

    value = model.addVar(lb=None, obj=1)
    model.addCons(expression(f) <= value)
    for rule in result.constraints:
        relation = operator.eq if rule.is_equality else operator.ge
        if any(map(any, rule.polynomial.terms)):
            model.addCons(relation(expression(rule.polynomial), 0))
    seconds = timed(model.optimize)[1]
    return model.getStatus() in ("optimal", "gaplimit", "infeasible"), seconds


def compare(label: str, cases: Iterable[tuple[Case, float | None]]) -> None:
    runs = []
    for (name, f, constraints, positive), minimum in cases:
        options = {"constraints": constraints, "positive": positive, "time_limit": SECONDS}
        result, ours = timed(sonc.lower_bound, f, gap=GAP, **options)
        if minimum is not None and result.bound > minimum + 1e-8 * max(1, abs(minimum)):
            raise SystemExit(f"{name}: the bound {result.bound} is above the minimum {minimum}")
        gap = (result.upper_bound - result.bound) / max(1, abs(result.upper_bound))
        checking = timed(result.certificate.verify)[1] if result.certificate else 0.0
        closed = gap <= GAP or result.status == "infeasible"
        runs.append((closed, ours, checking / ours, *scip_solve(result)))
    closed, ours, checking, peer_closed, theirs = zip(*runs, strict=True)
    ratios = [a / b for a, b in zip(ours, theirs, strict=True)]
    counts = len(runs), sum(closed), sum(peer_closed)
    times = statistics.median(ours), max(ours), geometric_mean(ratios)
    row(label, *counts, *times, sum(ratio > 1 for ratio in ratios), max(checking))


def large_case(count: int, terms: int) -> tuple[str, list[str]]:
    generator = np.random.default_rng(0)

    def term() -> str:
        chosen = generator.choice(count, generator.integers(1, 5), replace=False)
        powers = "*".join(f"x{i}^{generator.integers(1, 7)}" for i in chosen)
        return f"{generator.normal():.3f}*{powers}"

    box = [f"{-1 - i % 3} <= x{i} <= {1 + i % 2}" for i in range(count)]
    return "+".join(term() for _ in range(terms)), box


def lateness() -> None:
    heading("Time limits", "variables", "terms", "gap", "limit", "seconds", "status")
    for count, terms, gap, limit in (
        (8, 60, 1e-6, 3),
        (20, 200, 1e-4, 5),
        (30, 1000, None, 3),
        (50, 3000, None, 3),
        (50, 3000, None, 10),
        (200, 5000, None, 10),
    ):
        f, box = large_case(count, terms)
        result, seconds = timed(sonc.lower_bound, f, constraints=box, gap=gap, time_limit=limit)
        row(count, terms, gap or "none", limit, seconds, result.status)


def start() -> None:
    sonc.lower_bound("(x^2 - x - 1)^2", constraints=["x^2 <= 4"], gap=GAP)  # loads the solvers
    heading(
        f"Closing the gap to {GAP:g} within {SECONDS} s",
        *("problems", "count", "closed", "by SCIP", "median s", "longest s", "time / SCIP's"),
        *("slower on", "verifying / finding, at most"),
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    machine()
    start()
    for label, seeds in (("developed on", range(50)), ("fresh", range(1000, 1050))):
        compare(f"seeded, {label}", ((random_case(seed), None) for seed in seeds))
    for label, known in (("developed on", box_problems.DEVELOPED), ("fresh", box_problems.FRESH)):
        cases = [(Case(name, *own[:2], False), own.minimum) for name, own in known.items()]
        compare(f"test functions, {label}", cases)
    lateness()
