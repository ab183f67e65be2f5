import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

from fecund.runtime import InputError
from fecund.runtime.demography import OpenInterval, project

EDGES = np.array([0, 6, 12, 18, 24, 36, 48, 72, 120, np.inf])
LIFE_TABLE = pd.DataFrame({"age": [15, 30, 50], "survivors": [1000, 900, 0]})


def exponential(**options):
    return OpenInterval("exponential", {"lam": 1 / 30}, **options)


def women_at(months):
    return pd.DataFrame({"parity": 1, "months": months, "count": 100})


def test_steady_state_without_mortality():
    t = np.array([-1, 0, 7.3, 50, 500, np.inf, np.nan])
    np.testing.assert_allclose(exponential().cdf(t), stats.expon.cdf(t, scale=30), atol=1e-12)
    assert exponential().mean() == pytest.approx(30)
    law = exponential(never=0.2)
    assert law.limit == 120 and law.pdf(121) == 0
    assert law.pdf(30) == pytest.approx((0.2 + 0.8 / np.e) / (24 + 24 * (1 - np.exp(-4))))
    assert law.never_progress(30) == pytest.approx(0.2 / (0.2 + 0.8 / np.e))
    assert law.mean() == pytest.approx(integrate.quad(lambda t: t * law.pdf(t), 0, 120)[0])
    assert pickle.loads(pickle.dumps(law)).cdf(40) == law.cdf(40)


def test_steady_state_with_mortality():
    by_model = exponential(never=0.2, survival="Uniform(0, 300)")
    by_table = exponential(never=0.2, life_table=pd.DataFrame({"months": [0, 300], "survivors": [1, 0]}))
    for law in (by_model, by_table):
        assert law.limit is None
        assert law.pdf(30) == pytest.approx((0.2 * 0.9 + 0.8 / np.e) / (0.2 * 150 + 0.8 * 30))
        assert law.mean() == pytest.approx((0.2 * 300**2 / 6 + 0.8 * 900) / 54)
        assert law.cdf(1e5) == pytest.approx(1)


def test_a_discrete_model_and_mass_at_infinity():
    assert OpenInterval("geometric", {"p": 0.1}).cdf(2.5) == pytest.approx((1 + 0.9 + 0.81 / 2) / 10)
    cured = OpenInterval("mixture((4/5, Exponential(1/30)), (1/5, Never()))")
    assert cured.never_progress(40) == pytest.approx(exponential(never=0.2).never_progress(40))
    assert cured.cdf(40) == pytest.approx(exponential(never=0.2).cdf(40))


def test_age_specific_inputs_agree_with_simulated_women():
    ages = pd.DataFrame({"age": [20, 35], "share": [3, 1], "never": [0.05, 0.5], "lam": [1 / 20, 1 / 50]})
    law = OpenInterval("exponential", entry_ages=ages, life_table=LIFE_TABLE)
    random, size = np.random.default_rng(0), 1_000_000
    entrant = ages.iloc[(random.random(size) < 0.25).astype(int)]
    never, age = random.random(size) < entrant.never, entrant.age.to_numpy()
    alive = np.interp(age, LIFE_TABLE.age, LIFE_TABLE.survivors) * random.random(size)
    death = np.interp(alive, LIFE_TABLE.survivors[::-1], LIFE_TABLE.age[::-1])
    since = random.uniform(0, 600, size)
    present = since < np.where(never, 12 * (death - age), random.exponential(1 / entrant.lam))
    assert stats.kstest(since[present], law.cdf).pvalue > 0.01
    assert law.mean() == pytest.approx(since[present].mean(), rel=0.02)
    assert law.never_progress(since[present]).mean() == pytest.approx(never[present].mean(), abs=0.005)


