"""Polynomials from the literature: python -m benchmarks.inequalities PATH.

PATH is a CSV file, or a folder that holds polynomial_problems.csv. Its columns are group, name,
objective, constraints (parted by semicolons), minimum, and positive (0 or 1).
"""

import argparse
import csv
import math
import operator
import statistics
import warnings
from collections import Counter
from itertools import groupby
from pathlib import Path

import numpy as np
import pyscipopt

from benchmarks import claims
from benchmarks.common import geometric_mean, heading, machine, row, timed
from benchmarks.constrained import Case
from mincone import sonc

GAP, SECONDS, CLAIM_SECONDS = 1e-4, 30, 10
BOXED = "Munoz and Narkawicz", "Flyspeck and FPBench", "GLOBALLib"
STATUSES = "proven", "refuted", "unknown"


def read(path: Path) -> dict[str, list[tuple[Case, str]]]:
    text = (path / "polynomial_problems.csv" if path.is_dir() else path).read_text()
    groups = groupby(csv.DictReader(text.splitlines()), lambda line: line["group"])
    return {group: [(case(line), line["minimum"]) for line in lines] for group, lines in groups}


def case(line: dict[str, str]) -> Case:
    constraints = [rule for rule in line["constraints"].split(";") if rule.strip()]
    return Case(line["name"], line["objective"], constraints, line["positive"] == "1")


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


def compare(label: str, cases: list[Case]) -> None:
    runs = []
    for _, f, constraints, positive in cases:
        options = {"constraints": constraints, "positive": positive, "time_limit": SECONDS}
        result, ours = timed(sonc.lower_bound, f, gap=GAP, **options)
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


def tally(label: str, cases: list[tuple[str, list[str], bool]]) -> None:
    runs = [
        timed(sonc.prove, claim, constraints=rules, positive=positive, time_limit=CLAIM_SECONDS)
        for claim, rules, positive in cases
    ]
    counts = Counter(proof.status for proof, _ in runs)
    decided = [seconds for proof, seconds in runs if proof.status != "unknown"]
    row(label, *(counts[status] for status in STATUSES), max(decided, default="-"))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("path", type=Path)
    groups = read(parser.parse_args().path)
    warnings.simplefilter("ignore")
    machine()
    start()
    for group in (group for group in groups if group in BOXED):
        compare(group, [own for own, _ in groups[group]])
    heading(f"Claims, within {CLAIM_SECONDS} s", "claims", *STATUSES, "longest to decide")
    classical = groups.get("classical inequality", [])
    tally("classical", [(f"{c[1]} >= {least}", *c[2:]) for c, least in classical])
    seeded = list(map(claims.touching, range(1000, 1060)))
    for level in ("0", "1e-9", "1e-3"):
        tally(
            f"seeded, minimum 0, f >= {level}", [(f"{f} >= {level}", *rest) for f, *rest in seeded]
        )
    lateness()
