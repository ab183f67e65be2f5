"""Turns rewritten formulas into portable functions: no tuples, and no arm worked out unless it is taken."""

from collections.abc import Iterable, Sequence
from itertools import count
from typing import Any

import sympy as sp
from sympy.core.symbol import Str

from fecund.derive.codegen.code import Call, Keyword, Literal, Local, Test, call, has_call, is_call, local, test
from fecund.derive.codegen.portable import templates
from fecund.derive.codegen.portable.program import PRIMITIVES, Program, Unportable, library
from fecund.derive.codegen.python.printing import FunctionPrinter, ModuleWriter
from fecund.derive.codegen.samplers import RNG, SIZE
from fecund.derive.symbolic.nodes import Node, X, size_of, symbols_of

_LARGEST_ARM = 14  # A larger one gets a function of its own.
_MOST_STATES = 6
_TOTALS = ("log_integral", "integral", "log_integral_in_pieces", "integral_in_pieces", "log_series", "series")
_STEPS = ("floor", "ceil", "snapped", "binomial", "falling", "log_phase_type")
_REASONS = {
    "log_compound": "a compound with no closed sum, which needs Fourier inversion",
    "log_from_pgf": "the inversion of a generating function",
    "across_jump": "an integrand that jumps at a point that was not solved for",
    "undecided": "a quantity that is not known to be finite",
    **dict.fromkeys(("bell", "log_bell"), "Bell polynomials"),
    **dict.fromkeys(("stirling1", "stirling2"), "Stirling numbers"),
}


class Arm(Node):
    """Code that is worked out only if it is chosen, so none of its parts may be named beforehand."""


class _Printer(FunctionPrinter):
    def declare(self, symbol: sp.Symbol, wanted: str = "") -> str:
        fixed = {RNG: "key", X: "x"}.get(symbol)
        return self.names.setdefault(symbol, fixed) if fixed else super().declare(symbol, wanted)

    def count(self, expr: sp.Basic) -> None:
        if not isinstance(expr, Arm):
            super().count(expr)

    def shortened(self, expr: sp.Basic) -> Any:
        if not isinstance(expr, Arm):
            return super().shortened(expr)

        def named(part: sp.Basic) -> Any:
            if (found := self.done.get(part, part)).is_Symbol:
                return found
            return part if part.is_Atom or isinstance(part, Local | Literal) else part.func(*map(named, part.args))

        return Arm(named(expr.args[0]))

    def is_worth_naming(self, expr: sp.Basic) -> bool:
        is_stream = is_call(expr, "stream")  # R and Stan have no such value.
        return not (isinstance(expr, Arm) or is_stream) and super().is_worth_naming(expr)

    def _print_Arm(self, arm: Arm) -> str:
        return self.doprint(arm.args[0])

    def _print_Root(self, root: Node) -> str:
        return f"({self.doprint(root.args[0])})"

    def _print_Call(self, call: Call) -> str:
        if call.name != "where":
            return super()._print_Call(call)
        condition, then, otherwise = map(self.doprint, call.arguments)
        return f"({then} if {condition} else {otherwise})"


