"""How often the checker calls a right formula wrong, or passes a wrong one, and how long the errata take.

Each catalogue model's formulas are rewritten into other shapes, which must never be called wrong, and mutated, which
must never pass. `notations.py` adds formulas as papers print them. A mutant counts only if SymPy's own arithmetic,
which the checker does not use, shows that it differs.
"""

import argparse
import time
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import suppress
from random import Random

import sympy as sp

from benchmarks.notations import NOTATIONS
from fecund.derive import parse
from fecund.derive.checking import verify, verify_file
from fecund.derive.checking.errata import PAPERS
from fecund.derive.language.catalogue import CATALOGUE
from fecund.derive.results.derivation import Derivation
from fecund.derive.symbolic.printing import latex_of, text_of
from fecund.derive.symbolic.timelimit import OutOfTime, within_work
from fecund.runtime.errors import InputError
from fecund.runtime.io.progress import with_progress

X, S, U = sp.symbols("x s uu")
TINY = sp.Rational(1, 10**12)
OUTCOMES = ("holds", "holds_if", "wrong", "diverges", "undecided", "refused")
LONGEST = 150  # operations

Variant = tuple[str, str]


def rewritings(name: str, expr: sp.Expr, model: Derivation) -> Iterator[Variant]:
    yield "as derived", text_of(expr)
    if not expr.has(sp.Piecewise, sp.hyper, sp.zeta, sp.betainc_regularized, sp.Max, sp.Min):
        yield "LaTeX", "$" + latex_of(expr) + "$"
    shapes = {
        "factorials for gammas": lambda: expr.rewrite(sp.gamma).replace(sp.gamma, lambda z: sp.factorial(z - 1)),
        "expanded": lambda: sp.expand(expr, deep=False),
        "one fraction": lambda: sp.together(expr),
        "erf for erfc": lambda: expr.rewrite(sp.erf) if expr.has(sp.erfc) else expr,
        "an integral for a gamma": lambda: _with_integral(expr),
    }
    for shape, rewrite in shapes.items():
        with suppress(OutOfTime):
            if (other := within_work(2, rewrite)) != expr and sp.count_ops(other) < 3 * LONGEST:
                yield shape, text_of(other)
    term = model.get("pmf") or model.get("pdf")
    if name in ("sf", "mean") and term is not None and term.method == "rule" and model["never"].expr == 0:
        lo, hi = model.support
        total = sp.Sum if model.kind == "discrete" else sp.Integral
        start, weight = (X + int(model.whole), 1) if name == "sf" else (lo, U)
        yield "its defining sum or integral", text_of(total(weight * term.expr.xreplace({X: U}), (U, start, hi)))


def _with_integral(expr: sp.Expr) -> sp.Expr:
    for node in sp.ordered(expr.atoms(sp.gamma)) if not expr.has(sp.Integral, sp.Sum) else ():
        z = node.args[0]
        return expr.xreplace({node: sp.Integral(U**z * sp.exp(-U), (U, 0, sp.oo)) / z})
    return expr


def mutations(expr: sp.Expr, model: Derivation, random: Random) -> Iterator[tuple[str, sp.Expr]]:
    symbols = [symbol for symbol in model.domain.parameters if expr.has(symbol)]
    yield "times 1 + 1e-12", expr * (1 + TINY)
    yield "plus 1e-12", expr + TINY
    yield "constant factor or sign", expr * random.choice((2, -1, sp.S.Half))
    if expr.has(X):
        yield "index off by one", expr.xreplace({X: X + 1})
    if len(symbols) > 1:
        a, b = random.sample(symbols, 2)
        yield "parameters swapped", expr.xreplace({a: b, b: a})
    if sums := [node for node in sp.ordered(expr.atoms(sp.Add)) if node.free_symbols <= expr.free_symbols]:
        node = random.choice(sums)
        yield "one term's sign", expr.xreplace({node: node - 2 * random.choice(list(sp.ordered(node.args)))})


def corner(expr: sp.Expr, model: Derivation, condition: sp.Basic, random: Random) -> sp.Expr | None:
    """A formula that is off by a millionth, and only where one parameter is near an end of its range."""
    tied = set().union(*(relation.free_symbols for relation in model.domain.relations))
    for symbol in random.sample(model.domain.parameters, len(model.domain.parameters)):
        if expr.has(symbol) and symbol not in tied:
            lo, hi, *_, is_whole = model.domain.ranges[symbol]
            near = sp.Rational(1, 1000)
            corners = [(hi - near if hi.is_finite else 200, 1), (lo + near if lo.is_finite else -200, -1)]
            for edge, side in corners[:1] if is_whole else random.sample(corners, 2):
                points = (model.domain.sample(random) | {symbol: edge + side * near / 2, S: near} for _ in range(20))
                if any(condition.subs(point) for point in points):  # Elsewhere there is no finite value to miss.
                    return expr * (1 + sp.Min(sp.Max(0, side * (symbol - edge)), near**2))
    return None


