"""The lower bound (23) over all real points, or all positive ones, and the reason if none."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from mincone.polynomials.constraints import Problem
from mincone.polynomials.polynomial import Polynomial
from mincone.polynomials.values import enclose
from mincone.sonc.certificates.witness import Witness
from mincone.sonc.evidence import curves
from mincone.sonc.evidence.local import Landscape
from mincone.sonc.exact import assembling
from mincone.sonc.exact.polishing import Polished
from mincone.sonc.geometry.support import Floats, Support
from mincone.sonc.result import STALLED, STOPPED, TOO_LARGE, Result, bounded, float_above, unbounded
from mincone.sonc.unconstrained import proving
from mincone.sonc.unconstrained.generation import Generation, Settings
from mincone.support.deadline import Deadline

_LOCAL_STARTS = 8


def solve(polynomial: Polynomial, settings: Settings) -> Result:
    low = LowPoint(polynomial, settings.deadline)
    result, attempt = bound(polynomial, settings, low)
    if result.certificate is None and (witness := falling_curve(polynomial, attempt)):
        return unbounded(witness)
    for count in (1, _LOCAL_STARTS):
        if result.certificate is None or not low.meets(result.certificate.bound):
            low.search(attempt.run.best, count)
    return replace(result, upper_bound=float_above(low.value), point=low.point)


class LowPoint:
    """The lowest point found so far, with its value exactly or rounded up."""

    def __init__(self, polynomial: Polynomial, deadline: Deadline) -> None:
        self._polynomial, self._deadline = polynomial, deadline
        self.point = (float(polynomial.positive),) * len(polynomial.variables)
        self.value = self._value(self.point)
        self._constant = polynomial.terms.get((0,) * len(self.point), Fraction(0))

    def _value(self, point: tuple[float, ...]) -> Fraction:
        return enclose(self._polynomial.terms.items(), list(map(Fraction, point)), quick=True)[1]

    def meets(self, bound: Fraction) -> bool:
        return self.value - bound <= abs(self.value) / 10**7 + abs(self._constant) / 10**11

    def search(self, best: Polished | None, count: int = 2) -> Fraction:
        positive = self._polynomial.positive
        varying = {e: c for e, c in self._polynomial.terms.items() if any(e)}
        if not varying or (self._deadline.poll() and len(varying) > 1000):
            return self.value
        landscape = Landscape(varying, not positive)
        centres = [landscape.balanced()]
        if best is not None and best.log_spent > -np.inf:
            centres.insert(0, _suggested(best))
        self._deadline.label = "searching for low points"
        with self._deadline:
            found = landscape.minimisers(centres, count, self._deadline)
            # Floats cannot rank points whose values cancel, so a short polynomial tries all.
            for point in found[: max(1, 300 // len(varying))]:
                # A shorter point is quicker to evaluate exactly, and often the true minimiser.
                short = tuple(
                    [float(f"{x:.9g}") * (positive or abs(x) > 1e-60) + 0.0 for x in point.tolist()]
                )
                self.value, self.point = min((self.value, self.point), (self._value(short), short))
        return self.value


def _suggested(best: Polished) -> Floats:
    """Return the log-point at which the outer terms come closest to their prices."""
    support = best.pool.support
    trust = np.exp((best.log_prices[1:] - best.log_prices[1:].max()) / 4) + 1e-4
    rows = np.array(support.outer[1:], dtype=float) * trust[:, None]
    return np.asarray(np.linalg.lstsq(rows, (best.log_prices - support.outer_logs)[1:] * trust)[0])


def bound(
    polynomial: Polynomial, settings: Settings, low: LowPoint | None = None
) -> tuple[Result, proving.Attempt]:
    """Return a certified bound or the reason for none, with neither point nor witness."""
    count, signed = len(polynomial.variables), not polynomial.positive
    attempt = proving.prove(polynomial.terms, count, signed, settings, low.search if low else None)
    run, stopped = attempt.run, settings.deadline.remaining == 0
    if attempt.circuits is None:
        return Result(polynomial, "no-certificate", reason=_reason(attempt, stopped)), attempt
    certificate = assembling.certificate(Problem(polynomial), polynomial.terms, attempt.circuits)
    if certificate is None:
        reason = "the numerical solution is too extreme to be made exact; rescale the polynomial"
        return Result(polynomial, "no-certificate", reason=reason), attempt
    done = run.best is None or run.converged
    return bounded(certificate, "" if done else STOPPED if stopped else STALLED), attempt


def _reason(attempt: proving.Attempt, stopped: bool) -> str:
    run = attempt.run
    if stopped or run.too_large:
        return STOPPED if stopped else TOO_LARGE
    if attempt.tight:
        return (
            "some terms use up their monomial squares exactly, and what is left does not carry "
            "the others; the polynomial may still be bounded, so try sums of squares"
        )
    if not run.settings.pricing and attempt.uncovered is None:
        return "the one-pass cover's circuits cannot carry the inner terms; use cover='optimal'"
    if run.phase_one is not None and run.phase_one[1].reach < 1 - 1e-6:
        return (
            "on a face of the Newton polytope without the constant term, the monomial squares "
            f"carry only {run.phase_one[1].reach:.4g} times the other terms, so no SONC "
            "certificate exists; the polynomial may still be bounded, so try sums of squares"
        )
    return (
        "the polynomial is too close to the boundary of the SONC cone to be decided; "
        "add a small multiple of its highest monomial squares"
    )


def falling_curve(polynomial: Polynomial, attempt: proving.Attempt) -> Witness | None:
    run, witness = attempt.run, None
    with run.settings.deadline as deadline:
        if attempt.uncovered is not None:
            witness = curves.vertex_witness(polynomial, run.support, attempt.uncovered)
        if witness is None and deadline.remaining > 0 and not run.too_large:
            witness = _on_a_face(polynomial, run)
    return witness


def _on_a_face(polynomial: Polynomial, run: Generation) -> Witness | None:
    whole = Support(polynomial.terms, len(polynomial.variables), run.support.signed)
    suspects = whole.inner[::-1]
    if run.phase_one is not None:
        pool, solved = run.phase_one
        sizes = pool.log_sizes(np.log(np.maximum(solved.prices, 1e-12)))
        binding = [index for index in np.argsort(-sizes) if sizes[index] > sizes.max() - 9]
        suspects = list(dict.fromkeys(run.support.inner[index] for index in pool.inner[binding]))
    return (
        curves.face_witness(polynomial, whole, suspects, run.settings.deadline)
        if suspects
        else None
    )
