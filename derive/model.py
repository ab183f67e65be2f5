"""The model that users hold: a tree, and the way into each later stage."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from functools import partial, wraps
from inspect import cleandoc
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
_SECTIONS = {
    "Returns:": "A `Model`.",
    "Raises:": "InputError: An argument is of the wrong kind. Its range is checked when the model is derived.",
}


class Model(Tree):
    """A distribution, or an operation on others. Build one with `parse` or with the functions of the language.

    Models join by `+`, `-`, `*`, `/` and `**`, with each other as independent draws, and with numbers.

    Example:
        >>> model = 12 * Exponential("r") + 9
        >>> model == parse("12*Exponential(r) + 9"), model.parameters
        (True, (r,))
    """

    def __reduce_ex__(self, protocol: SupportsIndex) -> Any:
        """A formula that holds one of fecund's own classes is stored as text, so that those stay free to change."""
        formulas = (a for part in self._walk() for a in part.arguments if isinstance(a, sp.Expr))
        return (parse, (str(self),)) if any(f.has(Mention, Phi) for f in formulas) else super().__reduce_ex__(protocol)

    def derive(self, *, check: bool = True) -> Derivation:
        """The model's formulas. Each is worked out when it is first asked for.

        Args:
            check: Whether to hold each formula against a simulation first. One that is contradicted is never shown.

        Returns:
            A `Derivation`.

        Raises:
            InputError: The model is not a distribution, or no values of its parameters make it one.

        Example:
            >>> parse("lomax").derive()["mean"]
            b/(a - 1)   [if a > 1]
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
        """Write the model's functions as the text of a file.

        Args:
            standalone: For NumPy, include the kernels, so that the file does not need fecund.
            check: Whether the functions must pass the quick check, and in other targets the comparison with NumPy.
            only: The names of the functions to write; all by default.
            target: "numpy", "r", "stan", "stan-program" or "jax".
            name: In R and Stan, the part of each function's name that stands for the model.

        Returns:
            The text.

        Raises:
            InputError: A function cannot be written for that target, or fails its check.

        Example:
            >>> "dwait <- function(x, r, log = FALSE)" in Exponential("r").source(target="r", name="wait")
            True
        """
        if target.lower() != "numpy":
            from fecund.derive.codegen.targets.writing import target_source  # Most runs need none of it.

            return target_source(self, target.lower(), name, check=check, only=one_or_many(only))
        return module_source(self, standalone=standalone, check=check, only=one_or_many(only))

    def functions(self, *, check: bool = True) -> ModuleType:
        """The model's NumPy functions, as a module that lives in memory. Its source is kept in the user's cache.

        Args:
            check: Whether the functions must pass the quick check.

        Returns:
            A module like those of `fecund.generated`.

        Raises:
            InputError: A function cannot be written, or fails its check.

        Example:
            >>> print(parse("Geometric(p)").functions().sf([1, 2], p=0.5))
            [0.5  0.25]
        """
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

        Args:
            at: Sets of parameters. By default a seeded list, which takes in zero and the domain's ends.
            functions: A module of this model, to check in place of a new one.
            points: Take only this many of the seeded list.
            seed: For that list and the simulations.
            timeout: Seconds of processor time for each step at each point.

        Returns:
            A `CheckResult`, which is true if the check passed and prints as a report.

        Raises:
            InputError: A set of parameters is incomplete or outside the domain.

        Example:
            >>> Geometric("p").check(at=[{"p": 0.3}]).passed
            True
        """
        return check_model(self, at=at, functions=functions, points=points, seed=seed, timeout=timeout)


def _as_model(tree: Tree) -> Model:
    arguments = tuple(_as_model(argument) if isinstance(argument, Tree) else argument for argument in tree.arguments)
    return Model(tree.operation, arguments, tree.conditions, tree.spelling)


def public(write: Callable[Arguments, Any]) -> Callable[Arguments, Model]:
    """`write` as users call it. Its docstring gains the sections that all words share."""

    @wraps(write)
    def as_model(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Model:
        written = write(*arguments, **keywords)
        return _as_model(written) if isinstance(written, Tree) else written

    as_model.__module__ = "fecund.derive"
    said, heading, example = cleandoc(write.__doc__ or "").partition("Example:")
    shared = (f"{name}\n    {text}\n\n" for name, text in _SECTIONS.items() if name not in said)
    as_model.__doc__ = "".join([said, *shared, heading, example])
    return as_model


parse = public(parsing.parse)
