"""The rows of a Program in the user's words."""

import textwrap
from dataclasses import dataclass
from typing import Any

from mincone.conic.model.program import Program
from mincone.cvxpy.bridge.compiling import Arrangement
from mincone.cvxpy.internals.problems import StandardForm

_LONGEST = 60


@dataclass(frozen=True)
class Namer:
    problem: Any
    owners: dict[int, Any]
    form: StandardForm
    arrangement: Arrangement
    program: Program

    def row(self, row: int) -> str:
        rule, place = self.arrangement.locate(row)
        if rule is not None and rule.id in self.arrangement.notes:
            return self.source(self.arrangement.notes[rule.id].source)
        for own in self.problem.constraints:
            if rule is not None and own.id == rule.id:
                is_array = own.size > 1 and len(rule.args) == 1 and own.size == rule.size
                return (f"entry {place} of " if is_array else "") + self._part(own)
        columns = self.program.A[[row]].indices
        given = {variable.name() for variable in self.problem.variables()}
        names = [
            variable.name()
            for variable, first in self.form.columns()
            if variable.name() in given
            and ((first <= columns) & (columns < first + variable.size)).any()
        ]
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
        text = part.label or textwrap.shorten(str(part), _LONGEST, placeholder=" ...")
        return f"constraint {index} ({text})"
