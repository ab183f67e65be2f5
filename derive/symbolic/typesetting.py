"""Text and LaTeX for people. Neither is meant to be read back by a program."""

from collections.abc import Callable
from typing import Any

import sympy as sp

from fecund.derive.symbolic.nodes import Named
from fecund.derive.symbolic.printing import LatexOfFormula, TextOfFormula, latex_of, text_of
from fecund.derive.symbolic.textbook import regrouped

# In these, {of} is the variable as a subscript, which the model's own variable goes without.
_NOTATION = {
    "mass": ("P({name} = {at}{given})", r"P({name} = {at}{given})"),
    "ratio": ("P({name} = x + 1)/P({name} = x)", r"\frac{{P({name} = x + 1)}}{{P({name} = x)}}"),
    "never": ("P({name} = oo{given})", r"P({name} = \infty{given})"),
    **{
        kind: (f"{letter}{{of}}({{at}}{{given}})",) * 2
        for kind, letter in (
            *(("density", "f"), ("cdf", "F"), ("sf", "S")),
            *(("pgf", "G"), ("mgf", "M"), ("cgf", "K")),
            *(("hazard", "h"), ("mrl", "e"), ("quantile", "Q")),
        )
    },
    "E": ("E({at}{given})", r"\operatorname{{E}}({at}{given})"),
    "var": ("Var({name}{given})", r"\operatorname{{Var}}({name}{given})"),
    "cumulant": ("κ{at}({name}{given})", r"\kappa_{{{at}}}({name}{given})"),
    "family": ("{name}({at})", r"\operatorname{{{name}}}({at})"),
    "onwards": ("{name} = {at}, ...", r"{name} = {at}, \ldots"),
    "terms": ("{name}_1 + ... + {name}_{at}", r"{name}_{{1}} + \dots + {name}_{{{at}}}"),
    "entropy": ("H({name})", "H({name})"),
    "information": ("I({at})", "I({at})"),
    "coefficient": ("[{name}] {at}", r"\left[{name}\right] {at}"),
    "inverse": ("L^-1{{{at}}}({name})", r"\mathcal{{L}}^{{-1}}\left\{{{at}\right\}}({name})"),
}


def _is_whole_test(condition: sp.Basic) -> bool:
    return isinstance(condition, sp.Eq | sp.Ne) and isinstance(condition.lhs, sp.Mod) and condition.lhs.args[1] == 1


class _ForPeople:
    """What the two printers share. `words` sets text within mathematics."""

    _print: Callable[..., str]
    is_latex = False

    def words(self, text: str) -> str:
        return rf"\text{{{text}}}" if self.is_latex else text

    def _joined(self, condition: sp.Basic, word: str) -> str:
        parts = list(sp.ordered(condition.args))
        lower = next((p for p in parts if isinstance(p, sp.Gt | sp.Ge)), None)
        upper = next(
            (p for p in parts if isinstance(p, sp.Lt | sp.Le) and lower is not None and p.lhs == lower.lhs), None
        )
        texts = [f"({self._print(p)})" if isinstance(p, sp.And | sp.Or) else self._print(p) for p in parts]
        if word == "and" and lower is not None and upper is not None:
            start = self._print(lower.reversed).removesuffix(self._print(lower.lhs))
            texts = [
                start + self._print(upper),
                *(t for p, t in zip(parts, texts, strict=True) if p not in (lower, upper)),
            ]
        return self.words(f" {word} ").join(texts)

    def _print_And(self, condition: sp.And) -> str:
        return self._joined(condition, "and")

    def _print_Or(self, condition: sp.Or) -> str:
        return self._joined(condition, "or")

    def _print_Relational(self, relation: sp.Rel) -> str:
        if _is_whole_test(relation):
            return self._print(relation.lhs.args[0]) + self.words(
                " is whole" if isinstance(relation, sp.Eq) else " is not whole"
            )
        signs = {"==": "=", **({"!=": r"\neq", "<=": r"\leq", ">=": r"\geq"} if self.is_latex else {})}
        return f"{self._print(relation.lhs)} {signs.get(relation.rel_op, relation.rel_op)} {self._print(relation.rhs)}"

    def _print_Named(self, named: Named, exp: str | None = None) -> str:
        kind, (variable, argument, given) = named.kind, named.args[1:4]
        if kind == "value":
            text = self._print(named.value)
            is_loose = named.value.is_Add or exp is not None or named.value.could_extract_minus_sign()
            if (is_loose or not self.is_latex) and not named.value.is_Atom:
                text = rf"\left({text}\right)" if self.is_latex else f"({text})"
            return text if exp is None else f"{{{text}}}^{{{exp}}}"
        name, at = (
            self._print(variable),
            ", ".join(map(self._print, argument if isinstance(argument, sp.Tuple) else [argument])),
        )
        name = variable.name.replace("_", r"\_") if kind == "family" and self.is_latex else name
        name = f"{{{name}}}" if kind == "terms" and self.is_latex else name
        is_own = named.args[5] == sp.true
        condition = (r" \mid " if self.is_latex else " | ") + ", ".join(map(self._print, given)) if given else ""
        unknown = (f"{kind}({{name}})", rf"\operatorname{{{{{kind}}}}}({{name}})".replace("_", r"\,"))
        subscript = "" if is_own else f"_{{{name}}}" if self.is_latex else f"_{name}"
        text = _NOTATION.get(kind, unknown)[self.is_latex].format(name=name, at=at, given=condition, of=subscript)
        return text if exp is None else f"{text}^{{{exp}}}"


