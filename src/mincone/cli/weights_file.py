"""Weights as an editor or a spreadsheet saves them: one row or one column, perhaps with labels.

Whatever could be read in two ways is refused, with the option that settles it. Whatever is left
out or changed is added to `notes`.
"""

import re
from typing import NamedTuple

from mincone.cli.tables.cells import ENDS_IN_DECIMAL, as_doubles, is_label, is_number, plain_numbers
from mincone.cli.tables.headings import check_first_weight, is_ordinary, split_heading
from mincone.cli.tables.labels import as_names
from mincone.cli.tables.rows import Row, split
from mincone.cli.tables.totals import find_totals
from mincone.core.weights import MAX_WEIGHTS
from mincone.support.errors import InputError, LimitError, brief

_MOST_CELLS = MAX_WEIGHTS + 100  # with headings and totals


class Table(NamedTuple):
    weights: list[str | float]
    names: list[str] | None


def read_table(
    text: str, column: str | None = None, decimal: str | None = None, notes: list[str] | None = None
) -> Table:
    notes = [] if notes is None else notes
    if sum(map(text.count, "\n,;\t ")) > 8 * MAX_WEIGHTS or _longest_side(text) > _MOST_CELLS:
        raise LimitError(f"the file is too long; it may hold {MAX_WEIGHTS:,} weights at most")
    rows, delimiter = split(text, decimal, notes)
    titles, rows = split_heading(rows, column)
    if not rows:
        raise InputError("there are no weights in the input; give numbers such as 4 3 2")
    heading = titles[-1] if titles else Row(0, [])
    across = len(rows) == 1 and column is None
    if across:
        cells, labels = _across(rows[0], heading, delimiter)
        remarks = labels
    else:
        place = _weight_column(rows, heading, column)
        cells, labels = [(row.line, row.cell(place)) for row in rows], _labels(rows, place)
        # A total's word may stand in any column of text.
        remarks = labels and [
            label or " ".join(cell for cell in row.cells if not is_number(cell)).strip()
            for label, row in zip(labels, rows, strict=True)
        ]
    weights, lines = plain_numbers(cells, delimiter, decimal), [line for line, _ in cells]
    if len(labels) != len(weights):
        labels = []
    for title in titles:
        used = title is heading and ((across and labels) or column in title.cells)
        if not (used or is_ordinary(title)):
            shown = brief(delimiter.join(title.cells))
            notes.append(f"line {title.line}, {shown}, was taken for a heading and left out")
    totals = find_totals(weights, remarks, lines, notes)
    kept = [place for place in range(len(weights)) if place not in totals]
    weights, lines = [weights[place] for place in kept], [lines[place] for place in kept]
    if not across and len(heading.cells) < len(rows[0].cells):
        check_first_weight(rows[0], weights, notes)
    _check_percentages(weights, lines, notes)
    names = as_names([labels[place] for place in kept], lines, notes) if labels else None
    return Table(as_doubles(weights, notes), names)


def _longest_side(text: str) -> int:
    """Count rows or cells without parsing them. A comma may be part of a number, so it is last."""
    lines = list(filter(None, map(str.strip, text.splitlines())))
    line = max(lines, key=len, default="")
    cells = line.count("\t") or line.count(";") or len(line.split()) - 1 or line.count(",")
    return max(len(lines), cells)


def _across(row: Row, heading: Row, delimiter: str) -> tuple[list[tuple[int, str]], list[str]]:
    first = 1 if is_label(row.cells[0]) and (row.cells[0] or heading.cells[:1] == [""]) else 0
    first = 0 if first and ENDS_IN_DECIMAL.search(row.cells[0]) else first
    width = len(row.cells) if delimiter == " " else max(len(row.cells), len(heading.cells))
    return [(row.line, row.cell(place)) for place in range(first, width)], heading.cells[first:]


def _labels(rows: list[Row], weight_column: int) -> list[str]:
    """Return the first column that is text in at least half of the rows."""
    for column in range(min(max(len(row.cells) for row in rows), 50)):
        cells = [row.cell(column) for row in rows]
        texts = sum(1 for cell in cells if cell and not is_number(cell))
        if column != weight_column and 2 * texts >= len(rows) + (column > weight_column):
            return cells
    return []


def _check_percentages(weights: list[str], lines: list[int], notes: list[str]) -> None:
    plain = [at for at, weight in enumerate(weights) if weight.strip("0.") and "%" not in weight]
    if plain and any("%" in weight for weight in weights):
        notes.append(
            f"some weights have a % sign, but {weights[plain[0]]} on line {lines[plain[0]]} has "
            "none, so it counts 100 times as much; add the sign if it is a percentage"
        )


def _weight_column(rows: list[Row], heading: Row, column: str | None) -> int:
    width = max(len(row.cells) for row in rows)
    titles = [cell.lower() for cell in heading.cells]
    if titles and len(titles) < width and width > 1 and len(titles) > 1:
        line = next(row.line for row in rows if len(row.cells) == width)
        raise InputError(
            f"line {line} has more cells than the heading; put quotes around cells with a comma"
        )
    if column is not None:
        if titles.count(column.lower()) == 1:
            return titles.index(column.lower())
        if re.fullmatch("[0-9]{1,7}", column) and 1 <= int(column) <= width:
            return int(column) - 1
        raise InputError(f"there is no column {brief(column)}; give its heading, or 1 to {width}")
    numeric = sorted({c for row in rows for c, cell in enumerate(row.cells) if is_number(cell)})
    if len(titles) == width:
        named = [c for c in numeric if titles[c] in ("weight", "weights")]
        numeric = named or [c for c in numeric if titles[c]] or numeric
    if len(numeric) > 1:
        raise InputError(
            f"there are numbers in {len(numeric)} columns and {len(rows)} rows; choose a column "
            "with --column, or give --decimal comma if the commas are decimal marks"
        )
    return numeric[0] if numeric else width - 1
