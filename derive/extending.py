"""How users add a distribution or a rule from their own code."""

from collections.abc import Callable, Mapping
from functools import partial
from inspect import unwrap
from typing import Any

import sympy as sp

from fecund.derive.language import checks
from fecund.derive.language.catalogue import CATALOGUE
from fecund.derive.language.formulas import CONSTANTS
from fecund.derive.language.slots import (
    CHANCE,
    COUNT,
    NONNEGATIVE,
    OPEN_PROBABILITY,
    POSITIVE,
    PROBABILITY,
    REAL,
    facts_of,
)
from fecund.derive.language.tree import as_formula
from fecund.derive.language.vocabulary import OWN_WORDS, RESERVED, VOCABULARY
from fecund.derive.laws.families import Family
from fecund.derive.model import Model, public
from fecund.derive.operations.distributions.named import DISTRIBUTIONS, word_for
from fecund.derive.operations.formulas.densities import Defined, DefinedPmf
from fecund.derive.operations.operation import OPERATIONS, OWN_OPERATIONS
from fecund.derive.symbolic.algebra.facts import Facts
from fecund.derive.symbolic.calculus.definite import INTEGRAL_TABLES, SUM_TABLES
from fecund.derive.symbolic.display import in_sympy, working
from fecund.derive.symbolic.nodes import Int, Sigma, X, fresh, is_costly, is_private, put, sorted_symbols, stem_of
from fecund.derive.symbolic.printing import plain_text
from fecund.derive.symbolic.steps import note
from fecund.derive.symbolic.timelimit import exclusive
from fecund.runtime.errors import InputError, suggestion

_SLOTS = {
    "real": REAL,
    "positive": POSITIVE,
    "nonnegative": NONNEGATIVE,
    "probability": PROBABILITY,
    "positive probability": CHANCE,
    "open probability": OPEN_PROBABILITY,
    "count": COUNT,
}


_DECLARATIONS: dict[str, str] = {}


def extensions() -> list[str] | None:
    """What users have added, as the cache's key needs it; None if any of it is code, which no key can stand for."""
    own = (*INTEGRAL_TABLES, *SUM_TABLES, *OPERATIONS.values(), *VOCABULARY.values())
    homes = {getattr(unwrap(each), "func", each).__module__ for each in own}
    if __name__ in homes or not all(home.startswith("fecund.derive") for home in homes):
        return None
    # A model that was written before a built-in's name was taken has the same text as one written after.
    return None if OWN_WORDS.keys() & VOCABULARY.keys() else [_DECLARATIONS[name] for name in sorted(OWN_WORDS)]


