"""Prints a model as d, p, q, r and h functions in base R."""

import ast
import textwrap
from collections.abc import Iterator

from fecund.derive.codegen.portable.program import Functions, arguments_of, assigned_in, statements_of
from fecund.derive.codegen.portable.running import guarded
from fecund.derive.codegen.targets.target import Infix, Public, Target, support, support_for, wrapped

_WORDS = {"if", "else", "repeat", "while", "function", "for", "in", "next", "break", "TRUE", "FALSE", "NULL", "Inf"}
_WORDS |= {"NaN", "NA", "NA_integer_", "NA_real_", "NA_character_", "NA_complex_"}
_SPELLINGS = {
    **{"inf": "Inf", "nan": "NaN", "isnan": "is.na", "minimum": "pmin", "maximum": "pmax", "ceil": "ceiling"},
    **{"gammaln": "lgamma", "ndtri": "stats::qnorm", "ndtr": "stats::pnorm"},
    **{f"arc{name}": f"a{name}" for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
}


class _Expressions(Infix):
    """A comparison with NaN gives NA, which `holds` makes false before it is negated or acted on."""

    both, either = " & ", " | "

    def precedence(self, node: ast.AST) -> int:
        return super().precedence(ast.Name("pick") if isinstance(node, ast.IfExp) else node)

    def visit_Starred(self, _: ast.Starred) -> str:
        return "..."

    def visit_IfExp(self, node: ast.IfExp) -> str:
        return f"pick({', '.join(map(self.visit, (node.test, node.body, node.orelse)))})"

    def visit_UnaryOp(self, node: ast.UnaryOp) -> str:
        return f"!holds({self.visit(node.operand)})" if isinstance(node.op, ast.Not) else super().visit_UnaryOp(node)

    def visit_Compare(self, node: ast.Compare) -> str:
        if isinstance(node.ops[0], ast.NotEq):
            return self.visit_UnaryOp(ast.UnaryOp(ast.Not(), ast.Compare(node.left, [ast.Eq()], node.comparators)))
        return super().visit_Compare(node)

    def visit_Call(self, node: ast.Call) -> str:
        return str(self.visit(node.args[0])) if ast.unparse(node.func) == "stream" else super().visit_Call(node)


class R(Target):
    language, comment, has_gradients = "R", "#", False
    # The second group is what fitdistrplus never takes for a parameter.
    reserved = frozenset(
        {*_WORDS, "x", "p", "q", "n", "log"}
        | {"t", "ncp", "limit", "order", "fast", "dp", "param", "nmax", "method", "subdivisions"}
    )

    def publics(self) -> Iterator[Public]:
        entries, given = self.entries, "".join(f", {name}" for name in self.parameters)
        term = "pmf" if entries.kind == "discrete" else "pdf"

        def defined(letter: str, first: str, options: str, purpose: str, body: str) -> str:
            head = f"{letter}{self.name} <- function({first}{given}{options})"
            return f"{self.commented(purpose)}{head} {{\n{textwrap.indent(body, '  ')}\n}}\n"

        def at(driver: str, function: str, *leading: str) -> str:
            return f".{self.name}${driver}({', '.join([function, *leading])}{given})"

        def inner(name: str) -> str:
            return f".{self.name}$.{name[1:]}"

        def scaled(flag: str, value: str) -> str:
            return f".value <- {value}\nif ({flag}) .value else exp(.value)"

        def in_x(letter: str, purpose: str, function: str) -> str:
            return defined(letter, "x", ", log = FALSE", purpose, scaled("log", at("evaluate", inner(function), "x")))

        def probability(below: str, above: str) -> str:
            tail = f".tail <- if (lower.tail) {inner(below)} else {inner(above)}\n"
            body = tail + scaled("log.p", at("evaluate", ".tail", "q"))
            return defined("p", "q", tails, "P(X <= q), or P(X > q).", body)

        def quantile(function: str) -> str:
            body = at("evaluate", inner(function), "p", "log.p", "!lower.tail")
            return defined("q", "p", tails, "The least x with P(X <= x) >= p, or with P(X > x) <= p.", body)

        def draws(function: str) -> str:
            # R runs a loop until every entry is done, and a sampler's further turn would be a further draw.
            functions = self._functions([function]).values()
            loops = any("key" in arguments_of(f) and ast.While in map(type, ast.walk(f)) for f in functions)
            chosen = f".{self.name}$one_by_one({inner(function)})" if loops else inner(function)
            return defined("r", "n", "", "Random draws.", at("draw", chosen, "n"))

        tails = ", lower.tail = TRUE, log.p = FALSE"
        meaning = {"discrete": "P(X = x).", "mixed": "The mass at an atom, and elsewhere the density."}
        yield Public(
            ("d", term, f"log{term}"),
            lambda: [entries.log_likelihood()],
            lambda function: in_x("d", meaning.get(entries.kind, "The density."), function),
        )
        yield Public(("p", "cdf", "logcdf", "sf", "logsf"), lambda: map(entries.log_tail, (False, True)), probability)
        yield Public(("q", "ppf", "isf"), lambda: [entries.quantile()], quantile)
        yield Public(("r", "rvs"), lambda: [entries.draw()], draws)
        rate = "P(X = x | X >= x)." if entries.kind == "discrete" else "The density over the survival function."
        yield Public(("h", "hazard"), lambda: [entries.log_hazard()], lambda function: in_x("h", rate, function))

    def _functions(self, roots: list[str]) -> Functions:
        return self.program.needed_by(roots, natives=[*support("base.R"), *_SPELLINGS])

    def file(self, publics: list[str], needs: list[str]) -> str:
        functions = guarded(self._functions([*needs, self.entries.is_valid(self.derivation.domain)]))
        code = "\n".join(self._function(function, functions) for function in functions.values())
        inside = "\n".join([code, *support_for("".join([*publics, code]), support("base.R")), "environment()\n"])
        purpose = self.commented("The formulas and their helpers, out of the way of your own names.")
        scope = f".{self.name} <- local({{\n{textwrap.indent(inside, '  ')}}}, new.env(parent = baseenv()))\n"
        return "\n".join([*publics, purpose + scope])

    def _function(self, function: ast.FunctionDef, functions: Functions) -> str:
        names = _SPELLINGS | {name: f".{name[1:]}" for name in functions if name[0] == "_"}
        taken = {*_WORDS, *support("base.R"), *_SPELLINGS.values()}
        names |= self.renamed([*arguments_of(function), *assigned_in(function)], taken)
        expressions = _Expressions(names)

        def block(statements: list[ast.stmt], indent: str) -> Iterator[str]:
            for statement in statements:
                if isinstance(statement, ast.While):
                    yield wrapped(f"while (any({expressions.visit(statement.test)}, na.rm = TRUE)) {{", indent)
                    yield from (*block(statement.body, f"{indent}  "), f"{indent}}}\n")
                elif isinstance(statement, ast.Assign):
                    yield wrapped(" <- ".join(map(expressions.visit, (*statement.targets, statement.value))), indent)
                elif isinstance(statement, ast.Return) and statement.value:
                    yield wrapped(expressions.visit(statement.value), indent)

        arguments = [names[name] for name in arguments_of(function)] + ["..."] * bool(function.args.vararg)
        purpose = self.commented(said) if (said := ast.get_docstring(function)) else ""
        head = f"{names.get(function.name, function.name)} <- function({', '.join(arguments)}) {{\n"
        return "".join([purpose, head, *block(statements_of(function), "  "), "}\n"])
