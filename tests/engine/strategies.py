"""Hypothesis strategies for parameter values, drawn from a model's declared domain, and for whole models."""

from itertools import count

import sympy as sp
from hypothesis import assume
from hypothesis import strategies as st


@st.composite
def points(draw, domain, decades=0.6):
    """Values inside `domain`, within `decades` powers of ten of a distance of about one from its ends."""
    point = {}
    for index, (symbol, allowed) in enumerate(domain.ranges.items()):
        # The offsets keep Hypothesis's first and simplest example from making all parameters equal.
        size = 10 ** (decades * draw(st.integers(-1000, 1000)) / 1000 + 0.3 + 0.11 * index)
        lo, hi = float(allowed.lo), float(allowed.hi)
        if allowed.lo.is_finite and allowed.hi.is_finite:
            value = lo + (hi - lo) * size / (2 + size)
        elif allowed.lo.is_finite or allowed.hi.is_finite:
            value = lo + size if allowed.lo.is_finite else hi - size
        else:
            value = draw(st.sampled_from([1, -1])) * size / 10
        point[symbol] = float(min(round(value), 10**6)) if allowed.integer else value
    assume(all(relation.subs(point) == sp.true for relation in domain.relations))
    return point


_COUNTS = ["Geometric({p})", "(Geometric({p}) - 1)", "Poisson({r})", "Binomial(3, {p})", "NegativeBinomial({r}, {p})"]
_COUNTS += ["Bernoulli({p})"]
_WAITS = ["Exponential({r})", "Gamma({a}, {r})", "Weibull({a}, {r})", "Wald({r}, {a})", "LogNormal({m}, {h})"]
_WAITS += ["Uniform(0, {r})"]
_UNIT = ["Beta({a}, {b})", "Kumaraswamy({a}, {b})", "Uniform(1/5, 4/5)", "Triangular(1/10, 1/2, 1)"]
_UNIT += ["GeneralizedBeta({a}, {b}, 2)"]
_RATES = ["Gamma({a}, {b})", "LogNormal(0, {h})", "Uniform(1/2, 2)", "(1 + Poisson({r}))", "Wald({r}, {a})"]
_FIXED = {
    "p": ["2/5", "7/10"],
    "r": ["3/2", "4/5"],
    "a": ["5/2", "4"],
    "b": ["3", "3/2"],
    "m": ["0", "1/2"],
    "h": ["1/2"],
}


@st.composite
def models(draw, depth=3):
    """The text of a model with operations nested up to `depth` deep, and at most three free parameters."""
    serial, free = count(1), []

    def leaf(templates, drawn=None):
        """`drawn` is a slot and the name of a mixed parameter, which the law must use."""
        template = draw(st.sampled_from([t for t in templates if not drawn or f"{{{drawn[0]}}}" in t]))
        slots = {}
        for slot, choices in _FIXED.items():
            if drawn and slot == drawn[0]:
                slots[slot] = drawn[1]
            elif f"{{{slot}}}" in template and slot in "pr" and len(free) < 3 and draw(st.booleans()):
                free.append(f"{slot}{next(serial)}")
                slots[slot] = free[-1]
            else:
                slots[slot] = draw(st.sampled_from(choices))
        return template.format(**slots)

    def law(depth, is_count, drawn=None):
        operation = draw(st.sampled_from(["sum", "mix", "compound", "mixture", "truncate", "shift", "leaf"]))
        if depth == 0 or operation == "leaf" or (operation == "mix" and drawn):
            return leaf(_COUNTS if is_count or (drawn and drawn[0] == "p") else _WAITS, drawn)
        if operation == "mix":
            slot = draw(st.sampled_from("pr"))
            name = f"u{next(serial)}"
            return f"mix({law(depth - 1, is_count, (slot, name))}, {name}={leaf(_UNIT if slot == 'p' else _RATES)})"
        first = law(depth - 1, is_count or operation == "compound", drawn)
        if operation == "truncate":
            return f"truncate({first}, {draw(st.sampled_from(['-oo, 20', '0, oo', '0, 30']))})"
        if operation == "shift":
            return f"({first} + 2)" if draw(st.booleans()) else f"(2*{first})"
        second = law(depth - 1, is_count or draw(st.integers(0, 4)) == 0)
        joins = {"sum": "({} + {})", "compound": "compound({}, {})", "mixture": "mixture((1/3, {}), (2/3, {}))"}
        return joins[operation].format(first, second)

    return law(depth, draw(st.integers(0, 2)) == 0)
