"""The rows of a Program in the user's words."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from mincone.conic.model.arrays import Mask
from mincone.cvxpy.bridge.compiling import Compiled

_LONGEST, _MOST_ENTRIES = 60, 10


def text(part: Any) -> str:
    words = " ".join(str(part).split())
    half = _LONGEST // 2
    return words if len(words) <= _LONGEST else f"{words[: half - 2]} ... {words[3 - half :]}"


def constraint(rule: Any, index: int) -> str:
    words = text(str(rule).removeprefix(f"{rule.label}: "))
    return f"constraint {index} ({words if rule.label is None else f'{rule.label}: {words}'})"


def entries(marks: Mask) -> str:
    places = np.argwhere(marks)
    shown = [str(p[0] if len(p) == 1 else tuple(p)) for p in places[:_MOST_ENTRIES].tolist()]
    more = f" and {len(places) - len(shown):,} more" * (len(places) > len(shown))
    return f"{'entry' if len(places) == 1 else 'entries'} {', '.join(shown)}{more}"


@dataclass(frozen=True)
class Namer:
    problem: Any
    owners: dict[int, Any]
    compiled: Compiled

    def row(self, row: int) -> str:
        row_map = self.compiled.row_map
        rule, place = row_map.locate(row)
        if rule is not None and rule.id in row_map.notes:
            return self.source(row_map.notes[rule.id].source)
        for own in self.problem.constraints:
            if rule is not None and own.id == rule.id:
                is_array = own.size > 1 and len(rule.args) == 1 and own.size == rule.size
                return (f"entry {place} of " if is_array else "") + self._part(own)
        columns = self.compiled.program.A[[row]].toarray()[0] != 0
        names = [variable.name() for variable, _ in self.compiled.variables_at(columns)]
        return "a constraint that CVXPY derived" + (f" for {', '.join(names[:3])}" if names else "")

    def source(self, source: Any) -> str:
        """Name an atom by its spec, or a power cone."""
        owner = self.owners.get(id(source))
        if owner is source:
            return self._part(owner)
        name = source.name if isinstance(source.name, str) else type(source).__name__
        return f"the {name}" + ("" if owner is None else f" in {self._part(owner)}")

    def _part(self, part: Any) -> str:
        if part is self.problem.objective:
            return "the objective"
        index = next(k for k, rule in enumerate(self.problem.constraints) if rule is part)
        return f"constraint {index} ({part.label or text(part)})"
