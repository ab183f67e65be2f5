"""Prints code as Python functions, with shared subexpressions named and parameter-only terms together."""

import keyword
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import count
from typing import Any

import sympy as sp
from sympy.core.symbol import Str
from sympy.printing.str import StrPrinter

from fecund.derive.codegen.code import (
    ELEMENTARY,
    SPECIAL,
    Bracketed,
    Call,
    Grouped,
    Keyword,
    Literal,
    Local,
    Part,
    Root,
    Test,
    is_call,
)
from fecund.derive.codegen.python.purposes import purpose_of
from fecund.derive.symbolic.nodes import LEVEL, ORDER, stem_of, symbols_of
from fecund.derive.symbolic.printing import leading_positive, text_of
from fecund.runtime import kernels

_LINE = 96
_SUMS_OF_PAIRS = ("log_signed_sum", "log_weighted_sum", "log_sum_or_warn")
_LARGEST_EXACT = 2**53
_RESERVED = {"np", "special", "order", "rng", "size", "log_history", *kernels.__all__}


def unused_name(wanted: str, taken: Iterable[str]) -> str:
    taken = set(taken)
    return next(
        name for n in count(1) if (name := f"{wanted}{'_' * wanted[-1].isdigit()}{n}" if n > 1 else wanted) not in taken
    )


def keyword_for(name: str, taken: Iterable[str]) -> str:
    """`name`, with underscores added until Python and its neighbours allow it."""
    taken = set(taken)
    while keyword.iskeyword(name) or name in taken:
        name += "_"
    return name


class ModuleWriter:
    """Collects the functions of one module. A helper that two formulas need is written once."""

    def __init__(self, parameters: Sequence[sp.Symbol]) -> None:
        self.parameters = list(parameters)
        self.reserved = _RESERVED
        self.blocks: list[str] = []
        self._names: dict[str, str] = {}

    def printer(self, variables: list[sp.Symbol], varying: set[sp.Symbol], name: str) -> "FunctionPrinter":
        return FunctionPrinter(self, variables, varying, name)

    def spelling(self, name: str) -> str:
        if name.startswith("random_"):
            return name.replace("random_", "rng.")
        return f"np.{name}" if name in ELEMENTARY else f"special.{name}" if name in SPECIAL else name

    def in_order(self, symbols: Iterable[sp.Symbol]) -> list[sp.Symbol]:
        """The outcome and bound variables first, then the model's parameters."""
        return sorted(symbols, key=lambda s: (self.parameters.index(s) if s in self.parameters else -1, s.name))

    def function(self, name: str, routine: Local, shared: Sequence[sp.Symbol], purpose: str = "") -> str:
        """Write `routine` as a function of its own variables and then `shared`, and return its name."""
        scope = self.printer(
            [*routine.args[1], *shared], set(routine.args[1]) or set(shared) - set(self.parameters), name
        )
        lines = scope.body(routine.args[0], routine.args[3])
        return self.define(name, scope.signature, lines, purpose)

    def derivatives(self, name: str, x: sp.Symbol, value: sp.Expr, gradient: sp.Tuple, hessian: sp.Tuple) -> str:
        scope = self.printer([x, *self.parameters], {x}, name)
        value, gradient, hessian = map(scope.bracketed, (value, gradient, hessian))
        scope.count(sp.Tuple(value, gradient, hessian))
        first = scope.named(value, "value"), scope.named(gradient, "gradient")
        lines = [
            *scope.take_lines(),
            *["if order == 1:"] * bool(hessian),
            f"{'    ' * bool(hessian)}return {', '.join(first)}",
        ]
        if hessian:
            second = scope.named(hessian, "hessian")
            lines += [*scope.take_lines(), f"return {', '.join(first)}, {second}"]
        return self.define(name, [scope.signature[0], "order: int", *scope.signature[1:]], lines)

    def define(self, name: str, signature: list[str], lines: list[str], purpose: str = "") -> str:
        body = "".join(f"    {line}\n" for line in lines)
        text = f"({', '.join(signature)}) -> Values:\n{body}"
        if text not in self._names:
            self._names[text] = unused_name(name, self._names.values())
            said = f'-> Values:\n    """{purpose or purpose_of(name)}"""\n'
            self.blocks.append(f"def {self._names[text]}{text}".replace("-> Values:\n", said, 1))
        return self._names[text]


