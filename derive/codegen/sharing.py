"""Writes the module that a fit needs when rows share a draw. It lives in memory, and in the fit's pickle."""

import json
from textwrap import indent

import sympy as sp

from fecund.derive.codegen.code import local
from fecund.derive.codegen.module import imports
from fecund.derive.codegen.python.distributions import LawWriter, part_of, unchecked_domains
from fecund.derive.codegen.python.printing import ModuleWriter
from fecund.derive.codegen.rewrites.base import NoKernel
from fecund.derive.codegen.rewrites.rewriter import Rewriter
from fecund.derive.codegen.samplers import sampler
from fecund.derive.language.tree import Tree
from fecund.derive.laws.law import Law
from fecund.derive.laws.probabilities import ZERO
from fecund.derive.results.derivation import Derivation
from fecund.derive.results.sharing import Sharing
from fecund.derive.symbolic.nodes import ORDER, History, If, Nonnegative, S, X, fresh, stem_of
from fecund.derive.symbolic.timelimit import exclusive
from fecund.runtime.errors import InputError


@exclusive
def sharing_source(model: Tree) -> str:
    derivation = Derivation(model, search=False, check=False)
    try:
        return derivation._work("the joint likelihood", lambda: _source(derivation._sharing, derivation))
    except NoKernel as missing:
        raise InputError(f"Generated code cannot evaluate {missing}, which sharing a draw of {model} needs.") from None


def _source(sharing: Sharing, derivation: Derivation) -> str:
    parameters, kernel = list(derivation.domain.parameters), sharing.kernel
    module, averages = ModuleWriter(parameters), _averages(sharing, parameters)
    _write_law(module, kernel, "KERNEL", [*parameters, sharing.variable])
    _write_law(module, sharing.prior, "PRIOR", parameters)

    def written(name: str, code: sp.Basic, *own: sp.Symbol) -> str:
        return module.function(f"_{name}", local(code, own, name), parameters)

    def places(symbols: set[sp.Symbol]) -> str:
        return str([index for index, parameter in enumerate(parameters) if parameter in symbols])

    rewriter, rows = Rewriter(kernel.inside, is_smooth=True), []
    for name, (constant, added) in sharing.contributions.items() if sharing.statistics else ():
        code = sp.Tuple(rewriter.best(Nonnegative(constant), log=True).code, *(rewriter.best(s).code for s in added))
        rows.append(f'"{"logsf" if name == "sf" else "logpdf"}": {written(name, code, X)}')
    lowest = derivation._law.lo
    constants = {
        "MODEL": json.dumps(str(sharing.model)),
        "HOMOGENEOUS": json.dumps(str(sharing.homogeneous)),
        "MIXING": json.dumps(stem_of(sharing.variable)),
        "METHOD": json.dumps(sharing.method),
        "LOWEST": repr(float(lowest)) if lowest.is_number and lowest.is_finite else "-np.inf",
        "OF_WOMAN": places(sharing.prior.symbols | sharing.sterile.free_symbols),
        "IN_STATISTICS": places(sp.Tuple(*(statistic.term for statistic in sharing.statistics)).free_symbols),
        "CONTRIBUTIONS": f"{{{', '.join(rows)}}}",
        "sterile": written("sterile", Rewriter(sharing.facts).best(sharing.sterile).code)
        if sharing.sterile
        else "None",
    }
    if sharing.statistics:
        code = Rewriter(sharing.with_totals, is_smooth=True).best(Nonnegative(sharing.average), log=True).code
        constants["log_average"] = written("log_average", code, *(each.total for each in sharing.statistics))
    if sharing.method == "Laplace transform":
        facts = sharing.facts.introducing(S, hi=ZERO, closed=(False, True)).introducing(ORDER, sp.S.One, whole=True)
        formulas = {"cgf": sharing.prior.transform("mgf").expr, "log_cumulant": sharing.tilted_cumulant}
        for which, formula in formulas.items():
            code = Rewriter(facts, is_smooth=True).best(Nonnegative(formula), log=True).code
            constants[which] = written(which, code, *[ORDER] * (which != "cgf"), S)
    body = "\n\n".join([*module.blocks, averages, "".join(f"{n} = {value}\n" for n, value in constants.items())])
    return f"{imports(body)}\n\n{body}\n__all__ = []\n"


def _write_law(module: ModuleWriter, law: Law, name: str, parameters: list[sp.Symbol]) -> None:
    writer = LawWriter(module, law, f"_{name.lower()}", parameters).probabilities().quantiles()
    writer.moments(of_any_order=False)
    draw = sampler(law, lambda part: part_of(module, part))
    writer.arguments["rvs"] = module.function(f"_{name.lower()}_rvs", draw, parameters)
    writer.finish(name, unchecked_domains(parameters))


def _averages(sharing: Sharing, parameters: list[sp.Symbol]) -> str:
    """The logs of the average of exp(log_history(draw, woman)) over all draws, and over those up to a cut."""
    module, woman, cut = ModuleWriter(parameters), fresh("woman"), fresh("cut")
    facts, names = sharing.facts.introducing(woman).introducing(cut), []
    for name, own in (("whole", (woman,)), ("below", (woman, cut))):

        def integrand(draw: sp.Expr, _: object, is_cut: bool = cut in own) -> sp.Expr:
            history = sp.exp(History(draw, woman))
            return If(draw - cut, 0, history) if is_cut else history

        total = sharing.prior.expect(integrand, facts, stem=stem_of(sharing.variable), closed=False)
        code = Rewriter(facts, is_smooth=True).best(Nonnegative(total), log=True).code
        names.append(module.function(f"_{name}", local(code, own, name), parameters))
    body = indent("\n".join([*module.blocks, f"return {', '.join(names)}\n"]), "    ")
    return f"def averages(log_history: Values) -> Values:\n{body}"
