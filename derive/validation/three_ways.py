"""Runs the comparisons at each point, each under a time limit, and keeps account of them."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import chain, islice
from numbers import Real
from time import thread_time
from types import ModuleType

import numpy as np

from fecund.derive.codegen.module import source_of
from fecund.derive.language.tree import Tree
from fecund.derive.reference.agreement import Agreement
from fecund.derive.reference.numeric import OutOfReach
from fecund.derive.reference.points import Point, points_of
from fecund.derive.results.candidates import Faulty, Warned
from fecund.derive.results.derivation import Derivation
from fecund.derive.results.quick_check import Contradicted
from fecund.derive.symbolic.timelimit import OutOfTime, exclusive, within_work
from fecund.derive.validation import summaries
from fecund.derive.validation.comparisons import Step, plan
from fecund.derive.validation.result import CheckResult, Compared, Unreached
from fecund.derive.validation.subject import Subject
from fecund.runtime.errors import InputError
from fecund.runtime.modules.functions import Functions
from fecund.runtime.modules.memory import module_from_source

Plan = Callable[[Subject], Iterable[tuple[str, str, Step]]]

PLANS: list[Plan] = [plan, summaries.plan]
# A step that has run out of time this often is not tried at further points.
_MOST_TIME_OUTS = 2


@exclusive
def check_model(
    model: Tree,
    *,
    at: Iterable[Mapping[str, float]] | None,
    functions: ModuleType | None,
    points: int | None,
    seed: int,
    timeout: float,
) -> CheckResult:
    """See `Model.check`."""
    if not (isinstance(timeout, Real) and timeout > 0):
        raise InputError(f"The time limit must be a positive number of seconds, not {timeout}.")
    for name, value, least in (("number of points", points, 1), ("seed", seed, 0)):
        if value is not None and not (isinstance(value, int | np.integer) and value >= least):
            raise InputError(f"The {name} must be a whole number, {least} or more, not {value}.")
    derivation = Derivation(model, search=False)
    try:
        module = functions or module_from_source(source_of(derivation))
        derive_all(derivation, with_summaries=summaries.plan in PLANS)
    except Contradicted:
        # Check what was withheld, to show all that is wrong with it.
        derivation = Derivation(model, search=False, check=False)
        module = functions or module_from_source(source_of(derivation))
    parameters, own = derivation.domain.parameters, Functions(module)
    if len(own.PARAMETERS) != len(parameters):
        raise InputError(f"These functions are those of {own.MODEL}, not of {model}.")
    if at is None:
        chosen = list(islice(points_of(derivation.domain, seed), points))
    else:
        given = (own.checked(values, complete=True) for values in ([at] if isinstance(at, Mapping) else at))
        chosen = [dict(zip(parameters, map(values.__getitem__, own.PARAMETERS), strict=True)) for values in given]
    return compare(derivation, module, chosen, seed, timeout)


def derive_all(derivation: Derivation, *, with_summaries: bool) -> None:
    """Work out each formula now, since a time limit must not interrupt a derivation."""
    for name in ("pmf", "pdf", "cdf", "sf", "hazard", "never", "mean", "var", "pgf" if derivation.whole else "mgf"):
        derivation.get(name)
    for name in ("moment(3)", *summaries.names(derivation) * with_summaries):
        derivation[name]
    derivation.support  # noqa: B018 (it is checked when it is first read)


def compare(
    derivation: Derivation,
    module: ModuleType,
    points: list[Point],
    seed: int,
    seconds: float,
    in_all: float = np.inf,
    plans: Sequence[Plan] = (),
) -> CheckResult:
    """Each step gets `seconds`, and the steps at one point share their part of `in_all`."""
    derive_all(derivation, with_summaries=summaries.plan in (plans := plans or PLANS))
    result, time_outs = CheckResult(str(derivation.model)), Counter[tuple[str, str]]()
    for point in points:
        result.points.append(named := {symbol.name: value for symbol, value in point.items()})
        subject = Subject(derivation, module, point, seed)
        deadline = thread_time() + in_all / len(points)
        for pair, quantity, step in chain(*(own(subject) for own in plans)):
            found: list[Agreement] = []
            missed = None
            try:
                if time_outs[pair, quantity] >= _MOST_TIME_OUTS or thread_time() > deadline:
                    raise OutOfTime
                within_work(seconds, _collect, step, subject, found)
                missed = None if found else ("reference", "no reference value could be had")
            except OutOfTime:
                time_outs[pair, quantity] += 1
                missed = "time", f"it takes over {seconds:g} s"
            except OutOfReach as reason:
                missed = "warning" if isinstance(reason, Warned) else "reference", str(reason)
            except Faulty as fault:
                result.compared.append(Compared(pair, named, quantity, np.inf, False, str(fault)))
            result.compared += [Compared(pair, named, e.quantity, float(e.error), bool(e.holds), str(e)) for e in found]
            result.unreached += [Unreached(pair, named, quantity, *missed)] if missed else []
    return result


@np.errstate(all="ignore")
def _collect(step: Step, subject: Subject, found: list[Agreement]) -> None:
    for entry in step(subject):
        found.append(entry)  # One at a time, so that those made before a time limit count.
