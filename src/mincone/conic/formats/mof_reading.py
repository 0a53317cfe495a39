"""Reading MathOptFormat, version 1."""

import json
import math
import re
from array import array
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache, cached_property
from typing import Any

import numpy as np

from mincone.conic.formats import mof_sets, sets
from mincone.conic.formats.assembling import Assembler, check_size
from mincone.conic.formats.mof_functions import Functions, get, limit, limits, output_index, real
from mincone.conic.formats.nonlinear.epigraphs import Epigraphs
from mincone.conic.formats.nonlinear.expressions import ONE, Algebra, Sum, is_affine, scaled
from mincone.conic.formats.nonlinear.logical import Logic
from mincone.conic.model.arrays import Sparse, from_entries
from mincone.conic.model.program import Constraints, Names, Program
from mincone.conic.transforms.objectives import is_semidefinite, square_root
from mincone.support import documents
from mincone.support.errors import InputError, LimitError, brief

MAX_VALUES = 60_000_000

_INTERVALS = "EqualTo", "Parameter", "LessThan", "GreaterThan", "Interval"
_SEMI = "Semicontinuous", "Semiinteger"


def read(text: str) -> Program:
    if sum(map(text.count, ",[{")) > MAX_VALUES:
        raise LimitError(f"the JSON has over {MAX_VALUES:,} parts; save the model as CBF")
    if "//" in text or "#" in text:  # JSON has no comments, but people add them.
        text = re.sub(r"(?m)^[ \t]*(//|#).*", "", text)
    document = documents.loads(text)
    reader = _Reader()
    with _located(text, "version"):
        if get(get(document, "version", dict), "major", int) != 1:
            raise InputError("only version 1 of MathOptFormat is read; save the model again")
    with _located(text, "variables") as place:
        for place[0], entry in enumerate(get(document, "variables", list)):
            reader.add_variable(entry)
    with _located(text, "constraints", reader.labels) as place:
        for place[0], entry in enumerate(get(document, "constraints", list)):
            reader.add_constraint(entry)
        for place[0], entry in reader.later:  # These need the bounds that all others give.
            reader.add_nonlinear(place[0], entry)
    with _located(text, "objective"):
        return reader.program(get(document, "objective", dict))


@contextmanager
def _located(text: str, key: str, labels: list[str] | None = None) -> Iterator[list[Any]]:
    """Add the place to a complaint. The list yielded takes the index of the entry at hand."""
    place: list[Any] = [None]
    try:
        yield place
    except InputError as error:
        k = place[0]
        where = key if k is None else _name(labels, k) if labels else f"{key[:-1]} {k + 1}"
        line = f"line {_line_of(text, key, k)}, " if "\n" in text.strip() else ""
        raise type(error)(f"{line}{where}: {error}") from None


def _name(labels: list[str], k: int) -> str:
    return f"constraint {k + 1}" + (f" ({brief(labels[k])})" if labels[k] else "")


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


