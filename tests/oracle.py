"""Slow, obvious computations that share nothing with the product."""

import csv
from fractions import Fraction
from pathlib import Path

DATA = Path(__file__).parent / "data"


def absorption(inputs, cones):
    """Each input's share in the mean by dense elimination, or None if the system is singular."""
    size = len(cones)
    rows = [[Fraction(0)] * (size + inputs) for _ in cones]
    for i, j, k in cones:
        rows[k - inputs][k - inputs] += 2
        for child in (i, j):
            if child < inputs:
                rows[k - inputs][size + child] += 1
            else:
                rows[k - inputs][child - inputs] -= 1
    for column in reversed(range(size)):
        pivot = rows[column]
        if pivot[column] == 0:
            return None
        for row in rows[:column]:
            if factor := row[column] / pivot[column]:
                row[:] = [a - factor * b for a, b in zip(row, pivot, strict=True)]
    return [value / rows[0][0] for value in rows[0][size:]]


def normalised(weights):
    total = sum(map(Fraction, weights))
    return [Fraction(weight) / total for weight in weights]


def gives(rep, weights):
    return absorption(len(weights), rep.cones) == normalised(weights)


def moved(weights, rounded):
    pairs = zip(normalised(weights), normalised(rounded), strict=True)
    return max(abs(new / old - 1) for old, new in pairs if old)


def optimal_sizes():
    """Optima from an independent exhaustive search."""
    with open(DATA / "optimal_sizes.csv") as file:
        return {
            tuple(map(int, row["weights"].split())): int(row["optimal_size"])
            for row in csv.DictReader(file)
        }