def differs(expr: sp.Expr, mutant: sp.Expr, model: Derivation, condition: sp.Basic, random: Random) -> bool:
    for _ in range(12):
        point = model.domain.sample(random)
        lo, hi = (end.subs(point) for end in model.support)
        point |= {S: sp.Rational(1, 3), X: (lo + hi) / 2 if (hi - lo).is_finite else max(lo, 0) + 2}
        with suppress(OutOfTime, TypeError, ValueError, ArithmeticError):
            if condition.subs(point):
                a, b = (within_work(2, lambda e=e, p=point: complex(e.subs(p).evalf(20))) for e in (expr, mutant))
                if abs(a - b) > 1e-6 * abs(a):
                    return True
    return False


def trials(name: str) -> Iterator[tuple[bool, str, str, str]]:
    """For one model: whether the formula is right, the kind of change, the quantity and the printed text."""
    model, random = parse(name).derive(), Random(name)
    for quantity in ("pmf", "pdf", "sf", "mean", "var", "pgf"):
        formula = model.get(quantity)
        if formula is None or formula.condition in (None, sp.false) or isinstance(formula.condition, sp.Eq):
            continue
        if sp.count_ops(expr := formula.expr) > LONGEST:
            continue
        for shape, text in rewritings(quantity, expr, model):
            yield True, shape, quantity, text
        for change, mutant in mutations(expr, model, random):
            if "1e-12" in change or "factor" in change or differs(expr, mutant, model, formula.condition, random):
                yield False, change, quantity, text_of(mutant)
        if (mutant := corner(expr, model, formula.condition, random)) is not None:
            yield False, "one corner of the domain", quantity, text_of(mutant)


def outcome_of(model: str | None, quantity: str, printed: str, where: str = "") -> str:
    try:
        return verify(model, quantity, printed, where=where).verdict
    except InputError:
        return "refused"


def outcomes(models: list[str], only: str) -> Iterator[tuple[bool, str, str, str]]:
    """Whether each formula is right, the kind of change, the verdict, and what the claim was."""
    for name in with_progress(models, "models"):
        for is_right, change, quantity, text in trials(name):
            if only in change:
                yield is_right, change, outcome_of(name, quantity, text), f"`{name}`, {quantity}"
    for kind, model, quantity, where, *pair in with_progress(NOTATIONS, "notations"):
        for is_right, text in zip((True, False), pair, strict=True):
            if only in (change := f"as printed: {kind}"):
                yield is_right, change, outcome_of(model, quantity, text, where), f"`{text}`"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="*", default=list(CATALOGUE), help="catalogue names; all by default")
    parser.add_argument("--no-errata", action="store_true", help="do not time the errata")
    parser.add_argument("--only", default="", metavar="TEXT", help="run the changes whose names hold this text")
    arguments = parser.parse_args()
    if not arguments.no_errata:
        start, used = time.perf_counter(), time.process_time()
        verdicts = [verdict for paper in PAPERS for verdict in verify_file(paper)]
        print(
            f"Errata: {len(verdicts)} claims in {time.perf_counter() - start:.0f} s "
            f"({time.process_time() - used:.0f} s of processor time), "
            f"{sum(verdict.verdict == 'undecided' for verdict in verdicts)} undecided.\n"
        )
    counts: dict[tuple[bool, str], Counter[str]] = defaultdict(Counter)
    surprises = []
    for is_right, change, outcome, claim in outcomes(arguments.models, arguments.only):
        for row in (change, "all"):
            counts[is_right, row][outcome] += 1
        if outcome not in (("holds", "holds_if") if is_right else ("wrong",)):
            surprises.append(f"- {outcome}: {claim}, {change}")
    print(f"| Formula | Change | Claims | {' | '.join(OUTCOMES)} |\n|---|---|{'--:|' * (len(OUTCOMES) + 1)}")
    for is_right, change in sorted(counts, key=lambda key: (not key[0], key[1] == "all")):
        count = counts[is_right, change]
        cells = ["right" if is_right else "wrong", change, count.total(), *(count[outcome] for outcome in OUTCOMES)]
        print(f"| {' | '.join(map(str, cells))} |")
    print("", *surprises, sep="\n")


if __name__ == "__main__":
    main()
