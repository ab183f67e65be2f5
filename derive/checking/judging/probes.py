"""Where to compare two formulas: at simple and typical points, where either one bends, and in the corners."""

from collections.abc import Iterable, Iterator
from itertools import pairwise, product
from random import Random
from typing import Literal, NamedTuple

import sympy as sp

from fecund.derive.checking.statements.space import ClaimDomain, Point, Style, rational_value
from fecund.derive.symbolic.precise.functions import case_tests

# "on" and "beside" refer to a zero of a switch or a pole; an "end" is a closed end of a continuous range.
Kind = Literal["simple", "typical", "on", "beside", "corner", "end"]

_MOST_CORNERS = 16  # All the corners of four symbols.
_SHORTEST_CUT = 5  # Ordinary points reach beyond a limit below this.
_NEAR = sp.Rational(1, 1000)
_SCALES = [sp.Integer(10) ** power * digit for power in range(-12, 13) for digit in (1, 3)]


class Probe(NamedTuple):
    kind: Kind
    point: Point
    zero_of: sp.Expr | None = None

    @property
    def is_ordinary(self) -> bool:
        return self.kind in ("simple", "typical")


def switches_in(expr: sp.Basic) -> list[sp.Expr]:
    """Expressions at whose zeros `expr` passes from one case to another."""
    gaps = case_tests(expr) + [node.args[0] - step for node in expr.atoms(sp.floor, sp.ceiling) for step in (0, 1)]
    gaps += [node.args[0] - step * node.args[1] for node in expr.atoms(sp.Mod) for step in (1, 2)]
    return _distinct(gaps, expr.free_symbols)


def poles_in(expr: sp.Basic) -> list[sp.Expr]:
    """Expressions at whose zeros `expr` may have no value, turn complex, or have a narrow peak."""
    gaps = [power.base for power in expr.atoms(sp.Pow)]
    gaps += [argument for node in expr.atoms(sp.gamma, sp.loggamma, sp.beta, sp.log) for argument in node.args]
    gaps += [node.args[0] + 1 for node in expr.atoms(sp.factorial)]
    return _distinct(gaps, expr.free_symbols)


def _distinct(gaps: Iterable[sp.Expr], symbols: set[sp.Symbol]) -> list[sp.Expr]:
    usable = (gap for gap in gaps if gap.free_symbols and gap.free_symbols <= symbols)
    plain = (gap for gap in usable if not gap.has(sp.Sum, sp.Integral, sp.oo, -sp.oo))
    return list(sp.ordered({-gap if gap.could_extract_minus_sign() else gap for gap in plain}))


def ordinary_probes(space: ClaimDomain, simple: int, typical: int) -> Iterator[Probe]:
    random = Random(0)
    if not space.free:
        if space.contains(dict(space.fixed)):
            yield Probe("simple", dict(space.fixed))
        return
    counts: dict[Literal["simple", "typical"], int] = {"simple": simple, "typical": typical}
    for style, count in counts.items():
        for _ in range(count):
            if (point := space.draw(random, style)) is None:
                break
            yield Probe(style, point)


def breakpoint_probes(space: ClaimDomain, switches: list[sp.Expr], poles: list[sp.Expr]) -> Iterator[Probe]:
    """Points on each switch and pole, on both sides of each switch, and beyond several switches at once."""
    random = Random(1)
    bases = [point for style in ("simple", "typical") if (point := space.draw(random, style))]
    corners = [probe.point for probe in corner_probes(space, far=True) if probe.kind == "corner"] if switches else []
    for gap in dict.fromkeys([*switches, *poles]):
        is_switch = gap in switches
        for base in [*bases, *corners[: None if gap.is_polynomial() else 4]] if is_switch else bases:
            found = list(_around(space, gap, base, sides=is_switch))
            yield from found
            if found and (base is not bases[0] or not is_switch):
                break
    for _ in range(2 ** min(len(switches), 4) * 2 if len(switches) > 1 and bases else 0):
        point = bases[-1]
        for gap in random.sample(switches, min(len(switches), 6)):
            moves = [probe.point for probe in _around(space, gap, point, sides=True) if probe.kind == "beside"]
            point = random.choice(moves or [point])
        yield Probe("beside", point)