class _Text(_ForPeople, TextOfFormula):
    def _print_Function(self, expr: sp.Function) -> str:
        name = {"beta": "B", "Phi": "Φ", "NormalDensity": "φ"}.get(own := type(expr).__name__, own)
        return f"{name}({self.stringify(expr.args, ', ')})"

    def _print_Piecewise(self, expr: sp.Piecewise) -> str:
        return (
            "{" + "; ".join(f"{self._print(value)} {_case_words(self._print, test)}" for value, test in expr.args) + "}"
        )


def _case_words(write: Callable[[Any], str], test: sp.Basic) -> str:
    return "otherwise" if test == sp.true else f"if {write(test)}"


class _Latex(_ForPeople, LatexOfFormula):
    is_latex = True

    def _call(self, name: str, *arguments: sp.Basic, exp: str | None = None) -> str:
        inside = ", ".join(map(self._print, arguments))
        inside = rf"\left({inside}\right)" if r"\frac" in inside or r"\left" in inside else f"({inside})"
        return f"{name}{inside}" if exp is None else f"{name}{inside}^{{{exp}}}"

    def _print_Function(self, expr: sp.Function, exp: str | None = None) -> str:
        if type(expr).__name__ == "argmax":
            return rf"\operatorname*{{arg\,max}}_{{x}}\, {self.parenthesize(expr.args[0].expr, 50, strict=True)}"
        names = {"Phi": r"\Phi", "NormalDensity": r"\varphi", "loggamma": r"\log\Gamma"}
        name = names.get(type(expr).__name__)
        return str(super()._print_Function(expr, exp)) if name is None else self._call(name, *expr.args, exp=exp)

    def _print_beta(self, expr: sp.beta, exp: str | None = None) -> str:
        return self._call("B", *expr.args, exp=exp)

    def _print_gamma(self, expr: sp.gamma, exp: str | None = None) -> str:
        return self._call(r"\Gamma", *expr.args, exp=exp)

    def _print_polygamma(self, expr: sp.polygamma, exp: str | None = None) -> str:
        order, z = expr.args
        return self._call(r"\psi" + ("'" * order if order in (0, 1, 2) else f"^{{({self._print(order)})}}"), z, exp=exp)

    def _print_hyper(self, expr: sp.hyper, exp: str | None = None) -> str:
        rows = "; ".join(", ".join(map(self._print, row)) for row in (expr.ap, expr.bq, [expr.argument]))
        return rf"{{}}_{len(expr.ap)}F_{len(expr.bq)}\left({rows}\right)" + f"^{{{exp}}}" * bool(exp)

    def _print_betainc_regularized(self, expr: sp.Function, exp: str | None = None) -> str:
        a, b, lo, hi = expr.args
        return self._call(f"I_{{{', '.join(map(self._print, [lo, hi][lo == 0 :]))}}}", a, b, exp=exp)

    def _print_ExpBase(self, expr: sp.exp, exp: str | None = None) -> str:
        inner = self._print(expr.exp)
        return self._call(r"\exp", expr.exp, exp=exp) if r"\frac" in inner or "e^" in inner or exp else f"e^{{{inner}}}"

    _print_exp = _print_ExpBase

    def _print_Piecewise(self, expr: sp.Piecewise) -> str:
        rows = (
            rf"\displaystyle {self._print(value)} & "
            + (r"\text{otherwise}" if test == sp.true else rf"\text{{if }} {self._print(test)}")
            for value, test in expr.args
        )
        return r"\begin{cases} " + r" \\[2ex] ".join(rows) + r" \end{cases}"

    def _print_Integral(self, expr: sp.Integral) -> str:
        signs = "".join(rf"\int_{{{self._print(lo)}}}^{{{self._print(hi)}}} " for _, lo, hi in expr.limits[::-1])
        steps = "".join(rf"\, d{self._print(variable)}" for variable, *_ in expr.limits)
        return signs + self._factor(expr.function) + steps

    def _factor(self, factor: sp.Expr) -> str:
        text = self._print(factor)
        return (
            rf"\left({text}\right)" if factor.is_Add or (factor.is_Mul and factor.could_extract_minus_sign()) else text
        )

    def _product(self, factors: list[sp.Expr]) -> str:
        if len(factors) == 1:
            return self._print(factors[0])
        text = ""
        for index, factor in enumerate(factors):
            own = self._factor(factor)
            is_open = isinstance(factor, sp.Integral | sp.Sum | sp.Derivative) and index < len(factors) - 1
            is_apart = own[0].isdigit() or (isinstance(factor, Named) and factor.kind == "value")
            gap = r" \cdot " if is_apart else r"\, " if isinstance(factor, sp.Function) else " "
            text += (gap if text else "") + (rf"\left({own}\right)" if is_open else own)
        return text or "1"

    def _print_Mul(self, expr: sp.Mul) -> str:
        number, factors = expr.as_coeff_mul()
        number, factors = (number, factors) if number.is_Rational else (sp.S.One, expr.args)
        number, factors = _under_one_root(number, factors)
        has_named_divisor = any(factor.is_Pow and factor.exp.is_negative and factor.has(Named) for factor in factors)
        above, below = ([sp.S(part)] * (part != 1) for part in (abs(number.p), number.q))
        after: list[sp.Expr] = []
        for factor in sorted(factors, key=_place):
            base, exponent = factor.as_base_exp()
            is_divisor = factor.is_Pow and all(t.could_extract_minus_sign() for t in sp.Add.make_args(exponent))
            if is_divisor:
                below.append(base if exponent == -1 else sp.Pow(base, -exponent, evaluate=False))
            else:
                (after if _is_tall(factor) and not has_named_divisor else above).append(factor)
        head = rf"\frac{{{self._product(above)}}}{{{self._product(below)}}}" if below else ""
        tail = self._product([sp.Symbol("\0"), *after] if below else above + after).replace("\0", "")
        if not below and len(above + after) == 1:
            tail = self._factor((above + after)[0])
        return "- " * bool(number < 0) + head + (tail if after or not below else "")


