import gc
import os
from contextlib import ExitStack
from importlib import import_module
from pathlib import Path
from pkgutil import walk_packages
from unittest import mock

import pytest
from hypothesis import HealthCheck, Phase, settings

from fecund.derive.language.vocabulary import OWN_WORDS, VOCABULARY
from fecund.derive.operations.operation import OPERATIONS, OWN_OPERATIONS
from fecund.derive.symbolic.calculus import definite
from fecund.derive.validation import three_ways

# Seeded, and without shrinking, which would run a slow check hundreds of times.
settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    phases=(Phase.explicit, Phase.generate, Phase.target),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

# Tests plant wrong rules, which must neither read the cache nor reach it.
os.environ["FECUND_CACHE"] = "off"
os.environ.setdefault("MPLBACKEND", "Agg")
# The tests run side by side, where BLAS threads only get in each other's way.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@pytest.fixture(scope="session", autouse=True)
def _same_examples_in_any_order():
    """Hypothesis draws on the constants of every module loaded so far, so load them all before the first test."""
    for layer in ("runtime", "generated", "derive", "cli"):
        package = import_module(f"fecund.{layer}")
        for module in walk_packages(package.__path__, f"{package.__name__}."):
            if not module.name.endswith("__main__"):
                import_module(module.name)
    # SymPy makes many small objects, and collecting at the default rate takes a tenth of the time.
    gc.freeze()
    gc.set_threshold(50_000, 20, 100)


@pytest.fixture
def public_file():
    """Finds a file of other people's data, or skips the test."""
    folder = Path(os.environ.get("FECUND_TEST_DATA") or Path(__file__).parents[2] / "shared" / "public")

    def find(name):
        if not (folder / name).exists():
            pytest.skip(f"needs {name} in the folder that FECUND_TEST_DATA names; see docs/development.md")
        return folder / name

    return find


@pytest.fixture
def _without_summaries():
    """The check without skewness, entropy and the like, which doubles its time and has tests of its own."""
    with mock.patch.object(three_ways, "PLANS", three_ways.PLANS[:1]):
        yield


@pytest.fixture(autouse=True)
def _own_language():
    """Whatever a test adds to the language is taken out again."""
    tables = definite.INTEGRAL_TABLES[:]
    with ExitStack() as stack:
        for names in (VOCABULARY, OPERATIONS, OWN_WORDS, OWN_OPERATIONS):
            stack.enter_context(mock.patch.dict(names))
        yield
    definite.INTEGRAL_TABLES[:] = tables
