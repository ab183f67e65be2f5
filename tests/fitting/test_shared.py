"""Rows that share a draw, against integrals and conjugate laws worked out with SciPy."""

import json
import pickle
from functools import cache

import numpy as np
import pandas as pd
import pytest
import sympy as sp
from pytest import approx
from scipy import integrate, stats

from fecund.cli import main
from fecund.derive import parse
from fecund.runtime import InputError, Observations, compare, fit, sample_histories
from fecund.runtime.demography import birth_intervals

FRAILTY = "mix(from_hazard(z*lam*k*x^(k - 1)), z={})"
GAMMA = FRAILTY.format("Gamma(1/v, 1/v)")
WEIBULL = {"lam": 0.4, "k": 1.5}


def weibull(z, lam, k, **_):
    return stats.weibull_min(k, scale=(z * lam) ** (-1 / k))


def over(law):
    """The average of a function under a SciPy law, by its quantiles."""
    return lambda f: integrate.tanhsinh(lambda u: f(law.ppf(u)), 0, 1, rtol=1e-10).integral


def tweedie(f):
    parts = (stats.poisson.pmf(n, 1.5) * over(stats.gamma(2 * n, scale=1 / 3))(f) for n in range(1, 22))
    return np.exp(-1.5) * f(1e-200) + sum(parts)


# Model, its parameters, the law of a wait given the draw, the average over draws, and the method with no intervals.
CASES = {
    "gamma": (GAMMA, WEIBULL | {"v": 0.6}, weibull, over(stats.gamma(1 / 0.6, scale=0.6)), "closed form"),
    "wald": (
        FRAILTY.format("Wald(1, 1/v)"),
        WEIBULL | {"v": 0.6},
        weibull,
        over(stats.invgauss(0.6, scale=1 / 0.6)),
        "Laplace transform",
    ),
    "lognormal": (
        FRAILTY.format("LogNormal(0, d)"),
        WEIBULL | {"d": 0.7},
        weibull,
        over(stats.lognorm(0.7)),
        "quadrature",
    ),
    "atom at zero": (
        FRAILTY.format("compound(Poisson(m), Gamma(2, 3))"),
        WEIBULL | {"m": 1.5},
        weibull,
        tweedie,
        "Laplace transform",
    ),
    "moving ends": (
        "mix(Weibull(k, z/lam), z=Uniform(1, 1 + w)) where w > 0",
        WEIBULL | {"w": 2.0},
        lambda z, lam, k, **_: stats.weibull_min(k, scale=z / lam),
        over(stats.uniform(1, 2)),
        "quadrature",
    ),
    "latent classes": (
        "mix(Gamma(k, z*lam), z=mixture((w, Constant(1)), (1 - w, Constant(r)))) where r > 0",
        WEIBULL | {"w": 0.3, "r": 3.0},
        lambda z, lam, k, **_: stats.gamma(k, scale=1 / (z * lam)),
        lambda f: 0.3 * f(1.0) + 0.7 * f(3.0),
        "closed form and quadrature",
    ),
    "random effect": (
        "mix(LogNormal(u - log(lam), k), u=Normal(0, d))",
        WEIBULL | {"d": 0.8},
        lambda u, lam, k, **_: stats.lognorm(k, scale=np.exp(u) / lam),
        over(stats.norm(0, 0.8)),
        "closed form and quadrature",
    ),
}
# Exact and censored waits; a wait in two pieces; late entry; intervals; truncation and a count.
ROWS = pd.DataFrame(
    [
        ("a", 1.2, 1.2, 0, np.inf, 1, 0.0),
        ("b", 2.0, np.inf, 0, np.inf, 1, 0.3),
        ("a", 0.4, 0.4, 0, np.inf, 1, 1.0),
        ("c", 0.7, np.inf, 0, np.inf, 1, 0.0),
        ("c", 1.9, 1.9, 0.7, np.inf, 1, 1.0),
        ("a", 2.5, np.inf, 0, np.inf, 1, -0.5),
        ("d", 3.0, 3.0, 1.5, np.inf, 1, 0.2),
        ("d", 0.8, np.inf, 0, np.inf, 1, 0.4),
        ("e", 0.9, 0.9, 0, np.inf, 3, 0.1),
        ("f", 1.0, 2.0, 0, np.inf, 1, 0.6),
        ("f", 0.0, 0.5, 0, 4.0, 2, -0.2),
    ],
    columns=["id", "lower", "upper", "entry", "end", "count", "age"],
)


