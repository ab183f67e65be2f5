"""Holds main to what each release offered and stored. `surface.py` records a release in a folder of its own."""

import io
import json
import pickle
from importlib import import_module
from pathlib import Path
from types import ModuleType

import numpy as np
import pytest
from project.manual import run_examples, scratch  # noqa: F401
from release import surface

from fecund.runtime import InputError, Observations, fit

RELEASES = {path.parent: json.loads(path.read_text()) for path in Path(__file__).parent.glob("*/surface.json")}
# What a new pickle may name beside the public names: results that users get but never import, and two loaders.
STABLE_NAMES = {"Counterexample", "Derivation", "Formula", "module_from_source", "scipy_family"}
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")


def each(part):
    cases = [(folder, *entry) for folder, parts in RELEASES.items() for entry in parts[part].items()]
    ids = [f"{folder.name}-{name.split()[0]}" for folder, name, _ in cases]
    return pytest.mark.parametrize(("folder", "name", "released"), cases, ids=ids)


def accepts_the_same_calls(released, today):
    positional = [parameter for parameter in released if parameter[1] in POSITIONAL]
    by_name, names = {name: (kind, default) for name, kind, default in today}, {name for name, *_ in released}
    return (
        [p[:2] for p in today[: len(positional)]] == [p[:2] for p in positional]
        and all(name in by_name and default in (None, by_name[name][1]) for name, _, default in released)
        and all(name in names or default is not None or kind.startswith("VAR") for name, kind, default in today)
    )


def test_a_changed_signature_is_noticed():
    a, b = ["a", "POSITIONAL_OR_KEYWORD", None], ["b", "POSITIONAL_OR_KEYWORD", "1"]
    assert accepts_the_same_calls([a], [a, b])
    for today in ([a], [b, a], [a, [*b[:2], "2"]], [a, b, ["c", "KEYWORD_ONLY", None]]):
        assert not accepts_the_same_calls([a, b], today)


@each("signatures")
def test_names_and_arguments(folder, name, released):
    today = surface.signatures(name)
    assert not [key for key, was in released.items() if key not in today or not accepts_the_same_calls(was, today[key])]


@pytest.mark.parametrize("folder", RELEASES, ids=lambda folder: folder.name)
def test_catalogue_and_flags(folder):
    for name, (parameters, functions) in RELEASES[folder]["catalogue"].items():
        module = import_module(f"fecund.generated.{name}")
        assert list(module.PARAMETERS) == parameters and set(functions) <= set(module.__all__), name
    today = surface.flags()
    for flag, (count, default, required, choices) in RELEASES[folder]["flags"].items():
        assert today[flag][:2] == [count, default] and today[flag][2] <= required, flag
        assert not today[flag][3] or (choices and set(choices) <= set(today[flag][3])), flag


@each("json")
def test_json_keys(folder, name, released):
    assert len(released) > 3 and set(released) <= set(surface.json_keys(name))


@each("modules")
def test_stored_modules(folder, name, released):
    module = ModuleType("stored")
    exec((folder / "modules" / f"{name}.py.txt").read_text(encoding="utf-8"), vars(module))
    point = surface.MODULES[name][1]
    for function, values in surface.module_values(vars(module), point).items():
        assert values == pytest.approx(released[function], rel=1e-7, abs=1e-9), function
    if name == "standalone":
        sample = Observations.from_times(module.rvs(size=2000, rng=0, **point))
        assert fit(module, sample).parameters == pytest.approx(point, rel=0.05)


@each("claims")
def test_stored_claim_files(folder, name, released):
    assert surface.verdicts(folder / "claims" / name) == released


@each("pickles")
def test_stored_pickles(folder, name, released):
    ask = surface.PICKLES[name][1]
    loaded = pickle.loads((folder / "pickles" / f"{name}.pickle").read_bytes())
    for value in (loaded, pickle.loads(pickle.dumps(loaded))):
        today = surface.plain(ask(value))
        assert {v for v in released if isinstance(v, str)} <= {v for v in today if isinstance(v, str)}
        numbers = [[v for v in values if not isinstance(v, str)] for values in (today, released)]
        assert numbers[0] == pytest.approx(numbers[1], rel=1e-6, nan_ok=True)


@pytest.mark.parametrize("name", surface.PICKLES)
def test_new_pickles_name_nothing_private(name):
    packages = [import_module(f"fecund.{package}") for package in surface.PACKAGES if package != "generated"]
    public = [getattr(package, entry) for package in packages for entry in package.__all__]
    asked = {}

    class Recorder(pickle.Unpickler):
        def find_class(self, module, name):
            asked[module, name] = super().find_class(module, name)
            return asked[module, name]

    make, ask = surface.PICKLES[name]
    original = make()
    loaded = Recorder(io.BytesIO(pickle.dumps(original))).load()
    ours = {key: value for key, value in asked.items() if key[0].startswith(("fecund", "formulaic"))}
    assert ours and not [key for key, value in ours.items() if value not in public and key[1] not in STABLE_NAMES]
    np.testing.assert_equal(surface.plain(ask(loaded)), surface.plain(ask(original)))


def test_a_pickle_of_a_later_version_is_refused(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("fecund.runtime.io.storage._VERSION", 1000)
        stored = pickle.dumps(Observations.from_times([1, 2]))
    with pytest.raises(InputError, match="stored by a later fecund"):
        pickle.loads(stored)


@pytest.mark.usefixtures("scratch")
@pytest.mark.parametrize("page", [p for folder in RELEASES for p in folder.glob("manual/*")], ids=lambda p: p.stem)
def test_examples_of_the_released_manual(page, capsys):
    run_examples(page.read_text(encoding="utf-8"), capsys, same_output=False)
