"""Assembles a generated module."""

import json
import re
from collections.abc import Callable, Iterator
from contextlib import nullcontext, suppress
from itertools import chain, compress
from types import ModuleType

import sympy as sp

from fecund.derive.codegen.code import local, test
from fecund.derive.codegen.files import signed
from fecund.derive.codegen.python.distributions import LawWriter, part_of
from fecund.derive.codegen.python.interface import public_functions
from fecund.derive.codegen.python.printing import ModuleWriter, keyword_for
from fecund.derive.codegen.python.standalone import kernel_source
from fecund.derive.codegen.python.summaries import write_summaries
from fecund.derive.codegen.rewrites.base import NoKernel
from fecund.derive.codegen.rewrites.rewriter import Rewriter
from fecund.derive.codegen.samplers import sampler
from fecund.derive.language.catalogue import CATALOGUE, Entry
from fecund.derive.language.domains import ParameterSpace, Range
from fecund.derive.language.parsing import parse
from fecund.derive.language.tree import Tree
from fecund.derive.laws.law import Law
from fecund.derive.operations.scope import Latent
from fecund.derive.reference import agreement
from fecund.derive.reference.agreement import Agreement
from fecund.derive.reference.points import Point
from fecund.derive.reference.simulation import Sample
from fecund.derive.results.candidates import Warned, called, of_module
from fecund.derive.results.derivation import Derivation
from fecund.derive.results.quantities import Quantity
from fecund.derive.results.quick_check import of_quantity, refusal
from fecund.derive.results.report import support_text
from fecund.derive.symbolic.algebra.conditions import as_cases
from fecund.derive.symbolic.algebra.facts import Facts
from fecund.derive.symbolic.nodes import stem_of
from fecund.derive.symbolic.printing import plain_text
from fecund.derive.symbolic.timelimit import exclusive
from fecund.runtime.errors import InputError
from fecund.runtime.modules.memory import module_from_source

# Few, since a sampler may have to invert a costly cdf.
_DRAWS = 1000


def module_source(model: Tree, *, standalone: bool = False, check: bool = True) -> str:
    return source_of(Derivation(model, search=False, check=check), standalone=standalone)


@exclusive
def source_of(derivation: Derivation, *, standalone: bool = False) -> str:
    model, check = derivation.model, derivation._check
    if not derivation._law.is_specified:
        raise InputError(f"{model} has an unspecified part, so it has formulas but no numbers.")
    try:
        with check.earning() if check else nullcontext():
            source = derivation._work("generating the module", lambda: _source(derivation))
    except NoKernel as missing:
        if not derivation._is_exact:
            return source_of(derivation._exact, standalone=standalone)
        raise InputError(f"Generated code cannot evaluate {missing}, which {model} needs.") from None
    if check:
        module = module_from_source(source(False))
        contradiction = check.contradiction(lambda point, sample, _: _compared(module, derivation.whole, point, sample))
        if contradiction and derivation._is_exact:
            raise refusal("generated code", model, contradiction)
        if contradiction or derivation._replaced:
            return source_of(derivation._exact, standalone=standalone)
    return source(standalone)


def _compared(module: ModuleType, whole: bool, point: Point, sample: Sample) -> Iterator[Agreement]:
    law = of_module(module, whole, point)
    for name in ("support", "never", "sf", "cdf", "mean", "var", law.term, *["pmf"] * (law.kind == "mixed")):
        with suppress(Warned):  # The user gets the same warning.
            yield from of_quantity(Quantity(name), law, sample, ["sf"])
    with suppress(Warned):
        yield from agreement.sampler(called(module, "rvs", point, size=_DRAWS, rng=1), law, sample)