def observed(rows):
    limits = {"entry": rows.entry, "truncation": rows.end}
    return Observations.from_intervals(
        rows.lower, rows.upper, **limits, count=rows["count"], covariates=rows, shared=rows.id
    )


def by_hand(rows, given, average, values, slope, sterile=0.0):
    def chance(z, row, lower, upper):
        law = given(z, **values | {"lam": values["lam"] * np.exp(slope * row.age)})
        return (law.pdf(lower) if lower == upper else law.sf(lower) - (upper < np.inf) * law.sf(upper)) ** row[6]

    total = 0.0
    for _, own in rows.groupby("id"):
        waits = list(own.itertuples())
        pieces = [row for row in waits if row.id == "c" and row.entry]
        windows = [row for row in waits if row not in pieces]

        def joint(z, waits=waits, pieces=pieces):
            top = np.prod([chance(z, row, row.lower, row.upper) for row in waits], axis=0)
            return top / np.maximum(np.prod([chance(z, row, row.entry, np.inf) for row in pieces], axis=0), 1e-300)

        def seen(z, windows=windows):
            return np.prod([chance(z, row, row.entry, row.end) for row in windows], axis=0)

        with np.errstate(all="ignore"):
            total += np.log(sterile * (own.upper == np.inf).all() + (1 - sterile) * average(joint))
            total -= np.log(sterile * (own.end == np.inf).all() + (1 - sterile) * average(seen))
    return total


def likelihood_at(text, rows, values, slope):
    """The likelihood with every parameter free and age on lam, and the point that stands for these values."""
    from fecund.runtime.fitting.objective.design import build_design, terms_of
    from fecund.runtime.fitting.objective.shared import SharedLikelihood
    from fecund.runtime.fitting.objective.space import Link, Parameterisation
    from fecund.runtime.modules.functions import Functions

    model, observations = Functions(parse(text).functions(check=False)), observed(rows)
    design, matrix = build_design(terms_of("age"), "age", observations.covariates, slice(None))
    space = Parameterisation({name: Link(*model.DOMAINS[name][:2]) for name in model.PARAMETERS}, {}, {"lam": design})
    coefficients = np.linalg.solve(design.to_coefficients, [np.log(values["lam"]), slope])
    point = np.hstack([coefficients if n == "lam" else link.position(values[n]) for n, link in space.links.items()])
    return SharedLikelihood.of(model, model.sharing(), observations, space.stack({"lam": matrix}), space), point


@pytest.mark.parametrize(
    "name",
    [
        "gamma",
        "moving ends",
        *(
            pytest.param(name, marks=pytest.mark.slow)
            for name in [*CASES, "sterile"]
            if name not in ("gamma", "moving ends")
        ),
    ],
)
def test_the_joint_likelihood_and_its_derivatives(name):
    text, values, given, average, method = CASES[name.replace("sterile", "gamma")]
    if name == "sterile":
        text, values = f"mixture((c, Never()), (1 - c, {text}))", values | {"c": 0.2}
    assert likelihood_at(text, ROWS[ROWS.id != "f"], values, 0.5)[0].method == method
    likelihood, point = likelihood_at(text, ROWS, values, 0.5)
    (value,), (gradient,), (hessian,) = likelihood(point[None], 2)
    assert value == approx(by_hand(ROWS, given, average, values, 0.5, values.get("c", 0.0)), abs=1e-7)
    ahead, behind = (likelihood(point + step * np.eye(len(point)), 1) for step in (1e-5, -1e-5))
    assert gradient == approx((ahead[0] - behind[0]) / 2e-5, abs=1e-6)
    assert hessian == approx((ahead[1] - behind[1]) / 2e-5, abs=1e-6)
    assert likelihood.by_row(point, 1)[1].sum(axis=0) == approx(gradient)


