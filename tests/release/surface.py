"""Describes what users rely on, for whichever fecund is importable: names, arguments, flags, JSON and results.

Run it with a release on the path to record that release: `python tests/release/surface.py COMMIT RELEASE_CHECKOUT`.
Put claim files in `COMMIT/claims/` first. It uses public names alone, so that the same code describes a release and
today's main.
"""

import argparse
import contextlib
import dataclasses
import inspect
import io
import json
import pickle
import re
import shlex
import sys
from importlib import import_module
from pathlib import Path
from unittest import mock

import numpy as np
from scipy import stats

from fecund import derive, runtime
from fecund.cli import main
from fecund.runtime import demography

PACKAGES = ["derive", "derive.checking", "runtime", "runtime.demography", "runtime.kernels", "generated"]
KERALA = "kerala_open_intervals --completed kerala_completed_parity --at k=20,lam=0.05,lam1=0.2,theta=0.95"
JSON_COMMANDS = [
    "models",
    "derive lomax",
    "verify --model lomax --quantity mean --printed b/a",
    "fit geometric srinivasan_1966",
    "parity kerala_completed_parity --sterilised 2=40",
    "schedule birth_order_parameters",
    f"project george_interval {KERALA}",
]
# One of each way in which a module computes, with the parameters to call it at.
MODULES = {
    "closed": ("mixture((w, lomax), (1 - w, Exponential(1) + Exponential(2)))", {"w": 0.5, "a": 3, "b": 2}),
    "discrete": ("beta_geometric", {"a": 3, "b": 8}),
    "integral": ("mix(Weibull(k, c), c=LogNormal(0, d))", {"k": 1.5, "d": 0.5}),
    "series": ("kumaraswamy_geometric", {"a": 3, "b": 2}),
    "chain": ("compound(Geometric(q), Geometric(p) + 1)", {"q": 0.6, "p": 0.3}),
    "fourier": ("compound(Poisson(m) + 1, Weibull(2, c))", {"m": 1.5, "c": 2}),
    "pgf": ("from_pgf(exp(a*(s - 1) + b*(s^2 - 1)))", {"a": 1, "b": 0.5}),
    "defective": ("mixture((c, Never()), (1 - c, truncate(Gamma(k, r), 0, 9)))", {"c": 0.1, "k": 2, "r": 0.5}),
    "standalone": ("Weibull(k, c)", {"k": 1.5, "c": 3}),
}


def _signature(function):
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return []
    public = (p for p in parameters if not p.name.startswith("_") and p.name != "self")
    return [[p.name, p.kind.name, None if p.default is p.empty else repr(p.default)] for p in public]


def signatures(package):
    """Each public name of a package, and each public member of its classes, with its arguments."""
    module, found = import_module(f"fecund.{package}"), {}
    for name in module.__all__:
        value = import_module(f"fecund.generated.{name}") if package == "generated" else getattr(module, name)
        found[name] = _signature(value) if callable(value) and name != "Values" else []
        if inspect.isclass(value) and name != "Values":
            inherited = dir(next(base for base in value.__mro__ if not base.__module__.startswith("fecund")))
            fields = [field.name for field in dataclasses.fields(value)] if dataclasses.is_dataclass(value) else []
            for member in sorted({*dir(value), *fields} - {*inherited}):
                if not member.startswith("_"):
                    method = getattr(value, member, None)
                    found[f"{name}.{member}"] = _signature(method) if inspect.isroutine(method) else []
    return found


def flags():
    """Each command's options, with the number of values that they take, their choices and their defaults."""
    with mock.patch.object(argparse.ArgumentParser, "parse_args", autospec=True, side_effect=SystemExit) as parse:
        with contextlib.suppress(SystemExit):
            main([])
        commands = parse.call_args.args[0]._subparsers._group_actions[0].choices
    return {
        f"{command} {flag}": [str(action.nargs), repr(action.default), action.required, list(action.choices or [])]
        for command, parser in commands.items()
        for action in parser._actions
        for flag in action.option_strings or [action.dest]
    }


