"""The numbers that formulas are evaluated in: exact fractions, FLINT's balls, and mpmath's two infinities.

A ball is a midpoint with a radius that bounds its error, so it shows how many digits cancellation has left.
"""

import numbers
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

from flint import acb, arb, ctx, fmpq
from mpmath import mp
from mpmath.libmp import from_rational, round_nearest, to_rational

from fecund.derive.symbolic.precise.quadrature import NotEvaluable, Number

EXACT, BALLS = (int, Fraction), (arb, acb)
# A ball with fewer right bits tells nothing, since an estimated radius may be out by nearly as many.
FEWEST_BITS = 16

# How many radii so far were estimates and not bounds.
ESTIMATES = [0]


def are_exact(values: Sequence[Number]) -> bool:
    return all(type(value) in EXACT for value in values)


def exactly(number: Any) -> Number:
    """Return a finite real number as an int or a Fraction."""
    if isinstance(number, numbers.Rational):
        above, below = int(number.numerator), int(number.denominator)
        return above if below == 1 else Fraction(above, below)
    value = mp.convert(number)
    return Fraction(*to_rational(value._mpf_)) if isinstance(value, mp.mpf) and mp.isfinite(value) else ball(value)


def ball(value: Number, error: Number = 0) -> Number:
    """Return a fraction, or an mpmath number with its error, as a ball. An infinity stays as it is."""
    if type(value) in EXACT:
        return arb(value if type(value) is int else fmpq(value.numerator, value.denominator))
    if type(value) in BALLS or type(value) is list or mp.isinf(value):
        return value
    if mp.isnan(value):
        raise NotEvaluable("the value is indeterminate")
    return acb(arb(value.real, error), arb(value.imag, error)) if value.imag else arb(value.real, error)


def midpoint(value: Number) -> Number:
    """Return a value, or a list of them, in mpmath's numbers."""
    if type(value) is Fraction:
        return mp.make_mpf(from_rational(value.numerator, value.denominator, mp.prec, round_nearest))
    if type(value) is list:
        return [midpoint(item) for item in value]
    return mp.convert(value.mid() if type(value) in BALLS else value)


def accuracy(value: Number) -> int:
    """The number of leading bits that are right."""
    return int(min(value.rel_accuracy_bits(), ctx.prec) if type(value) in BALLS else ctx.prec)


def applied(on_balls: Callable[..., Number] | None, in_mpmath: Callable[..., Number], *arguments: Number) -> Number:
    """A function's value by FLINT or, failing that, by mpmath, which takes limits and leaves the real line.

    mpmath gives no bound, so the radius is then an estimate: the effect of moving the arguments by their own radii.
    """
    balls = [ball(argument) for argument in arguments]
    if all(type(item) in BALLS for item in balls):
        is_finite = on_balls and (value := on_balls(*balls)).is_finite()
        if is_finite and (accuracy(value) >= FEWEST_BITS or not all(item.is_exact() for item in balls)):
            return value
        if min(map(accuracy, balls)) < FEWEST_BITS:
            return arb(0, "inf")
    ESTIMATES[0] += 1
    with mp.extraprec(8):  # So that a move of less than the last bit shows.
        value, other = in_mpmath(*midpoint(balls)), in_mpmath(*_moved(balls))
        if type(value) is int and value == other:
            return value
        value = mp.convert(value)
        return ball(value, abs(value - other) + mp.ldexp(abs(value), -ctx.prec) if mp.isfinite(other) else "inf")


def _moved(value: Number, times: int = 1) -> Number:
    """Towards zero, so that a probability stays one; and each argument by a different multiple, lest moves cancel."""
    if type(value) is list:
        return [_moved(ball(item), times + index) for index, item in enumerate(value)]
    centre = midpoint(value)
    return centre - times * midpoint(value.rad()) * (mp.sign(centre) or 1) if type(value) in BALLS else centre
