"""Holds a model's formulas, its generated functions and a simulation of its structure against each other."""

from contextlib import suppress
from functools import cache, cached_property

import mpmath as mp
import numpy as np
import sympy as sp
from engine import definition
from engine.simulation import simulate

from fecund.derive import parse
from fecund.derive.results.derivation import Derivation
from fecund.derive.symbolic.precise import evaluate, holds

X, S = sp.symbols("x s")
DRAWS = 20_000
# By the Dvoretzky-Kiefer-Wolfowitz inequality, a right cdf strays this far from a sample's once in 10^7 trials.
ALLOWED_GAP = np.sqrt(np.log(2e7) / (2 * DRAWS))
LEVELS = np.array([0.1, 0.3, 0.5, 0.7, 0.9])


def exact(point):
    return {symbol: sp.Rational(value) for symbol, value in point.items()}


def nesting(expr):
    """How deeply integrals and sums are nested. An oscillating integral counts as too deep to evaluate quickly."""
    own = len(expr.limits) + 9 * expr.has(sp.I) if isinstance(expr, sp.Integral | sp.Sum) else 0
    return own + max(map(nesting, expr.args), default=0)


def assert_close(found, expected, tolerance, what, floor=0):
    assert found == expected or abs(found - expected) <= tolerance * max(abs(expected), floor), (what, found, expected)


