"""Syntax tree to SymPy expression, through a fixed list of functions and within limits on size."""

import unicodedata
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from fecund.derive import limits
from fecund.derive.symbolic.functions import Phi
from fecund.runtime.errors import InputError, suggestion
from fecund.runtime.syntax import PlacedError, SyntaxNode, error_at, read_comparisons, read_expression

_BITS = int(limits.DIGITS * 3.33)
_RELATIONS = {"<": sp.Lt, "<=": sp.Le, ">": sp.Gt, ">=": sp.Ge, "==": sp.Eq, "=": sp.Eq, "!=": sp.Ne}
CONSTANTS = {"pi": sp.pi, "oo": sp.oo, "inf": sp.oo}


def _bounded(function: Callable[..., sp.Expr], limit: int, count: tuple[int, ...] = (1,)) -> Callable[..., sp.Expr]:
    """SymPy computes these functions exactly, which takes for ever at a huge number."""

    def checked(*arguments: sp.Expr) -> sp.Expr:
        if len(arguments) not in count:
            raise TypeError
        if any(a.is_number and a.is_finite and abs(a) > limit for a in arguments):
            raise InputError(f"A number above {limit:,} is too large for this function.")
        return function(*arguments)

    return checked


def _hyper(above: Any, below: Any, z: sp.Expr) -> sp.Expr:
    upper, lower = (part if isinstance(part, tuple) else (part,) for part in (above, below))
    if not all(isinstance(part, sp.Expr) for part in (*upper, *lower, z)):
        raise TypeError
    return sp.hyper(upper, lower, z)


def _piecewise(*cases: Any) -> sp.Expr:
    pairs = [case for case in cases if isinstance(case, tuple) and len(case) == 2 and isinstance(case[0], sp.Expr)]
    conditions = [as_condition(condition) for _, condition in pairs]
    if len(pairs) < len(cases) or conditions[-1] != sp.true:
        raise InputError("Write Piecewise((formula, condition), …, (formula, True)), whose last case takes the rest.")
    return sp.Piecewise(*((value, condition) for (value, _), condition in zip(pairs, conditions, strict=True)))


def as_condition(value: Any) -> sp.Basic:
    value = sp.true if value is True or value in (sp.Symbol("True"), sp.Symbol("otherwise")) else value
    if isinstance(value, sp.Symbol) or not isinstance(value, Boolean):
        raise InputError(f"A case's condition is a comparison, such as x < t, or True; not {value}.")
    return value


