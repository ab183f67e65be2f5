"""Runs generated files in R, Stan and JAX themselves, and holds their results against the NumPy module."""

import asyncio
import gzip
import json
import os
import subprocess
import tempfile
import warnings
from contextlib import contextmanager
from functools import cache, cached_property
from importlib.resources import files
from pathlib import Path
from unittest import mock

import numpy as np

from fecund.derive import parse
from fecund.derive.codegen.portable.checking import Reference
from fecund.runtime.kernels import AccuracyWarning
from fecund.runtime.modules.memory import module_from_source


class Case:
    """A model, and points at which to compare it. Few of them are those that `generate` tried."""

    def __init__(self, text, name="law"):
        self.model, self.name = parse(text), name
        self.module = self.model.functions()
        self.is_whole = self.model.derive()._law.is_whole
        self.term = "logpmf" if self.module.KIND == "discrete" else "logpdf"
        self.source = cache(self._source)

    def _source(self, target, *only):
        with warnings.catch_warnings(action="ignore", category=AccuracyWarning):  # The findings say the same.
            return self.model.source(target=target, name=self.name, only=only)

    def reference(self, *, with_gradients):
        return Reference(self.module, self.model.derive().domain, with_gradients=with_gradients, seed=1)

    def findings(self, evaluate, *, with_gradients, largest=np.inf):
        """`evaluate` takes a function's name and rows of x and the parameters, and gives values and gradients."""
        reference, found = self.reference(with_gradients=with_gradients), {}
        reference.largest = min(reference.largest, largest)
        for name in (self.term, "logcdf", "logsf"):
            rows = reference.expected(name).arguments
            value, gradient = evaluate(name, rows)
            errors = reference.errors(name, value, gradient)
            if name == "logpdf" and self.module.KIND == "mixed":  # There R and Stan give the mass of an atom.
                at = dict(zip(self.module.PARAMETERS, rows.T[1:], strict=True))
                errors[self.module.logpmf(rows[:, 0], **at) > -np.inf] = 0
            found[name] = reference.finding(name, errors)
        return found


def run_r(source, script, **tables):
    """What the script prints, as numbers. Each table is a matrix in R. A warning that is not caught is an error."""
    with tempfile.TemporaryDirectory() as folder:
        lines = ['options(warn = 2)\nsource("model.R")\nshow <- function(...) cat(sprintf("%.17g", c(...)), "")']
        for name, table in tables.items():
            np.asarray(table, float).tofile(Path(folder, name))
            lines.append(f'{name} <- matrix(readBin("{name}", 0, {np.size(table)}), {len(table)}, byrow = TRUE)')
        Path(folder, "model.R").write_text(source, "utf-8")
        Path(folder, "script.R").write_text("\n".join([*lines, script]), "utf-8")
        done = subprocess.run(["Rscript", "--vanilla", "script.R"], cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return np.array([float(word.replace("NA", "nan")) for word in done.stdout.split()])


def in_r(case):
    source = case.source("r")

    def evaluate(name, rows):
        letter, options = {"logcdf": ("p", "log.p = TRUE"), "logsf": ("p", "log.p = TRUE, lower.tail = FALSE")}.get(
            name, ("d", "log = TRUE")
        )
        call = f"do.call({letter}{case.name}, c(lapply(asplit(rows, 2), c), list({options})))"
        return run_r(source, f"show(suppressWarnings({call}))", rows=rows), None

    return case.findings(evaluate, with_gradients=False)


def in_jax(case):
    import jax

    module = module_from_source(case.source("jax", case.term, "logcdf", "logsf"))

    def evaluate(name, rows):
        def one(x, values):
            return getattr(module, name)(x, **dict(zip(module.PARAMETERS, values, strict=True)))

        return map(np.asarray, jax.jit(jax.vmap(jax.value_and_grad(one, 1)))(rows[:, 0], rows[:, 1:]))

    return case.findings(evaluate, with_gradients=True)


def stanc(code, name="model"):
    """The compiler's C++ and its warnings. httpstan's own call allows it just one second."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "model.stan").write_text(code, "utf-8")
        command = [str(files("httpstan") / "stanc"), "--name", name, "--print-cpp", "model.stan"]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout, done.stderr


@contextmanager
def compiled(code):
    """A `StanModel`, whose files last as long as the block."""
    import httpstan.compile
    import httpstan.models

    with tempfile.TemporaryDirectory() as folder, mock.patch.dict(os.environ, XDG_CACHE_HOME=folder):
        with mock.patch.object(httpstan.compile, "compile", stanc):
            asyncio.run(httpstan.models.build_services_extension_module(code, ["-O1", "-g0", "-std=c++14", "-w"]))
        yield StanModel(httpstan.models.calculate_model_name(code))


class StanModel:
    def __init__(self, name):
        self.name = name

    @cached_property
    def services(self):
        import httpstan.models

        return httpstan.models.import_services_extension_module(self.name)

    def sample(self, data, **options):
        """One chain of NUTS: the draws of each variable."""

        import httpstan.cache
        import httpstan.services_stub

        method, fit = "stan::services::sample::hmc_nuts_diag_e_adapt", f"{self.name}/fits/draws"
        asyncio.run(httpstan.services_stub.call(method, self.name, fit, data=data, init={}, random_seed=1, **options))
        messages = map(json.loads, gzip.decompress(httpstan.cache.load_fit(fit)).splitlines())
        rows = [m["values"] for m in messages if m["topic"] == "sample" and isinstance(m["values"], dict)]
        return {name: np.array([row[name] for row in rows]) for name in rows[0]}


def _stan_calls(case, first):
    values = ", ".join(f"theta[{i}]" for i in range(1, len(case.module.PARAMETERS) + 1))
    outcome, term = ("k", "lpmf") if case.is_whole else ("x", "lpdf")
    for number, suffix in enumerate((term, "lcdf", "lccdf"), first):
        yield f"if (which == {number}) target += {case.name}_{suffix}({outcome} | {values});"


def in_stan(cases):
    """Compiling is slow, so one program holds all the cases. Their names must differ."""
    blocks = [case.source("stan").partition("functions {\n")[2].removesuffix("}\n") for case in cases]
    calls = "\n".join(line for i, case in enumerate(cases) for line in _stan_calls(case, 3 * i))
    declared = "data { int which; int size_; real x; int k; } parameters { vector[size_] theta; }"
    with compiled(f"functions {{\n{''.join(blocks)}}}\n{declared}\nmodel {{\n{calls}\n}}") as model:

        def findings(first, case):
            def evaluate(name, rows):
                which, found = first + {"logcdf": 1, "logsf": 2}.get(name, 0), []
                for x, *values in rows.tolist():
                    data = {"which": which, "size_": len(values), "x": x, "k": int(x) if case.is_whole else 0}
                    try:
                        found.append(
                            [f(data, values, False) for f in (model.services.log_prob, model.services.log_prob_grad)]
                        )
                    except ValueError:  # Stan rejected it.
                        found.append([np.nan, [np.nan] * len(values)])
                return map(np.array, zip(*found, strict=True))

            return case.findings(evaluate, with_gradients=True, largest=2**31 - 1 if case.is_whole else np.inf)

        return [findings(3 * i, case) for i, case in enumerate(cases)]
