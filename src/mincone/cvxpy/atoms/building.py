"""From users' exponents to atoms. The public functions and the rewriting both come through here."""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import replace
from fractions import Fraction
from typing import Any, TypeVar

import cvxpy as cp
import numpy as np

from mincone.conic.model.arrays import Indices
from mincone.conic.transforms.power_to_soc import MAX_CONES
from mincone.core.scalars import Float, read_number
from mincone.core.weights import flat_list, parse_weights
from mincone.cvxpy.atoms.batches import flatten
from mincone.cvxpy.atoms.forms import (
    Form,
    Kind,
    mean_form,
    monomial_form,
    power_form,
    product_form,
)
from mincone.cvxpy.atoms.layout import Layout, along_axis, entrywise
from mincone.cvxpy.atoms.monomials import Monomial, MonomialSpec
from mincone.cvxpy.atoms.norm import Norm, NormSpec
from mincone.cvxpy.internals.trees import Expression, as_own
from mincone.search.rounder import Rounder, exponent_value, pair_weights
from mincone.support.errors import InputError, LimitError

_Key = TypeVar("_Key", bound=Hashable)


def constant_array(p: Any, what: str) -> Any:
    """Return exponents as an array that keeps each one's type."""
    if isinstance(p, cp.Expression):
        if p.variables():
            raise InputError(
                f"{what} holds variables, but it is the exponents and decides the cones; give "
                "numbers there, and all the variables in the first argument, as in [x, y]"
            )
        if p.parameters():
            raise InputError(
                f"{what} is a parameter, but it decides the cones, so it cannot vary; give plain "
                "numbers, and build the atom again for each value"
            )
        p = p.value
    try:
        array = np.asanyarray(p) if hasattr(p, "__array__") else np.array(p, dtype=object)
    except ValueError:
        raise InputError(f"{what} is ragged; give a rectangular array") from None
    if array.size == 0:
        raise InputError(f"{what} is empty; give at least one number")
    return array


def _vector(p: Any, length: int) -> list[Any]:
    if p is None:
        return [1] * length
    entries = flat_list(constant_array(p, "p") if isinstance(p, cp.Expression) else p, "weights")
    if len(entries) != length:
        raise InputError(f"p has {len(entries)} entries for {length} of x; give one for each")
    return entries


def _checked(atom: Monomial | Norm) -> Expression:
    if atom.cones > MAX_CONES:
        raise LimitError(f"the atom needs over {MAX_CONES:,} cones; give tol= or max_cones=")
    return atom


def _monomial(
    name: str,
    x: Expression | list[Expression],
    layout: Layout,
    keys: Iterable[_Key],
    form: Callable[[_Key], Form],
) -> Expression:
    """Build an atom whose entries have the form of their key, computed once per distinct key."""
    entries: dict[_Key, list[int]] = {}
    for entry, key in enumerate(keys):
        entries.setdefault(key, []).append(entry)
    groups: tuple[tuple[Form, Indices], ...]
    if sum(map(len, entries.values())) == 1:  # one key for all
        groups = ((form(next(iter(entries))), np.arange(layout.gather.shape[1])),)
    else:
        groups = tuple((form(key), np.array(members)) for key, members in entries.items())
    return _checked(
        Monomial(*(x if isinstance(x, list) else [x]), MonomialSpec(name, layout, groups))
    )


def geo_mean(x: Expression, p: Any, axis: Any, keepdims: bool, rounder: Rounder) -> Expression:
    layout = along_axis(x.shape, axis, keepdims)
    weights = parse_weights(_vector(p, len(layout.gather)))
    return _monomial("geo_mean", x, layout, [weights], lambda key: mean_form(key, rounder))


def product(
    kind: Kind, x: Expression, p: Any, axis: Any, keepdims: bool, rounder: Rounder
) -> Expression:
    layout = along_axis(x.shape, axis, keepdims)
    numbers = tuple(read_number(entry, "an exponent") for entry in _vector(p, len(layout.gather)))
    name = "inv_prod" if kind is Kind.INVERSE else "power_product"
    return _monomial(name, x, layout, [numbers], lambda key: product_form(kind, key, rounder))


def power(x: Expression, p: Any, rounder: Rounder, even_is_signed: bool = False) -> Expression:
    given = constant_array(p, "p")
    layout = entrywise([x.shape], [given.shape])
    spread = given.ravel() if given.size == 1 else np.broadcast_to(given, layout.shape).ravel("F")
    keys = [exponent_value(read_number(entry, "the exponent p")) for entry in spread]
    if layout.shape == x.shape and len(set(keys)) == 1 and keys[0][0] in (1, 2):
        # CVXPY's own are exact here, and let solvers see a quadratic.
        return x if keys[0][0] == 1 else as_own(cp.square(x))

    def form(key: tuple[Fraction, bool]) -> Form:
        found = power_form(*key, rounder)
        return replace(found, signed=True) if even_is_signed and key[0] > 0 == key[0] % 2 else found

    return _monomial("power", x, layout, keys, form)


