"""Writes the closed forms of a law's summaries, and the `Summaries` that finds the others numerically."""

import sympy as sp

from fecund.derive.codegen.code import local
from fecund.derive.codegen.preparing import break_points
from fecund.derive.codegen.python.printing import ModuleWriter
from fecund.derive.codegen.rewrites.rewriter import Rewriter
from fecund.derive.codegen.summaries import summary_routines
from fecund.derive.laws.law import Law
from fecund.derive.symbolic.nodes import X, is_costly, is_private, preferred


def write_summaries(module: ModuleWriter, law: Law, parameters: list[sp.Symbol]) -> None:
    codes: dict[str, sp.Basic] = {}
    if law.has_atoms and not law.is_whole:
        plain = Rewriter(law.facts).best
        steps = (
            sp.Tuple(plain(origin).code, sp.nan if step is None else plain(step).code)
            for origin, step in law.lattices()
        )
        codes["steps"] = sp.Tuple(*dict.fromkeys(steps))
    if law.has_density and not is_costly(density := preferred(law.best("density"))):
        points = break_points(density, X, law.lo, law.hi, law.facts)[0]
        if points := [
            point
            for point in points
            if not any(map(is_private, point.free_symbols)) and point not in (0, law.lo, law.hi)
        ]:
            codes["breaks"] = sp.Tuple(*map(Rewriter(law.facts).plain, points))
    routines = {name: local(code, (), name) for name, code in codes.items()} | dict(summary_routines(law))
    names = {"moment": "real_moment"}
    functions = {n: module.function(f"_{names.get(n, n)}", routine, parameters) for n, routine in routines.items()}
    lines = "".join(f"    {name}={function},\n" for name, function in functions.items())
    module.blocks.append(
        f"_SUMMARIES = Summaries(\n    _LAW,\n{lines})\n" if lines else "_SUMMARIES = Summaries(_LAW)\n"
    )
