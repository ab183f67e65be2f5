"""Portable moments, transforms and other summaries. Only a closed form, one integral or one sum is carried over."""

from functools import cached_property

import sympy as sp

from fecund.derive.codegen.code import Local
from fecund.derive.codegen.portable.entries import Entries
from fecund.derive.codegen.portable.program import Unportable
from fecund.derive.codegen.rewrites.rewriter import Rewriter
from fecund.derive.codegen.summaries import summary_routines
from fecund.derive.laws.law import Law
from fecund.derive.results.quantities import divergent_moment
from fecund.derive.symbolic.algebra.conditions import as_cases

_LEADING = {"pgf": "x", "cgf": "x", "moment": "x", "mrl": "x", "mixing_pdf": "x", "mixing_ppf": "level"}


class Summaries:
    def __init__(self, entries: Entries, prior: Law | None) -> None:
        self.entries = entries
        self.mixing = prior and Entries(entries.writer, prior, entries.parameters, "mixing_")

    def function(self, name: str) -> str:
        """Write the function that has this name, and these arguments, in the NumPy module."""
        leading = [_LEADING[name]] if name in _LEADING else []
        if self.mixing and name.startswith("mixing_"):
            lines = _of_law(self.mixing, name.removeprefix("mixing_"))
        else:
            lines = self._lines(name)
        entries, formula = self.entries, lines[0].removeprefix("return ").partition("(")[0]
        if lines == [f"return {entries.at(formula, *leading)}"] and entries.checked.setdefault(formula, name) == name:
            return formula
        return entries.like(name, f"find_{name}", leading, f"What `{name}` returns.", *lines)

    @cached_property
    def _closed(self) -> dict[str, Local]:
        return dict(summary_routines(self.entries.law))

    def _closed_at(self, name: str, *leading: str) -> str:
        if name not in self._closed:
            raise Unportable("a numerical search or expectation, for lack of a short closed form")
        entries, written = self.entries, "real_moment" if name == "moment" else name
        return entries.at(entries.writer.write(written, self._closed[name], entries.parameters), *leading)

    def _lines(self, name: str) -> list[str]:
        entries, law = self.entries, self.entries.law
        if name in ("mean", "var", "pgf", "cgf"):
            return _of_law(entries, name)
        if name == "dispersion":
            return [f"return {entries.at(self.function('var'))} / {entries.at(self.function('mean'))}"]
        if name == "moment":
            return [f"return {self._closed_at(name, 'x')}"]
        if name == "mrl":
            lo, mean = entries.ends[0], entries.at(self.function("mean"))
            inside = (
                f"{self._closed_at(name, 'floor(x)')} - (x - floor(x))" if law.is_whole else self._closed_at(name, "x")
            )
            result = f"nan if x >= {entries.ends[1]} else value - x if x < {lo} or value == inf else {inside}"
            return [f"value = {mean}", f"return {result}"]
        if name not in ("skewness", "kurtosis", "excess_kurtosis"):
            return [f"return {self._closed_at(name)}"]
        order = sp.S(3 if name == "skewness" else 4)
        cumulant = self._closed_at(f"cumulant{order}")
        cases = as_cases(law.finite(order), sp.S.Zero, divergent_moment(law, order, sp.oo))
        ratio = f"({cumulant} if excess == 0 else excess) / value / power(value, {order / 2 - 1})"
        return [
            f"value = {entries.at(self.function('var'))}",
            f"excess = {entries.value('divergence', Rewriter(law.facts).value(cases))}",
            f"return {ratio}{' + 3' * (name == 'kurtosis')} if value > 0 and value < inf else nan",
        ]


def _of_law(entries: Entries, name: str) -> list[str]:
    if name == "pdf":
        return [f"return exp({entries.at(entries.log_term(), 'x')})"]
    if name == "ppf":
        return [f"return {entries.at(entries.quantile(), 'level', '0', '0')}"]
    found = entries.at(entries.formula(name), *["x"] * (name in _LEADING))
    if name == "mean" and (undefined := entries.formula("undefined")):
        return [f"value = {found}", f"return nan if abs(value) == inf and {entries.at(undefined, '1')} > 0 else value"]
    return [f"return {found}"]
