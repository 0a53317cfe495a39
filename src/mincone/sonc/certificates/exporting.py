"""An identity as exact text, as LaTeX and in SymPy. Names stay names in each."""

from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from mincone.core.formats import latex_name
from mincone.core.rationals import to_flint
from mincone.polynomials.printing import as_first_term, show_name, show_number
from mincone.sonc.certificates.identity import Identity, Power, Product, Sum, Term
from mincone.sonc.certificates.parts import Parts
from mincone.support.errors import InputError, MissingExtraError, brief


class Notation(NamedTuple):
    name: Callable[[str], str]
    number: Callable[[Fraction], str]
    exponent: Callable[[Fraction | int], str]
    times: str
    bracket: str
    absolute: str

    def power(self, power: Power, names: Sequence[str]) -> str:
        kind, base, exponent = power
        text = self.number(Fraction(base)) if kind == "number" else self.name(names[base])
        if kind in ("negated", "absolute"):
            text = (
                self.bracket.format(f"-{text}") if kind == "negated" else self.absolute.format(text)
            )
        return text + ("" if exponent == 1 else f"^{self.exponent(exponent)}")

    def product(self, product: Product, names: Sequence[str]) -> str:
        """The sign comes first, with a space after it."""
        (c, powers), brackets = product
        factors = [self.power(power, names) for power in powers]
        factors += [
            self.bracket.format(self.sum(own, names)) + "^2" * (power == 2)
            for own, power in brackets
        ]
        size = [] if abs(c) == 1 and factors else [self.number(abs(c))]
        return f"{'-' if c < 0 else '+'} {self.times.join(size + factors)}"

    def sum(self, terms: Sum, names: Sequence[str]) -> str:
        return as_first_term(" ".join(self.product(Product(term), names) for term in terms))


def _fraction(value: Fraction) -> str:
    top, _, bottom = str(to_flint(value)).partition("/")
    return rf"\frac{{{top}}}{{{bottom}}}" if bottom else top


# Python's own str refuses numbers of thousands of digits.
TEXT = Notation(
    show_name,
    lambda value: str(to_flint(value)),
    lambda p: str(p) if p > 0 and p.denominator == 1 else f"({p})",
    *("*", "({})", "abs({})"),
)
ROUNDED = TEXT._replace(number=lambda value: show_number(value, rounded=True), absolute="|{}|")
LATEX = Notation(
    latex_name, _fraction, lambda p: f"{{{p}}}", r" \cdot ", r"\left({}\right)", r"\left|{}\right|"
)


def to_text(parts: Parts, form: str) -> str:
    """Write the polynomial less the bound on the left. `form` is "text" or "latex"."""
    identity, names = Identity(parts), parts.polynomial.variables
    notation = LATEX if form == "latex" else TEXT
    first, *rest = [notation.product(product, names) for product in identity.products] or ["+ 0"]
    left, lines = notation.sum(identity.left, names), [f"= {as_first_term(first)}", *rest]
    if form == "latex":
        rows = " \\\\\n".join(f"&{line}" for line in (left, *lines))
        return f"\\begin{{aligned}}\n{rows}\n\\end{{aligned}}"
    return "\n  ".join([left, *lines])


def to_sympy(parts: Parts, symbols: Iterable[Any]) -> Any:
    try:
        import sympy
    except ImportError:
        raise MissingExtraError("this needs SymPy; install it with: pip install sympy") from None
    listed = list(symbols) if isinstance(symbols, Iterable) else [None]
    if not all(isinstance(symbol, sympy.Symbol) for symbol in listed):
        raise InputError(f"symbols is {brief(symbols)}; give a list of SymPy symbols")
    products, given = Identity(parts).products, {symbol.name: symbol for symbol in listed}
    terms = [t for p in products for own, _ in (((p.term,), 1), *p.brackets) for t in own]
    is_real = any(power.kind == "absolute" for term in terms for power in term.powers)
    x = [
        given.get(name, sympy.Symbol(name, real=is_real or None))
        for name in parts.polynomial.variables
    ]
    bases = {
        "plain": x.__getitem__,
        "negated": lambda k: -x[k],
        "absolute": lambda k: sympy.Abs(x[k]),
        "number": sympy.Integer,
    }

    def factors(term: Term) -> list[Any]:
        """SymPy would turn |x|² into x², which it does not gather with |x|^(1/2) in a product."""
        powers = [
            bases[kind](b) ** sympy.Rational(p)
            if kind in ("plain", "number") or (kind, p) == ("absolute", 1)
            else sympy.Pow(bases[kind](b), sympy.Rational(p), evaluate=False)
            for kind, b, p in term.powers
        ]
        return [sympy.Rational(term.coefficient)] * (term.coefficient != 1) + powers

    def product(term: Term, brackets: Iterable[tuple[Sum, int]] = ()) -> Any:
        sums = [(sympy.Add(*map(product, own), evaluate=False), power) for own, power in brackets]
        powers = [own if power == 1 else sympy.Pow(own, 2, evaluate=False) for own, power in sums]
        return sympy.Mul(*factors(term), *powers, evaluate=False)

    return sympy.Add(*(product(*own) for own in products), evaluate=False)
