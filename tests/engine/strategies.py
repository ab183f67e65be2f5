"""A Hypothesis strategy for parameter values, drawn from a model's declared domain."""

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
