"""From floating-point shares to circuits that hold exactly."""

import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from mincone.core.flows import children_of, parents_first
from mincone.core.scalars import simplest_between
from mincone.core.weights import Weights
from mincone.polynomials.polynomial import MAX_COEFFICIENT_BITS, Exponent
from mincone.sonc.certificates.circuit import CertifiedCircuit
from mincone.sonc.exact.polishing import Polished
from mincone.sonc.geometry.circuits import log
from mincone.sonc.geometry.cones import ConesOf
from mincone.sonc.geometry.support import Floats, Indices, Pool
from mincone.support.errors import VerificationError

MAX_SNAPPED_CIRCUITS = 200
_SAMPLE = 30
# No coefficient is made smaller than this power of two times its term's, to keep it printable.
_LEAST_SHARE_BITS = -1500


def _dyadic(mantissa: float, exponent: int) -> Fraction:
    top, bottom = mantissa.as_integer_ratio()
    return (
        Fraction(top << exponent, bottom) if exponent >= 0 else Fraction(top, bottom << -exponent)
    )


def exponential(logarithm: float) -> Fraction:
    bits = max(logarithm / math.log(2), _LEAST_SHARE_BITS)
    if bits > MAX_COEFFICIENT_BITS:
        raise OverflowError
    return _dyadic(2 ** (bits % 1), math.floor(bits))


def _parts(groups: Indices, fractions: list[Fraction]) -> list[Fraction]:
    """Make each group's fractions sum to exactly 1, by adjusting its largest."""
    members: dict[int, list[int]] = {}
    for index, group in enumerate(groups.tolist()):
        members.setdefault(group, []).append(index)
    parts = list(fractions)
    for indices in members.values():
        largest = max(indices, key=parts.__getitem__)
        parts[largest] += 1 - sum(parts[index] for index in indices)
    return parts


def rounded_circuit(
    trellis: Sequence[Exponent],
    coefficients: Sequence[Fraction],
    inner: Exponent,
    inner_coefficient: Fraction | None,
    weights: Weights,
    cones_of: ConesOf,
) -> CertifiedCircuit:
    """Give a circuit its proof. With no inner coefficient, it takes the largest that it carries."""
    if inner_coefficient is None:
        shares = [weight / sum(weights) for weight in weights]
        logs = np.array([log(c) for c in coefficients]) - np.log(shares)
        inner_coefficient = -exponential(logs @ shares - 1e-12 - 1e-14 * np.abs(logs).max())
    parts = tuple(trellis), tuple(coefficients), inner, inner_coefficient, weights
    circuit = CertifiedCircuit(*parts, cones_of(weights).cones, None)
    return replace(circuit, auxiliaries=auxiliaries(circuit))


def _circuits(
    pool: Pool, parts: list[Fraction], shares: list[Fraction], cones_of: ConesOf
) -> Iterator[CertifiedCircuit]:
    support = pool.support
    budgets = [Fraction(1), *(support.terms[exponent] for exponent in support.outer[1:])]
    for simplex, part, start in zip(pool.simplices, parts, pool.starts.tolist(), strict=False):
        inner: Exponent = support.inner[simplex.inner]
        yield rounded_circuit(
            [support.outer[index] for index in simplex.outer],
            [budgets[index] * shares[at] for at, index in enumerate(simplex.outer, start)],
            *(inner, support.terms[inner] * part, simplex.weights, cones_of),
        )


