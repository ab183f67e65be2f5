"""Each public name says what it takes and gives, and has an example that runs."""

import doctest
import inspect
import re

import numpy as np
import pytest
from project.manual import scratch  # noqa: F401

from fecund import derive, runtime
from fecund.derive import checking
from fecund.derive.results.derivation import Derivation
from fecund.derive.results.formula import Formula
from fecund.derive.results.worked.document import Document
from fecund.derive.validation.result import CheckResult
from fecund.runtime import demography

NAMES = {name: getattr(package, name) for package in (derive, runtime, demography) for name in package.__all__}
RESULTS = (Derivation, Formula, Document, CheckResult, checking.Verdict, checking.Report)
PUBLIC = NAMES | {result.__name__: result for result in RESULTS}


def methods_of(owner):
    found = (
        inspect.getmembers(owner, lambda f: inspect.isfunction(f) or inspect.ismethod(f))
        if inspect.isclass(owner)
        else []
    )
    return [f for name, f in found if name[0] != "_" and (getattr(f, "__module__", "") or "").startswith("fecund")]


@pytest.mark.usefixtures("scratch")
@pytest.mark.parametrize("name", PUBLIC)
def test_docstring(name):
    value = PUBLIC[name]
    assert ">>>" in value.__doc__ and (inspect.isclass(value) or "Returns:" in value.__doc__)
    for part in (value, *methods_of(value)):
        text = inspect.getdoc(part) or ""
        if inspect.isroutine(part):
            described = re.findall(r"\w+", " ".join(re.findall(r"^    ([\w*, ]+):", text, re.MULTILINE)))
            assert set(inspect.signature(part).parameters) - {"self"} <= set(described), part
        example = doctest.DocTestParser().get_doctest(text, {**NAMES, "np": np}, name, None, 0)
        assert not doctest.DocTestRunner(verbose=False).run(example).failed
