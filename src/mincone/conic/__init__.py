"""Whole models as sparse data: read, balanced, lowered, written, solved and checked."""

from typing import TYPE_CHECKING, Any

from mincone.conic.converting import lower
from mincone.conic.formats.files import read, write
from mincone.conic.model.cones import Cone
from mincone.conic.model.program import Program
from mincone.support.errors import AccuracyWarning

if TYPE_CHECKING:
    from mincone.conic.driver.solving import Result, solve

__all__ = ["AccuracyWarning", "Cone", "Program", "Result", "lower", "read", "solve", "write"]


def __getattr__(name: str) -> Any:
    """Solving needs CVXPY, which takes longer to load than most files take to convert."""
    if name not in ("Result", "solve"):
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from mincone.conic.driver import solving

    return getattr(solving, name)
