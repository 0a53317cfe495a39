"""The rows of a Program in the user's words."""

from dataclasses import dataclass
from typing import Any

import cvxpy as cp
import numpy as np

from mincone.conic.driver.reporting import Names
from mincone.conic.model.arrays import Floats, Mask
from mincone.conic.model.results import Violation
from mincone.cvxpy.bridge.compiling import Compiled
from mincone.cvxpy.bridge.pass_through import PassThrough
from mincone.cvxpy.internals import problems

_LONGEST, _MOST_ENTRIES = 60, 10
_RELATIONS = cp.constraints.Inequality, cp.constraints.Equality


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
    """It holds the parts of a problem, so as not to keep the problem itself alive."""

    objective: Any
    constraints: list[Any]
    passed: PassThrough
    compiled: Compiled

    @property
    def names(self) -> Names:
        return Names(self.row, self.column)

    def column(self, column: int) -> str:
        for variable, marks in self.compiled.variables_at(
            np.arange(len(self.compiled.program.c)) == column
        ):
            return f"{variable.name()}{np.argwhere(marks)[0].tolist() if variable.shape else ''}"
        return "an auxiliary variable"

    def violation(
        self, x: Floats | None, rows: Floats | None, parameters: list[Any], values: dict[int, Any]
    ) -> Violation | None:
        """Equations and inequalities are evaluated. Cones are read from the Program's `rows`."""
        if x is None or rows is None:
            return None
        row_map, values = self.compiled.row_map, values | self.compiled.form.values(x)
        cones = [rule.id for rule in self.constraints if not isinstance(rule, _RELATIONS)]
        cones += [
            key for key, note in row_map.notes.items() if isinstance(note.source, cp.Constraint)
        ]
        is_read = np.isin(row_map.row_ids(), cones) | self.passed.has_transforms
        found = [self.names.worst(rows * is_read) or Violation(None, 0.0)]
        with (
            problems.holding([*self.compiled.variables, *parameters], values),
            np.errstate(all="ignore"),
        ):
            for k, rule in enumerate([] if self.passed.has_transforms else self.constraints):
                if isinstance(rule, _RELATIONS) and rule.size:
                    amounts = np.nan_to_num(np.ravel(self.passed.as_written(rule).violation(), "F"))
                    entry = f"entry {amounts.argmax()} of " * (len(amounts) > 1)
                    if amounts.max() > found[-1].amount:
                        found.append(
                            Violation(
                                f"{entry}constraint {k} ({rule.label or text(rule)})",
                                float(amounts.max()),
                            )
                        )
        return found[-1]

    def row(self, row: int) -> str:
        row_map = self.compiled.row_map
        rule, place = row_map.locate(row)
        if rule is not None and rule.id in row_map.notes:
            return self.source(row_map.notes[rule.id].source)
        for own in self.constraints:
            if rule is not None and own.id == rule.id:
                is_array = own.size > 1 and len(rule.args) == 1 and own.size == rule.size
                return (f"entry {place} of " if is_array else "") + self._part(own)
        columns = self.compiled.program.A[[row]].toarray()[0] != 0
        found = [variable for variable, _ in self.compiled.variables_at(columns)]
        ids, parts = {variable.id for variable in found}, (self.objective, *self.constraints)
        curved = (part for part in parts if not all(arg.is_affine() for arg in part.args))
        owners = [part for part in curved if ids <= {variable.id for variable in part.variables()}]
        if len(owners) == 1 and np.count_nonzero(columns) > 1:
            return f"a term of {self._part(owners[0])}"
        names = ", ".join(variable.name() for variable in found[:3])
        return "a constraint that CVXPY derived" + f" for {names}" * bool(names)

    def source(self, source: Any) -> str:
        """Name an atom by its spec, or a power cone."""
        owner = self.passed.owners.get(id(source))
        if owner is source:
            return self._part(owner)
        name = source.name if isinstance(source.name, str) else type(source).__name__
        return f"the {name}" + ("" if owner is None else f" in {self._part(owner)}")

    def _part(self, part: Any) -> str:
        if part is self.objective:
            return "the objective"
        index = next(k for k, rule in enumerate(self.constraints) if rule is part)
        return f"constraint {index} ({part.label or text(part)})"
