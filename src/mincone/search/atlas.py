"""The shipped table of the fewest cones for small weights and whole percents."""

import hashlib
from collections.abc import Sequence
from functools import cache
from pathlib import Path

import mincone._kernel as _kernel
from mincone.core.verify import Cone
from mincone.support.errors import MinconeError

# The number of weights -> the sums covered. Those of five and six include every divisor of 100.
SUMS = {
    3: frozenset(range(129)),
    4: frozenset(range(101)),
    5: frozenset([*range(33), 50, 100]),
    6: frozenset([*range(21), 25, 50, 100]),
}
PATH = Path(__file__).with_name("atlas.bin")

_MAGIC = b"mincone atlas 2\n"
_DIGEST_BYTES = 32


def covers(weights: Sequence[int]) -> bool:
    return sum(weights) in SUMS.get(len(weights), ())


def look_up(weights: Sequence[int]) -> list[Cone]:
    """Return the proven fewest cones, for covered coprime descending weights."""
    return load().get(weights)


def empty() -> _kernel.Atlas:
    return _kernel.Atlas([sorted(sums) for sums in SUMS.values()])


def pack(table: _kernel.Atlas) -> bytes:
    entries = table.dump()
    return _MAGIC + hashlib.sha256(entries).digest() + entries


def unpack(content: bytes) -> _kernel.Atlas:
    """The checksum matters: a damaged entry could be valid but not optimal."""
    digest_end = len(_MAGIC) + _DIGEST_BYTES
    entries = content[digest_end:]
    if content[:digest_end] != _MAGIC + hashlib.sha256(entries).digest():
        raise ValueError("its checksum does not match")
    table = empty()
    table.load(entries)
    return table


@cache
def load() -> _kernel.Atlas:
    try:
        return unpack(PATH.read_bytes())
    except (OSError, ValueError) as error:
        raise MinconeError(
            f"the atlas {PATH} is missing or damaged ({error}); "
            "reinstall mincone, or use method='fast', which does not need it"
        ) from error
