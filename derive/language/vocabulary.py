"""The distributions and operations of the language, as Python functions. Model text calls these same functions."""

import keyword
from collections.abc import Callable
from inspect import Parameter, Signature
from typing import Any

import sympy as sp

from fecund.derive.language.formulas import symbol_named
from fecund.derive.language.model import Model, as_formula, as_term
from fecund.derive.laws.families import Family
from fecund.derive.laws.standard import FAMILIES
from fecund.derive.symbolic.timelimit import exclusive
from fecund.runtime.errors import InputError, suggestion

VOCABULARY: dict[str, Callable[..., Model]] = {}


def _word(function: Callable[..., Model]) -> Callable[..., Model]:
    VOCABULARY[function.__name__] = locked = exclusive(function)
    return locked


def symbols(names: str) -> Any:
    """One symbol, or a tuple of them, from names separated by spaces or commas."""
    found = tuple(as_formula(sp.Symbol(name)) for name in names.replace(",", " ").split())
    return found[0] if len(found) == 1 else found


def _as_law(value: Any, role: str) -> Model:
    if not isinstance(value, Model):
        raise InputError(f"{role} must be a law, such as Geometric(p) or Constant(2), not {value}.")
    return value


def constructor(family: Family) -> Callable[..., Model]:
    """Add `family` to the language, and return the function that writes it."""
    spellings = {slot.name: slot.name for slot in family.slots}
    for name in filter(keyword.iskeyword, spellings):
        while spellings[name] in spellings:
            spellings[name] += "_"
    signature = Signature([Parameter(name, Parameter.POSITIONAL_OR_KEYWORD) for name in spellings.values()])

    def write(*arguments: Any, **keywords: Any) -> Model:
        named = {spellings.get(symbol_named(name).name, name): value for name, value in keywords.items()}
        try:
            if len(named) < len(keywords):
                raise TypeError("an argument is given twice")
            bound = signature.bind(*arguments, **named)
        except TypeError as error:
            raise InputError(f"{family.name}{signature}: {error}.") from None
        return Model(family.name, tuple(map(as_formula, bound.args)))

    write.__name__ = write.__qualname__ = family.name
    write.__doc__ = f"{family.name}{signature}: " + "; ".join(f"{s} is {slot.noun}" for s, slot in family.slots.items())
    write.__dict__["__signature__"] = signature
    FAMILIES[family.name] = family
    return _word(write)


Bernoulli = constructor(FAMILIES["Bernoulli"])
Binomial = constructor(FAMILIES["Binomial"])
Poisson = constructor(FAMILIES["Poisson"])
NegativeBinomial = constructor(FAMILIES["NegativeBinomial"])
Exponential = constructor(FAMILIES["Exponential"])
Gamma = constructor(FAMILIES["Gamma"])
Weibull = constructor(FAMILIES["Weibull"])
Wald = constructor(FAMILIES["Wald"])
Normal = constructor(FAMILIES["Normal"])
LogNormal = constructor(FAMILIES["LogNormal"])
Uniform = constructor(FAMILIES["Uniform"])
Triangular = constructor(FAMILIES["Triangular"])
Beta = constructor(FAMILIES["Beta"])
Kumaraswamy = constructor(FAMILIES["Kumaraswamy"])
GeneralizedBeta = constructor(FAMILIES["GeneralizedBeta"])


@_word
def Geometric(p: Any) -> Model:
    """The number of trials up to the first success: 1, 2, …"""
    return Model("Geometric", (as_formula(p),))


@_word
def Constant(c: Any) -> Model:
    """All mass at `c`."""
    return Model("Constant", (as_formula(c),))


@_word
def Never() -> Model:
    """All mass at infinity, for sterility and cure models."""
    return Model("Never", ())


@_word
def Unspecified(label: str) -> Model:
    """Any non-negative law. Its PGF is G_label, its MGF M_label and its raw moments m_label."""
    if not (isinstance(label, str) and label.isascii() and label.isalnum()):
        raise InputError('Unspecified takes a label of letters and digits in quotes, as in Unspecified("L").')
    return Model("Unspecified", (label,))