@pytest.mark.parametrize("name", ["gamma", "wald", "lognormal"])
def test_a_woman_with_200_rows(name):
    text, values = CASES[name][:2]
    times = stats.weibull_min(1.5, scale=1.2).rvs(200, random_state=0)
    result = fit(text, Observations.from_times(times), fixed=values, shared=np.zeros(200))
    law = {"gamma": stats.gamma(1 / 0.6, scale=0.6), "wald": stats.invgauss(0.6, scale=1 / 0.6)}.get(
        name, stats.lognorm(0.7)
    )
    draws = np.linspace(1, 3.5, 2001)
    logs = weibull(draws, **values).logpdf(times[:, None]).sum(axis=0) + law.logpdf(draws)
    assert result.loglik == approx(logs.max() + np.log(np.trapezoid(np.exp(logs - logs.max()), draws)), abs=1e-7)


def test_counts_share_a_draw():
    rows = pd.DataFrame({"id": [1, 1, 2, 2, 2], "time": [0, 3, 1, 4, 2], "n": [2, 5, 3, 4, 6]})
    waits = Observations.from_times(rows.time, covariates=rows)
    result = fit("mix(Binomial(n, p), p=Beta(a, b))", waits, fixed={"a": 2, "b": 3}, known="n", shared="id")
    chances = [
        over(stats.beta(2, 3))(
            lambda p, own=own: np.prod([stats.binom.pmf(x, n, p) for x, n in zip(own.time, own.n, strict=True)], axis=0)
        )
        for _, own in rows.groupby("id")
    ]
    assert result.loglik == approx(np.log(chances).sum()) and result.to_dict()["shared"]["method"] == "closed form"


@cache
def simulated(model="lomax", women=300):
    at = {"lomax": {"a": 4, "b": 6}, "beta_geometric_sterility": {"c": 0.15, "a": 3, "b": 8}}[model]
    rows = sample_histories(model, at, women, until=12, rng=1)
    return rows, fit(model, Observations.from_table(rows, shared="woman"))


def test_posteriors_and_predictions_are_the_conjugate_ones():
    rows, result = simulated()
    totals = rows.groupby("woman")[["event", "time"]].sum()
    shape, rate = result.parameters["a"] + totals.event.to_numpy(), result.parameters["b"] + totals.time.to_numpy()
    found, law = result.posterior(level=0.9), stats.gamma(shape, scale=1 / rate)
    assert (
        approx(np.array([law.mean(), *law.interval(0.9)]), rel=1e-7) == found[["mean", "lower", "upper"]].to_numpy().T
    )
    draws = rows.groupby("woman").draw.first().to_numpy()
    assert np.mean((found.lower < draws) & (draws < found.upper)) == approx(0.9, abs=0.05)

    shape, rate = np.append(shape[:2], result.parameters["a"]), np.append(rate[:2], result.parameters["b"])
    law = stats.lomax(shape, scale=rate)
    wanted = {"mean": law.mean(), "var": law.var(), "sf(2)": law.sf(2), "quantile(0.9)": law.ppf(0.9)}
    wanted |= {"hazard(1)": law.pdf(1) / law.sf(1)}
    predicted = result.predict({"woman": [0, 1, 999]}, list(wanted))
    assert predicted.estimate.to_numpy() == approx(np.concatenate(list(wanted.values())), rel=1e-6)
    assert list(predicted.waits[:3]) == [*rows.woman.value_counts()[[0, 1]], 0]
    # A new woman is like anyone, in her errors too.
    assert predicted.se.to_numpy()[2::3] == approx(result.predict({"age": 1}, list(wanted)).se.to_numpy(), rel=1e-4)


def test_a_sterile_share_belongs_to_the_woman():
    rows, result = simulated("beta_geometric_sterility", 1500)
    for name, truth in {"c": 0.15, "a": 3, "b": 8}.items():
        assert abs(result.parameters[name] - truth) < 3 * result.se[name]
    c, a, b = result.parameters.values()
    women = result.posterior()
    childless = women[women.events == 0]
    assert childless.sterile.to_numpy() == approx(c / (c + (1 - c) * stats.betanbinom.sf(11, 1, a, b)))
    assert (women.sterile[women.events > 0] == 0).all()
    mother, other = women.index[women.events > 0][0], childless.index[0]
    medians = result.predict({"woman": [mother, other]}, ["median", "mean"]).estimate.to_numpy()
    own = rows[rows.woman == int(mother)]
    law = stats.betanbinom(1, a + own.event.sum(), b + own.time.sum() - own.event.sum(), loc=1)
    assert list(medians) == [law.median(), np.inf, approx(law.mean()), np.inf]


