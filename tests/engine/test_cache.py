"""The cache of generated source."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from unittest import mock

import pytest
from pytest import approx

from fecund.derive import Model, define_distribution, define_rule, parse
from fecund.runtime import functions
from fecund.runtime.modules import cache

TEXT = "mix(Exponential(z*lam), z=Gamma(a, a))"


@pytest.fixture
def entries(tmp_path, monkeypatch):
    monkeypatch.setenv("FECUND_CACHE", str(tmp_path / "cache"))
    return lambda: sorted((tmp_path / "cache").glob("*/*"))


def test_a_second_fit_does_not_import_sympy(entries, tmp_path):
    (tmp_path / "waits.csv").write_text("id,time\n1,1\n1,2\n2,9\n2,14\n3,3\n3,1\n")
    arguments = ["fit", TEXT, str(tmp_path / "waits.csv"), "--shared", "id", "--where", "a > 1", "--json"]
    program = f"import sys; from fecund.cli import main; main({arguments!r}); print('sympy' in sys.modules)"
    first, second = (subprocess.check_output([sys.executable, "-c", program], text=True) for _ in range(2))
    assert first.endswith("True\n") and second == first.replace("True\n", "False\n") and len(entries()) == 2


def test_text_and_model_share_an_entry(entries):
    module = functions(TEXT)
    with mock.patch.object(Model, "source", side_effect=AssertionError):
        assert parse(TEXT).functions() is module
    with mock.patch.object(cache, "_version", return_value="another"):
        functions(TEXT)
    parse(TEXT).functions(check=False)
    assert len(entries()) == 3


@pytest.mark.parametrize(
    "damage", [lambda text: text[:-200], lambda text: text.replace(b"log1p", b"expm1"), lambda _: b"\xff"]
)
def test_a_damaged_entry_is_written_again(entries, damage):
    functions("Exponential(r)")
    (entry,) = entries()
    whole = entry.read_bytes()
    entry.write_bytes(damage(whole + b"log1p"))
    assert functions("Exponential(r)").mean(r=2) == 0.5 and entry.read_bytes() == whole


def test_many_writers(entries):
    source = "x" * 10**6
    with ThreadPoolExecutor(8) as pool:
        assert set(pool.map(lambda _: cache.cached("same", lambda: source), range(32))) == {source}
    assert len(entries()) == 1


def test_extensions_are_in_the_key(entries):
    for power in (1, 2):
        define_distribution("Own", {"r": "positive"}, support=(0, "oo"), pdf=f"r^{power}*exp(-r^{power}*x)")
        assert functions("Own(r)").mean(r=2) == approx(2**-power)
    define_rule("nothing", lambda *_: None)
    functions("Exponential(r)")
    assert len(entries()) == 2


def test_it_can_be_off_and_is_never_another_s(entries, monkeypatch):
    cache.cached("first", lambda: "a")
    if os.name == "posix":
        entries()[0].parent.chmod(0o777)
        assert cache.cached("first", lambda: "b") == "b"
        entries()[0].parent.chmod(0o700)
    assert cache.cached("first", lambda: "b") == "a"
    monkeypatch.setenv("FECUND_CACHE", "off")
    assert cache.cached("first", lambda: "b") == "b"


def test_old_entries_go(entries, monkeypatch):
    monkeypatch.setattr(cache, "_MOST_ENTRIES", 3)
    for request in range(5):
        cache.cached(request, lambda: "a")
    assert len(entries()) == 3