class _Reader:
    def __init__(self) -> None:
        self.columns_of: dict[str, int] = {}
        self.rows, self.columns, self.values = array("q"), array("q"), array("d")
        self.constants, self.labels, self.integers = array("d"), list[str](), list[int]()
        self.assembler, self.set_of = Assembler(), cache(mof_sets.set_of)
        self.later: list[tuple[int, Any]] = []
        # Where each stretch of rows starts, and the constraint that it is from.
        self.starts, self.owners = array("q"), array("q")
        # A constraint's entry takes the dual of a row, times a sign.
        self.duals = [array("q") for _ in range(4)]
        self.sizes: list[int | None] = []  # of a vector, or None

    def add_variable(self, entry: Any) -> None:
        name = get(entry, "name", str)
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
        self._entry(row, self._column(term.get("variable")), real(term.get("coefficient")))

    def _entry(self, row: int, column: int, value: float) -> None:
        self.rows.append(row)
        self.columns.append(column)
        self.values.append(value)

    def _own(self, number: int) -> None:
        self.starts.append(len(self.constants))
        self.owners.append(number)

    def _note_dual(self, entry: int, row: int, sign: int) -> None:
        for notes, value in zip(self.duals, (self.owners[-1], entry, row, sign), strict=True):
            notes.append(value)

    def _add_rows(self, function: Any, is_scalar: bool, sign: int = 1) -> int:
        """Append a function's affine part, times `sign`, and return its number of rows."""
        kind, start, first = get(function, "type", str), len(self.constants), len(self.values)
        if kind not in (_SCALARS if is_scalar else ("VectorOfVariables", "VectorAffineFunction")):
            wanted = "a scalar" if is_scalar else "an affine vector"
            raise InputError(f"a {brief(kind)} is not supported here; give {wanted} function")
        if kind in ("Variable", "VectorOfVariables"):
            names = [function.get("name")] if is_scalar else get(function, "variables", list)
            constants = [0.0] * len(names)
            for k, name in enumerate(names):
                self._entry(start + k, self._column(name), 1.0)
        elif is_scalar:
            constants = [real(function.get("constant"))]
            for term in get(function, _SCALARS[kind], list):
                self._term(start, term)
        else:
            constants = list(map(real, get(function, "constants", list)))
            for term in get(function, "terms", list):
                self._term(start + output_index(term, len(constants)), term.get("scalar_term"))
        if sign < 0:
            self.values[first:] = array("d", [-value for value in self.values[first:]])
        self.constants.extend(sign * constant for constant in constants)
        check_size(len(self.constants), "rows")
        for k in range(len(constants)):
            self._note_dual(k, start + k, sign)
        if not is_scalar:
            self.sizes[-1] = len(constants)
        return len(constants)

    def _curvature(self, function: Any) -> tuple[Any, Sparse]:
        """Return the columns of a quadratic part, and its matrix on them; None if it is zero."""
        if get(function, "type", str) != "ScalarQuadraticFunction":
            return None, None
        terms = get(function, "quadratic_terms", list)
        pairs = [self._column(get(t, f"variable_{k}", str)) for t in terms for k in (1, 2)]
        columns, places = np.unique(np.array(pairs, dtype=np.intp), return_inverse=True)
        rows, others = places.reshape(-1, 2).T
        values = np.array([real(term.get("coefficient")) for term in terms]) / (
            1 + (rows == others)
        )
        half = from_entries(values, rows, others, (len(columns), len(columns)))
        whole = (half + half.T).tocsr()
        return (columns, whole) if whole.nnz else (None, None)

    def add_constraint(self, entry: Any) -> None:
        name = entry.get("name") if type(entry) is dict else None
        self._own(len(self.labels))
        self.labels.append(name if type(name) is str else "")
        self.sizes.append(None)
        function, given = get(entry, "function", dict), get(entry, "set", dict)
        kind, start = get(given, "type", str), len(self.constants)
        if kind in ("Integer", "ZeroOne", "Semiinteger"):
            if get(function, "type", str) != "Variable":
                raise InputError(f"{kind} is supported on a variable only; give the function one")
            self.integers.append(self._column(function.get("name")))
        if kind in (*_SEMI, "Indicator", "SOS1"):
            self.later.append((self.owners[-1], entry))
        if kind in ("Integer", "ZeroOne"):
            self._add_interval(function, *((0, 1) if kind == "ZeroOne" else (-math.inf, math.inf)))
        elif kind in _SEMI:
            lower, upper = limits(given)
            self._add_interval(function, min(lower, 0), max(upper, 0))
        elif kind in _INTERVALS:
            if not self._add_interval(function, *limits(given)):
                self.later.append((self.owners[-1], entry))
        elif kind == "HyperRectangle":
            for key, sign in (("lower", 1), ("upper", -1)):
                ends = [limit(end, -sign) for end in get(given, key, list)]
                _match(self._add_rows(function, False, sign), len(ends), kind)
                for row, end in enumerate(ends, len(self.constants) - len(ends)):
                    self._hold(row, sign * end, sets.NONNEGATIVES)
        elif kind not in ("Indicator", "SOS1"):
            self._add_cone(function, given, start)

    def _hold(self, row: int, least: float, found: sets.Set) -> None:
        if least > -math.inf:
            self.constants[row] -= least
            self.assembler.add(found, row)

    def _add_interval(self, function: Any, lower: float, upper: float) -> bool:
        """Add an affine or a convex quadratic function, and tell whether it was one."""
        if get(function, "type", str) == "ScalarNonlinearFunction":
            return False
        columns, Q = self._curvature(function)
        is_equation = Q is None and lower == upper and math.isfinite(lower)
        sides = [(1, lower), (-1, -upper)][: 2 - is_equation]
        curved = [sign for sign, least in sides if Q is not None and math.isfinite(least)]
        try:
            roots = {sign: square_root(-sign * Q, "the constraint").tocoo() for sign in curved}
        except InputError as error:
            if isinstance(error, LimitError):
                raise
            return False
        for sign, least in sides:
            row = len(self.constants)
            self._add_rows(function, True, sign)
            found = sets.ZEROS if is_equation else sets.NONNEGATIVES
            if (root := roots.get(sign)) is not None:  # 2·row·1 >= ‖root·x‖²
                for k, j, value in zip(root.row, columns[root.col], root.data, strict=True):
                    self._entry(row + 2 + k, j, value)
                self.constants.extend([1.0] + [0.0] * root.shape[0])
                found = self.set_of("RotatedSecondOrderCone", 2 + root.shape[0], None)
            self._hold(row, least, found)
        return True

    def _add_cone(self, function: Any, given: Any, start: int) -> None:
        kind, size, parameter = mof_sets.describe(given)
        _match(self._add_rows(function, False), size, kind)
        if kind in mof_sets.LINEAR:
            self.assembler.add(mof_sets.LINEAR[kind], start, size)
        elif kind != "Reals":
            self.assembler.add(self.set_of(kind, size, parameter), start)

    @cached_property
    def nonlinear(self) -> tuple[Functions, Epigraphs, Logic]:
        width = len(self.columns_of)
        linear = self.assembler.linear_part(self._matrix(width), np.array(self.constants))
        algebra = Algebra(linear, list(self.columns_of))
        return Functions(algebra, self._column), (found := Epigraphs(algebra, width)), Logic(found)

    def add_nonlinear(self, number: int, entry: Any) -> None:
        (functions, epigraphs, logic), function, given = (
            self.nonlinear,
            entry["function"],
            entry["set"],
        )
        self._own(number)
        if given["type"] == "SOS1":
            logic.at_most_one(functions.entries(function))
        elif given["type"] == "Indicator":
            self._add_indicator(functions.entries(function), given)
        elif given["type"] in _SEMI:
            if not is_affine(terms := functions.read(function)):
                raise InputError(f"{given['type']} needs an affine function; give it a variable")
            logic.semicontinuous(terms, *limits(given))
        else:
            terms, (lower, upper) = functions.read(function), limits(given)
            if lower == upper and not is_affine(terms):
                raise InputError(
                    f"{functions.algebra.show(terms)} stands in an equation, which is nonconvex; "
                    "if an inequality is enough, write that"
                )
            for sign, end in ((1, lower), (-1, upper)):
                if sign * end > -math.inf:
                    excess = functions.algebra.sum([scaled(terms, -sign), {ONE: sign * end}])
                    if (row := epigraphs.hold(excess)) is not None:
                        self._note_dual(0, len(self.constants), sign)
                        found = sets.ZEROS if lower == upper else sets.NONNEGATIVES
                        self._add_sums(found, [row])
                if lower == upper:
                    break
        self._add_pending()

    def _add_indicator(self, entries: list[Sum], given: Any) -> None:
        _match(len(entries), 2, "Indicator")
        (_, _, logic), inner = self.nonlinear, get(given, "set", dict)
        low, high = logic.algebra.range(entries[0])
        is_whole = all(t in self._whole and v == 1 for t, v in entries[0].items() if t != ONE)
        if low < 0 or high > 1 or len(entries[0]) > 1 or not is_whole:
            raise InputError("the Indicator's first entry is no binary variable; make it one")
        if get(inner, "type", str) not in _INTERVALS or given.get("activate_on") not in (
            "one",
            "zero",
        ):
            raise InputError(
                'an Indicator needs a scalar set, and "one" or "zero"; follow the schema'
            )
        logic.indicator(entries[0], given["activate_on"] == "one", entries[1], *limits(inner))

    @cached_property
    def _whole(self) -> set[int]:
        return set(self.integers)

    def _add_sums(self, found: sets.Set | None, entries: Sequence[Sum]) -> None:
        if found is not None:
            self.assembler.add(found, len(self.constants))
        for terms in entries:
            for column, value in terms.items():
                if column != ONE:
                    self._entry(len(self.constants), column, value)
            self.constants.append(terms.get(ONE, 0.0))
        check_size(len(self.constants), "rows")

    def _add_pending(self) -> None:
        for cone in (pending := self.nonlinear[1].cones):
            self._add_sums(*cone)
        pending.clear()

    def _matrix(self, width: int) -> Sparse:
        return from_entries(self.values, self.rows, self.columns, (len(self.constants), width))

    def _add_objective(self, function: Any, is_least: bool) -> tuple[Any, Sparse]:
        """Add it as the last row, and return the columns and the matrix of any quadratic part."""
        if get(function, "type", str) != "ScalarNonlinearFunction":
            columns, Q = self._curvature(function)
            if Q is None or is_semidefinite(Q if is_least else -Q):
                self._add_rows(function, True)
                return columns, Q
        functions, epigraphs, _ = self.nonlinear
        row = epigraphs.bound(functions.read(function), is_least)
        self._add_pending()
        self._add_sums(None, [row])
        return None, None

    def program(self, objective: Any) -> Program:
        sense, labels, (columns, Q) = get(objective, "sense", str), self.labels, (None, None)
        if sense not in ("min", "max", "feasibility"):
            raise InputError(f"the sense is {brief(sense)}; give min, max or feasibility")
        if not self.columns_of:
            raise InputError("there is no variable; add one")
        constraints = self._constraints()
        self._own(len(labels))
        if sense == "feasibility" or "function" not in objective:
            self.constants.append(0.0)
        else:
            columns, Q = self._add_objective(objective["function"], sense == "min")
        _, epigraphs, logic = self.__dict__.get("nonlinear", [None] * 3)
        steps, binaries = (epigraphs.steps, logic.binaries) if epigraphs else ([], [])
        width, b = len(self.columns_of) + len(steps), np.array(self.constants)
        A, P, starts, owners = self._matrix(width), None, self.starts, self.owners
        constraints.matrix.resize(constraints.matrix.shape[0], len(b))
        if Q is not None and columns is not None:
            Q = Q.tocoo()
            P = from_entries(Q.data, columns[Q.row], columns[Q.col], (width, width))

        def describe(row: int) -> str:
            k = owners[bisect_right(starts, row) - 1]
            return _name(labels, k) if k < len(labels) else "the objective"

        def label(row: int) -> str:
            k = owners[bisect_right(starts, row) - 1]
            return labels[k] if k < len(labels) else ""

        return self.assembler.program(
            *(A[[-1]].toarray().ravel(), A, b, list(self.columns_of), describe, P),
            *(constraints, label, steps),
            offset=b[-1],
            maximize=sense == "max",
            integers=self.integers + binaries,
        )

    def _constraints(self) -> Constraints:
        """A constraint that no row speaks for has no entries."""
        owners, entries, rows, signs = map(np.array, self.duals)
        counts = np.zeros(len(self.labels), np.intp)
        np.maximum.at(counts, owners, entries + 1)
        starts, labels = np.append(0, np.cumsum(counts)), self.labels
        matrix = from_entries(
            signs, starts[owners] + entries, rows, (starts[-1], len(self.constants))
        )
        names = Names(len(labels), lambda k: labels[k] or f"constraint {k + 1}")
        return Constraints(names, starts.tolist(), matrix, [size is None for size in self.sizes])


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
