"""The steps of the check at one set of parameters."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, TypeAlias

import mpmath
import numpy as np

from fecund.derive.reference import agreement
from fecund.derive.reference.agreement import TOLERANCE, Agreement, Candidate, close, labelled
from fecund.derive.reference.numeric import number
from fecund.derive.results import quick_check
from fecund.derive.results.candidates import nesting
from fecund.derive.results.quantities import Quantity
from fecund.derive.symbolic.nodes import X
from fecund.derive.validation import consistency
from fecund.derive.validation.slopes import derivatives
from fecund.derive.validation.subject import DECAY, Subject

Step: TypeAlias = Callable[[Subject], Iterator[Agreement]]

_OWN_DRAWS = 5_000
# What the manual promises of values.
_VALUE_TOLERANCE = 1e-8
_FAR_LEVELS = (1e-7, 1e-25)
_BY_FORMULA, _BY_DEFINITION = "the formula gives", "the definition gives"


def plan(subject: Subject) -> Iterator[tuple[str, str, Step]]:
    """The pair, the quantity and the comparisons of each step, cheap and telling ones first."""
    terms = [subject.term] * subject.has_smooth_term
    transform = "pgf" if subject.whole else "mgf"
    both = ["pdf", "pmf"] * (subject.derivation.kind == "mixed")
    for name in ("support", "never", "cdf", "sf", "mean", "var", "rvs", transform, "ppf", *both):
        yield "code and simulation", name, partial(_by_simulation, name=name)
    for name in ("cdf", "sf"):
        yield "formulas and simulation", name, partial(_of_formulas, name=name, step=_by_simulation)
    for name in ("cdf", "sf", "mean", "var", transform):
        yield "code and definition", name, partial(_by_definition, name=name)
    for name in ("cdf", "sf", *terms * (not both), "mean", "var", transform):
        yield "formulas and definition", name, partial(_of_formulas, name=name, step=_by_definition)
    for name in ("mean", "var", "moment(3)"):
        yield "code and formulas", name, partial(_moment_by_formula, name=name)
    for name in (transform, "cdf", "sf", *terms, *["hazard"] * len(terms)):
        yield "code and formulas", name, partial(_function_by_formula, name=name)
    yield "code and formulas", "far tails", _far_tails
    yield "code and itself", "cdf + sf", lambda subject: agreement.complements(subject.code, subject.sample)
    yield "code and itself", "quantiles", consistency.quantiles
    yield "code and itself", "existence", consistency.existence
    for name in terms * (not both):
        yield "code and itself", name, consistency.term
    for name in (*terms, "sf", "cdf") if terms and subject.point else ():
        yield "code and itself", f"log{name}_grad", partial(derivatives, name=name, by_formula=False)
        if name != "cdf":
            yield "code and formulas", f"log{name}_grad", partial(derivatives, name=name, by_formula=True)


def _by_simulation(subject: Subject, name: str, law: Candidate | None = None) -> Iterator[Agreement]:
    law, sample = law or subject.code, subject.sample
    if name == "rvs":
        yield from agreement.sampler(subject.call("rvs", size=_OWN_DRAWS, rng=subject.seed + 1), law, sample)
    elif name == "ppf":
        for level, x in zip(levels := (0.05, 0.5, 0.9), subject.call("ppf", levels), strict=True):
            yield from agreement.quantile(f"ppf({level})", level, x, sample)
    else:
        yield from quick_check.of_quantity(Quantity(name), law, sample)


def _of_formulas(subject: Subject, name: str, step: Callable[..., Iterator[Agreement]]) -> Iterator[Agreement]:
    """The step with the formulas for the code: in float64, unless that finds a fault, which may be cancellation."""
    found = list(step(subject, name, subject.formulas()))
    yield from found if all(pair.holds for pair in found) else step(subject, name, subject.formulas(10))


def _by_definition(subject: Subject, name: str, law: Candidate | None = None) -> Iterator[Agreement]:
    """The floors allow for a definition whose accuracy is absolute, or that is a difference of moments."""
    law = law or subject.code
    if name in ("cdf", "sf"):
        columns = np.broadcast_arrays(subject.places, subject.defined(name), law.value(name, subject.places))
        for x, expected, found in agreement.with_numbers(*columns):
            yield close(labelled(name, x), found, expected, _BY_DEFINITION, TOLERANCE, 0.01)
    elif name in ("pmf", "pdf"):
        yield from agreement.masses(law, subject.places, subject.defined("cdf"), _BY_DEFINITION)
    elif name in ("pgf", "mgf"):
        s = np.exp(DECAY) if name == "pgf" else DECAY
        if law.lo > -np.inf and np.isfinite((expected := subject.defined("transform")) + (found := law.value(name, s))):
            yield close(labelled(name, s), found, expected, _BY_DEFINITION, TOLERANCE, 1e-3)
    else:
        mean = subject.defined("moment 1")
        size = subject.defined("moment 2") if name == "var" else abs(mean) + abs(subject.places[:2]).max()
        expected, found = size - mean**2 if name == "var" else mean, law.value(name)
        # Divergence may lie where no quadrature looks, so the far tails judge it.
        if np.isfinite(expected + found):
            yield close(name, found, expected, _BY_DEFINITION, TOLERANCE, 0.03 * size + 1e-12)


def _moment_by_formula(subject: Subject, name: str) -> Iterator[Agreement]:
    found, condition = (
        subject.call("moment", 3) if name == "moment(3)" else subject.call(name),
        subject.formula(name).condition,
    )
    if condition is not None and not number(condition, subject.point):
        yield close(f"the size of {name}", np.inf if np.isnan(found) else abs(found), np.inf, _BY_FORMULA, 0)
    elif not mpmath.isnan(expected := subject.precise(name, 0)):
        # An odd moment may be zero by symmetry.
        size = abs(subject.places).max() ** (1 if name == "mean" else 3) if name != "var" and subject.code.lo < 0 else 0
        # A law at one point has the square of its mean's rounding for a variance.
        floor = (1e-11 * abs(subject.places).max(initial=0)) ** 2 if name == "var" else 1e-3 * size
        yield close(name, found, expected, _BY_FORMULA, _VALUE_TOLERANCE, floor)


def _function_by_formula(subject: Subject, name: str) -> Iterator[Agreement]:
    points = [0.6] if name == "pgf" else [-0.6, 0.05] if name == "mgf" else list(subject.places)
    for x in points[(len(points) - 1) // 2 :][:1] if nesting(subject.formula(name).expr) else points:
        if not mpmath.isnan(expected := subject.precise(name, x)):
            pair = close(labelled(name, x), subject.call(name, x), expected, _BY_FORMULA, _VALUE_TOLERANCE, 1e-290)
            yield from _if_well_conditioned(subject, pair, name, x, expected)


def _far_tails(subject: Subject) -> Iterator[Agreement]:
    for tail, inverse in (("sf", "isf"), ("cdf", "ppf")):
        for x in subject.call(inverse, _FAR_LEVELS[bool(nesting(subject.formula(tail).expr)) :]):
            x += 0 if subject.whole else 1e-9 * abs(x)  # The float next to an atom is not the atom to a formula.
            if not (1e-200 < abs(x) < 1e12 and subject.code.lo < x < subject.code.hi and subject.is_clear(x)):
                continue
            for name in (tail, *[subject.term] * subject.has_smooth_term):
                if (expected := subject.precise(name, x)) > 0:
                    found, log = subject.call(f"log{name}", x), mpmath.log(expected)
                    pair = close(labelled(f"log{name}", x), found, log, _BY_FORMULA, _VALUE_TOLERANCE, 1)
                    yield from _if_well_conditioned(subject, pair, name, x, expected)


def _if_well_conditioned(subject: Subject, pair: Agreement, name: str, x: float, value: Any) -> Iterator[Agreement]:
    """Pass over an error that is no more than what the last bit of one input does to the formula itself."""
    inputs = {**subject.point, X: x}
    for symbol in inputs if value and pair.error > 1e-12 and not subject.whole else ():
        for way in (-1, 1):
            moved = {**inputs, symbol: inputs[symbol] * (1 + way * 2.0**-52)}
            if abs(subject.precise(name, moved[X], point=moved) / value - 1) > min(pair.error / 4, 0.1):
                return
    yield pair
