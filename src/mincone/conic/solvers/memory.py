"""Clarabel ends the whole process when it cannot allocate, so its need is estimated first."""

from collections.abc import Sequence

from mincone.support.errors import LimitError
from mincone.support.memory import rooms

# Clarabel factorises a dense square with a side of each block's triangle. With fill-in, up to 69
# bytes an entry were measured.
_CLARABEL_BYTES = 75
# Its threads also reserve address space that they do not fill.
_RESERVED = 200_000_000


def describe(orders: Sequence[int]) -> str:
    order = max(orders)
    return f"{len(orders)} semidefinite blocks of up to {order:,} by {order:,} real entries"


def check_clarabel(orders: Sequence[int]) -> None:
    filled = _CLARABEL_BYTES * sum((order * (order + 1) // 2) ** 2 for order in orders)
    for room in rooms() if filled > 1_000_000 else ():
        needed = filled + room.counts_reserved * min(filled, _RESERVED)
        if needed > room.size:
            raise LimitError(
                f"the model is too large for Clarabel: {describe(orders)} need about "
                f"{needed / 1e9:,.1f} GB, and the {room.source} leaves "
                f"{max(room.size, 0) / 1e9:,.1f}; use the solver SCS"
            )
