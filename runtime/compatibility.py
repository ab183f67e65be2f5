"""The old names that stored pickles use, and what stands for each today. Nothing is ever taken out of the tables.

Release 0.1.0 pickled its private classes. They load as inert records, which the public object that holds them converts
to version 1 of its plain form (see `io/storage.py`). So nothing here depends on today's private classes.
"""

import sys
from collections.abc import Callable
from functools import cache, partial
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType, SimpleNamespace
from typing import Any

_FITTING = "comparison design likelihood newton observations result rows solution space terrain"
_DEMOGRAPHY = "clustering open_interval parity projection schedule_tables schedules survey"
# Old module -> the module that has its public names today. Both are relative to `fecund`.
_MOVED = {
    **{f".runtime.{name}": ".runtime" for name in ("models", "plots", "scipy_bridge")},
    **{f".runtime.fitting.{name}": ".runtime" for name in _FITTING.split()},
    **{f".runtime.fitting.{name}": f".runtime.fitting.analysis.{name}" for name in ("goodness", "inference")},
    **{f".runtime.demography.{name}": ".runtime.demography" for name in _DEMOGRAPHY.split()},
    ".derive.checking.reading": ".derive.symbolic.display",
    ".derive.language.model": ".derive",
    ".derive.symbolic.precise_functions": ".derive.symbolic.precise.functions",
    ".runtime.data.table": ".runtime.data",
    ".runtime.figure": ".runtime.io.notebook",
    ".runtime.memory": ".runtime.modules.memory",
}
_RENAMED = {
    **dict.fromkeys(["_Continuous", "_Discrete"], (".runtime.bridge.frozen", "scipy_family")),
    **{name: (".derive.symbolic.display", f"Outer{name}") for name in ("Integral", "Sum")},
    "_Protocol": (".runtime", "scipy_protocol"),
    "_import_functions": ("importlib", "import_module"),
    "Failure": (".runtime.fitting.results.comparison", "Failure"),
    "Functions": (".runtime.modules.functions", "functions"),
}
_RECORDS = {"Design", "Likelihood", "Link", "Solution", "Space", "Terrain"}
_TUPLES = {"Counts", "Rows", "Summit", "_Block", "_Ends", "_Entrants"}
_TABLES = ("Clustering", "ParityProgression", "Projection", "Schedules", "SurveySample")


class _Tuple(tuple[Any, ...]):
    def __new__(cls, *items: Any) -> "_Tuple":
        return super().__new__(cls, items)


def _named(names: str, values: Any) -> dict[str, Any]:
    return dict(zip(names.split(), values, strict=True))


def _without(state: dict[str, Any], *dropped: str) -> dict[str, Any]:
    return {name: value for name, value in state.items() if name not in dropped}


def _design(old: Any) -> dict[str, Any]:
    terms = [[(factor.expr, factor.eval_method.value) for factor in term.factors] for term in old.terms]
    return _without(vars(old), "spec") | {"terms": terms}


def _fit(state: dict[str, Any]) -> dict[str, Any]:
    old = state["_solution"]
    space, diagnosis = old.likelihood.space, dict(vars(old.terrain))
    diagnosis["optimum"] = _named("point value information gain origin", diagnosis.pop("summit"))
    was = ("corners", "folded", "further", "nearer", "alongside")
    diagnosis |= _named("nonsmooth singular outer inner on_ridge", [diagnosis.pop(name) for name in was])
    links = {name: _without(vars(link), "name") for name, link in space.links.items()}
    designs = {name: _design(design) for name, design in space.designs.items()}
    parts = old.likelihood.model, links, space.fixed, designs, diagnosis, old.covariance, old.design
    solution = _named("model links fixed designs diagnosis covariance design", parts)
    return _without(state, "_counts", "chi_square") | {"_solution": solution}


_CONVERSIONS: dict[str, Callable[[Any], dict[str, Any]]] = {
    **dict.fromkeys(_TABLES, dict),
    "Comparison": lambda state: state | {"failures": [_named("group model error", each) for each in state["failures"]]},
    "Fit": _fit,
    "Observations": lambda state: state | {"covariates": state["covariates"] and vars(state["covariates"])},
    "OpenInterval": lambda state: state | {"_entrants": list(map(tuple, state["_entrants"]))},
    "Table": lambda state: _without(state, "_columns_by_key", "title"),
}


@cache
def _stand_in(home: str, name: str) -> Any:
    if name.startswith("__"):
        raise AttributeError(name)
    if name in _RECORDS or name in _TUPLES:
        return SimpleNamespace if name in _RECORDS else _Tuple
    home, name = _RENAMED.get(name, (home, name))
    current = getattr(import_module(home, "fecund"), name)

    def convert(old: Any, state: dict[str, Any]) -> None:
        old.__class__ = current
        old.__setstate__((1, _CONVERSIONS[name](state)))

    return type(name, (), {"__setstate__": convert}) if name in _CONVERSIONS else current


class _OldModules:
    """An import hook, since pickle imports a name's module. It is asked last, so only for modules that are gone."""

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name.removeprefix("fecund") in _MOVED else None  # type: ignore[arg-type]

    def create_module(self, _: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = partial(_stand_in, _MOVED[module.__name__.removeprefix("fecund")])


def install() -> None:
    sys.meta_path.append(_OldModules())
