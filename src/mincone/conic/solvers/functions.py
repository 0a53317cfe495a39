"""Cones that say result >= f(argument), for a solver that has such functions but not such cones."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from mincone.conic.model.arrays import Indices, row_lengths
from mincone.conic.model.cones import EXPONENTIAL, POWER, Cone
from mincone.conic.model.program import Program
from mincone.conic.solvers.standard import Columns

_STEEPEST = 10  # A higher power leaves a solver's range of numbers.


class Function(NamedTuple):
    """factor·exp(argument / factor), or with an `exponent` factor·|argument|^exponent.

    One that `is_logarithm` was written the other way round, and is solved quicker so.
    """

    result: int
    argument: int
    factor: float
    exponent: float | None = None
    is_logarithm: bool = False


def _are_constants(program: Program, rows: Indices) -> bool:
    return bool(((row_lengths(program.A)[rows] == 0) & (program.b[rows] > 0)).all())


def has_exponentials_only_as_functions(program: Program) -> bool:
    """An entropy has two variables in its cone's exponent."""
    return _are_constants(program, program.cones.exponential[:, 1])


def _varying_input(program: Program, cone: Cone, rows: Indices) -> int | None:
    if cone.size != 3 or len(cone.weights) != 2:
        return None
    sides = (k for k in (0, 1) if sum(cone.weights) <= _STEEPEST * cone.weights[k])
    return next((k for k in sides if _are_constants(program, rows[:, 1 - k])), None)


def is_power_of_one(program: Program) -> Callable[[Cone], bool]:
    """Return the test for the Program's power cones that are a power of one variable."""
    families = program.cones.of_kind(POWER)
    found = {id(c) for c, rows in families if _varying_input(program, c, rows) is not None}
    return lambda cone: id(cone) in found


def functions(columns: Columns) -> Iterator[Function]:
    program = columns.program
    is_lone = (row_lengths(program.A) == 1) & (program.b == 0)
    triples = zip(columns.cones(EXPONENTIAL), program.cones.exponential, strict=True)
    for (x, _, z), rows in triples:
        yield Function(z, x, float(program.b[rows[1]]), None, not is_lone[rows[2]])
    places = iter(columns.cones(POWER))
    for cone, rows in program.cones.of_kind(POWER):
        side = _varying_input(program, cone, rows)
        assert side is not None
        exponent = sum(cone.weights) / cone.weights[side]
        for factor in np.power(program.b[rows[:, 1 - side]], 1 - exponent).tolist():
            own = next(places)
            yield Function(own[side], own[2], factor, exponent)
