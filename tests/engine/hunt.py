"""Has Hypothesis hunt for a generated module's worst error against its formulas at high precision."""

import warnings
from dataclasses import dataclass, field
from itertools import combinations_with_replacement

import mpmath as mp
import numpy as np
import sympy as sp
from engine.strategies import points
from hypothesis import HealthCheck, Phase, given, settings, target
from hypothesis import strategies as st

from fecund.derive import parse
from fecund.derive.results.candidates import nesting
from fecund.derive.results.derivation import Derivation
from fecund.derive.symbolic.nodes import X
from fecund.derive.symbolic.precise.evaluation import NotEvaluable, estimate, evaluate, holds
from fecund.derive.symbolic.timelimit import OutOfTime, within
from fecund.runtime.kernels import AccuracyWarning

# The step of a difference and the digits of its values: for closed forms, and for integrals, which are slower.
DIFFERENCES = {True: (sp.Rational(1, 10**22), 100), False: (sp.Rational(1, 10**9), 36)}


class Subject:
    """A model's formulas, and the module to be measured against them."""

    def __init__(self, text, module):
        self.formulas, self.module = Derivation(parse(text), search=False, check=False), module
        self.term = "pmf" if self.formulas.kind == "discrete" else "pdf"
        self.is_closed = not any(nesting(self.formulas[name].expr) for name in ("sf", self.term))

    def keywords(self, point):
        return dict(zip(self.module.PARAMETERS, point.values(), strict=True))


def exact(point):
    return {symbol: sp.Rational(value) for symbol, value in point.items()}


def relative_error(found, expected, floor=0.0):
    expected = float(expected)
    if found == expected:
        return 0.0
    return abs(found - expected) / max(abs(expected), floor, 1e-300) if np.isfinite(found + expected) else np.inf


def log_value(subject, name, point, x, digits):
    def value(quantity):
        found, is_sure = estimate(subject.formulas[quantity].expr, {**point, X: sp.Rational(x)}, digits)
        if not is_sure:
            raise NotEvaluable("the formula cancels entirely")
        return found

    with mp.workdps(digits + 10):
        own = value(name)
        return mp.log1p(-value("cdf" if name == "sf" else "sf")) if name in ("cdf", "sf") and own > 0.5 else mp.log(own)


def value_errors(subject, point, x):
    """Relative errors; for a log density under one in size, absolute. Each comes with the value expected."""
    keywords, errors = subject.keywords(point), {}
    for name in (subject.term, "cdf", "sf"):
        expected = log_value(subject, name, exact(point), x, 17)
        found = getattr(subject.module, f"log{name}")(x, **keywords)
        errors[f"log{name}"] = relative_error(found, expected, floor=name == subject.term), expected
    for name in ("mean", "var"):
        formula = subject.formulas[name]
        if formula.condition is not None and not nesting(formula.expr):
            expected = evaluate(formula.expr, exact(point), 17) if holds(formula.condition, exact(point)) else mp.inf
            errors[name] = relative_error(getattr(subject.module, name)(**keywords), expected), expected
    return errors


def derivative_errors(subject, point, x):
    """The error of each entry, relative to itself, or to a thousandth of the largest if that is more.

    Entries are compared per unit of relative change in the parameters, each measured from its nearest finite end.
    A log density is held to absolute accuracy, so slopes of it under 1e-6 count as 1e-6.
    """
    ranges, keywords, errors = subject.formulas.domain.ranges, subject.keywords(point), {}
    units = {
        s: min((abs(v - end) for end in ranges[s][:2] if end.is_finite), default=abs(v))
        for s, v in exact(point).items()
    }
    free = [(index, symbol) for index, symbol in enumerate(point) if not ranges[symbol].integer]
    step, digits = DIFFERENCES[subject.is_closed]
    for name in (subject.term, "sf") if free else ():
        with mp.workdps(120):
            known = {}

            def at(*moves, name=name, known=known):
                moved = {
                    s: v + step * units[s] * sum(side for by, side in moves if by == s) for s, v in exact(point).items()
                }
                key = tuple(moved.values())
                known[key] = known[key] if key in known else log_value(subject, name, moved, x, digits)
                return known[key]

            h = mp.mpf(1) / step.q
            slopes = [(at((s, 1)) - at((s, -1))) / (2 * h) for _, s in free]
            pairs = list(combinations_with_replacement(free, 2))
            bends = [
                mp.fsum(i * j * at((s, i), (t, j)) for i in (1, -1) for j in (1, -1)) / (4 * h * h)
                for (_, s), (_, t) in pairs
            ]
        if not np.isfinite(float(at())):
            continue
        _, gradient, hessian = subject.module.derivatives(f"log{name}", x, 2, **keywords)
        found_slopes = [gradient[i] * float(units[s]) for i, s in free]
        found_bends = [hessian[i, j] * float(units[s] * units[t]) for (i, s), (j, t) in pairs]
        for kind, found, expected, scale in (
            ("grad", found_slopes, slopes, slopes),
            ("hess", found_bends, bends, bends + slopes),
        ):
            floor = max(1e-3 * float(max(map(abs, scale))), 1e-40 if name == "sf" else 1e-6)
            errors[f"log{name}_{kind}"] = (
                max(relative_error(f, e, floor) for f, e in zip(found, expected, strict=True)),
                None,
            )
    return errors


@dataclass
class Findings:
    """The points that could be checked, each with its errors, and those at which the module warned instead."""

    checked: list = field(default_factory=list)
    warned: list = field(default_factory=list)

    def errors(self):
        return [error for *_, errors in self.checked for error, _ in errors.values()]


def hunt(subject, measure, examples, decades, seconds=None):
    """Search parameters within `decades` powers of ten of one, and x out to tail probabilities of 1e-100."""
    findings = Findings()

    @settings(
        max_examples=examples,
        derandomize=True,
        database=None,
        deadline=None,
        phases=(Phase.generate, Phase.target),
        suppress_health_check=list(HealthCheck),
    )
    @given(points(subject.formulas.domain, decades), st.integers(0, 120), st.booleans())
    def search(point, depth, is_upper):
        keywords, level = subject.keywords(point), 0.45 * 10 ** -((depth / 12) ** 2)
        try:
            with warnings.catch_warnings(action="error", category=AccuracyWarning):
                x = float((subject.module.isf if is_upper else subject.module.ppf)(level, **keywords))
                lo, hi = subject.module.support(**keywords)
                if not abs(x) < 1e15 or not (subject.formulas.whole or (lo < x < hi and abs(x) > 1e-250)):
                    return
                errors = within(seconds, measure, subject, point, x) if seconds else measure(subject, point, x)
        except AccuracyWarning:
            findings.warned.append((level, keywords))
        except (NotEvaluable, OutOfTime):
            pass  # The reference could not be had.
        else:
            findings.checked.append((x, keywords, errors))
            target(float(np.log10(min(max([1e-18, *(error for error, _ in errors.values())]), 1e9))))

    search()
    return findings
