"""Reading MathOptFormat, version 1."""

import json
import math
import re
from array import array
from bisect import bisect_right
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import numpy as np

from mincone.conic.formats import sets
from mincone.conic.formats.assembling import Assembler, check_size
from mincone.conic.model.arrays import Sparse, from_entries
from mincone.conic.model.program import Program
from mincone.conic.reductions.objectives import square_root
from mincone.search.rounder import pair_weights
from mincone.support import documents
from mincone.support.errors import InputError, LimitError, brief

MAX_VALUES = 60_000_000

_LINEAR = {
    "Zeros": sets.ZEROS,
    "Nonnegatives": sets.NONNEGATIVES,
    "Nonpositives": sets.NONPOSITIVES,
}
_SIZED: dict[str, Callable[[int], sets.Set]] = {
    "SecondOrderCone": sets.second_order,
    "RotatedSecondOrderCone": sets.rotated,
    "GeometricMeanCone": lambda size: sets.geometric_mean(size, False),
    "DualGeometricMeanCone": lambda size: sets.geometric_mean(size, True),
    "NormOneCone": lambda size: sets.norm(size, 1),
    "NormInfinityCone": lambda size: sets.norm(size, math.inf),
}
_TRIANGLE, _SQUARE = "PositiveSemidefiniteConeTriangle", "PositiveSemidefiniteConeSquare"
_WORDS = {dict: "an object", list: "a list", str: "text", int: "a whole number"}


def read(text: str) -> Program:
    if sum(map(text.count, ",[{")) > MAX_VALUES:
        raise LimitError(f"the JSON has over {MAX_VALUES:,} parts; save the model as CBF")
    if "//" in text or "#" in text:  # JSON has no comments, but people add them.
        text = re.sub(r"(?m)^[ \t]*(//|#).*", "", text)
    document = documents.loads(text)
    reader = _Reader()
    with _located(text, "version"):
        if _get(_get(document, "version", dict), "major", int) != 1:
            raise InputError("only version 1 of MathOptFormat is read; save the model again")
    for key, add in (("variables", reader.add_variable), ("constraints", reader.add_constraint)):
        with _located(text, key) as place:
            for place[0], entry in enumerate(_get(document, key, list)):
                add(entry)
    with _located(text, "objective"):
        return reader.program(_get(document, "objective", dict))


@contextmanager
def _located(text: str, key: str) -> Iterator[list[Any]]:
    """Add the line to a complaint. The list yielded takes the index of the entry at hand."""
    place: list[Any] = [None]
    try:
        yield place
    except InputError as error:
        where = key if place[0] is None else f"{key[:-1]} {place[0] + 1}"
        raise type(error)(f"line {_line_of(text, key, place[0])}, {where}: {error}") from None


def _line_of(text: str, key: str, index: int | None) -> int:
    decoder, gap = json.JSONDecoder(), re.compile(r"[\s,:]*")

    def skipped(position: int) -> int:
        match = gap.match(text, position)
        return match.end() if match else position

    at = skipped(text.index("{") + 1)
    while text[at] != "}":
        name, at = decoder.raw_decode(text, at)
        if name == key:
            at = skipped(at) if index is None else skipped(skipped(at) + 1)
            for _ in range(index or 0):
                at = skipped(decoder.raw_decode(text, at)[1])
            return text.count("\n", 0, at) + 1
        at = skipped(decoder.raw_decode(text, skipped(at))[1])
    return 1


def _get(holder: Any, key: str, kind: type) -> Any:
    value = holder.get(key) if type(holder) is dict else None
    if kind is int and type(value) is float and value.is_integer():
        return int(value)
    if type(value) is not kind:
        raise InputError(f'"{key}" is missing, or is not {_WORDS[kind]}; follow the schema')
    return value


def _real(value: Any, may_be_infinite: bool = False) -> float:
    if type(value) in (int, float) and (
        abs(value) < 1e308 or (may_be_infinite and abs(value) == math.inf)
    ):
        return float(value)
    shown = "a number is missing" if value is None else f"{brief(value)} is not a finite number"
    raise InputError(f"{shown}; give one")


