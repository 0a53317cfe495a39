"""Whole models as sparse data: read, balanced, lowered, written, solved and checked."""

from mincone.conic.checking.outside import check
from mincone.conic.converting import lower
from mincone.conic.driver.solving import solve
from mincone.conic.formats.files import read, write
from mincone.conic.model.cones import Cone
from mincone.conic.model.program import Program
from mincone.conic.model.results import Result
from mincone.support.errors import AccuracyWarning

__all__ = [
    "AccuracyWarning",
    "Cone",
    "Program",
    "Result",
    "check",
    "lower",
    "read",
    "solve",
    "write",
]
