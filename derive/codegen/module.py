"""Assembles a generated module."""

import ast
import json
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import nullcontext, suppress
from functools import partial
from itertools import chain, compress
from types import ModuleType

import sympy as sp

from fecund.derive.codegen.code import local, test
from fecund.derive.codegen.files import signed
from fecund.derive.codegen.formulas import mixing_of
from fecund.derive.codegen.python.distributions import LawWriter, part_of
from fecund.derive.codegen.python.interface import Public, delegating, publics_of
from fecund.derive.codegen.python.plain import plain_functions
from fecund.derive.codegen.python.printing import ModuleWriter, keyword_for
from fecund.derive.codegen.python.standalone import standalone, used_by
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
from fecund.runtime.errors import InputError, suggestion
from fecund.runtime.kernels import __all__ as KERNELS
from fecund.runtime.modules.memory import module_from_source

# Few, since a sampler may have to invert a costly cdf.
_DRAWS = 1000
# Each formula, and the calls of a driver that use it. Summaries may use any.
_NEEDED_BY = {
    **dict.fromkeys(("logpdf", "logpmf"), r"p[dm]f|hazard|ppf|isf|derivatives"),
    **dict.fromkeys(("logsf", "logcdf", "relative_accuracy"), r"cdf|sf|hazard|ppf|derivatives"),
    **dict.fromkeys(("ppf", "isf"), r"ppf|isf"),
    **{"derivatives": r"grad|hess|derivatives", "cgf": r"[mc]gf", "moment": "moment"},
    **{name: name for name in ("hazard", "mean", "var", "pgf", "rvs")},
}


def module_source(model: Tree, *, standalone: bool = False, check: bool = True, only: Sequence[str] = ()) -> str:
    return source_of(Derivation(model, search=False, check=check), standalone=standalone, only=only)


def source_of(derivation: Derivation, *, standalone: bool = False, only: Sequence[str] = ()) -> str:
    return checked_source(derivation, standalone=standalone, only=only)[1]


@exclusive
def checked_source(derivation: Derivation, *, standalone: bool, only: Sequence[str]) -> tuple[Derivation, str]:
    """The source, and the derivation behind it: a plainer one if the closed forms failed."""
    model, check = derivation.model, derivation._check
    if not derivation._law.is_specified:
        raise InputError(f"{model} has an unspecified part, so it has formulas but no numbers.")
    again = partial(checked_source, standalone=standalone, only=only)

    def written(names: Sequence[str]) -> Callable[[bool], str]:
        return derivation._work("generating the module", lambda: _source(derivation, names))

    try:
        with check.earning() if check else nullcontext():
            source = written(only)
            whole = written(()) if only and check else source  # The check needs the other functions too.
    except NoKernel as missing:
        if not derivation._is_exact:
            return again(derivation._exact)
        raise InputError(f"Generated code cannot evaluate {missing}, which {model} needs.") from None
    if check:
        module = module_from_source(whole(False))
        contradiction = check.contradiction(lambda point, sample, _: _compared(module, derivation.whole, point, sample))
        if contradiction and derivation._is_exact:
            raise refusal("generated code", model, contradiction)
        if contradiction or derivation._replaced:
            return again(derivation._exact)
    return derivation, source(standalone)


def _compared(module: ModuleType, whole: bool, point: Point, sample: Sample) -> Iterator[Agreement]:
    law = of_module(module, whole, point)
    for name in ("support", "never", "sf", "cdf", "mean", "var", law.term, *["pmf"] * (law.kind == "mixed")):
        with suppress(Warned):  # The user gets the same warning.
            yield from of_quantity(Quantity(name), law, sample, ["sf"])
    with suppress(Warned):
        yield from agreement.sampler(called(module, "rvs", point, size=_DRAWS, rng=1), law, sample)


def _chosen(publics: Iterable[Public], only: Sequence[str]) -> list[Public]:
    known = {public.name: public for public in publics}
    for name in (name for name in only if name not in known):
        raise InputError(f"This model's module has no function '{name}'.{suggestion(name, known)}")
    return [public for name, public in known.items() if name in only or not only]


def _write_law(
    module: ModuleWriter, derivation: Derivation, draw: Latent | None, publics: Sequence[Public]
) -> LawWriter:
    """Write the formulas that `publics` need, and the drivers that hold them."""
    law, parameters = derivation._law, module.parameters
    calls = " ".join(public.delegate for public in publics)
    needed = {name for name, pattern in _NEEDED_BY.items() if re.search(f"_SUMMARIES|{pattern}", calls)}
    writer = LawWriter(module, law, "", parameters)
    if needed & {"logpdf", "logsf"}:
        writer.probabilities()
    if "derivatives" in needed:
        writer.derivatives(with_hessian=bool(re.search("_SUMMARIES|hess|derivatives", calls)))
    for names, write in (({"hazard"}, writer.hazard), ({"ppf"}, writer.quantiles)):
        if names & needed:
            write()
    if needed & {"mean", "var"}:
        writer.moments(of_any_order="moment" in needed)
    if needed & {"pgf", "cgf"}:
        writer.transforms()
    if "rvs" in needed:
        writer.arguments["rvs"] = module.function("_rvs", sampler(law, partial(part_of, module)), parameters)
    relations = _relations(module, derivation.domain)
    writer.arguments = {k: v for k, v in writer.arguments.items() if k in needed or k not in _NEEDED_BY} | relations
    writer.finish("_LAW", "DOMAINS")
    if "_SUMMARIES" in calls:
        write_summaries(module, law, parameters)
    if draw and "_MIXING" in calls:
        prior = LawWriter(module, draw.prior, "_mixing", parameters).probabilities().quantiles()
        prior.moments(of_any_order=False).arguments |= relations
        prior.finish("_MIXING", "DOMAINS")
    return writer