def _is_tall(factor: sp.Expr) -> bool:
    """Whether it stands after a fraction, and not above its line."""
    if isinstance(factor, Named):
        return factor.kind == "value"
    base = factor.base if factor.is_Pow and not factor.exp.is_Rational else factor
    has_fraction = any(p.exp.is_negative for p in base.atoms(sp.Pow)) or any(
        not n.is_Integer for n in base.atoms(sp.Rational)
    )
    return factor.has(sp.Integral, sp.Sum, sp.Piecewise, sp.binomial, sp.Derivative) or (
        has_fraction and not factor.is_number and not (factor.is_Pow and factor.exp.is_Rational)
    )


def _place(factor: sp.Expr) -> tuple[Any, ...]:
    """Numbers, binomial coefficients, letters, sums, exponentials, other functions, and last the integrals."""
    base = factor.base if factor.is_Pow else factor
    if isinstance(base, Named):
        return 6, int(base.args[6])
    kinds = (
        base.is_number and base != sp.E,
        isinstance(base, sp.binomial),
        base.is_Symbol,
        base.is_Add or base.is_Mul,
        isinstance(base, sp.exp),
    )
    rank = 7 if base.has(sp.Integral, sp.Sum) else next((i for i, is_so in enumerate(kinds) if is_so), 5)
    constant, rest = base.as_coeff_Add()
    return rank, sp.default_sort_key(rest), abs(constant)


def _under_one_root(number: sp.Rational, factors: tuple[sp.Expr, ...]) -> tuple[sp.Rational, tuple[sp.Expr, ...]]:
    """A product with its square roots joined: one over the root of 2 pi, where SymPy has a root of 2 above."""
    roots, others = sp.sift(factors, lambda factor: bool(factor.is_Pow and abs(factor.exp) == sp.S.Half), binary=True)
    if len(roots) < 2:
        return number, factors
    square = sp.Mul(*(root.base ** (2 * root.exp) for root in roots))
    if square.as_coeff_Mul()[0] == 2 and number.q % 2 == 0:
        number, square = 2 * number, square / 4
    side = -1 if sp.numer(square) == 1 else 1
    return number, (*others, sp.Pow(square**side, side * sp.S.Half, evaluate=False))


def paper_text(expr: sp.Basic) -> str:
    return text_of(regrouped(expr), _Text)


def paper_lines(expr: sp.Basic) -> list[str]:
    """The same, with a line for each case and for each row of a matrix."""
    if isinstance(expr, sp.Piecewise):
        return [f"{paper_text(value)}   {_case_words(paper_text, test)}" for value, test in expr.args]
    if isinstance(expr, sp.MatrixBase):
        return [f"[{', '.join(map(paper_text, row))}]" for row in expr.tolist()]
    return [paper_text(expr)]


def paper_latex(expr: sp.Basic) -> str:
    return latex_of(regrouped(expr), _Latex)


def latex_words(text: str) -> str:
    """Text that TeX sets as it stands."""
    special = {c: f"\\{c}" for c in "_&%#${}"} | {"^": r"\^{}", "~": r"\~{}", "\\": r"\textbackslash{}"}
    special |= {c: f"${latex_of(sp.Symbol(c))}$" if c.isalpha() else "?" for c in text if not c.isascii()}
    return text.translate(str.maketrans(special | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"}))