def test_late_entry_recovers_the_truth():
    truth = {"lam": 0.3, "k": 1.4, "v": 0.8}
    rows = sample_histories(GAMMA, truth, 6000, waits=3, rng=2)
    rows["entry"] = np.where(rows.order == 1, np.random.default_rng(3).uniform(0, 4, len(rows)), 0)
    rows = rows[~rows.woman.isin(rows.woman[rows.time <= rows.entry])]
    result = fit(GAMMA, Observations.from_table(rows, shared="woman"))
    assert all(abs(result.parameters[name] - truth[name]) < 3 * result.se[name] for name in truth)
    assert "conditioned on all her waits" in str(result)


def test_weights_are_whole_women():
    rows = simulated()[0].query("woman < 80").assign(weight=lambda rows: 1 + rows.woman % 2)
    doubled = pd.concat([rows, rows[rows.weight == 2].assign(woman=lambda rows: rows.woman + 1000)])
    weighted, plain = (
        fit("lomax", Observations.from_table(r, shared="woman")) for r in (rows, doubled.drop(columns="weight"))
    )
    assert weighted.parameters == approx(plain.parameters, rel=1e-4) and weighted.loglik == approx(plain.loglik)
    assert 1 < weighted.se["a"] / plain.se["a"] < 2


@pytest.mark.slow
def test_no_heterogeneity():
    rows, result = simulated()
    (test,) = result.tests().itertuples()
    assert test.statistic == approx(2 * (result.loglik - fit("exponential", Observations.from_table(rows)).loglik))
    assert test.law == "half chi-square(0), half chi-square(1)"
    alike = Observations.from_times([1, 4, 9, 2, 3, 8, 1, 1, 12, 5, 5, 3] * 9, shared=np.repeat(range(36), 3))
    for model in ("lomax", "beta_geometric", "lomax + 1/2", FRAILTY.format("Wald(1, 1/v)")):
        assert "no heterogeneity" in str(same := fit(model, alike)) and same.tests().p_value[0] == 1
    assert list(simulated("beta_geometric_sterility", 1500)[1].tests().df) == [1]


@pytest.mark.parametrize(
    ("model", "change", "options", "message"),
    [
        ("exponential", {}, {}, "has no mix"),
        ("lomax + lomax", {}, {}, "no one outermost mix"),
        ("mixture((w, lomax), (1 - w, Exponential(l)))", {}, {}, "for each woman or for each wait"),
        ("lomax", {"id": ["a", None, "b", "b"]}, {}, "row 2, column 'id': the identifier is missing"),
        ("lomax", {}, {"formula": "b ~ age"}, "row 4.*b belongs to the woman"),
        ("lomax", {"weight": [1, 2, 1, 1]}, {}, "row 2.*have one weight"),
        ("lomax", {}, {"method": "moments"}, "no shared draws"),
    ],
)
def test_refusals(model, change, options, message):
    rows = pd.DataFrame({"id": ["a", "a", "b", "b"], "time": [1, 2, 3, 5], "age": [20, 20, 30, 31]} | change)
    with pytest.raises(InputError, match=message):
        compare(model, rows, shared="id", **options)


def test_a_fit_pickles_and_plots():
    result = simulated()[1]
    copy = pickle.loads(pickle.dumps(result))
    assert copy.predict({"woman": 3}).equals(result.predict({"woman": 3}))
    spread, selection = result.plot().axes
    assert spread.patches and len(selection.lines) == 4
    assert (np.diff(selection.lines[-1].get_ydata()) < 0).all() and np.ptp(selection.lines[0].get_ydata()) < 1e-12


