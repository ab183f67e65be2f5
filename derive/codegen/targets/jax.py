"""Prints a model as a JAX module with the NumPy module's names, and a NumPyro distribution."""

import ast
import json
import keyword
import re
from collections.abc import Callable, Iterator
from functools import partial

from fecund.derive.codegen.formulas import mixing_of
from fecund.derive.codegen.portable.overflow import with_overflow_guarded
from fecund.derive.codegen.portable.program import PRIMITIVES, assigned_in, statements_of, substituted
from fecund.derive.codegen.portable.running import OnArrays, guarded
from fecund.derive.codegen.portable.summaries import Summaries
from fecund.derive.codegen.python.interface import documented, publics_of
from fecund.derive.codegen.python.standalone import used_by
from fecund.derive.codegen.targets.target import Public, Target, support, support_for, wrapped
from fecund.derive.symbolic.nodes import stem_of

_SPECIAL = {"gamma", "gammaln", "digamma", "erf", "erfc", "ndtri"}
_ARRAY_NAMES = {*PRIMITIVES, "where", "float64", "logical_not"} - _SPECIAL - {"abs"}
_LOGS = ("logpdf", "logpmf", "logcdf", "logsf")
# A quantile's slope is not that of the steps which found it.
_ROOT: dict[str, ast.expr] = {"bisection": ast.Name("root", ast.Load())}


def _block(statements: list[ast.stmt], indent: str, defined: set[str]) -> Iterator[str]:
    """A `while` becomes two functions of the variables that it changes."""
    for statement in statements:
        if isinstance(statement, ast.While):
            state = ", ".join(names := [name for name in assigned_in(statement) if name in defined])
            each, inner = state + "," * (len(names) == 1), f"{indent}    "
            yield from ("\n", wrapped(f"def _going({state}):", indent, ","))
            yield wrapped(f"return {ast.unparse(statement.test)}", inner, ",")
            yield from ("\n", wrapped(f"def _turn({state}):", indent, ","))
            yield from _block(statement.body, inner, set(defined))
            yield from (wrapped(f"return ({each})", inner, ","), "\n")
            yield wrapped(f"({each}) = loop(_going, _turn, {state})", indent, ",")
        else:
            defined |= set(assigned_in(statement))
            yield wrapped(ast.unparse(statement), indent, ",")


def _imported(module: str, names: list[str]) -> str:
    plain = wrapped(f"from {module} import {', '.join(names)}", "", ",")
    return plain if plain.count("\n") == 1 else wrapped(f"from {module} import ({', '.join(names)})", "", ",")


def _constraint(lo: str | None, hi: str | None, *, is_whole: bool) -> str:
    """NumPyro's name for a range. None is no end."""
    if is_whole and lo:
        return f"constraints.integer_interval({lo}, {hi})" if hi else f"constraints.integer_greater_than({lo})"
    if lo and hi:
        return f"constraints.interval({lo}, {hi})"
    return (
        f"constraints.greater_than_eq({lo})" if lo else f"constraints.less_than_eq({hi})" if hi else "constraints.real"
    )