@pytest.mark.parametrize(("months", "top"), [(12, "4"), (40.5, "3+")])
def test_projection_agrees_with_simulated_women(months, top):
    """Women have first births at a steady pace; over 40 months many have two or three more."""
    random, size, last = np.random.default_rng(1), 400_000, int(top[0])
    rates = np.array([1 / 8, 1 / 10, *[1 / 12] * 14])
    nevers = np.array([0.1, 0.2, *[0.3] * 14])
    gaps = np.where(random.random((size, 16)) < nevers, np.inf, 9 + random.gamma(2, 1 / rates, (size, 16)))
    births = random.uniform(-119, 0, (size, 1)) + np.cumsum(np.column_stack([np.zeros(size), gaps]), axis=1)

    def survey(time):
        count = (births <= time).sum(axis=1)
        since, final = time - births[np.arange(size), count - 1], np.isinf(births[np.arange(size), count])
        women = pd.DataFrame({"parity": np.minimum(count, last) if "+" in top else count, "months": since})
        return women.assign(final=final, months=np.floor(since)).query("parity <= @last")

    def table(women):
        return women.value_counts(["parity", "months"]).reset_index().replace({"parity": {last: top}})

    laws = {j + 1: OpenInterval("9 + Gamma(2, rate)", {"rate": rates[j]}, never=nevers[j]) for j in range(last)}
    now, later = survey(0), survey(months)
    result = project(laws, table(now), months=months, observed=table(later), edges=EDGES)
    known = result.projected.dropna(subset="projected")
    assert (np.abs(known.observed - known.projected) <= 4 * np.sqrt(known.projected) + 2).all()
    assert list(result.tests.parity) == list(range(2, last + 1)) and (result.tests.p_value > 0.01).all()
    never = result.split.groupby("parity").never_progress.sum()
    np.testing.assert_allclose(never, now.groupby("parity").final.sum(), rtol=0.02)


def test_those_who_never_progress_die_in_a_projection():
    law = exponential(never=1, life_table=pd.DataFrame({"months": [0, 100], "survivors": [1, 0]}))
    assert project(law, women_at([20]), months=10).projected.stayed.sum() == pytest.approx(100 * 69.5 / 79.5)


def test_kolmogorov_smirnov_is_scipys():
    sample = pd.DataFrame({"parity": 1, "lower": [0, 30], "upper": [30, np.inf], "count": [50, 50]})
    test = project(exponential(), sample).tests.iloc[0]
    assert (test.statistic, test.at_months) == pytest.approx((0.5 - 1 / np.e, 30))
    assert test.p_value == pytest.approx(stats.kstwo.sf(test.statistic, 100))
    assert (test.critical_5, test.critical_1) == pytest.approx((0.13403, 0.16081), abs=1e-5)  # Miller's table


@pytest.mark.parametrize("labels", [["0-9", "9-12", "12+"], ["0-8", "9-11", "12+"], ["<9", "9–11", "12 or more"]])
def test_class_labels(labels):
    split = project(exponential(never=0.1), women_at(labels)).split
    assert list(split.lower) == [0, 9, 12]
    np.testing.assert_allclose(split.women, 100)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: exponential(never=1.5), "between 0 and 1"),
        (lambda: OpenInterval("exponential"), "needs a value for lam"),
        (lambda: OpenInterval("pk1", {"m": 30, "s1": 5, "s2": 5}), "cannot be negative"),
        (lambda: OpenInterval("lomax", {"a": 0.5, "b": 1}), "without a limit"),
        (lambda: exponential(life_table=LIFE_TABLE), "--entry-ages"),
        (lambda: exponential(life_table=LIFE_TABLE.assign(survivors=[1, 2, 3])), "row 2.*cannot rise"),
        (lambda: exponential(survival="exponential"), "Write numbers"),
        (lambda: project(exponential(), months=12), "to start from"),
        (lambda: project(exponential(), women_at([3]), months=-1), "above 0"),
        (lambda: project(exponential(), women_at([3]), observed=women_at([3])), "--months"),
        (lambda: project(exponential(), women_at(["0-12", "6-18"])), "row 2.*overlaps"),
        (lambda: project(exponential(), women_at([-3])), "not a number of months"),
        (lambda: project(exponential(), women_at(["0-12", "12-24"]), edges=[6]), "cuts an observed class"),
        (lambda: project({2: exponential()}, women_at([3])), "parity 1, the models of 2"),
        (lambda: project(OpenInterval("Uniform(0, 300)"), women_at([400])), "leaves nobody"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(InputError, match=message):
        call()
