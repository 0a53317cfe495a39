"""The values in a solution file, by name, whichever solver wrote it."""

import csv
import math
import re
from collections.abc import Iterable
from typing import Any, NamedTuple
from xml.etree import ElementTree

from mincone.support import documents
from mincone.support.errors import InputError, brief

_KNOWN = "give a solution that mincone, Gurobi, CPLEX, Xpress, COPT, SCIP or HiGHS saved as text"
_ROUNDED = "the file has rounded values, which can be the cause; save it with more digits"
_NAMELESS = "the file has no names, so --balance cannot be undone; if it was used, save a .sol file"
_COPT_POINTS = "LPSOLUTION", "MIPSOLUTION"
_NO_POINT = "the file holds no point; the solver may have found none"


class Values(NamedTuple):
    """Some solvers leave out the variables that are zero.

    `doubt` says how the file itself can be why its point fails.
    """

    by_name: dict[str, float]
    omits_zeros: bool = False
    doubt: str = ""


def read(text: str) -> Values:
    if not (text := text.replace("\xa0", " ").strip()):
        raise InputError("the file is empty; the solver may have found no point")
    if text.startswith("{"):
        return _from_json(documents.loads(text))
    if text.startswith("<"):
        return _from_xml(text)
    lines = [line.strip() for line in text.splitlines()]
    for mark, reader in (
        (r"#\s*Primal solution values", _from_highs),
        (r"Index\s+(Status\s+)?Lower\s+Upper\s+Primal", _from_highs_table),
        (r"(solution status|objective value):|no solution available", _from_scip),
        (r"NAME(\s+\S+)?\s*\n\s*(C\s+\S+\s+\S|ENDATA)", _from_slx),
        (r"Columns Section", _from_report),
        (r'\d+\s*,\s*"', _from_asc),
    ):
        if re.search(rf"^[ \t]*(?:{mark})", text, re.MULTILINE):
            return reader(lines)
    return Values(_table(line.split() for line in lines if line and line[0] != "#"))


def _table(pairs: Iterable[Any]) -> dict[str, float]:
    found: dict[str, float] = {}
    for pair in pairs:
        if len(pair) != 2 or not isinstance(pair[0], str):
            shown = brief(" ".join(map(str, pair)))
            raise InputError(f"{shown} is not a variable's name and its value; {_KNOWN}")
        if pair[0] in found:
            raise InputError(f"the variable {brief(pair[0])} stands twice; give one solution")
        found[pair[0]] = _number(*pair)
    return found


def _number(name: str, value: Any) -> float:
    try:
        is_hex = isinstance(value, str) and "0x" in value
        number = float.fromhex(value) if is_hex else float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not math.isfinite(number) or isinstance(value, bool):
        raise InputError(f"{brief(name)} has the value {brief(value)}; give a finite number")
    return number


def _from_json(document: dict[str, Any]) -> Values:
    if "CoptVersion" in document:
        parts = [part for key, part in document.items() if key.upper() in _COPT_POINTS]
        lists = [part.get("ColValue") for part in parts if isinstance(part, dict)]
        if not lists or not isinstance(lists[-1], list):
            raise InputError(_NO_POINT)
        return Values(_table((f"x{k}", v) for k, v in enumerate(lists[-1])), doubt=_NAMELESS)
    if "SolutionInfo" not in document:
        documents.check(document, "mincone-solution", 1)
        if not isinstance(document.get("variables"), dict):
            raise InputError(_NO_POINT)
        return Values(_table(document["variables"].items()))
    info, entries = document["SolutionInfo"], document.get("Vars")
    if not isinstance(info, dict) or "ObjVal" not in info or info.get("SolCount") in (0, "0"):
        raise InputError(_NO_POINT)
    if not isinstance(entries, list) or not all(isinstance(entry, dict) for entry in entries):
        raise InputError(f'"Vars" is missing, or is no list; {_KNOWN}')
    return Values(_table((entry.get("VarName"), entry.get("X")) for entry in entries), True)


def _from_xml(text: str) -> Values:
    """Of a pool of solutions, the first is the best."""
    try:
        variables = None if "<!DOCTYPE" in text else ElementTree.fromstring(text).iter("variables")
    except (ElementTree.ParseError, ValueError) as error:
        raise InputError(f"the XML is damaged or cut short ({error}); copy it again") from None
    if variables is None or (first := next(variables, None)) is None:
        raise InputError(f"the XML holds no variables; {_KNOWN}")
    return Values(_table((entry.get("name"), entry.get("value")) for entry in first))


def _section(lines: list[str], start: str, stop: str) -> list[list[str]]:
    """Return the fields of the lines between two patterns."""
    first = next((k for k, line in enumerate(lines) if re.match(start, line)), None)
    if first is None:
        raise InputError(_NO_POINT)
    rest = lines[first + 1 :]
    last = next((k for k, line in enumerate(rest) if re.fullmatch(stop, line)), len(rest))
    return [line.split() for line in rest[:last] if line]


def _from_highs(lines: list[str]) -> Values:
    """A negative count announces that only the nonzeros follow, each with its index."""
    rows = _section(lines, r"#\s*Primal solution", r"#\s*(Rows|Dual|Basis).*")
    head = next((k for k, row in enumerate(rows) if row[:2] == ["#", "Columns"]), None)
    if head is None or len(rows[head]) < 3:
        raise InputError(_NO_POINT)
    count, rows = rows[head][2], rows[head + 1 :]
    if count.lstrip("-") != str(len(rows)):
        raise InputError(f"{len(rows)} values stand where {count} are announced; copy it again")
    return Values(_table(row[:2] for row in rows), count[0] in "-0")


def _from_highs_table(lines: list[str]) -> Values:
    """The status may be empty, so the value is the third number, after the two bounds."""
    rows = _section(lines, r"Index\s", "Rows")
    cells = [[cell for cell in row[1:-1] if re.match(r"[-+\d]|inf", cell)] for row in rows]
    if any(len(own) < 3 for own in cells):
        raise InputError(_NO_POINT)
    pairs = ((row[-1], own[2]) for row, own in zip(rows, cells, strict=True))
    return Values(_table(pairs), doubt=_ROUNDED)


def _from_scip(lines: list[str]) -> Values:
    rows = _section(lines, "objective value:", "(?!)")
    if any(len(row) < 3 or not row[-1].endswith(")") for row in rows) and any(
        len(row) > 2 for row in rows
    ):
        raise InputError("a line of SCIP's solution is cut short; copy it again")
    return Values(_table(row[:2] for row in rows if row[0][0] != "#"), True)


def _from_slx(lines: list[str]) -> Values:
    if "ENDATA" not in lines:
        raise InputError("the file has no ENDATA, so it is cut short; copy it again")
    return Values(_table(row[1:] for row in _section(lines, "NAME", "ENDATA") if row[0] == "C"))


def _from_report(lines: list[str]) -> Values:
    """Xpress prints its kind, number, name, status and value for each column."""
    rows = _section(lines, "Columns Section", "(?!)")
    return Values(_table(row[2:5:2] for row in rows if row[0] == "C"), doubt=_ROUNDED)


def _from_asc(lines: list[str]) -> Values:
    try:
        rows = [[cell.strip() for cell in row] for row in csv.reader(lines, skipinitialspace=True)]
    except csv.Error as error:
        raise InputError(f"{error}; {_KNOWN}") from None
    return Values(_table(row[1:5:3] for row in rows if row[2:3] == ["C"]))