def _paths(value, path=""):
    if isinstance(value, dict):
        return {found for key, item in value.items() for found in _paths(item, f"{path}/{key}")}
    rows = [item for item in value if isinstance(item, dict)] if isinstance(value, list) else []
    return {path}.union(*(_paths(row, f"{path}[]") for row in rows))


def json_keys(command):
    with contextlib.redirect_stdout(io.StringIO()) as printed, contextlib.redirect_stderr(io.StringIO()):
        main([*shlex.split(command), "--json"])
    return sorted(_paths(json.loads(printed.getvalue())))


def module_values(module, point):
    x, density = np.array([2.0, 4.0]), "logpmf" if module["KIND"] == "discrete" else "logpdf"
    values = {name: module[name](x, **point) for name in (density, "cdf", "logsf", "hazard", f"{density}_grad")}
    values |= {"hess": module["logsf_hess"](2.0, **point), "ppf": module["ppf"](0.3, **point)}
    values |= {"mean": module["mean"](**point), "moment": module["moment"](2, **point)}
    values["rvs"] = module["rvs"](size=3, rng=0, **point)
    return {name: np.ravel(value).tolist() for name, value in values.items()}


def _fit_values(fit):
    fit.plot()
    values = [*fit.parameters.values(), *fit.se.values(), fit.loglik, fit.aic, fit.chi_square.statistic]
    values += [*np.ravel(fit.covariance()), *fit.derived()["estimate"], *fit.derived()["se"]]
    values += [*fit.estimates(profile=fit.method != "moments")["upper"], *fit.parameters_at().values()]
    return [
        *values,
        *fit.estimates()["remark"],
        *sorted(json.loads(fit.to_json())),
        bool(repr(fit) + fit._repr_html_()),
    ]


def _report_values(report):
    return [*sorted(_paths(json.loads(report.to_json()))), bool(repr(report) + report._repr_html_())]


def _times(*times):
    return runtime.Observations.from_times(times)


def _waits(**options):
    times = np.ceil(np.random.default_rng(1).pareto(3, 60) * 12)
    return runtime.Observations.from_times(np.minimum(times, 24), event=times <= 24, **options)


def _frozen_values(law):
    return [law.cdf(3), law.mean(), law.ppf(0.4)]


PLACES = {"age": np.tile([20, 25, 30], 20), "place": np.repeat(["town", "farm"], 30)}
# How to make each kind of object that a user may have pickled, and what to ask of it afterwards.
PICKLES = {
    "fit": (lambda: runtime.compare("beta_geometric", "srinivasan_1966")[0], _fit_values),
    "fit_of_new_text": (lambda: runtime.fit("Weibull(k, c)", _waits(weight=np.tile([1, 2.0], 30))), _fit_values),
    "fit_at_boundary": (lambda: runtime.fit("lomax", _times(1, 2, 2, 3, 4)), _fit_values),
    "fit_on_ridge": (lambda: runtime.fit("Exponential(a + b)", _waits()), _fit_values),
    "fit_by_moments": (lambda: runtime.fit("geometric", _times(1, 2, 2, 5, 9), method="moments"), _fit_values),
    "fit_with_covariates": (
        lambda: runtime.fit("exponential", _waits(covariates=PLACES), formula="lam ~ I(age - 25) + place"),
        lambda fit: [*_fit_values(fit), *fit.parameters_at({"age": 22, "place": "farm"}).values()],
    ),
    "comparison": (
        lambda: runtime.compare(["exponential", "lomax"], _waits()),
        lambda fits: [*fits.table()["aic"], *_fit_values(fits[1]), bool(repr(fits))],
    ),
    "model": (
        lambda: derive.parse(
            "2*mix(Exponential(r), r=Gamma(a, b)) + mixture((w, Wald(1, 2)), (1 - w, Gamma(2, 1))) where a > 2"
        ),
        lambda model: [str(model), model == derive.parse(str(model)), model.functions().mean(a=3, b=1, w=0.5)],
    ),
    "model_from_python": (
        lambda: derive.truncate(derive.from_hazard("h*x") + derive.Constant(1), 1, "T"),
        lambda model: [str(model), model.functions().cdf(2, h=1, T=4)],
    ),
    "derivation": (lambda: derive.parse("lomax").derive(), lambda derivation: [str(derivation["mean"].expr)]),
    "formula": (
        lambda: derive.parse("Gamma(a, b)").derive()["cdf"],
        lambda f: [f.expr.subs({"a": 1}) is not None, f.method],
    ),
    "verdict": (lambda: derive.verify("lomax", "mean", "b/a"), lambda v: [v.verdict, *sorted(v.to_dict())[:3]]),
    "module": (lambda: derive.parse("Gamma(k, r)").functions(), lambda m: [m.cdf(2, k=2, r=1), m.DOMAINS["k"].lower]),
    "frozen_continuous": (lambda: runtime.to_scipy("lomax", a=4, b=6), _frozen_values),
    "frozen_discrete": (lambda: runtime.to_scipy("Poisson(m) + 1", m=2), _frozen_values),
    "protocol": (
        lambda: runtime.scipy_protocol("lomax"),
        lambda protocol: [stats.make_distribution(protocol)(a=4, b=6).ccdf(2)],
    ),
    "open_interval": (
        lambda: demography.OpenInterval("lomax", {"a": 4, "b": 60}, never=0.06),
        lambda law: [law.mean(), law.cdf(24)],
    ),
    "parity": (lambda: demography.parity_progression("kerala_completed_parity"), _report_values),
    "schedules": (lambda: demography.schedules_from_levels("birth_order_parameters", country="North"), _report_values),
}


