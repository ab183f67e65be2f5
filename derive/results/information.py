"""The information matrix, and what must be said of it."""

from functools import partial

import numpy as np
import sympy as sp

from fecund.derive.language.domains import ParameterSpace
from fecund.derive.language.tree import Tree
from fecund.derive.laws.information import information, moving_breaks
from fecund.derive.laws.law import Law
from fecund.derive.laws.probabilities import Probability, Underivable
from fecund.derive.operations.operation import operation_of
from fecund.derive.reference.numeric import OutOfReach
from fecund.derive.results.candidates import nesting
from fecund.derive.results.identification import Exact, unidentified
from fecund.derive.results.quantities import Working, probability_named
from fecund.derive.symbolic.algebra.cases import kinks
from fecund.derive.symbolic.algebra.conditions import assuming, generic
from fecund.derive.symbolic.display import in_sympy, tidied
from fecund.derive.symbolic.nodes import S, Slope, X, is_closed, preferred, put
from fecund.derive.symbolic.precise.evaluation import NotEvaluable, evaluate
from fecund.derive.symbolic.steps import because
from fecund.derive.symbolic.timelimit import OutOfTime, within_work

_DRAWS = 400
_SECONDS = 4  # Enough for a closed density, and for most single integrals.


def fisher_information(law: Law, domain: ParameterSpace, model: Tree, *, with_rank: bool) -> Working:
    probability_named(law, "cdf")
    if not (parameters := domain.parameters):
        raise Underivable("The model has no parameters, and so no information matrix.")
    entries, condition = information(law, parameters)
    facts, size = assuming(law.facts, generic(condition)), len(parameters)
    shown = {entry: in_sympy(entry if entry.has(Slope) else tidied(entry, facts), facts) for entry in set(entries)}
    notes = []
    try:
        formulas = [a for part in model._walk() for a in part.arguments if isinstance(a, sp.Expr)]
        formulas += [in_sympy(tidied(law.moment(sp.S.One), law.facts), law.facts)] * (law.finite(sp.S.One) == sp.true)
        if with_rank and (lost := within_work(_SECONDS, unidentified, domain, partial(_values, law, model), formulas)):
            notes.append(f"singular for all parameters, as found numerically: {lost}")
    except (NotEvaluable, OutOfReach, OutOfTime):
        notes.append("whether it is singular could not be found")
    if moving := [str(p) for p in parameters if p in moving_breaks(law) and not law.facts.is_whole(p)]:
        notes.append(f"an end or a break of the law moves with {', '.join(moving)}, so the usual theory may not hold")
    if whole := [str(p) for p in parameters if law.facts.is_whole(p)]:
        notes.append(f"zero for the whole number {', '.join(whole)}")
    because("the mean of the product of two scores")
    matrix = sp.ImmutableMatrix(size, size, [shown[entry] for entry in entries])
    return Working(matrix, condition, facts, "; ".join(notes), is_shown=True)


def _values(law: Law, model: Tree, point: Exact, count: int) -> list[sp.Expr]:
    """The law's ends, its breaks, and its cdf or transform at spread points."""
    name: Probability = "mass" if law.is_whole else "density" if not law.has_atoms else "cdf"
    ends = (*law.ends, law.never, *kinks(preferred(law.best(name)), X, law.inside))
    own = [in_sympy(end, law.facts) for end in ends if not end.has(sp.oo, -sp.oo)]
    draws = operation_of(model).sample({symbol: float(value) for symbol, value in point.items()}, _DRAWS).known
    if not (draws := draws[np.isfinite(draws)]).size:
        raise OutOfReach("no finite draws")
    places = list(np.quantile(draws, np.linspace(0.01, 0.99, 2 * count), method="nearest"))
    transform = law.transform("mgf").expr
    if not is_closed(law.best(name)) and is_closed(transform) and law.lo != -sp.oo:
        steps = (sp.Rational(-(1.5**n) / (places[count] - places[0] + 1) / 4) for n in range(count))
        return own + [in_sympy(put(preferred(transform), S, step), law.facts) for step in steps]
    # Each piece of the formula, and each of the first few atoms, must be seen, however little mass it has.
    places += [float(evaluate(end, point, 5)) + gap for end in own for gap in (-0.37, -0.01, 0.01, 0.37)]
    places = [np.floor(x) + step for x in (*places, draws[0]) for step in range(3)] if law.is_whole else places
    y = sp.Dummy()
    facts = law.facts.introducing(y, whole=law.is_whole)
    formula = in_sympy(law.at(name, y, facts), facts)
    if nesting(formula) > 1:
        raise OutOfReach("the formula nests integrals")
    distinct = sorted(set(places))
    kept = distinct[:: max(1, len(distinct) // count)] if nesting(formula) else distinct
    return own + [sp.Subs(formula, y, sp.Rational(x) + sp.Rational(not law.is_whole, 10**6)) for x in kept]