def seconds_to_certify(pool: Pool, cones_of: ConesOf) -> float:
    """Estimate from a sample how long it takes to round and verify all these circuits."""
    support, started = pool.support, time.perf_counter()
    sample = pool.simplices[:: 1 + len(pool.simplices) // _SAMPLE]
    for inner, outer, weights in sample:
        trellis, ones = [support.outer[k] for k in outer], [Fraction(1)] * len(outer)
        rounded_circuit(trellis, ones, support.inner[inner], None, weights, cones_of).verify(False)
    return (time.perf_counter() - started) * len(pool.simplices) / len(sample)


def rounded_circuits(polished: Polished, cones_of: ConesOf) -> list[CertifiedCircuit]:
    """Round polished shares. The polish left each circuit a margin that covers the error."""
    pool = polished.pool
    shares = np.exp(polished.log_shares, where=pool.outer > 0, out=np.zeros(len(pool.outer)))
    # Sums may pass 1 by a residual that is well inside the margin.
    excess = np.log(np.maximum(np.bincount(pool.outer, shares), 1e-300)) + 1e-14
    log_shares = polished.log_shares - np.maximum(excess, 0)[pool.outer]
    parts = _parts(pool.inner, [Fraction(part) for part in polished.split.tolist()])
    return list(_circuits(pool, parts, list(map(exponential, log_shares.tolist())), cones_of))


def auxiliaries(circuit: CertifiedCircuit) -> tuple[Fraction, ...]:
    """Make each auxiliary the root of its children's product, rounded down.

    Values are held as a float and a power of two, so they have no limit of range. Those on a loop
    start too high and are lowered until they settle.
    """
    mean, values = len(circuit.weights), circuit.values()
    children = children_of(mean, circuit.cones)
    order, looped = parents_first(mean, children)
    held = []
    for value in values:
        top, bottom = value.numerator, value.denominator
        shift = top.bit_length() - bottom.bit_length()
        ratio = (top << max(-shift, 0)) / (bottom << max(shift, 0))
        mantissa, extra = math.frexp(ratio)
        held.append((shift + extra, mantissa))
    held += [max(held)] * (len(children) - len(held))
    for _ in range(10_000):
        before = [held[node] for node in looped]
        for node in order[:0:-1]:
            i, j = children[node]
            exponent = held[i][0] + held[j][0]
            root = math.sqrt(held[i][1] * held[j][1] * (1 + exponent % 2)) * (1 - 2**-51)
            mantissa, extra = math.frexp(root)
            held[node] = (exponent // 2 + extra, mantissa)
        if all(held[node] >= old for node, old in zip(looped, before, strict=True)):
            break
    return tuple([_dyadic(mantissa, exponent) for exponent, mantissa in held[mean + 1 :]])


def snapped_circuits(
    pool: Pool, split: Floats, shares: Floats, cones_of: ConesOf, log_spent: float = math.inf
) -> list[CertifiedCircuit] | None:
    """Look for small fractions near the shares with which every circuit holds exactly.

    Only these can prove a polynomial that has no room to spare, and they give such bounds as
    Motzkin's 0 exactly. The origin's shares are ignored and solved for, and may add up to
    exp(`log_spent`) at most.
    """
    if len(pool.simplices) > MAX_SNAPPED_CIRCUITS:
        return None
    for limit in (12, 128, 4096):
        parts = _parts(pool.inner, [Fraction(part).limit_denominator(limit) for part in split])
        simple = _parts(pool.outer, [Fraction(share).limit_denominator(limit) for share in shares])
        simple = [
            Fraction(1) if outer == 0 else s for s, outer in zip(simple, pool.outer, strict=True)
        ]
        if min(parts) > 0 and min(simple) > 0 and _is_promising(pool, parts, simple, log_spent):
            try:
                return [
                    _tightened(circuit, pool.support.signed)
                    for circuit in _circuits(pool, parts, simple, cones_of)
                ]
            except (VerificationError, OverflowError):
                continue
    return None


def _is_promising(
    pool: Pool, parts: list[Fraction], shares: list[Fraction], log_spent: float
) -> bool:
    """The same test in floating point, which is far quicker to fail."""
    logs = np.log(np.array(shares, dtype=float) / pool.weight)
    short = pool.log_load + np.log(np.array(parts, dtype=float))
    short -= np.bincount(pool.circuit, pool.weight * logs)
    at_origin = np.bincount(pool.circuit, pool.weight * (pool.outer == 0))
    anchored = at_origin > 0
    needed = np.logaddexp.reduce(short[anchored] / at_origin[anchored], initial=-np.inf)
    return bool((short[~anchored] <= 1e-9).all() and needed <= log_spent + 1e-13)


def _tightened(circuit: CertifiedCircuit, signed: bool) -> CertifiedCircuit:
    """Give the origin a simple coefficient that just suffices, and prove the circuit."""
    circuit = replace(circuit, auxiliaries=None)
    if not any(circuit.trellis[0]):
        *inputs, mean = circuit.values()
        needed = sum(w * log(mean / v) for w, v in zip(circuit.weights, inputs, strict=True))
        constant = _simplest_near(exponential(needed / circuit.weights[0]))
        circuit = replace(circuit, coefficients=(constant, *circuit.coefficients[1:]))
    return with_proof(circuit, signed)


def with_proof(circuit: CertifiedCircuit, signed: bool) -> CertifiedCircuit:
    """Give a circuit that may be tight its auxiliaries, if they are rational."""
    circuit.verify(signed)
    close = auxiliaries(circuit)
    for values in (tuple(map(_simplest_near, close)), close):
        try:
            (proven := replace(circuit, auxiliaries=values)).verify(signed)
        except VerificationError:
            continue
        return proven
    return circuit


def _simplest_near(value: Fraction) -> Fraction:
    return simplest_between(value - value / 2**40, value + value / 2**40)