@_word
def mix(model: Model, /, **laws: Any) -> Model:
    """`model`, with each named parameter drawn once from its law and shared by every part that uses it."""
    model = _as_law(model, "The first argument of mix")
    if not laws:
        raise InputError("mix needs a parameter and its law, as in mix(Geometric(p), p=Beta(a, b)).")
    priors = {name: law if isinstance(law, Model) else Constant(law) for name, law in laws.items()}
    known = {parameter.name for part in (model, *priors.values()) for parameter in part.parameters}
    pending = {
        symbol_named(name.rstrip("_") if keyword.iskeyword(name.rstrip("_")) and name not in known else name): law
        for name, law in priors.items()
    }
    if len(pending) < len(laws):
        raise InputError(f"mix is given a parameter twice, among {', '.join(laws)}.")
    while pending:
        # A parameter that another's law uses is drawn further out.
        unused = (v for v in pending if not any(v in law.parameters for other, law in pending.items() if other != v))
        variable = next(unused, None)
        if variable is None:
            raise InputError(f"The laws of {' and '.join(map(str, pending))} depend on each other in a circle.")
        if variable not in model.parameters:
            names = [parameter.name for parameter in model.parameters]
            hint = suggestion(variable.name, names) or f" Its parameters are: {', '.join(names) or 'none'}."
            raise InputError(f"Cannot mix over {variable}: it is not a parameter of {model}.{hint}")
        model = Model("mix", (model, variable, pending.pop(variable)))
    return model


@_word
def mixture(*components: tuple[Any, Model]) -> Model:
    """A finite mixture of (weight, law) pairs, whose weights sum to one."""
    if not components or not all(isinstance(pair, tuple | list) and len(pair) == 2 for pair in components):
        raise InputError("mixture takes (weight, law) pairs, as in mixture((w, Poisson(a)), (1 - w, Poisson(b))).")
    parts = ((as_formula(weight), _as_law(law, "A mixture's component")) for weight, law in components)
    return Model("mixture", tuple(item for pair in parts for item in pair))


@_word
def compound(count: Any, summand: Model) -> Model:
    """The sum of `count` independent draws of `summand`. The count is a law or a whole number."""
    return Model("compound", (as_term(count), _as_law(summand, "The summand of compound")))


@_word
def truncate(model: Model, lo: Any, hi: Any) -> Model:
    """`model`, given that its value is above `lo` and at most `hi`."""
    return Model("truncate", (_as_law(model, "The first argument of truncate"), as_formula(lo), as_formula(hi)))


@_word
def equilibrium(model: Model) -> Model:
    """The backward recurrence time, with density (or, for a law on the whole numbers, mass) sf(x)/mean."""
    return Model("equilibrium", (_as_law(model, "The argument of equilibrium"),))


@_word
def from_density(f: Any, lo: Any, hi: Any) -> Model:
    """The law whose density from `lo` to `hi` is `f`, a formula in x."""
    return Model("from_density", (as_formula(f), as_formula(lo), as_formula(hi)))


@_word
def from_pmf(f: Any, lo: Any, hi: Any) -> Model:
    """The law whose mass at each whole number from `lo` to `hi` is `f`, a formula in x."""
    return Model("from_pmf", (as_formula(f), as_formula(lo), as_formula(hi)))


@_word
def from_hazard(h: Any) -> Model:
    """The wait from zero whose hazard is `h`, a formula in x, or zero where that is negative."""
    return Model("from_hazard", (as_formula(h),))


@_word
def from_pgf(g: Any) -> Model:
    """The law on 0, 1, … whose probability generating function is `g`, a formula in s."""
    return Model("from_pgf", (as_formula(g),))


@_word
def birth_interval(amenorrhoea: Any, wait: Model, pause: Any, theta: Any = "theta") -> Model:
    """Months between live births: amenorrhoea, a wait, a wait and a pause for each lost pregnancy, and gestation.

    `theta` is the chance that a pregnancy ends in a live birth. For a first birth, `amenorrhoea` is 0.
    """
    wait = _as_law(wait, "The wait of birth_interval")
    return Model("sum", (as_term(amenorrhoea), wait, compound(Geometric(theta) - 1, wait + pause), as_formula(9)))