class PortableWriter(ModuleWriter):
    """Adds formulas to a program."""

    def __init__(self, parameters: Sequence[sp.Symbol], reserved: Iterable[str]) -> None:
        super().__init__(parameters)
        self.program = Program()
        self.reserved = {*reserved, *PRIMITIVES, *library(), "key", "args"}
        self._chains: dict[object, str] = {}
        self._streams = count()

    def printer(self, variables: list[sp.Symbol], varying: set[sp.Symbol], name: str) -> FunctionPrinter:
        return _Printer(self, variables, varying, name)

    def spelling(self, name: str) -> str:
        return name

    def write(self, name: str, routine: Local, shared: Sequence[sp.Symbol]) -> str:
        self._streams, done = count(), len(self.blocks)
        name = self.function(f"_{name}", self.lowered(routine), shared)
        self.program.add("\n".join(self.blocks[done:]))
        return name

    def lowered(self, expr: Any) -> Any:
        if expr.is_Atom or isinstance(expr, Literal):
            return expr
        if isinstance(expr, Local):
            body, own, name, assignments = expr.args
            own = tuple(symbol for symbol in own if symbol != SIZE)
            return local(self.lowered(body), own, name.name, map(self.lowered, assignments))
        if not isinstance(expr, Call):
            return expr.func(*map(self.lowered, expr.args))
        name, arguments = expr.name, [a for a in expr.arguments if not isinstance(a, Keyword) and a != SIZE]
        if name in ("where", "branch", "cases"):
            tests, arms = arguments if name == "cases" else (arguments[:1], arguments[1:])
            return self._choice(list(tests), list(arms))
        if name == "fallback":
            closed, careful = arguments
            if has_call(closed, "log_hyp1f1", "log_besselk"):  # Their integrals serve throughout.
                return self.lowered(careful.args[0])
            return call(name, *map(self.lowered, (local(closed, (), "closed"), careful)))
        if name in _TOTALS:
            return self._total(name, *arguments)
        if name == "log_phase_type":
            return self._chain(*arguments, is_discrete=expr.arguments[-1].args[1].name == "True")
        lowered = [self.lowered(argument) for argument in arguments if argument != RNG]
        if name.startswith("random_") or RNG in arguments:
            lowered.insert(0, call("stream", RNG, sp.S(next(self._streams))))
        return self._plain_call(name.replace("random_random", "random_uniform"), lowered, expr)

    def _plain_call(self, name: str, arguments: list[Any], whole: Call) -> Any:
        flat = [item for argument in arguments for item in (argument if isinstance(argument, sp.Tuple) else [argument])]
        if name in ("float64", "broadcast_to"):
            return arguments[0]
        if name in ("interpolated", "apply"):
            return call("apply", *arguments)
        if name == "draw_by_inversion":
            return call("apply", arguments[1], call("random_uniform", arguments[0]))
        if name == "draw_at_level":
            return call("apply", arguments[2], arguments[1])
        if name in ("log_weighted_sum", "log_signed_sum", "log_sum_or_warn"):
            kind = "log_weighted_sum" if any(isinstance(part, Keyword) for part in whole.args) else name
            name = self._helper(templates.log_sum(kind, len(arguments)))
        elif name in ("checked_sum", "snapped"):
            name = self._helper(templates.plain_sum(name, len(arguments)))
        elif name == "draw_mixture":
            name = self._helper(templates.mixture(len(arguments[1])))
        elif name not in PRIMITIVES and name not in library() and name not in self.program.own:
            raise Unportable(_REASONS.get(name, f"the kernel {name}"))
        return call(name, *flat)

    def _helper(self, source: str) -> str:
        self.program.add(source, is_helper=True)
        return source[len("def ") : source.index("(")]

    def _choice(self, tests: list[Any], arms: list[Any]) -> Any:
        def arm(code: Any) -> Any:
            code = code.args[0] if isinstance(code, Local) else code
            if code.is_Atom or tests[0].has(code):
                return self.lowered(code)
            is_short = size_of(code) <= _LARGEST_ARM and not code.has(Local)
            return Arm(self.lowered(code if is_short else call("apply", local(code, (), "case"))))

        otherwise = arm(arms[1]) if len(tests) == 1 else Arm(self._choice(tests[1:], arms[1:]))
        return call("where", self.lowered(tests[0]), arm(arms[0]), otherwise)

    def _total(self, name: str, routine: Local, *limits: Any) -> Any:
        body, own = routine.args[:2]
        if _always_totals(body):
            raise Unportable("an integral or sum inside another")
        if not name.startswith("log_"):
            # The positive and the negative terms are totalled apart.
            factor, log = body
            parts = [
                call("exp", call(f"log_{name}", local(_log_of_positive(f, log), own, routine.args[2].name), *limits))
                for f in (factor, -factor)
            ]
            return self.lowered(call("checked_sum", parts[0], -parts[1]))
        if name.endswith("pieces"):
            name, limits = self._helper(templates.in_pieces(len(limits[0]) - 2)), tuple(limits[0])
        elif name == "log_series" and _has_steps(body, own[0]):
            name = "log_terms"
        return call(name, *map(self.lowered, (routine, *limits)))

    def _chain(self, which: Str, x: Any, at_zero: Any, start: Any, moves: Any, exits: Any, *, is_discrete: bool) -> Any:
        if len(start) > _MOST_STATES:
            raise Unportable(f"a Markov chain of more than {_MOST_STATES} states")
        rows = ((leave, *row) for leave, row in zip(exits, moves, strict=True))
        steps = {(i, j): entry for i, row in enumerate(rows, 1) for j, entry in enumerate(row) if entry != 0}
        name = self._chains.setdefault((len(start), *steps, is_discrete), f"log_chain{len(self._chains) + 1}")
        self._helper(templates.chain(name, len(start), steps, is_discrete=is_discrete))
        number = sp.S(['"pdf"', '"cdf"', '"sf"'].index(which.name))
        return call(name, number, *map(self.lowered, (x, at_zero, *start, *steps.values())))


def _log_of_positive(factor: sp.Expr, log: sp.Expr) -> sp.Expr:
    return call("where", test(factor, "<=", sp.S.Zero), -sp.oo, call("log", factor) + log)


def _always_totals(code: sp.Basic) -> bool:
    """Whether it integrates or sums, other than where a closed form fails."""
    if is_call(code, "fallback") and not has_call(code.args[1], "log_hyp1f1", "log_besselk"):
        return _always_totals(code.args[1])
    return is_call(code, *_TOTALS) or any(map(_always_totals, code.args))


def _has_steps(code: sp.Basic, variable: sp.Symbol) -> bool:
    """Whether a term may jump as its index moves between whole numbers."""

    def is_step(part: sp.Basic) -> bool:
        is_plain_test = isinstance(part, Test) and not part.has(Call)
        return (is_plain_test or is_call(part, *_STEPS)) and variable in symbols_of(part)

    return any(map(is_step, sp.preorder_traversal(code)))
