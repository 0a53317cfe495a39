"""Judging a point that someone else found, with no duals to go by."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mincone.conic.checking.residuals import feasibility
from mincone.conic.model.arrays import Floats
from mincone.conic.model.program import Program, as_program, real_vector, row_name
from mincone.conic.model.results import Residuals
from mincone.conic.tolerances import TOLERANCE
from mincone.conic.transforms.equilibration import balance
from mincone.conic.transforms.objectives import minimising
from mincone.conic.transforms.presolve import with_finite_rows, without_remainders
from mincone.conic.transforms.products import as_products
from mincone.support.errors import InputError, brief


@dataclass(frozen=True, kw_only=True)
class Judgement(Residuals):
    """`Residuals`, with the objective's `value`, the point `x`, and the `constraint` of `row`."""

    value: float
    constraint: str | None
    x: Floats = field(repr=False, compare=False)

    @property
    def is_feasible(self) -> bool:
        return self.feasibility <= TOLERANCE


def check(program: Program, x: Any) -> Judgement:
    """Judge anyone's point against `program`. A point that is feasible need not be optimal.

    `x` holds every variable, or only those of the file that was read. What reading added is worked
    out afresh. Integers are rounded first, so that nothing leaks through a large coefficient.

    Returns
    -------
    Judgement
        `is_feasible`; `feasibility`, the largest miss of a constraint relative to the size of its
        terms; that `constraint` by name, its `row`, and its `miss` in its own units; and the
        objective's `value`.

    Examples
    --------
    >>> from mincone.conic import Cone
    >>> program = Program([1, 1], [[1, 2]], [-4e-9], [Cone("nonnegative", 1)], row_names=["dose"])
    >>> found = check(program, [1e-9, 1e-9])
    >>> found.is_feasible, found.constraint
    (False, 'dose')
    """
    program, given = as_program(program), real_vector(x, "x")
    own, width = program._own if program._complete else len(program.c), len(program.c)
    if len(given) not in (own, width) or not np.isfinite(given).all():
        raise InputError(f"x is {brief(x)}; give a finite number for each of {own} variables")
    point, integers = given[:own].copy(), program.integers[program.integers < own]
    point[integers] = np.round(point[integers]) + 0.0
    apart = np.abs(point - given[:own])
    whole = program._complete(point) if program._complete else point
    prepared, _ = as_products(without_remainders(with_finite_rows(minimising(program))))
    found = feasibility(prepared, balance(prepared), whole)
    name = None if found.row is None else row_name(program, found.row)
    if apart.max() > TOLERANCE:
        column = int(apart.argmax())
        variable = f"x{column}" if program.names is None else program.names[column]
        name, found = f"{brief(variable)} is whole", Residuals(apart.max(), miss=apart.max())
    with np.errstate(all="ignore"):
        value = program.objective(whole)
    return Judgement(
        float(found.feasibility),
        row=found.row,
        miss=float(found.miss),
        value=value,
        constraint=name,
        x=point,
    )
