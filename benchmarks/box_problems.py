"""Test functions of global optimisation, with the boxes and minima that the literature gives."""

from typing import NamedTuple


class Known(NamedTuple):
    f: str
    constraints: list[str]
    minimum: float


def box(names: str, low: float, high: float) -> list[str]:
    return [f"{low} <= {name} <= {high}" for name in names.split()]


def total(pattern: str, first: int, last: int) -> str:
    return " + ".join(pattern.format(i=i, j=i + 1, h=i - 1) for i in range(first, last + 1))


X4, X6 = "x1 x2 x3 x4", "x1 x2 x3 x4 x5 x6"

# The branching was developed on these, and on the first 50 seeded problems.
DEVELOPED = {
    "a cut disc": Known("x*y - x^3", ["x^2 + y^2 <= 1", "x <= 0.5"], -(3**0.5) / 4 - 1 / 8),
    "six-hump camel": Known(
        "4*x^2 - 2.1*x^4 + x^6/3 + x*y - 4*y^2 + 4*y^4",
        box("x", -3, 3) + box("y", -2, 2),
        -1.0316284535,
    ),
    "Himmelblau": Known("(x^2 + y - 11)^2 + (x + y^2 - 7)^2", box("x y", -5, 5), 0),
    "two quartic limits": Known(
        "-x - y",
        [
            "y <= 2*x^4 - 8*x^3 + 8*x^2 + 2",
            "y <= 4*x^4 - 32*x^3 + 88*x^2 - 96*x + 36",
            *box("x", 0, 3),
            *box("y", 0, 4),
        ],
        -5.5080132716,
    ),
    "Goldstein and Price": Known(
        "(1 + (x + y + 1)^2*(19 - 14*x + 3*x^2 - 14*y + 6*x*y + 3*y^2))"
        "*(30 + (2*x - 3*y)^2*(18 - 32*x + 12*x^2 + 48*y - 36*x*y + 27*y^2))",
        box("x y", -2, 2),
        3,
    ),
    "Rosenbrock, 6": Known(total("100*(x{j} - x{i}^2)^2 + (x{i} - 1)^2", 1, 5), box(X6, -5, 10), 0),
    "Powell": Known(
        "(x1 + 10*x2)^2 + 5*(x3 - x4)^2 + (x2 - 2*x3)^4 + 10*(x1 - x4)^4", box(X4, -4, 5), 0
    ),
    "Trid, 6": Known(
        total("(x{i} - 1)^2", 1, 6) + " - (" + total("x{i}*x{j}", 1, 5) + ")", box(X6, -36, 36), -50
    ),
    "Styblinski and Tang, 6": Known(
        total("(x{i}^4 - 16*x{i}^2 + 5*x{i})/2", 1, 6), box(X6, -5, 5), -39.16616570377 * 6
    ),
    "far from the origin": Known(
        "(x - 1000)^4 - (x - 1000)*(y + 500) + (y + 500)^4",
        box("x", 0, 2000) + box("y", -900, 0),
        -1 / 8,
    ),
}
FRESH = {
    "Beale": Known(
        "(1.5 - x + x*y)^2 + (2.25 - x + x*y^2)^2 + (2.625 - x + x*y^3)^2", box("x y", -4.5, 4.5), 0
    ),
    "Colville": Known(
        "100*(x1^2 - x2)^2 + (x1 - 1)^2 + (x3 - 1)^2 + 90*(x3^2 - x4)^2"
        " + 10.1*((x2 - 1)^2 + (x4 - 1)^2) + 19.8*(x2 - 1)*(x4 - 1)",
        box(X4, -10, 10),
        0,
    ),
    "Dixon and Price, 6": Known(
        "(x1 - 1)^2 + " + total("{i}*(2*x{i}^2 - x{h})^2", 2, 6), box(X6, -10, 10), 0
    ),
    "Zakharov, 4": Known(
        total("x{i}^2", 1, 4) + "".join(f" + ({total('{i}*x{i}/2', 1, 4)})^{p}" for p in (2, 4)),
        box(X4, -5, 10),
        0,
    ),
    "three-hump camel": Known("2*x^2 - 1.05*x^4 + x^6/6 + x*y + y^2", box("x y", -5, 5), 0),
    "Robinson": Known(
        "x^6 + y^6 + 1 - x^4*y^2 - x^2*y^4 - x^4 - y^4 - x^2 - y^2 + 3*x^2*y^2",
        box("x y", -2, 2),
        0,
    ),
    "a product on a sphere": Known("x1*x2*x3*x4", [total("x{i}^2", 1, 4) + " == 4"], -1),
    "Hock and Schittkowski 71": Known(
        "x1*x4*(x1 + x2 + x3) + x3",
        ["x1*x2*x3*x4 >= 25", total("x{i}^2", 1, 4) + " == 40", *box(X4, 1, 5)],
        17.0140173,
    ),
}