class FunctionPrinter(StrPrinter):
    """One function: the names in it, its assignments, and the printing of its expressions."""

    def __init__(self, module: ModuleWriter, variables: list[sp.Symbol], varying: set[sp.Symbol], name: str) -> None:
        super().__init__()
        self.module, self.varying = module, set(varying)
        self.root = re.sub(r"(_(careful|closed|case|part|term|draw|\w+_body)\d*)+$", "", name)
        self.names: dict[sp.Symbol, str] = {}
        for variable in sorted(variables, key=lambda symbol: symbol not in module.parameters):
            self.declare(variable)
        self.signature = [f"{self.names[variable]}: Values" for variable in variables]
        self.texts: dict[sp.Symbol, str] = {}
        self.uses: Counter[sp.Basic] = Counter()
        self.done: dict[sp.Basic, sp.Basic] = {}
        self.lines: list[str] = []

    def declare(self, symbol: sp.Symbol, wanted: str = "") -> str:
        wanted = wanted or {ORDER: "k", LEVEL: "q"}.get(symbol, stem_of(symbol))
        is_own = symbol.name in ("_rng", "_size")
        self.names[symbol] = (
            wanted if is_own else unused_name(keyword_for(wanted, self.module.reserved), self.names.values())
        )
        return self.names[symbol]

    def body(self, result: sp.Basic, assignments: sp.Tuple) -> list[str]:
        self.varying |= {symbol for symbol, _ in assignments}
        result, assignments = self.bracketed(result), self.bracketed(assignments)
        self.count(sp.Tuple(result, *(value for _, value in assignments)))
        for symbol, value in assignments:
            # Draws that look alike are not the same, so only their arguments may be shared.
            text = self.doprint(self._with_parts_shortened(value) if isinstance(value, Call) else self.shortened(value))
            self.lines.append(f"{self.declare(symbol)} = {text}")
        text = self.doprint(self.shortened(result))
        return [*self.take_lines(), f"return {text}"]

    def take_lines(self) -> list[str]:
        lines, self.lines = self.lines, []
        return lines

    def count(self, expr: sp.Basic) -> None:
        self.uses[expr] += 1
        if self.uses[expr] == 1 and not isinstance(expr, Local | Literal | Part):
            for argument in expr.args:
                self.count(argument)

    def is_varying(self, expr: sp.Basic) -> bool:
        return not symbols_of(expr).isdisjoint(self.varying)

    def bracketed(self, expr: sp.Basic) -> Any:
        """`expr` with the terms or factors that are the same for every x gathered, so that they meet as numbers."""
        if expr.is_Atom or isinstance(expr, Local | Part) or not self.is_varying(expr):
            return expr
        parts = [self.bracketed(part) for part in expr.args]
        fixed = [part for part in parts if not self.is_varying(part)] if expr.is_Add or expr.is_Mul else []
        sign, group = (
            (-1, -expr.func(*fixed))
            if fixed and expr.is_Mul and fixed[0].is_negative
            else (1, expr.func(*fixed) if fixed else sp.S.One)
        )
        if group.func == expr.func:
            parts = [sign * Bracketed(group), *(part for part in parts if self.is_varying(part))]
        return expr.func(*parts)

    def shortened(self, expr: sp.Basic) -> Any:
        """`expr` with names for its parts that are shared or long."""
        if expr.is_Atom or isinstance(expr, Local | Part):
            return expr
        if isinstance(expr, Root) and expr not in self.done:
            short = self.done.get(inner := expr.args[0]) or self._with_parts_shortened(inner)
            self.done[expr] = self.done[inner] = self.assign(short, expr.args[1].name)
        if expr not in self.done:
            short = expr if isinstance(expr, Literal) else self._with_parts_shortened(expr)
            is_shared = self.uses[expr] > 1 and self.is_worth_naming(short)
            self.done[expr] = self.assign(short) if is_shared or isinstance(expr, Literal) else short
        return self.done[expr]

    def _with_parts_shortened(self, expr: sp.Basic) -> Any:
        parts = [self.shortened(argument) for argument in expr.args]
        while self._length(expr.func(*parts)) > _LINE:
            items = [item for part in parts for item in (part if isinstance(part, sp.Tuple) else [part])]
            items = [item for item in items if not isinstance(item, Test) or self._length(item) > _LINE // 4]
            longest = max(filter(self.is_worth_naming, items), key=self._length, default=None)
            if longest is None:
                break
            is_sum = is_call(expr, *_SUMS_OF_PAIRS)
            pairs = [part for part in parts if is_sum and isinstance(part, sp.Tuple) and longest in part.args]
            named = self.assign(longest, ("weight", "exponent")[pairs[0].index(longest)] if pairs else "")
            parts = [_with_item(part, longest, named) for part in parts]
        return expr.func(*parts)

    def is_worth_naming(self, expr: sp.Basic) -> bool:
        if isinstance(expr, sp.Tuple | Keyword | Local | Part | Str):
            return False
        if expr.is_Mul and len(expr.args) == 2 and expr.args[0] == -1:
            return self.is_worth_naming(expr.args[1])
        # Dividing is more accurate than multiplying by a reciprocal.
        return not (expr.is_Atom or (expr.is_Pow and expr.exp == -1 and expr.base.is_Atom))

    def _length(self, expr: sp.Basic) -> int:
        """About how many characters it takes to print."""
        if isinstance(expr, Local | Part):
            return len(self.root) + 8 + 4 * len(expr.free_symbols)
        if isinstance(expr, Call):
            return len(self.module.spelling(expr.name)) + 2 + sum(self._length(part) + 2 for part in expr.arguments)
        if expr.is_Atom:
            return len(self.names.get(expr, str(expr)))
        return sum(self._length(part) + (1 if expr.is_Mul or expr.is_Pow else 2) for part in expr.args)

    def named(self, expr: sp.Basic, name: str) -> str:
        return self.names[self.assign(self.shortened(expr), name)]

    def assign(self, expr: sp.Basic, name: str = "") -> sp.Symbol:
        if (expr, name) not in self.done:
            symbol, text = sp.Symbol(f"_named{len(self.names):05}"), self.doprint(expr)
            remark = f"  # {text_of(expr.args[0])}"[:_LINE] if isinstance(expr, Literal) else ""
            is_varying = self.is_varying(expr)
            line = f"{self.declare(symbol, name or self._name_for(expr))} = {text}{remark}"
            self.lines.append(line)
            self.texts[symbol] = text
            self.varying |= {symbol} if is_varying else set()
            self.done[expr, name] = symbol
        return self.done[expr, name]

    def _name_for(self, expr: sp.Basic) -> str:
        """A name that spells out a short expression, and says what kind a longer one is."""
        if isinstance(expr, Literal):
            return "constant"
        inner = _bare(expr)
        if not inner.has(Local, Part, Test):
            words = self.doprint(inner).replace("**2", " squared").replace("(-", "(minus ")
            for sign, word in (("+", "plus"), ("-", "minus"), ("*", "times"), ("/", "over")):
                words = words.replace(sign, f" {word} ")
            spelt = "_".join(re.findall(r"\w+", re.sub(r"^1 ", "one ", re.sub(r"\b(np|special)\.", "", words))))
            if len(spelt) <= 20 and spelt.isidentifier() and "times_times" not in spelt:
                return spelt
        if isinstance(inner, Call):
            return inner.name.removeprefix("log_") + "_term"
        return "total" if inner.is_Add else "test" if isinstance(inner, Test) else "factor"

    def doprint(self, expr: Any) -> str:
        return str(self._print(_bare(expr)))

    def _as_ordered_terms(self, expr: sp.Add, order: str | None = None) -> list[sp.Expr]:
        return leading_positive(expr)

    def _print_Symbol(self, symbol: sp.Symbol) -> str:
        return self.names[symbol]

    def _print_Str(self, text: Str) -> str:
        return str(text.name)

    def _print_Rational(self, number: sp.Rational) -> str:
        return str(number) if max(abs(number.p), number.q) <= _LARGEST_EXACT else _float_text(number)

    _print_Integer = _print_Rational

    def _print_Infinity(self, _: sp.Expr) -> str:
        return "np.inf"

    def _print_NegativeInfinity(self, _: sp.Expr) -> str:
        return "-np.inf"

    def _print_NaN(self, _: sp.Expr) -> str:
        return "np.nan"

    _print_ComplexInfinity = _print_NaN

    def _print_Literal(self, literal: Literal) -> str:
        return _float_text(literal.args[0])

    def _print_Grouped(self, grouped: Grouped) -> str:
        return f"({self._print(grouped.args[0])})"

    _print_Bracketed = _print_Grouped

    def _print_Test(self, test: Test) -> str:
        return f"{self.doprint(test.args[1])} {test.args[0].name} {self.doprint(test.args[2])}"

    def _print_Tuple(self, items: sp.Tuple) -> str:
        return f"({', '.join(map(self.doprint, items))}{',' * (len(items) == 1)})"

    def _print_Keyword(self, argument: Keyword) -> str:
        return f"{argument.args[0].name}={self.doprint(argument.args[1])}"

    def _print_Part(self, part: Part) -> str:
        return str(part.args[0].name)

    def _purpose(self, call: Call, routine: Local) -> str:
        """Say which case a function is. The others are told by their kind."""
        if call.name not in ("branch", "cases"):
            return ""
        tests, *sides = call.arguments
        tests, sides = (list(tests), list(sides[0])) if call.name == "cases" else ([tests], sides)
        place, tests = sides.index(routine), [self.texts.get(test) or self.doprint(test) for test in tests]
        where = f"where {tests[place]}" if place < len(tests) else f"unless {' or '.join(tests)}"
        return purpose_of(f"{self.root}_case", where)

    def _print_Call(self, call: Call) -> str:
        groups = [list(argument) if isinstance(argument, sp.Tuple) else [argument] for argument in call.arguments]
        takers = [item for group in groups for item in group if isinstance(item, Local | Part)]
        shared = self.module.in_order(set().union(*(taker.free_symbols for taker in takers)))
        helpers = {
            routine: Str(
                self.module.function(
                    f"{self.root}_{routine.args[2].name}", routine, shared, self._purpose(call, routine)
                )
            )
            for routine in takers
            if isinstance(routine, Local)
        }

        def text(argument: sp.Basic) -> str:
            if isinstance(argument, sp.Tuple):
                return self.doprint(sp.Tuple(*(helpers.get(item, item) for item in argument)))
            return self.doprint(helpers.get(argument, argument))

        positional = [text(argument) for argument in call.arguments if not isinstance(argument, Keyword)]
        keywords = [text(argument) for argument in call.arguments if isinstance(argument, Keyword)]
        name = positional.pop(0) if call.name == "apply" else self.module.spelling(call.name)
        return f"{name}({', '.join([*positional, *(self.names[symbol] for symbol in shared), *keywords])})"


def _bare(expr: Any) -> Any:
    """`expr` without the brackets that it needs only among other terms."""
    return _bare(expr.args[0]) if isinstance(expr, Grouped | Bracketed) else expr


def _with_item(part: sp.Basic, old: sp.Basic, new: sp.Symbol) -> sp.Basic:
    if isinstance(part, sp.Tuple):
        return sp.Tuple(*(_with_item(item, old, new) for item in part))
    return new if part == old else part


def _float_text(number: sp.Expr) -> str:
    value = number.evalf(30, maxn=3000)
    # A case that cannot occur may hold the logarithm of a negative number.
    return repr(float(value)).replace("inf", "np.inf") if value.is_extended_real else "np.nan"
