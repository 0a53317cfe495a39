"""Polynomials from the literature: python -m benchmarks.inequalities PATH.

PATH is a CSV file, or a folder that holds polynomial_problems.csv. Its columns are group, name,
objective, constraints (parted by semicolons), minimum, and positive (0 or 1).
"""

import argparse
import csv
import warnings
from collections import Counter
from itertools import groupby
from pathlib import Path

from benchmarks import branching, claims
from benchmarks.common import heading, machine, row, timed
from benchmarks.constrained import Case
from mincone import sonc

SECONDS = 10
BOXED = "Munoz and Narkawicz", "Flyspeck and FPBench", "GLOBALLib"
STATUSES = "proven", "refuted", "unknown"


def read(path: Path) -> dict[str, list[tuple[Case, str]]]:
    text = (path / "polynomial_problems.csv" if path.is_dir() else path).read_text()
    groups = groupby(csv.DictReader(text.splitlines()), lambda line: line["group"])
    return {group: [(case(line), line["minimum"]) for line in lines] for group, lines in groups}


def case(line: dict[str, str]) -> Case:
    constraints = [rule for rule in line["constraints"].split(";") if rule.strip()]
    return Case(line["name"], line["objective"], constraints, line["positive"] == "1")


def tally(label: str, cases: list[tuple[str, list[str], bool]]) -> None:
    runs = [
        timed(sonc.prove, claim, constraints=rules, positive=positive, time_limit=SECONDS)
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
    branching.start()
    for group in (group for group in groups if group in BOXED):
        branching.compare(group, ((own, None) for own, _ in groups[group]))
    heading(f"Claims, within {SECONDS} s", "claims", *STATUSES, "longest to decide")
    classical = groups.get("classical inequality", [])
    tally("classical", [(f"{c[1]} >= {least}", *c[2:]) for c, least in classical])
    seeded = list(map(claims.touching, range(1000, 1060)))
    for level in ("0", "1e-9", "1e-3"):
        tally(
            f"seeded, minimum 0, f >= {level}", [(f"{f} >= {level}", *rest) for f, *rest in seeded]
        )
