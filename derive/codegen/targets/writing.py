"""Writes a model for R, Stan or JAX: what can be had, over what range it is right, and why the rest is refused."""

import warnings
from collections.abc import Iterable, Sequence
from functools import cache

from fecund.derive.codegen.files import signed
from fecund.derive.codegen.module import checked_source, described, entry_of
from fecund.derive.codegen.portable.checking import DECADES, GRADIENTS, LEVELS, ROUNDING, VALUES, Finding, Reference
from fecund.derive.codegen.portable.entries import OWN_NAMES, Entries
from fecund.derive.codegen.portable.lowering import PortableWriter
from fecund.derive.codegen.portable.program import Unportable
from fecund.derive.codegen.portable.running import runnable
from fecund.derive.codegen.rewrites.base import NoKernel
from fecund.derive.codegen.targets.jax import Jax
from fecund.derive.codegen.targets.r import R
from fecund.derive.codegen.targets.stan import Stan, StanProgram
from fecund.derive.codegen.targets.target import Public, Target
from fecund.derive.language.tree import Tree
from fecund.derive.results.derivation import Derivation
from fecund.derive.symbolic.timelimit import exclusive
from fecund.runtime.errors import InputError, suggestion
from fecund.runtime.kernels import AccuracyWarning
from fecund.runtime.modules.memory import module_from_source

TARGETS: dict[str, type[Target]] = {"r": R, "stan": Stan, "stan-program": StanProgram, "jax": Jax}


class _File:
    """The public functions of one target, each tried when it is first asked for."""

    def __init__(self, target: Target, reference: Reference | None) -> None:
        self.target, self.reference = target, reference
        self.findings: dict[str, Finding] = {}
        self.tried = cache(self._tried)

    def checks_of(self, needs: Iterable[str]) -> dict[str, str]:
        """The functions behind these that the NumPy module has too, by their names there."""
        checked = self.target.entries.checked
        return {checked[name]: name for name in self.target.program.needed_by(needs) if name in checked}

    def _tried(self, public: Public) -> list[str] | str:
        """The portable functions that it calls, or else the reason that it cannot be had."""
        try:
            needs = self.target.derivation._work("generating the file", lambda: list(public.needs()))
        except Unportable as missing:
            return f"it needs {missing}"
        except NoKernel as missing:
            return f"it needs the function {missing}"
        for name, function in self.checks_of(needs).items():
            if self.reference and name not in self.findings:
                self.findings[name] = self.reference.check(name, runnable(self.target.program, [function])[0])
            if self.reference and not self.findings[name].decades:
                return self.findings[name].failure
        return needs

    def chosen(self, only: Sequence[str]) -> tuple[dict[Public, list[str]], list[Public]]:
        """What is written, with its needs, and the optional functions that are left out."""
        publics, language = list(self.target.publics()), self.target.language
        known = [name for public in publics for name in public.names]
        for name in (name for name in only if name not in known):
            raise InputError(f"This model's {language} file has no function '{name}'.{suggestion(name, known)}")
        wanted = [public for public in publics if not only or set(only) & set(public.names)]
        written = {public: found for public in wanted if isinstance(found := self.tried(public), list)}
        refused = [public for public in wanted if public not in written]
        if causes := [public for public in refused if only or not public.is_optional]:
            others = written or [p for p in publics if not p.is_optional and isinstance(self.tried(p), list)]
            advice = f"--only {_listed(others, ',')} would succeed." if others else "Only the NumPy module has it."
            reasons = dict.fromkeys(map(str, map(self.tried, causes)))
            said = (f"{_listed(p for p in causes if self.tried(p) == reason)}: {reason}" for reason in reasons)
            model = self.target.derivation.model
            raise InputError(f"Cannot write all of {model} in {language}. {'; '.join(said)}. {advice}")
        return written, refused

    def accuracy(self, needs: Iterable[str]) -> Iterable[str]:
        """Sentences on what was checked."""
        found = {name: self.findings[name] for name in self.checks_of(needs) if name in self.findings}
        if not (found and self.reference):
            yield "Its accuracy has not been checked."
            return
        slopes = f", and gradients of log probabilities to {GRADIENTS:g}" * self.target.has_gradients
        yield (
            (
                f"Checked against fecund's NumPy module, by taking the same steps in NumPy: values agree to {VALUES:g}"
                f"{slopes}, out to tail probabilities of {LEVELS[0]:g} or outcomes of {self.reference.largest:g}."
                f" Where a change of {ROUNDING:g} of x moves them by more, they agree to that."
                " A parameter's size is its distance from the end of its domain, or its odds between two ends."
            )
            .replace("e-0", "e-")
            .replace("e+", "e")
        )
        for decades in sorted({finding.decades for finding in found.values()}, reverse=True):
            group = {name: finding for name, finding in found.items() if finding.decades == decades}
            count = sum(finding.points for finding in group.values())
            beyond = "".join(f" Beyond, {f.failure}." for f in list(group.values())[:1] if decades < DECADES)
            sizes = f"parameters of size {10.0**-decades:g} to {10**decades}"
            yield f"Checked for {sizes}, at {count} points: {', '.join(group)}.{beyond}"
            if beyond and (logs := [name for name in group if name.startswith("log")]):
                message = f"the {self.target.language} code for {', '.join(logs)} is checked only for {sizes}"
                warnings.warn(f"{message}; beyond, {group[logs[0]].failure}", AccuracyWarning, stacklevel=2)


def _listed(publics: Iterable[Public], separator: str = ", ") -> str:
    return separator.join(public.names[0] for public in publics)


@exclusive
def target_source(model: Tree, target: str, name: str | None, *, check: bool, only: Sequence[str]) -> str:
    if target not in TARGETS:
        raise InputError(f"There is no target '{target}'.{suggestion(target, ['numpy', *TARGETS])}")
    derivation, source = checked_source(Derivation(model, search=False, check=check), standalone=False, only=())
    entry, parameters = entry_of(model), list(derivation.domain.parameters)
    entries = Entries(PortableWriter(parameters, OWN_NAMES), derivation._law, parameters)
    printer = TARGETS[target](name or (entry.name if entry else "model"), derivation, entries)
    reference = Reference(module_from_source(source), derivation.domain, with_gradients=printer.has_gradients)
    file = _File(printer, reference if check else None)
    try:
        written, left_out = file.chosen(only)
        needs = list(dict.fromkeys(need for found in written.values() for need in found))
        body = printer.file([public.text(*found) for public, found in written.items()], needs)
    except Unportable as missing:
        raise InputError(
            f"Cannot write {model} in {printer.language}: its domain or support needs {missing}."
        ) from None
    title, facts = described(derivation, entry)
    renamed = [f"{p.name} is {new}" for p, new in zip(parameters, printer.parameters, strict=True) if p.name != new]
    notes = [f"In this file {', '.join(renamed)}."] * bool(renamed) + list(file.accuracy(needs))
    notes += [f"Only the NumPy module has {_listed(left_out)}."] * bool(left_out)
    paragraphs = ("".join(map(printer.commented, lines)) for lines in ([title], facts, notes))
    return signed(f"{printer.comment}\n".join(paragraphs) + f"\n{body}", printer.comment)