class Subject:
    """One model under test. Each check returns how many comparisons it could make."""

    def __init__(self, text, module=None):
        self.model = parse(text)
        self.formulas = Derivation(self.model, search=False)
        self.term = {"discrete": "pmf", "continuous": "pdf"}.get(self.formulas.kind)
        if module:
            self.module = module

    @cached_property
    def module(self):
        return self.model.functions()

    @cached_property
    def is_closed(self):
        """Whether its formulas are quick to evaluate, so that more examples can be afforded."""
        return not any(nesting(self.formulas[name].expr) for name in ("sf", self.term or "cdf"))

    def keywords(self, point):
        return dict(zip(self.module.PARAMETERS, point.values(), strict=True))

    def formula(self, name, point, x=None, digits=15):
        """The value of a derived quantity, infinite outside its condition; None if it would take too long."""
        formula = self.formulas[name] if isinstance(name, str) else self.formulas.moment(name)
        at = {**exact(point), **({} if x is None else dict.fromkeys((X, S), sp.Rational(x)))}
        if formula.condition is None or nesting(formula.expr) > 1:
            return None
        return evaluate(formula.expr, at, digits) if holds(formula.condition, at) else mp.inf

    def places(self, point):
        """A sample of the structure, and the finite values at a few of its quantiles."""
        sample = np.sort(simulate(self.model, point, DRAWS, np.random.default_rng(1)))
        inner = np.unique(sample[(LEVELS * np.isfinite(sample).sum()).astype(int)])
        return sample, inner

    def check_formulas_against_definition(self, point):
        x = float(np.median(self.places(point)[1][:3]))
        x = np.floor(min(x, 12)) if self.formulas.whole else x
        with mp.workdps(18):
            values = {symbol: mp.mpf(value) for symbol, value in point.items()}

            @cache
            def survival(at):
                return definition.survival(self.model, values, mp.mpf(at))

            def moment(order):
                # Near the edge of existence a quadrature of the definition is itself unreliable.
                is_light = self.formulas.moment(order + 1).condition
                if is_light is None or not holds(is_light, exact(point)):
                    raise definition.OutOfReach
                return definition.moment(self.model, values, order)

            lo, hi = (evaluate(end, exact(point), 15) for end in self.formulas.support)
            x = float(max(x, lo)) * (1 if self.term == "pmf" else 1.01)
            step = 1 if self.term == "pmf" else mp.mpf(x) / 10**4
            quantities = [("sf", x, lambda: survival(x), 1e-6), ("cdf", x, lambda: 1 - survival(x), 1e-6)]
            if self.term == "pmf" and self.formulas.whole:
                quantities.append(("pmf", x, lambda: survival(x - 1) - survival(x), 1e-6))
            elif self.term == "pdf":
                quantities.append(("pdf", x, lambda: (survival(x - step) - survival(x + step)) / (2 * step), 1e-3))
            quantities += [
                ("mean", None, lambda: moment(1), 1e-6),
                ("var", None, lambda: moment(2) - moment(1) ** 2, 1e-5),
            ]
            if self.formulas.whole and lo >= 0:
                quantities.append(("pgf", 0.5, lambda: definition.laplace(self.model, values, mp.log(2)), 1e-6))
            elif lo >= 0:
                quantities.append(("mgf", -0.5, lambda: definition.laplace(self.model, values, mp.mpf(0.5)), 1e-6))
            made = 0
            for name, at, by_definition, tolerance in quantities:
                with suppress(definition.OutOfReach):
                    if (found := self.formula(name, point, at, 10)) is not None and (at is None or at <= hi):
                        assert_close(found, by_definition(), tolerance, name, floor=1e-3)
                        made += 1
        return made

    def check_code_against_formulas(self, point, level, direction):
        keywords, made = self.keywords(point), 0
        x = float(self.module.ppf(level * float(self.module.cdf(np.inf, **keywords)), **keywords))
        transform = ("pgf", level) if self.formulas.whole else ("mgf", -level)
        for name, at in [
            ("mean", None),
            ("var", None),
            transform,
            ("cdf", x),
            ("sf", x),
            (self.term, x),
            ("hazard", x),
        ]:
            if (self.term or name not in (None, "hazard")) and (expected := self.formula(name, point, at)) is not None:
                assert_close(getattr(self.module, name)(*[at] * (at is not None), **keywords), expected, 1e-10, name)
                made += 1
        if (expected := self.formula(3, point)) is not None:
            assert_close(self.module.moment(3, **keywords), expected, 1e-9, "moment(3)")
        for name in filter(None, (self.term, "sf")):
            made += self.check_derivatives(name, point, x, direction)
        return made

    def check_derivatives(self, name, point, x, direction):
        """Along one direction, against central differences of the formula at high precision."""
        ranges, keywords = self.formulas.domain.ranges, self.keywords(point)
        steps = np.array(
            [0 if ranges[s].integer else d * abs(v) for (s, v), d in zip(point.items(), direction, strict=False)]
        )
        if not steps.any() or not self.formula(name, point, x):
            return 0
        h = sp.Rational(1, 10**7)
        with mp.workdps(40):
            below, here, above = (
                mp.log(
                    self.formula(
                        name,
                        {
                            s: v + side * h * sp.Rational(d)
                            for (s, v), d in zip(exact(point).items(), steps, strict=True)
                        },
                        x,
                        25,
                    )
                )
                for side in (-1, 0, 1)
            )
            slope, bend = (
                float((above - below) / (2 * mp.mpf(1e-7))),
                float((above - 2 * here + below) / mp.mpf(1e-7) ** 2),
            )
        gradient, hessian = (getattr(self.module, f"log{name}_{kind}")(x, **keywords) for kind in ("grad", "hess"))
        size = abs(gradient) @ abs(steps)
        assert_close(gradient @ steps, slope, 1e-8, f"log{name}_grad", floor=size + 1e-6)
        assert_close(
            steps @ hessian @ steps,
            bend,
            1e-8,
            f"log{name}_hess",
            floor=abs(steps) @ abs(hessian) @ abs(steps) + size + 1e-2,
        )
        return 2

    def check_against_simulation(self, point):
        keywords, (sample, places) = self.keywords(point), self.places(point)
        places = places + 1e-9 * abs(places)  # An atom that is a sum of floats may be rounded either way.
        shares = np.searchsorted(sample, places, side="right") / DRAWS
        assert np.abs(self.module.cdf(places, **keywords) - shares).max() < ALLOWED_GAP, "generated cdf"
        middle = len(places) // 2
        x = np.floor(places[middle]) if self.formulas.whole else places[middle]
        if x <= self.module.support(**keywords)[1] and (found := self.formula("sf", point, x, 6)) is not None:
            assert abs(1 - found - shares[middle]) < ALLOWED_GAP, "derived sf"
        drawn = np.sort(self.module.rvs(size=DRAWS, rng=2, **keywords))
        assert np.abs(np.searchsorted(drawn, places, side="right") / DRAWS - shares).max() < 2 * ALLOWED_GAP, "rvs"
        return 2
