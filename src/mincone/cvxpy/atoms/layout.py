"""Which entries of an argument go into each entry of an atom."""

import math
from dataclasses import dataclass
from typing import Any

import cvxpy as cp
import numpy as np
from numpy.lib.array_utils import normalize_axis_tuple
from scipy import sparse

from mincone.conic.model.arrays import Floats, Indices
from mincone.cvxpy.internals.trees import Expression
from mincone.support.errors import InputError, brief

# Solvers return points this far outside a domain; an atom's value treats them as on its edge.
SOLVER_NOISE = 1e-5


@dataclass(frozen=True, eq=False)
class Layout:
    """Column j of `gather` lists the argument's entries for entry j. Both count column-major."""

    gather: Indices
    shape: tuple[int, ...]

    @property
    def identity(self) -> bytes:
        return repr((self.gather.shape, self.shape)).encode() + self.gather.tobytes()

    def columns(self, *values: Any) -> Floats:
        dense = (value.toarray() if sparse.issparse(value) else value for value in values)
        entries: Floats = np.concatenate(
            [np.ravel(value, order="F") for value in dense], dtype=float
        )
        return entries[self.gather]

    def result(self, entries: Floats) -> Any:
        return entries.reshape(self.shape, order="F")[()]

    def jacobian(self, slopes: Floats, rows: int) -> sparse.csc_array | None:
        if not np.isfinite(slopes).all():
            return None
        columns = np.broadcast_to(np.arange(slopes.shape[1]), slopes.shape)
        entries = slopes.ravel(), (self.gather.ravel(), columns.ravel())
        return sparse.csc_array(entries, shape=(rows, slopes.shape[1]))


def without_noise(values: Floats) -> Floats:
    return np.where((values < 0) & (values >= -SOLVER_NOISE), 0.0, values)


def to_expression(x: Any, what: str = "x", allow_complex: bool = False) -> Expression:
    """Read an expression, an array, or a list of either."""
    if isinstance(x, list | tuple) and any(isinstance(entry, cp.Expression) for entry in x):
        entries = [to_expression(entry, what, allow_complex) for entry in x]
        if any(entry.ndim > 1 for entry in entries):
            raise InputError(f"{what} is a list with a matrix in it; stack it with cp.vstack")
        x = cp.hstack(entries)
    elif not isinstance(x, cp.Expression):
        try:
            array = x.toarray() if sparse.issparse(x) else np.asarray(x)
            array = array.astype(complex if array.dtype.kind == "c" else float)
        except (TypeError, ValueError):
            array = np.array(np.nan)
        if not np.isfinite(array).all() or array.size == 0:
            raise InputError(f"{what} is {brief(x)}; give a CVXPY expression or finite numbers")
        x = cp.Constant(array)
    if x.size == 0:
        raise InputError(f"{what} is empty; give at least one entry")
    if x.is_complex() and not allow_complex:
        raise InputError(f"{what} is complex; take cp.real or cp.abs of it first")
    return x


def _positions(shape: tuple[int, ...]) -> Indices:
    return np.arange(math.prod(shape)).reshape(shape, order="F")


def along_axis(shape: tuple[int, ...], axis: Any, keepdims: bool) -> Layout:
    every = tuple(range(len(shape)))
    try:
        axes = every if axis is None else normalize_axis_tuple(axis, len(shape))
    except (TypeError, ValueError):
        raise InputError(f"axis is {brief(axis)}; give None or an axis of shape {shape}") from None
    moved = np.moveaxis(_positions(shape), axes, range(len(axes)))
    gather = moved.reshape(math.prod(shape[a] for a in axes), -1, order="F")
    return Layout(
        gather, tuple(1 if a in axes else shape[a] for a in every if keepdims or a not in axes)
    )


def entrywise(shapes: list[tuple[int, ...]], others: list[tuple[int, ...]]) -> Layout:
    """Each entry takes one entry of each argument. `others` only take part in the broadcasting."""
    try:
        joint = np.broadcast_shapes(*shapes, *others)
    except ValueError:
        raise InputError(
            f"x has shape {', '.join(map(str, shapes))} and p has shape "
            f"{', '.join(map(str, others))}; give shapes that broadcast"
        ) from None
    starts = np.cumsum([0, *map(math.prod, shapes)])
    spread = [np.broadcast_to(_positions(shape), joint).ravel("F") for shape in shapes]
    return Layout(np.array(spread) + starts[:-1, None], joint)
