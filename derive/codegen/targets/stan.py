"""Prints a model as a Stan `functions` block, or as a whole program for censored data."""

import ast
import re
import textwrap
from collections.abc import Collection, Iterator

from fecund.derive.codegen.portable.overflow import with_overflow_guarded
from fecund.derive.codegen.portable.program import arguments_of, assigned_in, statements_of
from fecund.derive.codegen.portable.specialising import specialised
from fecund.derive.codegen.targets.target import Infix, Public, Target, support, support_for, wrapped
from fecund.runtime.errors import InputError

_WORDS = re.findall(
    r"\w+",
    """for in while repeat until if then else true false target functions model data parameters quantities
    transformed generated profile return break continue int real complex vector row_vector matrix array tuple void
    complex_vector complex_row_vector complex_matrix simplex ordered positive_ordered unit_vector cov_matrix
    corr_matrix cholesky_factor_corr cholesky_factor_cov sum_to_zero_vector lower upper offset multiplier print
    reject fatal_error jacobian var fvar struct typedef export auto extern static STAN_MAJOR STAN_MINOR STAN_PATCH""",
)
_DISTRIBUTIONS = re.findall(
    r"\w+",
    """bernoulli beta beta_binomial beta_neg_binomial beta_proportion binomial categorical cauchy chi_square dirichlet
    discrete_range double_exponential exp_mod_normal exponential frechet gamma gumbel hypergeometric inv_chi_square
    inv_gamma logistic loglogistic lognormal multinomial neg_binomial neg_binomial_2 normal pareto pareto_type_2 poisson
    rayleigh scaled_inv_chi_square skew_double_exponential skew_normal std_normal student_t uniform von_mises weibull
    wiener yule_simon""",
)
_SPELLINGS = {
    **{"inf": "positive_infinity()", "nan": "not_a_number()", "pi": "pi()", "isnan": "is_nan", "power": "pow"},
    **{"gammaln": "lgamma", "gamma": "tgamma", "ndtri": "inv_Phi", "log1mexp": "log1m_exp"},
    **{"random_standard_normal": "std_normal_rng", "random_beta": "beta_rng"},
    **{f"arc{name}": f"a{name}" for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
}
_DRAWS = {"random_uniform": "uniform_rng(0, 1)", "random_standard_gamma": "gamma_rng({}, 1)"}
# Reverse mode spreads NaN from a value that was worked out and then discarded, so such a value is probed first.
_REPLACED = '''
def fallback(closed, careful, *args):
    """A closed form is NaN where it has lost its digits, and the careful form then takes over."""
    return careful(*args) if isnan(probe(closed, *args)) else closed(*args)

def if_finite(f, *args):
    """f, with a gradient only where it is finite."""
    value = probe(f, *args)
    return f(*args) if abs(value) < inf else value
'''


def _is_test(node: ast.expr) -> bool:
    return isinstance(node, ast.Compare | ast.BoolOp) or isinstance(getattr(node, "op", None), ast.Not)


class _Expressions(Infix):
    both, either = " && ", " || "

    def visit_IfExp(self, node: ast.IfExp) -> str:
        return f"{self.operand(node.test, 2)} ? {self.operand(node.body, 2)} : {self.visit(node.orelse)}"

    def visit_Constant(self, node: ast.Constant) -> str:
        return repr(float(str(node.value)))  # Stan divides integers as C does.

    def visit_UnaryOp(self, node: ast.UnaryOp) -> str:
        return "negative_infinity()" if ast.unparse(node) == "-inf" else super().visit_UnaryOp(node)

    def visit_Call(self, node: ast.Call) -> str:
        draw = _DRAWS.get(ast.unparse(node.func))
        return draw.format(*map(self.visit, node.args)) if draw else super().visit_Call(node)


class Stan(Target):
    language, comment = "Stan", "//"
    reserved = frozenset({*_WORDS, "x", "i", "total"})

    def allowed(self, name: str, taken: Collection[str]) -> str:
        name = re.sub("_+$", "_", name)  # Two underscores at the end are the compiler's.
        return self.allowed(f"{name}{'1' if name[-1] == '_' else '_'}", taken) if name in taken else name

    @property
    def prefix(self) -> str:
        return f"{self.name}_model" if self.name in _DISTRIBUTIONS else self.name

    @property
    def outcome(self) -> str:
        return "int" if self.entries.law.is_whole else "real"

    @property
    def term(self) -> str:
        return "lpmf" if self.entries.law.is_whole else "lpdf"

    def _named(self, name: str) -> str:
        return f"{self.prefix}_{name.lstrip('_')}"

    def publics(self) -> Iterator[Public]:
        entries, values = self.entries, self.parameters
        valid = f"{self._named(entries.is_valid(self.derivation.domain))}({', '.join(values)})"
        shown = "".join(f', " {name} = ", {name}' for name in values)

        def defined(result: str, suffix: str, first: list[str], *lines: str) -> str:
            name, declared = self._named(suffix), ", ".join([*first, *(f"real {value}" for value in values)])
            guard = [f'if ({valid} == 0) reject("{name}: outside the domain:"{shown});'] * bool(values)
            return f"{result} {name}({declared}) {{\n" + "".join(f"  {line}\n" for line in (*guard, *lines)) + "}\n"

        def in_x(suffix: str, purpose: str, function: str) -> str:
            def at(x: str) -> str:
                return f"{self._named(function)}({', '.join([x, *values])})"

            known = [f'if (is_nan({{}})) reject("{self._named(suffix)}: the outcome is NaN");'] * (
                self.outcome == "real"
            )
            one = defined("real", suffix, [f"{self.outcome} x"], *(k.format("x") for k in known), f"return {at('x')};")
            lines = (
                *("real total = 0;", "for (i in 1:size(x)) {", *(f"  {k.format('x[i]')}" for k in known)),
                *(f"  total += {at('x[i]')};", "}", "return total;"),
            )
            kinds = [f"array[] {self.outcome}", *["vector"] * (self.outcome == "real")]
            sums = (defined("real", suffix, [f"{kind} x"], *lines) for kind in kinds)
            return "\n".join([self.commented(f"{purpose} For many outcomes, their sum.") + one, *sums])

        def draw(function: str) -> str:
            value = f"{self._named(function)}_rng({', '.join(values)})"
            result = f"return {self._named('as_int')}({value});" if self.outcome == "int" else f"return {value};"
            return self.commented("A random draw.") + defined(self.outcome, "rng", [], result)

        meaning = {
            "discrete": "The log of P(X = x).",
            "mixed": "The log mass at an atom, and elsewhere the log density.",
        }
        yield Public(
            (self.term, "logpmf" if entries.kind == "discrete" else "logpdf"),
            lambda: [entries.log_likelihood()],
            lambda function: in_x(self.term, meaning.get(entries.kind, "The log density."), function),
        )
        yield Public(
            ("lcdf", "logcdf"), lambda: [entries.log_tail(False)], lambda f: in_x("lcdf", "The log of P(X <= x).", f)
        )
        yield Public(
            ("lccdf", "logsf"), lambda: [entries.log_tail(True)], lambda f: in_x("lccdf", "The log of P(X > x).", f)
        )
        yield Public(("rng", "rvs"), lambda: [entries.draw()], draw)

    def file(self, publics: list[str], needs: list[str]) -> str:
        roots = [*needs, self.entries.is_valid(self.derivation.domain)]
        program = with_overflow_guarded(self.program, is_reverse=True)
        functions, drawing = specialised(program.needed_by(roots, _REPLACED, _SPELLINGS), roots)
        names = _SPELLINGS | {name: self._named(name) + "_rng" * (name in drawing) for name in functions}
        names |= {name: self._named(name) for name in support("functions.stan")}
        code = "\n".join([*publics, *(self._function(function, names) for function in functions.values())])
        helpers = support_for(code.replace(f"{self.prefix}_", ""), support("functions.stan"))
        helpers = [re.sub(r"^(real|int) ", rf"\1 {self.prefix}_", helper, flags=re.MULTILINE) for helper in helpers]
        return "functions {\n" + textwrap.indent("\n".join([code, *helpers]), "  ") + "}\n"

    def _function(self, function: ast.FunctionDef, outer: dict[str, str]) -> str:
        names = outer | self.renamed([*arguments_of(function), *assigned_in(function)], {*_WORDS, *outer.values()})
        expressions = _Expressions(names)

        def block(statements: list[ast.stmt], indent: str, declared: set[str]) -> Iterator[str]:
            for statement in statements:
                if isinstance(statement, ast.While):
                    yield wrapped(f"while ({expressions.visit(statement.test)}) {{", indent)
                    yield from (*block(statement.body, f"{indent}  ", set(declared)), f"{indent}}}\n")
                elif isinstance(statement, ast.Assign):
                    name = expressions.visit(statement.targets[0])
                    kind = "" if name in declared else "int " if _is_test(statement.value) else "real "
                    declared.add(name)
                    yield wrapped(f"{kind}{name} = {expressions.visit(statement.value)};", indent)
                elif isinstance(statement, ast.Return) and statement.value:
                    yield wrapped(f"return {expressions.visit(statement.value)};", indent)

        purpose = self.commented(said) if (said := ast.get_docstring(function)) else ""
        declared = ", ".join(f"real {names[name]}" for name in arguments_of(function))
        head = wrapped(f"real {outer[function.name]}({declared}) {{", "")
        return "".join([purpose, head, *block(statements_of(function), "  ", set()), "}\n"])


class StanProgram(Stan):
    """The functions, and the blocks that fit them to exact and censored outcomes."""

    reserved = frozenset({*Stan.reserved, "N", "time", "event", "N_between", "after", "by"})

    def file(self, publics: list[str], needs: list[str]) -> str:
        if not {"logcdf", "logsf"} < {self.entries.checked.get(name) for name in needs}:
            raise InputError(f"A whole program needs {self.term}, lcdf and lccdf.")
        known, free, priors = [], [], []
        for name, (lo, hi, *_, integer) in zip(self.parameters, self.derivation.domain.ranges.values(), strict=True):
            ends = {side: int(end) if end.is_Integer else float(end) for side, end in (("lower", lo), ("upper", hi))
                    if end.is_finite}  # fmt: skip
            bounds = f"<{', '.join(f'{side}={end}' for side, end in ends.items())}>" if ends else ""
            if integer:
                known.append(f"int{bounds} {name};  // Whole, so Stan cannot sample it.")
                continue
            free.append(f"real{bounds} {name};")
            if len(ends) == 1:
                distance = f"{name} - {ends['lower']}" if "lower" in ends else f"{ends['upper']} - {name}"
                priors.append(f"target += lognormal_lpdf({distance.removesuffix(' - 0')} | 0, 5);")
            else:
                priors.append(f"// {name} is uniform." if ends else f"target += normal_lpdf({name} | 0, 100);")

        def at(suffix: str, x: str) -> str:
            return f"{self._named(suffix)}({x} | {', '.join(self.parameters)})".replace(" | )", " |)")

        data = [
            "int<lower=0> N;",
            f"array[N] {self.outcome} time;",
            "array[N] int<lower=0, upper=2> event;  // 0: X > time. 1: X = time. 2: X <= time.",
            "int<lower=0> N_between;  // Further rows, with after < X <= by.",
            *(f"array[N_between] {self.outcome} {name};" for name in ("after", "by")),
        ]
        likelihood = [
            "for (i in 1:N) {",
            f"  if (event[i] == 0) target += {at('lccdf', 'time[i]')};",
            f"  if (event[i] == 1) target += {at(self.term, 'time[i]')};",
            f"  if (event[i] == 2) target += {at('lcdf', 'time[i]')};",
            "}",
            "for (i in 1:N_between) {",
            f"  target += log_diff_exp({at('lccdf', 'after[i]')}, {at('lccdf', 'by[i]')});",
            "}",
        ]
        blocks = {
            "data": [*data, *known],
            "parameters": free,
            "model": ["// Weak priors. Put your own in their place.", *priors, *likelihood],
        }
        texts = (f"{name} {{\n" + "".join(f"  {line}\n" for line in lines) + "}\n" for name, lines in blocks.items())
        return "\n".join([super().file(publics, needs), *texts])
