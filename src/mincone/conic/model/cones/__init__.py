"""The cones of a Program. Each curved one has a file: its distance, its dual and its scalings."""

from mincone.conic.model.cones.kinds import (
    EXPONENTIAL,
    KINDS,
    NONNEGATIVE,
    POWER,
    SECOND_ORDER,
    SEMIDEFINITE,
    ZERO,
    Cone,
)
from mincone.conic.model.cones.product import Cones
from mincone.conic.model.cones.semidefinite import diagonal, packing

__all__ = [
    "EXPONENTIAL",
    "KINDS",
    "NONNEGATIVE",
    "POWER",
    "SECOND_ORDER",
    "SEMIDEFINITE",
    "ZERO",
    "Cone",
    "Cones",
    "diagonal",
    "packing",
]
