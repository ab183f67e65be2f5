"""A generated module that lives in memory and has no file."""

import hashlib
import linecache
from functools import lru_cache
from types import ModuleType
from typing import Any


class _ModuleInMemory(ModuleType):
    _source: str

    def __reduce__(self) -> tuple[Any, ...]:
        return module_from_source, (self._source,)

    def __repr__(self) -> str:
        return f"<functions of {self.MODEL}: {', '.join(name for name in self.__all__ if name.islower())}>"


@lru_cache(maxsize=64)
def module_from_source(source: str) -> ModuleType:
    """Run the source that fecund has just generated, in a namespace of its own. Pickles name this function."""
    name = f"fecund_model_{hashlib.sha256(source.encode()).hexdigest()[:12]}"
    # With its lines registered, tracebacks and `inspect.getsource` can show the code.
    linecache.cache[f"<{name}>"] = (len(source), None, source.splitlines(keepends=True), f"<{name}>")
    module = _ModuleInMemory(name)
    module._source = source
    exec(compile(source, f"<{name}>", "exec"), module.__dict__)
    return module
