"""A formula as text that SymPy reads back, and as LaTeX."""

import re
import unicodedata

import sympy as sp
from sympy.printing.latex import LatexPrinter, greek_letters_set
from sympy.printing.str import StrPrinter

from fecund.derive.symbolic import nodes
from fecund.derive.symbolic.algebra.facts import Facts
from fecund.derive.symbolic.display import FLOAT_DIGITS, in_sympy

_MOST_PRINTED_BITS = 4000
_GREEK = {
    unicodedata.lookup(f"GREEK {case} LETTER {name.replace('lambda', 'lamda')}"): name
    if case == "SMALL"
    else name.title()
    for name in greek_letters_set - {"omicron"}
    for case in ("SMALL", "CAPITAL")
    if case == "SMALL" or f" {name} " in " gamma delta theta lambda xi pi sigma upsilon phi psi omega "
}


def _settings(expr: sp.Basic) -> dict[str, str]:
    """SymPy orders terms by the values of their numbers, and would compute an integral or sum to do so."""
    has_slow_number = nodes.contains(expr, sp.Integral, sp.Sum) and any(
        t.is_number for t in expr.atoms(sp.Integral, sp.Sum)
    )
    return {"order": "none"} if has_slow_number else {}


def _printable(expr: sp.Basic) -> sp.Basic:
    """`expr` with a float for each number that has too many digits for Python to print."""
    huge = (n for n in expr.atoms(sp.Rational) if max(abs(n.p), n.q).bit_length() > _MOST_PRINTED_BITS)
    return expr.xreplace({number: number.evalf(FLOAT_DIGITS) for number in huge})


def leading_positive(total: sp.Add) -> list[sp.Expr]:
    """The terms of a sum in SymPy's order, but starting with one that has no minus sign: x - m, not -m + x."""
    terms: list[sp.Expr] = list(total.args) if _settings(total) else total.as_ordered_terms()
    first = next((term for term in terms if not term.as_coeff_Mul()[0].is_negative), terms[0])
    return [first, *(term for term in terms if term != first)]


class LatexOfFormula(LatexPrinter):
    def _as_ordered_terms(self, expr: sp.Add, order: str | None = None) -> list[sp.Expr]:
        return leading_positive(expr)


class TextOfFormula(StrPrinter):
    """A parameter may be called E or I, so those letters never stand for constants beside one."""

    has_symbol_i = False

    def _as_ordered_terms(self, expr: sp.Add, order: str | None = None) -> list[sp.Expr]:
        return leading_positive(expr)

    def _print_Pow(self, expr: sp.Pow, rational: bool = False) -> str:
        if expr.exp.is_Integer and expr.exp < -1:
            return f"1/{self._print(sp.Pow(expr.base, -expr.exp, evaluate=False))}"
        return str(super()._print_Pow(expr, rational))

    def _print_MatrixBase(self, matrix: sp.MatrixBase) -> str:
        return f"Matrix({self._print(matrix.tolist())})"

    def _print_Exp1(self, _: sp.Expr) -> str:
        return "exp(1)"

    def _print_ImaginaryUnit(self, _: sp.Expr) -> str:
        return "sqrt(-1)" if self.has_symbol_i else "I"


def text_of(expr: sp.Basic, kind: type[TextOfFormula] = TextOfFormula) -> str:
    """Text that SymPy reads back, for an expression in SymPy's own classes."""
    printer = kind(_settings(expr))
    printer.has_symbol_i = sp.Symbol("I") in expr.free_symbols
    return str(printer.doprint(_printable(expr)))


def plain_text(expr: sp.Basic) -> str:
    """Text for a formula in working form."""
    return text_of(in_sympy(sp.S(expr), Facts()))


def latex_of(expr: sp.Basic, kind: type[LatexOfFormula] = LatexOfFormula) -> str:
    symbols = expr.atoms(sp.Symbol)
    spells_lambda = any(symbol.name.startswith(("lambda", "λ")) for symbol in symbols)
    names = {symbol: _latex_name(symbol.name, spells_lambda) for symbol in symbols}
    return str(kind({"symbol_names": names, **_settings(expr)}).doprint(_printable(expr)))


def _spelt(letter: str) -> str:
    base = unicodedata.normalize("NFKD", letter)[0]
    return f"\\hat{{{base}}}" if base.isascii() else f"u{ord(letter):04x}"


def _latex_name(name: str, spells_lambda: bool) -> str:
    match = re.fullmatch(r"([^\d_]+)(\d*)", name)
    stem, index = match.groups() if match else (name, "")
    stem = "lambda" if stem == "lam" and not spells_lambda else stem
    stem = str(_GREEK.get(stem, stem))
    if stem in (*_GREEK.values(), "varphi"):
        stem = f"\\{stem}"
    elif len(stem) > 1 or not stem.isascii():
        # pdflatex stops at a letter that it has no glyph for.
        letters = (rf"\{_GREEK[c]} " if c in _GREEK else c if c.isascii() else _spelt(c) for c in stem)
        stem = "\\mathit{" + "".join(letters).replace("_", r"\_") + "}"
    return f"{stem}_{{{index}}}" if index else stem
