"""Reading a text line by line, or many lines at once, and saying where it is wrong."""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from mincone.conic.model.arrays import Floats, Indices, Mask
from mincone.support.errors import InputError, LimitError, brief

MAX_LINES = 60_000_000

_CHUNK = 20_000
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)


class Table(NamedTuple):
    """Lines of indices that end in a value. `lines` are their numbers in the file."""

    indices: Indices
    values: Floats
    lines: Indices

    def require(self, holds: Mask, complaint: str) -> None:
        if not holds.all():
            raise InputError(f"line {self.lines[np.argmin(holds)]}: {complaint}")


class Lines:
    """The lines that are neither blank nor comments."""

    def __init__(self, text: str) -> None:
        if text.count("\n") > MAX_LINES:
            raise LimitError(f"there are over {MAX_LINES:,} lines; give a smaller model")
        lines = (re.sub("#.*", "", text) if "#" in text else text).split("\n")
        is_filled = np.fromiter(map(bool, map(str.strip, lines)), bool, len(lines))
        self._numbers = np.flatnonzero(is_filled) + 1
        self._lines, self._next = list(filter(str.strip, lines)), 0

    @property
    def left(self) -> int:
        return len(self._lines) - self._next

    @contextmanager
    def located(self) -> Iterator[None]:
        """Add the number of the last line read to a complaint."""
        try:
            yield
        except InputError as error:
            number = self._numbers[self._next - 1] if self._next else 1
            raise type(error)(f"line {number}: {error}") from None

    def fields(self, count: int, what: str) -> list[str]:
        if not self.left:
            raise InputError(f"the file ends before {what}; it may be cut short")
        line = self._lines[self._next]
        self._next += 1
        if len(fields := line.split(maxsplit=count)) != count:
            raise InputError(
                f"expected {what}, not {brief(line.strip())}; correct the line, or the count above"
            )
        return fields

    def counts(self, count: int, what: str) -> list[int]:
        return [whole(field, what) for field in self.fields(count, what)]

    def number(self, what: str) -> float:
        return real(self.fields(1, what)[0])

    def table(self, keyword: str, width: int, has_value: bool = True) -> Table:
        """Read a count, and as many lines of `width` indices."""
        (count,) = self.counts(1, f"the number of entries of {keyword}")
        if count > self.left:
            raise InputError(
                f"{keyword} declares {count:,} entries and only {self.left:,} lines follow; the "
                "file may be cut short"
            )
        kind = np.dtype([("indices", np.intp, (width,)), ("value", float)][: 1 + has_value])
        found, first = np.empty(count, kind), self._next
        what = f"{width + has_value} numbers for one of the {count:,} entries of {keyword}"
        for start in range(0, count, _CHUNK):
            part = found[start : start + _CHUNK]
            if not self._read_quickly(part):
                for k in range(len(part)):
                    fields = self.fields(width + has_value, what)
                    indices = [whole(field, what) for field in fields[:width]]
                    part[k] = (indices, *map(real, fields[width:]))
        values = found["value"] if has_value else np.ones(count)
        return Table(found["indices"], values, self._numbers[first : first + count])

    def _read_quickly(self, part: np.ndarray) -> bool:
        lines = self._lines[self._next : self._next + len(part)]
        try:
            part[:] = np.loadtxt(lines, part.dtype, comments=None, ndmin=1)
        except ValueError:
            return False
        if part["indices"].min() < 0 or not all(
            np.isfinite(part[n]).all() for n in part.dtype.names or ()
        ):
            return False
        self._next += len(part)
        return True


def whole(field: str, what: str) -> int:
    digits = field.removeprefix("+")
    if not (digits.isascii() and digits.isdigit()) or len(digits) > 18:
        raise InputError(
            f"expected {what}, and {brief(field)} is no index or count; give a whole number from 0"
        )
    return int(digits)


def real(field: str) -> float:
    if len(field) > 3000 or not _NUMBER.fullmatch(field) or not math.isfinite(float(field)):
        raise InputError(f"{brief(field)} is not a finite number; give one such as -1.5e3")
    return float(field)