def verdicts(path):
    return [[verdict.id, verdict.verdict] for verdict in derive.verify_file(path)]


def plain(values):
    return [value if isinstance(value, str | bool) else float(value) for value in values]


def record(folder, checkout):
    for part in ("modules", "pickles", "manual"):
        (folder / part).mkdir(parents=True, exist_ok=True)
    modules, pickles = {}, {}
    for name, (text, point) in MODULES.items():
        source, namespace = derive.parse(text).source(standalone=name == "standalone"), {}
        (folder / "modules" / f"{name}.py.txt").write_text(source, encoding="utf-8")
        exec(source, namespace)
        modules[name] = module_values(namespace, point)
    for name, (make, ask) in PICKLES.items():
        stored = pickle.dumps(make())
        (folder / "pickles" / f"{name}.pickle").write_bytes(stored)
        pickles[name] = plain(ask(pickle.loads(stored)))
    for page in [checkout / "README.md", *checkout.glob("docs/*.md")]:
        blocks = re.finditer(r"^```(?:python|console|\w+ title=.*?)\n.*?^```\n", page.read_text("utf-8"), re.M | re.S)
        if examples := "\n".join(block.group() for block in blocks):
            (folder / "manual" / f"{page.stem}.txt").write_text(examples, encoding="utf-8")
    claims = {path.name: verdicts(path) for path in sorted(folder.glob("claims/*.toml"))}
    catalogue = {name: import_module(f"fecund.generated.{name}") for name in import_module("fecund.generated").__all__}
    surface = {
        "signatures": {package: signatures(package) for package in PACKAGES},
        "catalogue": {name: [list(module.PARAMETERS), module.__all__] for name, module in catalogue.items()},
        "flags": flags(),
        "json": {command: json_keys(command) for command in JSON_COMMANDS},
        "modules": modules,
        "pickles": pickles,
        "claims": claims,
    }
    lines = (
        f'"{part}": {{\n' + ",\n".join(f" {json.dumps(k)}: {json.dumps(v)}" for k, v in entries.items()) + "\n}"
        for part, entries in surface.items()
    )
    (folder / "surface.json").write_text("{" + ",\n".join(lines) + "}\n", encoding="utf-8")


if __name__ == "__main__":
    record(Path(__file__).parent / sys.argv[1], Path(sys.argv[2]))
