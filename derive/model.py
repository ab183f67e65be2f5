"""The model that users hold: a tree, and the way into each later stage."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from functools import partial, wraps
from types import ModuleType
from typing import Any, ParamSpec, SupportsIndex

import sympy as sp

from fecund.derive.codegen.module import module_source
from fecund.derive.codegen.sharing import sharing_source
from fecund.derive.language import parsing
from fecund.derive.language.tree import Mention, Tree
from fecund.derive.results.derivation import Derivation
from fecund.derive.symbolic.functions import Phi
from fecund.derive.validation.result import CheckResult
from fecund.derive.validation.three_ways import check_model
from fecund.runtime.errors import InputError, one_or_many
from fecund.runtime.modules.cache import cached
from fecund.runtime.modules.memory import module_from_source

Arguments = ParamSpec("Arguments")


class Model(Tree):
    """A distribution, or an operation on others. Build one with `parse` or with the functions of the language."""

    def __reduce_ex__(self, protocol: SupportsIndex) -> Any:
        """A formula that holds one of fecund's own classes is stored as text, so that those stay free to change."""
        formulas = (a for part in self._walk() for a in part.arguments if isinstance(a, sp.Expr))
        return (parse, (str(self),)) if any(f.has(Mention, Phi) for f in formulas) else super().__reduce_ex__(protocol)

    def derive(self, *, check: bool = True) -> Derivation:
        """The model's formulas. Each is worked out when it is first asked for.

        Unless `check` is off, each is held against a simulation first, and one that is contradicted is never shown.
        """
        return Derivation(self, check=check)

    def source(
        self,
        *,
        standalone: bool = False,
        check: bool = True,
        only: str | Iterable[str] = (),
        target: str = "numpy",
        name: str | None = None,
    ) -> str:
        """The text of a file of the model's functions, or of `only` those named.

        `target` is "numpy", "r", "stan", "stan-program" or "jax". In R and Stan, `name` is part of each function's
        name. They get the quick check unless `check` is off.
        """
        if target.lower() != "numpy":
            from fecund.derive.codegen.targets.writing import target_source  # Most runs need none of it.

            return target_source(self, target.lower(), name, check=check, only=one_or_many(only))
        return module_source(self, standalone=standalone, check=check, only=one_or_many(only))

    def functions(self, *, check: bool = True) -> ModuleType:
        """The model's NumPy functions, as a module that lives in memory. Its source is kept in the user's cache."""
        write, is_its_text = partial(self.source, check=check), False
        with suppress(InputError):
            is_its_text = parse(str(self)) == self
        return module_from_source(cached([str(self), [], check], write) if is_its_text else write())

    def _sharing_source(self) -> str:
        """The module that a fit needs when rows share the outermost draw."""
        return sharing_source(self)

    def check(
        self,
        *,
        at: Iterable[Mapping[str, float]] | None = None,
        functions: ModuleType | None = None,
        points: int | None = None,
        seed: int = 0,
        timeout: float = 5.0,
    ) -> CheckResult:
        """Hold the model's definition, its formulas, its generated code and a simulation against each other.

        The parameters are those in `at`, or else the first `points` of a seeded list that takes in zero and the
        domain's ends. `functions` is a module of this model to check in place of a new one. Each step of the check
        gets `timeout` seconds. The result is true if the check passed, and prints as a report.
        """
        return check_model(self, at=at, functions=functions, points=points, seed=seed, timeout=timeout)


def _as_model(tree: Tree) -> Model:
    arguments = tuple(_as_model(argument) if isinstance(argument, Tree) else argument for argument in tree.arguments)
    return Model(tree.operation, arguments, tree.conditions, tree.spelling)


def public(write: Callable[Arguments, Any]) -> Callable[Arguments, Model]:
    """`write` as users call it."""

    @wraps(write)
    def as_model(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Model:
        written = write(*arguments, **keywords)
        return _as_model(written) if isinstance(written, Tree) else written

    as_model.__module__ = "fecund.derive"
    return as_model


parse = public(parsing.parse)
