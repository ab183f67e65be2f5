"""The old names that stored pickles use, and where each now lives. Nothing is ever taken out of this table."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

# Old module -> old name -> "module:name" today, all under `fecund`.
_MOVED = {
    "derive.language.model": {"Model": "derive.model:Model"},
    "runtime.memory": {"module_from_source": "runtime.modules.memory:module_from_source"},
    "runtime.models": {name: f"runtime.modules.functions:{name}" for name in ("Functions", "_import_functions")},
    "runtime.scipy_bridge": {
        name: f"runtime.modules.scipy_bridge:{name}" for name in ("_Continuous", "_Discrete", "_Protocol")
    },
}


class _OldModules:
    """An import hook, since pickle imports a name's module. It is asked last, so only for modules that are gone."""

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        known = name.startswith("fecund.") and name.removeprefix("fecund.") in _MOVED
        return ModuleSpec(name, self) if known else None  # type: ignore[arg-type]

    def create_module(self, _: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        for name, place in _MOVED[module.__name__.removeprefix("fecund.")].items():
            home, _, current = place.partition(":")
            setattr(module, name, getattr(import_module(f"fecund.{home}"), current))


def install() -> None:
    sys.meta_path.append(_OldModules())
