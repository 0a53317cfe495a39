from collections.abc import Callable, Sequence

_Cones = list[tuple[int, int, int]]
_Poll = Callable[[float], bool]

MAX_SUM: int
MAX_EXACT_SIZE: int

class Atlas:
    def __init__(self, sums: Sequence[Sequence[int]], /) -> None: ...
    def load(self, data: bytes, /) -> None: ...
    def dump(self) -> bytes: ...
    def get(self, weights: Sequence[int], /) -> _Cones: ...
    def put(self, weights: Sequence[int], children: Sequence[tuple[int, int]], /) -> None: ...

def fast(weights: Sequence[int], compare_work: int, /) -> _Cones: ...
def beam(
    weights: Sequence[int],
    atlas: Atlas | None,
    work: int,
    max_width: int,
    compare_work: int,
    threads: int,
    poll: _Poll | None,
) -> _Cones: ...
def forest(
    trees: Sequence[tuple[int, int, int]], spare: bool, work: int, poll: _Poll | None
) -> tuple[list[tuple[int, int, int]] | None, bool, int]: ...
def lattice_set(
    points: Sequence[Sequence[int]], vertices: int, most: int, work: int, poll: _Poll, /
) -> tuple[list[int], bool]: ...
def sweep(
    tuples: Sequence[Sequence[int]],
    size: int,
    threads: int,
    poll: _Poll,
    part: int = 0,
    parts: int = 1,
) -> tuple[list[_Cones], bool]: ...