def _around(space: ClaimDomain, gap: sp.Expr, base: Point, *, sides: bool) -> Iterator[Probe]:
    """Move one symbol, the last that allows it, onto each zero of `gap` and to either side."""
    for symbol in reversed([symbol for symbol in space.free if gap.has(symbol)]):
        lo, hi = space.ends(symbol, base)
        places: list[tuple[Kind, sp.Expr]] = []
        for root in _roots(gap, symbol, base, lo, hi, searching=sides):
            places.append(("on", root))
            for sign, end in ((-1, lo), (1, hi)) if sides else ():
                room = min(abs(end - root), 2 * max(abs(root), 1))
                if symbol in space.whole:
                    places += [("beside", sp.floor(root) + sign * step) for step in (0, 1, 2)]
                elif room:
                    places += [("beside", root + sign * room * share) for share in (sp.S.Half, _NEAR)]
        probes = [Probe(kind, point, gap) for kind, value in places if space.contains(point := base | {symbol: value})]
        if probes:
            yield from probes
            return


def _roots(gap: sp.Expr, symbol: sp.Symbol, base: Point, lo: sp.Expr, hi: sp.Expr, *, searching: bool) -> list[sp.Expr]:
    slope = gap.diff(symbol) if gap.is_polynomial(symbol) else symbol
    if not slope.has(symbol):
        root = rational_value(-gap.xreplace({symbol: sp.S.Zero}) / slope, base) if slope != 0 else None
        return [root] if root is not None and lo <= root <= hi else []
    if gap.is_rational_function() and sp.count_ops(gap) < 30:
        numerator = sp.together(gap.xreplace({s: v for s, v in base.items() if s != symbol})).as_numer_denom()[0]
        polynomial = numerator.as_poly(symbol)
        if polynomial is not None and polynomial.degree() <= 6 and polynomial.domain in (sp.ZZ, sp.QQ):
            roots = (root if root.is_Rational else rational_value(root, {}) for root in polynomial.real_roots())
            return [root for root in dict.fromkeys(roots) if root is not None and lo <= root <= hi]
    if not searching:
        return []
    anchors = [end for end in (lo, hi) if end.is_finite] or [sp.S.Zero]
    grid = sorted({x for anchor in anchors for step in _SCALES for x in (anchor - step, anchor + step) if lo < x < hi})
    signs = [(x, value > 0) for x in grid if (value := rational_value(gap, base | {symbol: x})) is not None]
    # Both ends of a change of sign are given, so that a point beside one of them lies on each side.
    return [x for (a, before), (b, after) in pairwise(signs) if before != after for x in (a, b)][:4]


def distant_probes(space: ClaimDomain, printed: sp.Expr) -> Iterator[Probe]:
    """Points where one symbol is so large or so small that terms beyond a printed sum's last one would count."""
    ends = [
        end for total in printed.atoms(sp.Sum, sp.Product, sp.Integral) for _, *both in total.limits for end in both
    ]
    reach = max((abs(n) for end in ends for n in end.atoms(sp.Rational)), default=0)
    base = space.draw(Random(3), "typical") if reach >= _SHORTEST_CUT else None
    for scale, symbol in product((reach + 1, 3 * reach), space.free if base else ()):
        lo, hi = space.ends(symbol, base or {})
        steps = [scale] if symbol in space.whole else [scale + _NEAR, 1 / scale]
        for value in (end + way * step for end, way in ((lo, 1), (hi, -1)) for step in steps):
            if value.is_finite and space.contains(point := (base or {}) | {symbol: value}):
                yield Probe("beside", point)


def corner_probes(space: ClaimDomain, *, far: bool) -> Iterator[Probe]:
    """Points near the ends of each range, alone and together; with `far`, within a ten-millionth of them."""
    random = Random(2)
    pairs: list[tuple[Style, Style]] = [("low", "high"), ("lowest", "highest")] if far else [("low", "high")]
    for pair in pairs if space.free else []:
        choices: list[dict[sp.Symbol, Style]] = [{symbol: style} for symbol in space.free for style in pair]
        if len(space.free) > 1:
            corners = list(product(pair, repeat=min(len(space.free), 8)))
            chosen = random.sample(corners, min(len(corners), _MOST_CORNERS if far else 2))
            choices[:0] = [dict(zip(space.free, corner, strict=False)) for corner in chosen]
        for styles in choices:
            if point := space.draw(random, "typical", styles):
                yield Probe("corner", point)
    for symbol in space.free:
        for bound in space.bounds[symbol]:
            style: Style = "first" if bound.is_lower else "last"
            if (bound.is_closed or symbol in space.whole) and (point := space.draw(random, "typical", {symbol: style})):
                yield Probe("corner" if symbol in space.whole else "end", point, symbol - bound.value)