@exclusive
def define_distribution(
    name: str,
    parameters: Mapping[str, str],
    *,
    support: tuple[Any, Any],
    pdf: Any = None,
    pmf: Any = None,
    cdf: Any = None,
    sf: Any = None,
) -> Callable[..., Model]:
    """Add a distribution to the language, in text and in Python. All that is not given is derived.

    Args:
        name: It may be a built-in distribution's, which it then replaces in text.
        parameters: Maps each name to "real", "positive", "nonnegative", "probability", "positive probability", "open
            probability" or "count". In Python, a name such as `lambda` gains a trailing underscore.
        support: Its two ends.
        pdf: The density, a formula in x. Give this or `pmf`.
        pmf: The masses on the whole numbers.
        cdf: A closed form, which is checked against the density.
        sf: Likewise.

    Returns:
        The function that writes the distribution.

    Raises:
        InputError: The name is taken, the total is not one, or the formulas disagree.

    Example:
        >>> Power = define_distribution("Power", {"a": "positive"}, support=(0, 1), pdf="a*x^(a - 1)")
        >>> parse("mix(Geometric(p), p=Power(a))").derive()["mean"]
        a/(a - 1)   [if a > 1]
    """
    if name in {*CATALOGUE, *RESERVED, "sum", "scale", "product", "function"} - {*DISTRIBUTIONS} or not (
        name.isidentifier() and name[0] != "_"
    ):
        raise InputError(f"{name!r} cannot name a new distribution: it is taken, or is not a name.")
    if (pdf is None) == (pmf is None):
        raise InputError(f"{name} needs either a pdf or a pmf.")
    for kind in set(parameters.values()) - set(_SLOTS):
        raise InputError(f"Unknown kind of parameter '{kind}'.{suggestion(kind, _SLOTS)}")
    for parameter in parameters:
        if not isinstance(parameter, str) or parameter in CONSTANTS:
            raise InputError(f"{parameter!r} cannot name a parameter: it is a constant, or is not text.")
    slots = {as_formula(sp.Symbol(parameter.strip())): _SLOTS[kind] for parameter, kind in parameters.items()}
    if len(slots) < len(parameters):
        raise InputError(f"{name} lists a parameter twice: letters that look alike are one name.")
    lo, hi = (working(as_formula(end)) for end in support)
    density, below, above = (
        None if f is None else working(as_formula(f)) for f in (pmf if pdf is None else pdf, cdf, sf)
    )
    used = sp.Tuple(lo, hi, *(formula for formula in (density, below, above) if formula is not None)).free_symbols
    if unknown := (used - set(slots) - {X}) | (set(slots) & {X}):
        raise InputError(
            f"{name} must list its parameters, and only those: see {', '.join(sorted(map(str, unknown)))}."
        )
    facts = facts_of(slots)
    whole = pdf is None
    checks.is_distribution(density, lo, hi, facts, whole, name)
    inside, u = facts.introducing(X, lo, hi, whole=whole), fresh("u")
    accumulated = (Sigma if whole else Int)(put(density, X, u), u, lo, X)
    for label, stated, expected in (("cdf", below, accumulated), ("sf", above, 1 - accumulated)):
        if stated is not None:
            checks.are_equal(stated, expected, inside, f"The {label} of {name} does not match its density")
    family = Family(name, slots, (lo, hi), density, whole, cdf=below, sf=above)
    OWN_OPERATIONS[name] = partial(DefinedPmf if whole else Defined, family)
    _DECLARATIONS[name] = sp.srepr([name, list(parameters.items()), whole, lo, hi, density, below, above])
    OWN_WORDS[name] = exclusive(word_for(name, slots))
    return public(OWN_WORDS[name])


def define_rule(
    name: str, rule: Callable[[sp.Expr, sp.Symbol, sp.Expr, sp.Expr], Any], *, discrete: bool = False
) -> None:
    """Add an entry to the table of integrals or of sums, which every operation draws on.

    Args:
        name: What worked derivations call it.
        rule: Takes the integrand, its variable and the two ends as SymPy expressions, and returns the closed form or
            None. It is tried before the built-in entries.
        discrete: Whether it is for sums.

    Returns:
        Nothing. The rule stays for the rest of the process.

    Raises:
        InputError: Later, in a derivation, if a result of the rule fails its numerical check.

    Example:
        >>> define_rule("constant", lambda f, u, lo, hi: None if f.has(u) else f * (hi - lo))
        >>> from_density("1/c", 0, "c").derive()["cdf"]
        x/c
    """

    def entry(body: sp.Expr, variable: sp.Symbol, lo: sp.Expr, hi: sp.Expr, facts: Facts) -> sp.Expr | None:
        if is_costly(body):
            return None
        private = [symbol for symbol in sorted_symbols(sp.Tuple(body, variable, lo, hi)) if is_private(symbol)]
        plain = {symbol: sp.Symbol(f"{stem_of(symbol)}__{index}") for index, symbol in enumerate(private)}
        found = rule(*(in_sympy(part.xreplace(plain), facts) for part in (body, variable, lo, hi)))
        if found is None:
            return None
        value = working(as_formula(found)).xreplace({shown: symbol for symbol, shown in plain.items()})
        exact = (Sigma if discrete else Int)(body, variable, lo, hi)
        checks.are_equal(value, exact, facts, f"The rule '{name}' is wrong for {plain_text(exact)}")
        note(name)
        return value

    (SUM_TABLES if discrete else INTEGRAL_TABLES).insert(0, entry)
