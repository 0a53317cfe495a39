"""A configuration under construction."""

from collections.abc import Iterable, Sequence

from mincone.core.verify import Cone


class Configuration:
    """Collects cones over `inputs` variables, handing out auxiliary variables on request."""

    def __init__(self, inputs: int) -> None:
        self.mean = inputs
        self._children = [(0, 0)]

    def fresh(self) -> int:
        self._children.append((0, 0))
        return self.mean + len(self._children) - 1

    def define(self, variable: int, first: int, second: int) -> None:
        self._children[variable - self.mean] = (first, second)

    def average(self, first: int, second: int) -> int:
        """Return a new variable that is at most the geometric mean of two others."""
        self._children.append((first, second))
        return self.mean + len(self._children) - 1

    def embed(self, cones: Sequence[Cone], inputs: Iterable[int], mean: int) -> None:
        """Add another configuration, with its inputs and mean read as these variables."""
        names = [*inputs, mean, *(self.fresh() for _ in range(len(cones) - 1))]
        for i, j, k in cones:
            self.define(names[k], names[i], names[j])

    def cones(self) -> list[Cone]:
        return [(i, j, k) for k, (i, j) in enumerate(self._children, self.mean)]
