"""Writes a law's formulas as functions, and the `Distribution` that drives them."""

import json
from typing import Self

import sympy as sp
from sympy.core.symbol import Str

from fecund.derive.codegen.code import Part, local
from fecund.derive.codegen.formulas import Formulas, is_costly
from fecund.derive.codegen.python.printing import ModuleWriter
from fecund.derive.codegen.rewrites.derivatives import written_derivatives
from fecund.derive.laws.law import Law
from fecund.derive.results.quantities import kind_of
from fecund.derive.symbolic.nodes import X, stem_of


class LawWriter(Formulas):
    """Each method writes some of the law's functions, and notes them as arguments for its `Distribution`."""

    def __init__(self, module: ModuleWriter, law: Law, prefix: str, parameters: list[sp.Symbol]) -> None:
        self.module, self.prefix, self.parameters = module, prefix, parameters
        self.arguments = {"kind": f'"{kind_of(law)}"', **({"whole": "True"} if law.is_whole else {})}
        self.written_derivatives: dict[str, str] = {}
        super().__init__(law)

    def write(self, name: str, code: sp.Basic, *own: sp.Symbol) -> None:
        self.arguments[name] = self.module.function(f"{self.prefix}_{name}", local(code, own, name), self.parameters)

    def probabilities(self) -> Self:
        super().probabilities()
        if self.accurate:
            self.arguments["relative_accuracy"] = json.dumps(self.accurate)
        if any(map(is_costly, self.logs.values())):
            self.arguments["costly"] = "True"
        return self

    def derivatives(self, *, with_hessian: bool) -> Self:
        self.written_derivatives = written = {
            name: self.module.derivatives(
                f"{self.prefix}_{name}_derivatives", X, code, found[0], found[1] if with_hessian else sp.Tuple()
            )
            for name, code in self.logs.items()
            if (found := written_derivatives(code, self.parameters))
        }
        if written:
            self.arguments["derivatives"] = "{" + ", ".join(f'"{name}": {f}' for name, f in written.items()) + "}"
        return self

    def finish(self, name: str, domains: str) -> None:
        lines = "".join(f"    {key}={value},\n" for key, value in {"domains": domains, **self.arguments}.items())
        self.module.blocks.append(f"{name} = Distribution(\n{lines})\n")


def part_of(module: ModuleWriter, law: Law) -> Part:
    """A `Distribution` for one part of a model, so that a sampler can invert its cdf."""
    number = 1 + sum(block.startswith("_PART") for block in module.blocks)
    symbols = module.in_order(law.symbols)
    writer = LawWriter(module, law, f"_part{number}", symbols).probabilities().quantiles()
    writer.finish(f"_PART{number}", unchecked_domains(symbols))
    return Part(Str(f"_PART{number}"), sp.Tuple(*symbols))


def unchecked_domains(symbols: list[sp.Symbol]) -> str:
    """For a part of a model, whose parameters have been checked as the model's own."""
    pairs = (f'"{index}_{stem_of(symbol)}": Domain(-np.inf, np.inf)' for index, symbol in enumerate(symbols, 1))
    return f"{{{', '.join(pairs)}}}"