@pytest.mark.parametrize("text", [GAMMA, "mix(Uniform(0, z + 3), z=Gamma(1/v, 1/v))"])
def test_the_formulas_shown_are_those_fitted(text):
    values = {
        name: value for name, value in (WEIBULL | {"v": 0.5}).items() if sp.Symbol(name) in parse(text).parameters
    }
    times, events = [1.2, 0.4, 2.5], [1, 1, 0]
    result = fit(text, Observations.from_times(times, event=events, shared=[0, 0, 0]), fixed=values)
    rows = parse(text).derive().shared()

    def number(name):
        expr = rows[name].expr.subs({key: rows[key].expr for key in rows if key.startswith("T")}).subs("n", 3)
        expr = expr.replace(lambda part: isinstance(part, sp.Sum | sp.Product), lambda part: part.doit(deep=False))
        for function, column in (("x", times), ("delta", events)):
            expr = expr.replace(sp.Function(function), lambda i, column=column: sp.S(column[i - 1]))
        return float(expr.subs(values | {"x": 1}).evalf(10))

    assert np.log(number("likelihood")) == approx(result.loglik)
    assert number("next_sf") == approx(result.predict({"woman": 0}, "sf(1)").estimate.iloc[0])


def test_the_correlation_is_that_of_sampled_histories():
    model = parse("mix(Poisson(z*lam), z=Gamma(a, a))")
    pairs = sample_histories(model, {"lam": 3, "a": 2}, 20_000, waits=2, rng=0).time.to_numpy().reshape(-1, 2)
    correlation = model.derive().shared()["correlation"].expr.subs({"lam": 3, "a": 2})
    assert np.corrcoef(pairs.T)[0, 1] == approx(float(correlation), abs=0.02)


def test_birth_histories(tmp_path, capsys):
    nan = np.nan
    women = pd.DataFrame(
        [(3, 1380, 1350, 1350), (0, nan, nan, nan), (3, 1391, 1390, 1330), (2, 1300, nan, nan), (1, 1376, nan, nan)],
        columns=["v201", "b3_01", "b3_02", "b3_03"],
    ).assign(v005=10**6, v008=1400, v011=1050, v025=["town", "farm", "farm", "town", "town"])
    sample = birth_intervals(women)
    assert sample.table[["woman", "parity", "time", "event"]].to_numpy().tolist() == [
        *([1, 1, 30, 1], [1, 2, 20, 0], [3, 1, 60, 1], [3, 2, 10, 0], [5, 1, 24, 0])
    ]
    assert list(sample.table.age[:2]) == [25, 27.5] and list(sample.table.v025[1:3]) == ["town", "farm"]
    assert list(sample.left_out.reason) == ["no child", "dates missing or inconsistent"]
    women.to_stata(path := tmp_path / "women.dta", write_index=False)
    options = [
        "--dhs-intervals",
        "--shared",
        "woman",
        "--fix",
        "a=2,b=3",
        "--json",
        "--posterior",
        str(tmp_path / "p.csv"),
    ]
    assert main(["fit", "lomax", str(path), *options]) == 0
    assert json.loads(capsys.readouterr().out)[0]["shared"] == {
        "column": "woman",
        "draw": "r",
        "women": 3,
        "method": "closed form",
    }
    assert pd.read_csv(tmp_path / "p.csv")["mean"][0] == approx(3 / (3 + 50 / 12))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("law", "expected"),
    [
        ("Gamma(1/v, 1/v)", [-333.2481, -332.1878, -15361.896]),
        ("Wald(1, 1/v)", [-333.8496, -333.3137, -15926.220]),
        ("LogNormal(0, sqrt(v))", [-333.7451, -333.0302, -15628.559]),
    ],
)
def test_published_data(law, expected, public_file):
    kidney = Observations.from_table(public_file("kidney.csv"), shared="id")
    mothers = Observations.from_table(public_file("fert.rda"), time="next.ivl", filter="parity > 0", shared="id")
    model = parse(FRAILTY.format(law)).functions()
    fits = [fit(model, kidney, formula="lam ~ sex + age", fixed=fixed) for fixed in ({"k": 1}, {})]
    assert [each.loglik for each in (*fits, fit(model, mothers, formula="lam ~ age"))] == approx(expected, abs=6e-4)
