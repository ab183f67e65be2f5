"""Portable helpers that are written anew for each number of terms, or each shape of Markov chain."""

from collections.abc import Collection, Iterable
from itertools import product

_SUMS = {
    "log_weighted_sum": ("The log of a sum of terms w exp(l).", "top + log(total)"),
    "log_signed_sum": (
        "The log of a sum of terms w exp(l), or NaN where they cancel.",
        "top + log(total) if size <= 256 * total and size < inf else nan",
    ),
    "log_sum_or_warn": (
        "The log of a sum of terms w exp(l), or NaN where they cancel to under ten digits.",
        "top + log(total) if size <= 1e6 * total else nan",
    ),
}
_TAYLOR_TERMS = 22  # With a mean of at most one jump, the rest is under rounding for a path through six states.


def function_source(name: str, arguments: Iterable[str], purpose: str, lines: Iterable[str]) -> str:
    return f'def {name}({", ".join(arguments)}):\n    """{purpose}"""\n' + "".join(f"    {line}\n" for line in lines)


def _each(pattern: str, count: int) -> list[str]:
    return [pattern.replace("#", str(i)) for i in range(1, count + 1)]


def log_sum(kind: str, count: int) -> str:
    purpose, result = _SUMS[kind]
    lines = [
        "top = -1e300",
        *_each("top = l# if l# > top and w# != 0 else top", count),
        *_each("term# = scaled_term(w#, l#, top)", count),
        f"total = {' + '.join(_each('term#', count))}",
        *[f"size = {' + '.join(_each('abs(term#)', count))}"] * ("size" in result),
        f"return top if top == inf else {result}" if kind == "log_weighted_sum" else f"return {result}",
    ]
    return function_source(f"{kind}{count}", _each("w#, l#", count), purpose, lines)


def plain_sum(kind: str, count: int) -> str:
    purpose, result = {
        "checked_sum": ("The sum, or NaN where its terms cancel.", "nan if size > 256 * abs(total) else total"),
        "snapped": (
            "The sum, made whole where it is so but for rounding.",
            "rint(total) if abs(total - rint(total)) <= 1.8e-15 * size else total",
        ),
    }[kind]
    lines = [f"total = {' + '.join(_each('t#', count))}", f"size = {' + '.join(_each('abs(t#)', count))}"]
    return function_source(f"{kind}{count}", _each("t#", count), purpose, [*lines, f"return {result}"])


def in_pieces(count: int) -> str:
    lines = [
        "total = -inf",
        "start = lo",
        "while start < hi:",
        "    end = hi",
        *_each("    end = c# if start < c# and c# < end else end", count),
        "    before = start - lo if start > lo else 0",
        "    after = hi - end if end < hi else 0",
        "    total = logaddexp(total, log_integral(shifted, start, end, f, before, after, *args))",
        "    start = end if start < hi else start",
        "return total",
    ]
    arguments = ["f", "lo", *_each("c#", count), "hi", "*args"]
    return function_source(f"log_integral_in_pieces{count}", arguments, "log_integral, split at kinks.", lines)


def mixture(count: int) -> str:
    weights = _each("w#", count)
    choices = [f"f{i}(stream(key, 1), *args) if u < {' + '.join(weights[:i])} else " for i in range(1, count)]
    lines = [
        f"u = random_uniform(stream(key, 0)) * ({' + '.join(weights)})",
        f"return {''.join(choices)}f{count}(stream(key, 1), *args)",
    ]
    arguments = ["key", *weights, *_each("f#", count), "*args"]
    return function_source(f"draw_mixture{count}", arguments, "Choose a part, and draw from it.", lines)


def chain(name: str, size: int, moves: Collection[tuple[int, int]], *, is_discrete: bool) -> str:
    """`moves` are the steps that can happen, among states 1 to `size` and the absorbing state 0."""
    states = range(1, size + 1)
    paths = {*moves, *((i, i) for i in (0, *states))}
    while more := {(i, k) for (i, j), (via, k) in product(paths, paths) if j == via} - paths:
        paths |= more
    cells = sorted(cell for cell in paths if cell[0])

    def row(i: int, pattern: str, among: Collection[tuple[int, int]] = paths) -> str:
        return " + ".join(pattern.format(i=i, j=j) for j in (*states, 0) if (i, j) in among) or "0"

    def product_of(left: str, among: Collection[tuple[int, int]], i: int, k: int, absorbed: str) -> str:
        vias = (j for j in (*states, 0) if (i, j) in among and (j, k) in paths)
        return " + ".join(f"{left}{i}{j}" + (f" * p{j}{k}" if j else absorbed) for j in vias)

    def normalised(source: str) -> list[str]:
        totals = [f"total{i} = {row(i, source + '{i}{j}')}" for i in states]
        return [*totals, *(f"p{i}{j} = {source}{i}{j} / total{i}" for i, j in cells)]

    if is_discrete:
        lines = ["steps = floor(x) - (1 if which == 0 else 0)"]
        lines += [f"p{i}{j} = {f'm{i}{j}' if (i, j) in moves else 0}" for i, j in cells]
    else:
        uniformised = {*moves, *((i, i) for i in states)}
        lines = [
            f"rate = {' + '.join(f'm{i}{j}' for i, j in sorted(moves))}",
            "steps = floor(rate * x) + 1",
            *(f"m{i}{i} = rate - ({row(i, 'm{i}{j}', moves)})" for i in states),
            *(f"p{i}{j} = {int(i == j)}" for i, j in cells),
            *("p00 = 1", f"k = {_TAYLOR_TERMS}", "while k > 0:", "    h = x / steps / k"),
            *(f"    q{i}{j} = h * ({product_of('m', uniformised, i, j, ' * p00')})" for i, j in cells),
            *(f"    p{i}{j} = {'1 + ' * (i == j)}q{i}{j}" for i, j in cells),
            *("    p00 = 1 + h * rate * p00", "    k = k - 1"),
            *normalised("p"),
        ]
    turn = [
        "is_odd = left > 2 * floor(left / 2)",
        *(f"u{i} = {row(i, 'p{i}{j} * v{j}')}" for i in states),
        *(f"v{i} = u{i} if is_odd else v{i}" for i in states),
        *(f"q{i}{j} = {product_of('p', paths, i, j, '')}" for i, j in cells),
        *normalised("q"),
        "left = floor(left / 2)",
    ]
    lines += [
        "v0 = 1 if which == 1 else 0",
        *(f"v{i} = {f'm{i}0' if (i, 0) in moves else 0} if which == 0 else which - 1" for i in states),
        "left = steps if steps > 0 and steps < inf else 0",
        "while left > 0:",
        *(f"    {line}" for line in turn),
        f"value = {' + '.join(f's{i} * v{i}' for i in (*states, 0))}",
        f"before = 1 if which == 2 else {'s0 if x == 0 else 0' if is_discrete else 0}",
        f"is_sound = value > 1e-290 or steps <= {size}",
        f"return log(before) if {'steps' if is_discrete else 'x'} < 0 else log(value) if is_sound else nan",
    ]
    purpose = (
        "The log density (which = 0), cdf (1) or survival function (2) of a Markov chain's wait for state 0."
        " It starts in state i with chance si, and moves by mij. Its matrix is squared, and nothing is subtracted."
    )
    arguments = ["which", "x", *(f"s{i}" for i in (0, *states)), *(f"m{i}{j}" for i, j in sorted(moves))]
    return function_source(name, arguments, purpose, lines)