def _reachable(blocks: Sequence[str], roots: Sequence[str]) -> list[str]:
    """The definitions that `roots` call, directly or not."""
    names = {re.match(r"(?:def )?(\w+)", block)[1]: block for block in blocks}  # type: ignore[index]
    found: set[str] = set()
    pending = list(roots)
    while pending:
        new = set(re.findall(r"\b_\w+", pending.pop())) & names.keys() - found
        found |= new
        pending += [names[name] for name in new]
    return [block for name, block in names.items() if name in found]


def _constants(derivation: Derivation, keywords: list[str], mixing: str | None, entry: Entry | None) -> dict[str, str]:
    """Each constant's assignment, from after its name."""
    pairs = zip(keywords, derivation.domain.ranges.values(), strict=True)
    ranges = "".join(f'    "{name}": {_domain_text(allowed)},\n' for name, allowed in pairs)
    constants = {
        "NAME": f" = {_quoted(entry.name if entry else 'model')}",
        "MODEL": f" = {_quoted(str(derivation.model))}",
        "KIND": f" = {_quoted(derivation.kind)}",
        "MIXING": f" = {_quoted(mixing) if mixing else None}",
        "PARAMETERS": f": tuple[str, ...] = {_tuple_text(keywords)}",
        "DOMAINS": ": dict[str, Domain] = " + (f"{{\n{ranges}}}" if ranges else "{}"),
    }
    if derivation.kind == "mixed":
        placing = compress(keywords, map(_placing(derivation._law).__contains__, derivation.domain.parameters))
        constants["ATOM_PARAMETERS"] = f": tuple[str, ...] = {_tuple_text(list(placing))}"
    return constants


def _source(derivation: Derivation, only: Sequence[str]) -> Callable[[bool], str]:
    """The module's text, given whether it is to stand alone."""
    parameters = list(derivation.domain.parameters)
    keywords: list[str] = []
    for parameter in parameters:
        others = [other.name for other in parameters if other != parameter]
        keywords.append(keyword_for(parameter.name, ["size", "rng", *others, *keywords]))
    draw = mixing_of(derivation._latents, parameters)
    mixing = stem_of(draw.variable) if draw else None
    publics, module = _chosen(publics_of(derivation, keywords, mixing), only), ModuleWriter(parameters)
    writer = _write_law(module, derivation, draw, publics)
    functions = [delegating(public, keywords) for public in publics]
    blocks = _reachable(module.blocks, functions)
    entry = entry_of(derivation.model)
    constants, docstring = _constants(derivation, keywords, mixing, entry), _docstring(derivation, entry)
    plain = plain_functions(writer, publics, keywords, derivation.domain) if only else None

    def head(*names: str) -> str:
        exported = [f'"{name}"' for name in [*sorted(names), *sorted(public.name for public in publics)]]
        listed = ", ".join(exported) if len(exported) < 8 else "".join(f"\n    {name}," for name in exported) + "\n"
        return f"__all__ = [{listed}]\n\n" + "".join(f"{name}{constants[name]}\n" for name in names)

    def text(is_alone: bool) -> str:
        if is_alone and plain:
            formulas = "\n\n".join([head("PARAMETERS"), *plain, *_reachable(module.blocks, plain)])
            return standalone(formulas, "", is_plain=True)
        if is_alone:
            laws = [block for block in blocks if not block.startswith("def ")]
            parts = [head(*constants), *functions, *(block for block in blocks if block not in laws)]
            return standalone("\n\n".join(parts), "\n\n".join(laws))
        body = "\n\n".join([head(*constants), *functions, *blocks])
        return f"{imports(body)}\n{body}"

    return lambda is_alone: signed(f"{docstring}\n\n{text(is_alone)}")


def entry_of(model: Tree) -> Entry | None:
    return next((entry for entry in CATALOGUE.values() if parse(entry.full_text) == model), None)


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


def _tuple_text(names: list[str]) -> str:
    return f"({', '.join(map(_quoted, names))}{',' * (len(names) == 1)})"


def _placing(law: Law) -> set[sp.Symbol]:
    """The symbols that say where the atoms lie. A scale does not move an atom at zero."""
    lattices = law.lattices()
    is_even = all(lattice.step is not None for lattice in lattices)
    return set(sp.Tuple(*chain(*lattices)).free_symbols) if is_even else law.atom_symbols()


def described(derivation: Derivation, entry: Entry | None) -> tuple[str, list[str]]:
    """A file's title, and a line for each fact of its model."""
    title = f"{entry.name}: {entry.description}." if entry else "A distribution derived by fecund."
    facts = {"Model": derivation.model, "Domain": derivation.domain, "Support": support_text(derivation)}
    facts |= {"Source": entry.source} if entry else {}
    return title, [f"{label + ':':9}{text}" for label, text in facts.items()]


def _docstring(derivation: Derivation, entry: Entry | None) -> str:
    title, facts = described(derivation, entry)
    rows = "\n".join(facts)
    usage = "Every function takes its parameters by keyword and broadcasts over all its arguments."
    return f'"""{title}\n\n{rows}\n\n{usage}\n"""'


def imports(body: str) -> str:
    tree = ast.parse(body)
    kernels = sorted(set(KERNELS) & {name for node in tree.body for name in used_by(node)})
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