FUNCTIONS: dict[str, Callable[..., sp.Expr]] = {
    **{f.__name__: _bounded(f, limits.EXPONENT) for f in (sp.exp, sp.sinh, sp.cosh)},
    **{f.__name__: _bounded(f, limits.GAMMA_ARGUMENT) for f in (sp.gamma, sp.loggamma, sp.factorial)},
    **{f.__name__: _bounded(f, limits.GAMMA_ARGUMENT, (2,)) for f in (sp.binomial, sp.beta)},
    **{f.__name__: f for f in (sp.log, sp.erf, sp.erfc, sp.Abs, sp.Min, sp.Max, sp.floor)},
    **{
        f.__name__: f
        for f in (sp.sin, sp.cos, sp.tan, sp.asin, sp.acos, sp.atan, sp.tanh, sp.asinh, sp.acosh, sp.atanh)
    },
    **{f.__name__: f for f in (sp.ceiling, sp.sign, sp.Mod, sp.erfinv, Phi)},
    **{f.__name__: _bounded(f, limits.DIGITS // 4, (2,)) for f in (sp.lowergamma, sp.uppergamma, sp.polygamma)},
    **{f.__name__: _bounded(f, limits.DIGITS // 4, (2,)) for f in (sp.FallingFactorial, sp.RisingFactorial)},
    **{f.__name__: _bounded(f, limits.GAMMA_ARGUMENT, (2,)) for f in (sp.besselk, sp.besseli)},
    "digamma": _bounded(sp.digamma, limits.DIGITS // 4),
    "betainc_regularized": _bounded(sp.betainc_regularized, limits.GAMMA_ARGUMENT, (4,)),
    "hyper": _hyper,
    "Piecewise": _piecewise,
    "zeta": _bounded(sp.zeta, limits.DIGITS // 4, (1, 2)),
    "sqrt": lambda square: sp.sqrt(square),
    "ln": sp.log,
    "abs": sp.Abs,
    "min": sp.Min,
    "max": sp.Max,
}


def symbol_named(name: str) -> sp.Symbol:
    # Python merges look-alike letters in its names (µ and μ), so a model must too.
    return sp.Symbol(unicodedata.normalize("NFKC", name))


def read_formula(text: str) -> sp.Expr:
    return Reader(text, {}, {}).formula(read_expression(text))


def read_condition(text: str) -> list[sp.Basic]:
    """Read conditions such as `0 < p <= 1/2 and b real` as relations, one for each comparison."""
    reader = Reader(text, {}, {})
    return [relation for node in read_comparisons(text) for relation in reader.relations(node)]


class Reader:
    """Gives each node of a tree its meaning, and places any error in the text."""

    def __init__(self, text: str, functions: Mapping[str, Callable[..., Any]], names: Mapping[str, Any]) -> None:
        self.text = text
        self.functions = {**FUNCTIONS, "Eq": sp.Eq, "Ne": sp.Ne, **functions}
        self.names = {**CONSTANTS, **names}

    def formula(self, node: SyntaxNode) -> sp.Expr:
        value = self.value(node)
        if not isinstance(value, sp.Expr):
            raise error_at(self.text, node.position, "Expected a number or a formula here.")
        return value

    def relations(self, node: SyntaxNode) -> list[sp.Basic]:
        sides = [self.formula(child) for child in node.children]
        if not node.signs:
            is_whole = sp.Eq(sp.Mod(sides[0], 1), 0, evaluate=False)
            return [is_whole if node.word == "integer" else sp.Gt(sides[0], -sp.oo, evaluate=False)]
        pairs = zip(node.signs, sides, sides[1:], strict=False)
        return [_RELATIONS[sign](left, right, evaluate=False) for sign, left, right in pairs]

    def value(self, node: SyntaxNode) -> Any:
        try:
            value = getattr(self, f"_{node.kind}")(node)
            if isinstance(value, sp.Expr):
                _check(value)
        except PlacedError:
            raise
        except InputError as error:
            raise error_at(self.text, node.position, str(error)) from None
        return value

    def _number(self, node: SyntaxNode) -> sp.Expr:
        digits, _, exponent = node.word.lower().partition("e")
        if len(digits) > limits.DIGITS or len(exponent) > 6 or abs(int(exponent or 0)) > limits.DIGITS:
            raise InputError(f"A number may have at most {limits.DIGITS:,} digits.")
        return sp.Rational(Fraction(node.word))

    def _name(self, node: SyntaxNode) -> Any:
        return self.names[node.word] if node.word in self.names else symbol_named(node.word)

    def _label(self, node: SyntaxNode) -> str:
        return node.word

    def _tuple(self, node: SyntaxNode) -> tuple[Any, ...]:
        return tuple(self.value(child) for child in node.children)

    def _comparison(self, node: SyntaxNode) -> sp.Basic:
        return sp.And(*(relation.func(*relation.args) for relation in self.relations(node)))

    def _conjunction(self, node: SyntaxNode) -> sp.Basic:
        join = sp.And if node.kind == "conjunction" else sp.Or
        return join(*(as_condition(self.value(child)) for child in node.children))

    _disjunction = _conjunction

    def _keyword(self, node: SyntaxNode) -> None:
        raise InputError(f"'{node.word}=' cannot stand here.")

    def _negative(self, node: SyntaxNode) -> Any:
        return -self.operand(node.children[0])

    def operand(self, node: SyntaxNode) -> Any:
        return self.formula(node)

    def _sum(self, node: SyntaxNode) -> Any:
        signs = ("+", *node.signs)
        terms = [
            -term if sign == "-" else term for sign, term in zip(signs, map(self.operand, node.children), strict=True)
        ]
        return sp.Add(*terms) if all(isinstance(term, sp.Expr) for term in terms) else sum(terms[1:], terms[0])

    def _product(self, node: SyntaxNode) -> Any:
        product = self.operand(node.children[0])
        for sign, child in zip(node.signs, node.children[1:], strict=True):
            factor = self.operand(child)
            product = product * factor if sign == "*" else product / factor
            if isinstance(product, sp.Expr):
                _check_digits(product.as_coeff_Mul()[0])
        return product

    def _power(self, node: SyntaxNode) -> Any:
        base, exponent = map(self.operand, node.children)
        if not (isinstance(base, sp.Expr) and isinstance(exponent, sp.Expr)):
            return base**exponent
        constant = exponent.as_coeff_Add()[0] if exponent.free_symbols else exponent
        if constant.is_finite and abs(constant) > limits.EXPONENT:
            raise InputError(f"An exponent may be at most {limits.EXPONENT:,}.")
        size = max((max(abs(n.p), n.q).bit_length() for n in base.as_coeff_Mul()[0].atoms(sp.Rational)), default=0)
        if constant.is_finite and (size - 1) * abs(constant) > _BITS:
            raise InputError(f"A number may have at most {limits.DIGITS:,} digits.")
        return base**exponent

    def _call(self, node: SyntaxNode) -> Any:
        if node.word not in self.functions:
            hint = suggestion(node.word, self.functions) or " For a product, write *."
            raise InputError(f"Unknown name '{node.word}'.{hint}")
        function = self.functions[node.word]
        is_plain = function is FUNCTIONS.get(node.word) and function not in (_hyper, _piecewise)
        return self.applied(node.word, [(self.operand if is_plain else self.value)(child) for child in node.children])

    def applied(self, word: str, arguments: list[Any]) -> Any:
        return called(word, self.functions[word], arguments)


def called(word: str, function: Callable[..., Any], arguments: Sequence[Any]) -> Any:
    try:
        if not arguments and function is FUNCTIONS.get(word):
            raise TypeError
        return function(*arguments)
    except InputError:
        raise
    except (TypeError, ValueError, ZeroDivisionError):
        raise InputError(f"{word} cannot take these {len(arguments)} arguments.") from None


def _check_digits(number: sp.Expr) -> None:
    if number.is_Rational and max(abs(number.p), number.q).bit_length() > _BITS:
        raise InputError(f"A number may have at most {limits.DIGITS:,} digits.")


def _check(value: sp.Expr) -> None:
    if value.has(sp.zoo, sp.nan, sp.AccumBounds):
        raise InputError("This has no value: it divides by zero or is undefined.")
    for factor in sp.Mul.make_args(value):
        _check_digits(factor)
        if factor.is_Pow and factor.exp.is_Rational and abs(factor.exp) > limits.EXPONENT:
            raise InputError(f"An exponent may be at most {limits.EXPONENT:,}.")
