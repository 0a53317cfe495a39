"""Seeded polynomials whose minimum is exactly 0, at a rational point, by their construction."""

import random
from fractions import Fraction
from typing import NamedTuple

NAMES = "xyz"


class Touching(NamedTuple):
    f: str
    constraints: list[str]
    positive: bool = False


def _zero(draw: random.Random, count: int) -> list[Fraction]:
    return [Fraction(draw.randint(1, 9), draw.choice([1, 2, 3, 5, 7])) for _ in range(count)]


def means(draw: random.Random) -> Touching:
    """The weighted inequality of the means, in other units."""
    zero, weights = _zero(draw, 3), [draw.randint(1, 4) for _ in NAMES]
    scaled = [f"({name}/({z}))" for name, z in zip(NAMES, zero, strict=True)]
    pairs = list(zip(scaled, weights, strict=True))
    total, product = sum(weights), "*".join(f"{x}^{w}" for x, w in pairs)
    return Touching(
        "+".join(f"{w}*{x}^{total}" for x, w in pairs) + f"-{total}*{product}", [], True
    )


def squares(draw: random.Random) -> Touching:
    """A bowl with a cubic wall, on a box."""
    x, y = (f"({name}-({z}))" for name, z in zip(NAMES, _zero(draw, 2), strict=False))
    a, b, c = (draw.randint(1, 5) for _ in range(3))
    return Touching(f"({a}*{x}-{b}*{y})^2+{c}*{y}^2*(1+x)+{x}^4", ["0<=x<=10", "0<=y<=10"])


def corner(draw: random.Random) -> Touching:
    """Products of the distances to a box's sides."""
    (a, b), c = _zero(draw, 2), draw.randint(1, 9)
    f = f"(x-{a})*({a + 2}-x)*(1+y)+{c}*(y-{b})*({b + 1}-y)+(x-{a})*(y-{b})"
    return Touching(f, [f"{a}<=x<={a + 2}", f"{b}<=y<={b + 1}"])


def product(draw: random.Random) -> Touching:
    """A sum under a fixed product."""
    a, b, c = _zero(draw, 3)
    f = f"x/({a})+y/({b})+z/({c})-3"
    return Touching(f, ["x>=0", "y>=0", "z>=0", f"x*y*z=={a * b * c}"])


def disc(draw: random.Random) -> Touching:
    """A tangent to a circle."""
    a, b = _zero(draw, 2)
    return Touching(f"{a * a + b * b}-({a})*x-({b})*y", [f"x^2+y^2<={a * a + b * b}"])


def roots(draw: random.Random) -> Touching:
    """Two double roots, with no limits."""
    a, b = _zero(draw, 2)
    return Touching(f"(x-{a})^2*(x+{b})^2*({draw.randint(1, 5)}+x^2)", [])


KINDS = means, squares, corner, product, disc, roots


def touching(seed: int) -> Touching:
    return KINDS[seed % len(KINDS)](random.Random(seed))
