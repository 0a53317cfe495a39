"""Products such as s·f(x/s), which have the curvature of f where s is positive."""

from mincone.conic.formats.nonlinear.expressions import (
    ONE,
    PAIR,
    Algebra,
    Atom,
    Sum,
    constant,
    is_affine,
    scaled,
)


def times(algebra: Algebra, terms: Sum, scale: Sum) -> Sum:
    """Multiply each term, so that x/s becomes x."""
    return algebra.sum(algebra.product([{term: value}, scale]) for term, value in terms.items())


def cleared(algebra: Algebra, terms: Sum) -> Sum:
    """Return an affine function of the same sign, if multiplying by a divisor gives one."""
    for atom in [algebra.atom(term) for term in terms if term < ONE][:1]:
        for base in (b for b, e in zip(atom.args, atom.exponents, strict=False) if e == -1):
            if algebra.range(base)[0] >= 0 and is_affine(whole := times(algebra, terms, base)):
                return whole
    return terms


def split(algebra: Algebra, atom: Atom) -> tuple[Sum, Sum] | None:
    """Return s and g, if a monomial is an affine s >= 0 times a g that is not affine."""
    if atom.exponents != PAIR:
        return None
    scale, rest = sorted(atom.args, key=is_affine, reverse=True)
    is_split = is_affine(scale) and not is_affine(rest) and algebra.range(scale)[0] >= 0
    return (scale, rest) if is_split else None


def multiplied(algebra: Algebra, atom: Atom) -> Sum | None:
    """Return the same function with s taken inside, if that makes it simpler."""
    if (parts := split(algebra, atom)) is not None:
        scale, rest = parts
        value, inner = algebra.lone(rest)
        if inner is None:
            return times(algebra, rest, scale)
        if inner.kind in ("abs", "max"):
            args = [times(algebra, arg, scale) for arg in inner.args]
            found = algebra.abs(args[0]) if inner.kind == "abs" else algebra.max(args)
            return scaled(found, value)
    factors = list(zip(atom.args, atom.exponents, strict=True))
    for scale in (b for b in atom.args if is_affine(b) and algebra.range(b)[0] >= 0):
        for place, (base, power) in enumerate(factors):
            if not is_affine(base) and is_affine(whole := times(algebra, base, scale)):
                if algebra.range(base)[0] >= 0 and constant(whole) is None:
                    algebra.vouch(whole)
                others = [*factors[:place], *factors[place + 1 :], (scale, -power)]
                return algebra.monomial([(whole, power), *others])
    return None