class _Reader:
    def __init__(self) -> None:
        self.columns_of: dict[str, int] = {}
        self.rows, self.columns, self.values = array("q"), array("q"), array("d")
        self.constants, self.starts = array("d"), array("q")
        self.labels: list[Any] = []
        self.integers: list[int] = []
        self.assembler, self.set_of = Assembler(), cache(_set_of)

    def add_variable(self, entry: Any) -> None:
        name = _get(entry, "name", str)
        if name in self.columns_of:
            raise InputError(f"the name {brief(name)} stands twice; give each variable its own")
        self.columns_of[name] = check_size(len(self.columns_of) + 1, "variables") - 1

    def _column(self, name: Any) -> int:
        if type(name) is not str or name not in self.columns_of:
            raise InputError(f"the variable {brief(name)} is not declared; add it, or correct it")
        return self.columns_of[name]

    def _term(self, row: int, term: Any) -> None:
        if type(term) is not dict:
            raise InputError(f"the term {brief(term)} is not an object; follow the schema")
        self._entry(row, self._column(term.get("variable")), _real(term.get("coefficient")))

    def _entry(self, row: int, column: int, value: float) -> None:
        self.rows.append(row)
        self.columns.append(column)
        self.values.append(value)

    def _add_rows(self, function: Any, is_scalar: bool, sign: int = 1) -> int:
        """Append a function's affine part, times `sign`, and return its number of rows."""
        kind, start, first = _get(function, "type", str), len(self.constants), len(self.values)
        if kind not in (_SCALARS if is_scalar else ("VectorOfVariables", "VectorAffineFunction")):
            wanted = "a single affine or convex quadratic" if is_scalar else "an affine vector"
            raise InputError(f"a {brief(kind)} is not supported here; give {wanted} function")
        if kind in ("Variable", "VectorOfVariables"):
            names = [function.get("name")] if is_scalar else _get(function, "variables", list)
            constants = [0.0] * len(names)
            for k, name in enumerate(names):
                self._entry(start + k, self._column(name), 1.0)
        elif is_scalar:
            constants = [_real(function.get("constant"))]
            for term in _get(function, _SCALARS[kind], list):
                self._term(start, term)
        else:
            constants = list(map(_real, _get(function, "constants", list)))
            for term in _get(function, "terms", list):
                if not 1 <= (index := _get(term, "output_index", int)) <= len(constants):
                    raise InputError(
                        f"output_index {brief(index)} is out of range; give 1 to {len(constants)}"
                    )
                self._term(start + index - 1, term.get("scalar_term"))
        if sign < 0:
            self.values[first:] = array("d", [-value for value in self.values[first:]])
        self.constants.extend(sign * constant for constant in constants)
        check_size(len(self.constants), "rows")
        return len(constants)

    def _curvature(self, function: Any) -> tuple[Any, Sparse]:
        """Return the columns of a quadratic part, and its matrix on them; None if it is zero."""
        if _get(function, "type", str) != "ScalarQuadraticFunction":
            return None, None
        terms = _get(function, "quadratic_terms", list)
        pairs = [self._column(_get(t, f"variable_{k}", str)) for t in terms for k in (1, 2)]
        columns, places = np.unique(np.array(pairs, dtype=np.intp), return_inverse=True)
        rows, others = places.reshape(-1, 2).T
        values = np.array([_real(term.get("coefficient")) for term in terms]) / (
            1 + (rows == others)
        )
        half = from_entries(values, rows, others, (len(columns), len(columns)))
        whole = (half + half.T).tocsr()
        return (columns, whole) if whole.nnz else (None, None)

    def add_constraint(self, entry: Any) -> None:
        function, given = _get(entry, "function", dict), _get(entry, "set", dict)
        kind, start = _get(given, "type", str), len(self.constants)
        self.starts.append(start)
        self.labels.append(entry.get("name"))
        if kind in ("Integer", "ZeroOne"):
            if _get(function, "type", str) != "Variable":
                raise InputError(f"{kind} is supported on a variable only; give the function one")
            self.integers.append(self._column(function.get("name")))
            self._add_interval(function, *((0, 1) if kind == "ZeroOne" else (-math.inf, math.inf)))
        elif kind in ("EqualTo", "Parameter"):
            self._add_interval(function, *[_real(given.get("value"))] * 2)
        elif kind in ("LessThan", "GreaterThan", "Interval"):
            lower = -math.inf if kind == "LessThan" else _real(given.get("lower"), True)
            upper = math.inf if kind == "GreaterThan" else _real(given.get("upper"), True)
            self._add_interval(function, lower, upper)
        elif kind == "HyperRectangle":
            for key, sign in (("lower", 1), ("upper", -1)):
                limits = [_real(limit, True) for limit in _get(given, key, list)]
                _match(self._add_rows(function, False, sign), len(limits), kind)
                for row, limit in enumerate(limits, len(self.constants) - len(limits)):
                    self._hold(row, sign * limit, sets.NONNEGATIVES)
        else:
            self._add_cone(function, given, start)

    def _hold(self, row: int, least: float, found: sets.Set) -> None:
        if least > -math.inf:
            self.constants[row] -= least
            self.assembler.add(found, row)

    def _add_interval(self, function: Any, lower: float, upper: float) -> None:
        columns, Q = self._curvature(function)
        is_equation = Q is None and lower == upper and math.isfinite(lower)
        for sign, least in [(1, lower), (-1, -upper)][: 2 - is_equation]:
            row = len(self.constants)
            self._add_rows(function, True, sign)
            found = sets.ZEROS if is_equation else sets.NONNEGATIVES
            if Q is not None and math.isfinite(least):  # 2·row·1 >= ‖root·x‖²
                root = square_root(-sign * Q, "the quadratic constraint").tocoo()
                for k, j, value in zip(root.row, columns[root.col], root.data, strict=True):
                    self._entry(row + 2 + k, j, value)
                self.constants.extend([1.0] + [0.0] * root.shape[0])
                found = self.set_of("RotatedSecondOrderCone", 2 + root.shape[0], None)
            self._hold(row, least, found)

    def _add_cone(self, function: Any, given: Any, start: int) -> None:
        kind = given["type"]
        if kind == "Scaled":
            given = _get(given, "set", dict)
            kind += _get(given, "type", str)
        parameter = None
        if kind in _LINEAR or kind in _SIZED or kind in ("Reals", "NormCone"):
            size = _get(given, "dimension", int)
            parameter = _real(given.get("p"), True) if kind == "NormCone" else None
        elif kind.removeprefix("Dual") in ("PowerCone", "ExponentialCone"):
            size, parameter = 3, _real(given.get("exponent")) if "Power" in kind else None
        elif kind in (_TRIANGLE, _SQUARE, f"Scaled{_TRIANGLE}"):
            parameter = order = max(_get(given, "side_dimension", int), 0)
            size = order**2 if kind == _SQUARE else order * (order + 1) // 2
        else:
            raise InputError(f"the set {brief(kind)} is not supported; restate it with cones")
        _match(self._add_rows(function, False), size, kind)
        if kind in _LINEAR:
            self.assembler.add(_LINEAR[kind], start, size)
        elif kind != "Reals":
            self.assembler.add(self.set_of(kind, size, parameter), start)

    def program(self, objective: Any) -> Program:
        sense, width, P = _get(objective, "sense", str), len(self.columns_of), None
        if sense not in ("min", "max", "feasibility"):
            raise InputError(f"the sense is {brief(sense)}; give min, max or feasibility")
        if not width:
            raise InputError("there is no variable; add one")
        if sense == "feasibility" or "function" not in objective:
            self.constants.append(0.0)
        else:
            self._add_rows(function := objective["function"], True)
            columns, Q = self._curvature(function)
            if Q is not None:
                Q = Q.tocoo()
                P = from_entries(Q.data, columns[Q.row], columns[Q.col], (width, width))
        b, starts, labels = np.array(self.constants), self.starts, self.labels
        A = from_entries(self.values, self.rows, self.columns, (len(b), width))

        def describe(row: int) -> str:
            k = bisect_right(starts, row)
            return f"constraint {k}" + (f" ({brief(labels[k - 1])})" if labels[k - 1] else "")

        return self.assembler.program(
            *(A[[-1]].toarray().ravel(), A, b, list(self.columns_of), describe, P),
            offset=b[-1],
            maximize=sense == "max",
            integers=self.integers,
        )


_SCALARS = {
    "Variable": "",
    "ScalarAffineFunction": "terms",
    "ScalarQuadraticFunction": "affine_terms",
}


def _match(rows: int, size: int, kind: str) -> None:
    if rows != size:
        raise InputError(
            f"the function has {rows:,} rows and its {kind} {brief(size)}; make them agree"
        )


def _set_of(kind: str, size: int, parameter: Any) -> sets.Set:
    is_dual = kind.startswith("Dual")
    if kind in _SIZED:
        return _SIZED[kind](size)
    if kind == "NormCone":
        return sets.norm(size, parameter)
    if kind.endswith("PowerCone"):
        return sets.power(3, pair_weights(parameter, "the exponent"), is_dual)
    if kind.endswith("ExponentialCone"):
        return sets.exponential(is_dual)
    return (
        sets.square(parameter) if kind == _SQUARE else sets.triangle(parameter, kind != _TRIANGLE)
    )
