"""From a model as written to its law and its domain, refusing whatever is not one."""

from typing import NamedTuple

import sympy as sp

from fecund.derive import limits
from fecund.derive.language.domains import ParameterSpace
from fecund.derive.language.slots import first_domain
from fecund.derive.language.tree import Tree
from fecund.derive.laws.law import Law
from fecund.derive.operations.basic.points import AtInfinity
from fecund.derive.operations.operation import operation_of
from fecund.derive.operations.scope import Latent, Scope
from fecund.runtime.errors import InputError


class Built(NamedTuple):
    law: Law
    domain: ParameterSpace
    latents: list[Latent]


def build(model: Tree, values: dict[sp.Symbol, sp.Expr] | None = None) -> Built:
    """The law of `model` and its domain, with some parameters perhaps fixed at `values`."""
    if sum(1 for _ in model._walk()) > limits.PARTS:
        raise InputError(f"A model may have at most {limits.PARTS} distributions and operations.")
    root = operation_of(model)
    domain = first_domain(model, ((f, slot, drawn) for part, drawn in root.walk() for _, f, slot in part.slots()))
    law = root.built(scope := Scope(domain.facts, values or {}))
    if (narrowed := domain.narrowed(scope.requirements)) != domain:
        law = root.built(scope := Scope(narrowed.facts, values or {}))
    for check in scope.checks:
        check()
    if isinstance(law, AtInfinity):
        raise InputError(f"{model} puts all its mass at infinity. Use Never() as one part of a mixture.")
    return Built(law, narrowed, scope.latents)


def as_written(model: Tree, domain: ParameterSpace, values: dict[sp.Symbol, sp.Expr] | None) -> Law:
    """The law of a model that `build` has accepted, in the parts that its text names."""
    return operation_of(model).built(Scope(domain.facts, values or {}, is_literal=True))
