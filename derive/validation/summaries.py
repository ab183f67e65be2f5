"""Skewness, entropy, the mode, the information and the like: code, formulas, definition and simulation."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import mpmath
import numpy as np
import sympy as sp

from fecund.derive.operations.operation import operation_of
from fecund.derive.reference import shape
from fecund.derive.reference.agreement import TOLERANCE, Agreement, close, labelled, sample_mean
from fecund.derive.reference.definition import Request, Rows
from fecund.derive.reference.numeric import OutOfReach
from fecund.derive.reference.points import nudged
from fecund.derive.reference.quadrature import Array
from fecund.derive.results.candidates import nesting, precisely
from fecund.derive.results.derivation import Derivation
from fecund.derive.symbolic.display import transform_argument
from fecund.derive.symbolic.nodes import X
from fecund.derive.validation.subject import DECAY, Subject

_ROOT = "moment(1/2)"
_FEW_DRAWS = 2000  # The code's density is taken at each.


def names(derivation: Derivation) -> list[str]:
    own = ["skewness", "kurtosis", "dispersion", "mode", "entropy", "mrl", "cgf", "cumulant(3)"]
    own += [_ROOT] * derivation._law.facts.is_nonnegative(derivation._law.lo)
    return own + ["fisher_information"] * bool(derivation.domain.parameters)


def _by_code(subject: Subject, name: str) -> tuple[float | None, Array]:
    """The argument that is tried, and the value."""
    x = {"cgf": DECAY, "mrl": float(subject.places[0]) if name == "mrl" else None}.get(name)
    if name == "mrl" and not (subject.places[0] < subject.code.hi and subject.call("sf", subject.places[:1])[0] > 0):
        raise OutOfReach("nothing lies above the only outcome")
    return x, subject.code.value(name, *[x] * (x is not None))


def by_formula(subject: Subject, name: str) -> Iterator[Agreement]:
    (x, found), formula = _by_code(subject, name), subject.formula(name)
    if nesting(formula.expr) > 1 or (nesting(formula.expr) and formula.expr.has(sp.Derivative, sp.Lambda)):
        raise OutOfReach("the formula nests integrals or sums, or oscillates")
    point = {**subject.point, X: x or 0, transform_argument(subject.point): x or 0}
    # Where existence is undecided, the code's finite value is reason enough to compare.
    formula = replace(formula, condition=sp.true) if formula.condition is None else formula
    entries = list(formula.expr) if formula.expr.is_Matrix else [formula.expr] * isinstance(formula.expr, sp.Expr)
    floor = (
        np.nanmax(abs(found), initial=0) / 1e3
        if formula.expr.is_Matrix
        else abs(subject.places).max() ** 3
        if name == "cumulant(3)"
        else 1e-2
    )
    pairs = list(dict(zip(entries, np.ravel(found), strict=False)).items())
    for entry, value in pairs[:1] if nesting(formula.expr) else pairs:
        if np.isfinite(value) and not mpmath.isnan(expected := precisely(replace(formula, expr=entry), point, 10)):
            if name == "mode" and _is_as_high(subject, value, float(expected)):
                expected = value
            yield close(labelled(name, x), value, expected, "the formula gives", TOLERANCE / 10, floor)


def _is_as_high(subject: Subject, first: float, second: float) -> bool:
    """Whether two places far apart are both modes. A pole is one, however little mass lies near it."""
    heights = subject.call(f"log{subject.term}", np.array([first, second]))
    return bool(
        abs(first - second) > 1e-3 * abs(first) and (heights[0] == np.inf or abs(heights[0] - heights[1]) < 1e-10)
    )


def by_definition(subject: Subject, name: str) -> Iterator[Agreement]:
    """The means are over the model's text."""
    (x, found), definition = _by_code(subject, name), operation_of(subject.model)
    if not np.isfinite(found).all() or nudged(subject.model, subject.domain, subject.point) != subject.point:
        return

    def mean(function: Callable[[Array], Array]) -> float:
        cuts = [np.array([x])] if name == "mrl" else []
        return float(definition.expect(Rows(subject.point, 1), Request(lambda _, u: function(u), cuts=cuts))[0])

    if name == "mrl":
        expected, floor = shape.residual_life(mean, x), 0.0  # type: ignore[arg-type]
    elif name == "cgf":
        expected, floor = np.log(subject.defined("transform")) if subject.code.lo > -np.inf else np.nan, 1
    elif name == "dispersion":
        expected, floor = subject.defined("moment 2") / (centre := subject.defined("moment 1")) - centre, abs(centre)
    else:
        kind, _, order = name.rstrip(")").partition("(")
        expected, floor = shape.defined(kind, sp.Rational(order) if order else None, mean, subject.point)
    if np.isfinite(expected):
        yield close(labelled(name, x), found, expected, "the definition gives", 10 * TOLERANCE, floor)


def by_terms(subject: Subject, name: str) -> Iterator[Agreement]:
    yield from shape.by_terms(name, name, None, subject.code, subject.sample, subject.point)


def by_simulation(subject: Subject, name: str) -> Iterator[Agreement]:
    (x, found), sample = _by_code(subject, name), subject.sample
    if (
        sample.unknown
        or sample.bias
        or not np.isfinite(found).all()
        or not (subject.whole or subject.code.kind == "continuous")
    ):
        return
    draws = sample.draws[:_FEW_DRAWS]
    is_finite, log = np.isfinite(draws), f"log{subject.term}"
    if not subject.whole and not np.all(subject.is_clear(draws[is_finite]) & (draws[is_finite] != 0)):
        raise OutOfReach("draws lie within rounding of an end")
    if name == "entropy":
        never = np.log(subject.call("sf", np.inf))
        yield from sample_mean(name, found, np.where(is_finite, -subject.call(log, draws), -never))
    elif name == "fisher_information":
        scores = np.where(is_finite[:, None], subject.call(f"{log}_grad", draws), 0)
        scores[~is_finite] = subject.call("logsf_grad", np.inf) if not is_finite.all() else 0
        for index in range(len(found)):
            yield from sample_mean(
                f"{name}[{index}, {index}]", found[index, index], scores[:, index] ** 2, is_heavy=True
            )
    elif name == "mrl":
        yield from sample_mean(labelled(name, x), found, sample.draws[sample.draws > x] - x, is_heavy=True)
    elif name == _ROOT:
        yield from sample_mean(name, found, np.sqrt(sample.draws), is_heavy=True)
    else:
        yield from shape.mode(subject.code, sample)


def plan(subject: Subject) -> Iterator[tuple[str, str, Callable[[Subject], Iterator[Agreement]]]]:
    for name in names(subject.derivation):
        if name in ("mode", "entropy", "mrl", "fisher_information", _ROOT):
            yield "code and simulation", name, partial(by_simulation, name=name)
        if name == "entropy":
            yield "code and itself", name, partial(by_terms, name=name)
        elif name not in ("mode", "fisher_information"):
            yield "code and definition", name, partial(by_definition, name=name)
        yield "code and formulas", name, partial(by_formula, name=name)