def _source(derivation: Derivation) -> Callable[[bool], str]:
    """The module's text, given whether it is to stand alone."""
    law, domain = derivation._law, derivation.domain
    parameters = list(domain.parameters)
    keywords: list[str] = []
    for parameter in parameters:
        others = [other.name for other in parameters if other != parameter]
        keywords.append(keyword_for(parameter.name, ["size", "rng", *others, *keywords]))

    module = ModuleWriter(parameters)
    writer = LawWriter(module, law, "", parameters).probabilities().derivatives().hazard().quantiles()
    writer.moments(of_any_order=True).transforms()
    writer.arguments["rvs"] = module.function("_rvs", sampler(law, lambda part: part_of(module, part)), parameters)
    relations = _relations(module, domain)
    writer.arguments |= relations
    writer.finish("_LAW", "DOMAINS")
    write_summaries(module, law, parameters)
    draw = _mixing(derivation._latents, parameters)
    if draw:
        prior = (
            LawWriter(module, draw.prior, "_mixing", parameters).probabilities().quantiles().moments(of_any_order=False)
        )
        prior.arguments |= relations
        prior.finish("_MIXING", "DOMAINS")
    mixing = stem_of(draw.variable) if draw else None

    publics = public_functions(derivation, keywords, mixing)
    entry = next((e for e in CATALOGUE.values() if parse(e.full_text) == derivation.model), None)
    ranges = "".join(
        f'    "{name}": {_domain_text(r)},\n' for name, r in zip(keywords, domain.ranges.values(), strict=True)
    )
    constants = {
        "NAME": _quoted(entry.name if entry else "model"),
        "MODEL": _quoted(str(derivation.model)),
        "KIND": _quoted(derivation.kind),
        "MIXING": _quoted(mixing) if mixing else "None",
        "PARAMETERS": _tuple_text(keywords),
        "DOMAINS": f"{{\n{ranges}}}" if ranges else "{}",
    }
    if derivation.kind == "mixed":
        constants["ATOM_PARAMETERS"] = _tuple_text(
            list(compress(keywords, map(_placing(law).__contains__, parameters)))
        )
    annotations = {
        **dict.fromkeys(("PARAMETERS", "ATOM_PARAMETERS"), ": tuple[str, ...]"),
        "DOMAINS": ": dict[str, Domain]",
    }
    exports = "".join(f'    "{name}",\n' for name in [*sorted(constants), *sorted(publics)])
    head = f"__all__ = [\n{exports}]\n\n" + "".join(
        f"{n}{annotations.get(n, '')} = {v}\n" for n, v in constants.items()
    )
    body = "\n\n".join([head, *publics.values(), *module.blocks])
    used = [
        *("Distribution", "Domain", "Draws", "Floats", "Seed", "Size", "Summaries", "Values"),
        *sorted(module.kernels_used),
    ]
    docstring = _docstring(derivation, entry)
    return lambda alone: signed(f"{docstring}\n\n{kernel_source(used) if alone else imports(used, body)}\n{body}")


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


def _tuple_text(names: list[str]) -> str:
    return f"({', '.join(map(_quoted, names))}{',' * (len(names) == 1)})"


def _placing(law: Law) -> set[sp.Symbol]:
    """The symbols that say where the atoms lie. A scale does not move an atom at zero."""
    lattices = law.lattices()
    is_even = all(lattice.step is not None for lattice in lattices)
    return set(sp.Tuple(*chain(*lattices)).free_symbols) if is_even else law.atom_symbols()


def _docstring(derivation: Derivation, entry: Entry | None) -> str:
    title = f"{entry.name}: {entry.description}." if entry else "A distribution derived by fecund."
    facts = {"Model": derivation.model, "Domain": derivation.domain, "Support": support_text(derivation)}
    facts |= {"Source": entry.source} if entry else {}
    rows = "\n".join(f"{label + ':':9}{text}" for label, text in facts.items())
    usage = "Every function takes its parameters by keyword and broadcasts over all its arguments."
    return f'"""{title}\n\n{rows}\n\n{usage}\n"""'


def imports(kernels: list[str], body: str) -> str:
    libraries = ["import numpy as np"] * _mentions(body, "np") + ["from numpy.typing import ArrayLike"]
    libraries += ["from scipy import special"] * _mentions(body, "special")
    one_line = f"from fecund.runtime.kernels import {', '.join(kernels)}"
    wrapped = "from fecund.runtime.kernels import (\n" + "".join(f"    {k},\n" for k in kernels) + ")"
    return "\n".join([*libraries, "", one_line if len(one_line) <= 120 else wrapped, ""])


def _mentions(body: str, library: str) -> bool:
    return bool(re.search(rf"(?<![\w.]){library}\.", body))


def _domain_text(allowed: Range) -> str:
    ends = [repr(float(end)).replace("inf", "np.inf") for end in (allowed.lo, allowed.hi)]
    flags = {"lower_closed": allowed.lo_closed, "upper_closed": allowed.hi_closed, "integer": allowed.integer}
    return f"Domain({', '.join([*ends, *(f'{flag}=True' for flag, is_set in flags.items() if is_set)])})"


def _relations(module: ModuleWriter, domain: ParameterSpace) -> dict[str, str]:
    pairs = []
    for relation in domain.relations:
        holds = test(Rewriter(Facts()).value(as_cases(relation, sp.S.One, sp.S.Zero)), ">")
        pairs.append(
            f"({_quoted(plain_text(relation))}, {module.function('_holds', local(holds, (), ''), module.parameters)})"
        )
    return {"relations": f"[{', '.join(pairs)}]"} if pairs else {}


def _mixing(draws: list[Latent], parameters: list[sp.Symbol]) -> Latent | None:
    """The outermost drawn parameter, if it has a density or masses to show."""
    usable = (
        d for d in draws if d.prior.symbols <= set(parameters) and not (d.prior.has_atoms and d.prior.has_density)
    )
    return next(usable, None)