class Jax(Target):
    language, comment = "JAX", "#"
    reserved = frozenset({*keyword.kwlist, "size", "rng", "jnp"})

    def spelt(self, name: str) -> str:
        return name

    def publics(self) -> Iterator[Public]:
        draw = mixing_of(self.derivation._latents, self.entries.parameters)
        summaries = Summaries(self.entries, draw.prior if draw else None)
        for public in publics_of(self.derivation, self.parameters, stem_of(draw.variable) if draw else None):
            leading = [part.partition(":")[0].strip() for part in public.declared.split(",")]
            found = self._core(public.name, leading)
            needs, result = found or self._summary(summaries, public.name, leading[0])
            summary = public.summary.replace("NumPy generator", "JAX key")
            text = partial(self._public, public.name, leading, documented(summary), result)
            yield Public((public.name,), needs, text, is_optional=not found)
        entries = self.entries

        def methods() -> list[str]:
            found = [entries.log_likelihood(), entries.draw(), entries.log_tail(False), entries.quantile()]
            return [*found, entries.end(False), entries.end(True)]

        yield Public(("distribution",), methods, self._numpyro)

    def _public(self, name: str, leading: list[str], docstring: str, result: str, *functions: str) -> str:
        declared = ["*", "rng", "size=None"] if name == "rvs" else [*leading, *["*"] * bool(self.parameters)]
        head = f"def {name}({', '.join(filter(None, [*declared, *self.parameters]))}):"
        value = result.format(*functions, p="".join(f", {parameter}" for parameter in self.parameters))
        return f"{head}\n{docstring}\n{wrapped(f'return {value}', '    ', ',')}"

    def _log(self, name: str) -> str:
        if name in ("logcdf", "logsf"):
            return self.entries.log_tail(name == "logsf")
        return self.entries.log_term("logpmf" if name == "logpmf" and self.entries.kind == "mixed" else "logpdf")

    def _core(self, name: str, leading: list[str]) -> tuple[Callable[[], list[str]], str] | None:
        """What a function needs, and its result, with a place for each of those and for the parameters."""
        entries, (log, _, slope) = self.entries, name.partition("_")
        if log in _LOGS:
            call = f"_slopes({{}}, {1 + (slope == 'hess')}" if slope else "_evaluate({}"
            return lambda: [self._log(log)], f"{call}, x{{p}})"
        if f"log{name}" in _LOGS:
            return lambda: [self._log(f"log{name}")], "jnp.exp(_evaluate({}, x{p}))"
        if name == "derivatives":
            logs = [log for log in _LOGS if log != {"continuous": "logpmf", "discrete": "logpdf"}.get(entries.kind)]
            table = ", ".join(f'"{log}": {{}}' for log in logs)
            result = f"_derivatives({{{{{table}}}}}, {leading[0]}, {leading[2]}, x{{p}})"
            return lambda: list(map(self._log, logs)), result
        return {
            "hazard": (lambda: [entries.log_hazard()], "jnp.exp(_evaluate({}, x{p}))"),
            "ppf": (lambda: [entries.quantile()], f"_evaluate({{}}, {leading[0]}, 0, 0{{p}})"),
            "isf": (lambda: [entries.quantile()], f"_evaluate({{}}, {leading[0]}, 0, 1{{p}})"),
            "support": (lambda: [entries.end(False), entries.end(True)], "_evaluate({}{p}), _evaluate({}{p})"),
            "rvs": (lambda: [entries.draw()], "_draws({}, size, rng{p})"),
        }.get(name)

    def _summary(self, summaries: Summaries, name: str, first: str) -> tuple[Callable[[], list[str]], str]:
        result = f"_evaluate({{}}{', ' * bool(first)}{first}{{p}})"
        if name == "mgf":
            return lambda: [summaries.function("cgf")], f"jnp.exp({result})"
        return lambda: [summaries.function(name)], result

    def _numpyro(self, log_prob: str, sample: str, log_cdf: str, icdf: str, first: str, last: str) -> str:
        ends = [
            f"_evaluate({f}, *values)" if self.entries.is_bounded(is_upper) else None
            for is_upper, f in ((False, first), (True, last))
        ]
        allowed = _constraint(*ends, is_whole=self.entries.law.is_whole)
        purpose = "The law as a NumPyro distribution, with log_prob, sample, cdf and icdf. Only this needs NumPyro."
        result = f"_numpyro_class({log_prob}, {sample}, {log_cdf}, {icdf})([{', '.join(self.parameters)}])"
        ranges = f"def _range(constraints, *values):\n{wrapped(f'return {allowed}', '    ', ',')}"
        return f"{self._public('distribution', [], documented(purpose), result)}\n\n{ranges}"

    def file(self, publics: list[str], needs: list[str]) -> str:
        roots = [*needs, self.entries.is_valid(self.derivation.domain)]
        functions = guarded(with_overflow_guarded(self.program, is_reverse=False).needed_by(roots))
        arrays = OnArrays(functions)
        blocks = [self._function(arrays.visit(substituted(function, _ROOT))) for function in functions.values()]
        blocks += support_for("".join([*publics, *blocks]), support("jax.txt"))
        body = "\n\n".join([*publics, *blocks])
        tree = ast.parse(body)
        used = {name for node in tree.body for name in used_by(node)} - {
            getattr(node, "name", "") for node in tree.body
        }
        ranges = zip(self.parameters, self.derivation.domain.ranges.values(), strict=True)
        constants = {
            "NAME": self.name,
            "KIND": self.entries.kind,
            "PARAMETERS": tuple(self.parameters),
            "_WHOLE": tuple(name for name, allowed in ranges if allowed.integer),
        }
        exported = sorted(name for text in publics for name in re.findall(r"^def ([a-z]\w*)", text))
        lines = [
            '"""Each function takes its parameters by keyword, broadcasts, and is NaN outside the domain."""\n\n',
            *(f"import {library}\n" for library in ("functools", "math") if library in used),
            "\nimport jax\nimport jax.numpy as jnp\n",
            *(
                _imported(f"jax.{module}", sorted(used & names))
                for module, names in (("numpy", _ARRAY_NAMES), ("scipy.special", _SPECIAL))
                if used & names
            ),
            '\njax.config.update("jax_enable_x64", True)  # The stated accuracy needs double precision.\n\n',
            wrapped(f"__all__ = {json.dumps([*list(constants)[:3], *exported])}", "", ","),
            *(f"{name} = {value!r}\n".replace("'", '"') for name, value in constants.items()),
        ]
        return f"{''.join(lines)}\n\n{body}"

    def _function(self, function: ast.FunctionDef) -> str:
        purpose = f"{documented(said)}\n" if (said := ast.get_docstring(function)) else ""
        head = wrapped(f"def {function.name}({ast.unparse(function.args)}):", "", ",")
        return "".join([head, purpose, *_block(statements_of(function), "    ", set())]).replace("\n\n\n", "\n\n")
