"""Pictures of representations, mediated sets and sequences. Needs the extra `plot`."""

from importlib.util import find_spec

from mincone.support.errors import MissingExtraError

if find_spec("matplotlib") is None:
    raise MissingExtraError("pictures need matplotlib; install it with: pip install matplotlib")

from mincone.draw.figure import plot

__all__ = ["plot"]
