"""What a rewriting did."""

from collections.abc import Iterator
from dataclasses import dataclass


@dataclass(frozen=True)
class Replacement:
    """An atom or a power cone, its second-order cones, and its weights' largest relative change."""

    name: str
    cones: int
    error: float


@dataclass(frozen=True)
class Report:
    """Iterate for the replacements, or print. `left` names what stays CVXPY's, with the reason."""

    replacements: tuple[Replacement, ...]
    left: tuple[str, ...]

    def __iter__(self) -> Iterator[Replacement]:
        return iter(self.replacements)

    def __len__(self) -> int:
        return len(self.replacements)

    def __str__(self) -> str:
        lines = [f"{'cones':>8}  {'error':>8}  replaced"] if self else ["nothing replaced"]
        for item in self:
            error = f"{item.error:.1e}" if item.error else "exact"
            lines.append(f"{item.cones:>8}  {error:>8}  {item.name}")
        return "\n".join(lines + [f"left to CVXPY: {reason}" for reason in self.left])