def monomial(factors: list[Expression], p: Any, rounder: Rounder) -> Expression:
    """Constant factors need no cones. Parameters and zeros stay inside if they can, to keep DPP."""
    if isinstance(p, cp.Expression):
        p = constant_array(p, "p")
    if not isinstance(p, list | tuple) and np.ndim(p) == 0:
        raise InputError("p is a single number; give a list with an exponent for each factor")
    powers = [constant_array(entry, "p") for entry in p]
    if len(powers) != len(factors):
        raise InputError(f"p has {len(powers)} entries for {len(factors)} of x; give one for each")
    entrywise([x.shape for x in factors], [given.shape for given in powers])
    for is_outside in (_is_nonzero_number, lambda x: not x.variables()):
        inside = [k for k, x in enumerate(factors) if not is_outside(x)]
        try:
            result = _product([factors[k] for k in inside], [powers[k] for k in inside], rounder)
        except _NotConvexError as error:
            failure = error
            continue
        for k in sorted(set(range(len(factors))) - set(inside)):
            result = cp.multiply(_constant_power(factors[k], powers[k], rounder), result)
        return result
    raise InputError(*failure.args)


class _NotConvexError(Exception):
    pass


def _is_nonzero_number(x: Expression) -> bool:
    return not x.variables() and not x.parameters() and bool(np.min(x.value) != 0)


def _constant_power(x: Expression, p: Any, rounder: Rounder) -> Expression:
    if x.parameters():
        return power(x, p, rounder)
    whole = power(
        x, p, Rounder(keeps_weights=True)
    )  # Only its value is used, which is not rounded.
    if not np.isfinite(whole.value).all():
        raise InputError("a constant factor has no finite power; make its entries positive")
    return cp.Constant(whole.value)


def _product(factors: list[Expression], powers: list[Any], rounder: Rounder) -> Expression:
    if not factors:
        return cp.Constant(1.0)
    layout = entrywise([x.shape for x in factors], [given.shape for given in powers])
    shape = layout.shape if any(given.size > 1 for given in powers) else (1,) * len(layout.shape)
    spread = [np.broadcast_to(given, shape).ravel("F") for given in powers]
    keys = [tuple(read_number(e, "an exponent") for e in key) for key in zip(*spread, strict=True)]

    def form(key: tuple[Fraction | Float, ...]) -> Form:
        if (found := monomial_form(key, rounder)) is None:
            shown = ", ".join(f"{float(exponent_value(e)[0]):g}" for e in key[:10])
            raise _NotConvexError(
                f"the exponents {shown} make a product that is neither convex nor concave; give "
                "none negative and a sum of at most 1, none positive, or one positive and a sum "
                "of at least 1"
            )
        return found

    return _monomial("monomial", factors, layout, keys, form)


def pnorm(x: Expression, p: Any, axis: Any, keepdims: bool, rounder: Rounder) -> Expression:
    layout = along_axis(x.shape, axis, keepdims)
    given = constant_array(p, "p")
    if given.ndim:
        raise InputError("p is an array; a norm takes one exponent")
    infinite = str(given[()]).lower() == "inf"
    exponent, from_float = (
        (Fraction(1), False) if infinite else exponent_value(read_number(given[()], "p"))
    )
    if exponent == 0:
        raise InputError("p is 0, for which there is no norm; use geo_mean for the limit")
    if x.is_complex():
        if exponent < 1:
            raise InputError("x is complex, and p < 1 needs x >= 0; take cp.real of it first")
        x = cp.abs(x)
    if exponent not in (1, 2):
        return _checked(Norm(x, NormSpec(layout, power_form(exponent, from_float, rounder))))
    # One linear or second-order cone serves these norms.
    columns = cp.reshape(flatten(x)[layout.gather.ravel("F")], layout.gather.shape, order="F")
    norms = cp.norm(columns, "inf" if infinite else int(exponent), axis=0)
    return cp.reshape(as_own(norms), layout.shape, order="F")


def cone_means(bases: Expression, alpha: Any, axis: Any, rounder: Rounder) -> Expression:
    """Return the vector of a power cone's means; `alpha` has the shape of `bases`, or one line."""
    if bases.ndim > 2:
        raise InputError(f"W has shape {bases.shape}; give a vector or a matrix")
    layout = along_axis(bases.shape or (1,), axis, False)
    layout = Layout(layout.gather, (layout.gather.shape[1],))
    given = constant_array(alpha, "alpha")
    if given.shape not in (bases.shape, (len(layout.gather),)):
        raise InputError(
            f"alpha has shape {given.shape} and W has {bases.shape}; "
            "give it W's shape, or one weight per entry along the axis"
        )
    lines = given.ravel("F")[layout.gather].T if given.ndim == 2 else [given.ravel()]
    keys = [parse_weights(line) for line in lines]
    return _monomial("geo_mean", bases, layout, keys, lambda key: mean_form(key, rounder))


def pair_means(x: Expression, y: Expression, alpha: Any, rounder: Rounder) -> Expression:
    """Return the vector of x^alpha · y^(1 - alpha), with 1 - alpha taken exactly."""
    given = constant_array(alpha, "alpha").ravel("F")
    keys = [pair_weights(entry) for entry in given]
    layout = Layout(np.arange(2 * x.size).reshape(2, -1), (x.size,))
    bases = cp.hstack([flatten(x), flatten(y)])
    return _monomial("geo_mean", bases, layout, keys, lambda key: mean_form(key, rounder))
