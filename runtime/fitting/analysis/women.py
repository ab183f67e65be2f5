"""What a woman's history says of her draw and of her next wait."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import special

from fecund.runtime.arrays import Floats, Indices
from fecund.runtime.errors import InputError
from fecund.runtime.fitting.analysis.inference import normal_quantile
from fecund.runtime.fitting.inputs.histories import Waits
from fecund.runtime.fitting.methods.solution import Solution
from fecund.runtime.fitting.objective.joint import Batch, Joint
from fecund.runtime.fitting.objective.shared import SharedLikelihood
from fecund.runtime.kernels.arrays.shapes import picked, with_last_axis

if TYPE_CHECKING:
    import pandas as pd

    from fecund.runtime.data import Table

_REACHES = (2, 3, 4.2, 6.5)  # Of a widening bracket. Their sinh is the log of a quantile: at most 333.
_ROOT_TOLERANCES = {"xatol": 1e-10, "xrtol": 0.0, "fatol": 1e-10}


def shared_likelihood(solution: Solution) -> SharedLikelihood:
    if not isinstance(solution.likelihood, SharedLikelihood):
        raise InputError("This fit shares no draws. Fit it with --shared COL, or shared= in Python.")
    if not solution.diagnosis.converged:
        raise InputError("The fit did not converge, so it says nothing of single women.")
    return solution.likelihood


def _least_reaching(cdf: Callable[[Floats, Indices], Floats], level: float, lo: Floats, hi: Floats) -> Floats:
    """Return for each woman the least value at which `cdf(values, women)` reaches `level`, or inf if it never does."""
    from scipy.optimize.elementwise import find_root

    def value(position: Floats, women: Any) -> Floats:
        low, high, far = lo[women], hi[women], np.sinh(position)
        above = np.where(high < np.inf, low + (high - low) * special.expit(far), low + np.exp(far))
        return np.where(low > -np.inf, above, np.where(high < np.inf, high - np.exp(-far), np.sinh(far)))

    def excess(position: Floats, women: Any) -> Floats:
        return cdf(value(position, women.astype(np.intp)), women.astype(np.intp)) - level

    women = np.arange(len(lo))
    ends = [np.full(len(lo), side * _REACHES[0]) for side in (-1, 1)]
    for side, end in zip((-1, 1), ends, strict=True):
        short = women
        for reach in _REACHES[1:]:
            if len(short):
                end[short := short[side * excess(end[short], short) < 0]] = side * reach
    found = find_root(excess, ends, args=(women,), tolerances=_ROOT_TOLERANCES)
    (_, right), (at_left, at_right) = found.bracket, found.f_bracket
    inside = value(np.where(np.abs(found.f_x) <= _ROOT_TOLERANCES["fatol"], found.x, right), women)
    return np.select([found.success, at_left > 0, at_right < 0], [inside, lo, np.inf], np.nan)


@dataclass(frozen=True)
class Posterior:
    """The law of each woman's draw given her `waits`, of which she has at least one."""

    joint: Joint
    waits: Waits
    point: Floats

    def _each(self, waits: Waits, value: Callable[[Batch], Any], *, by_quadrature: bool = True) -> Floats:
        found = np.empty(len(waits.sizes))
        for batch in self.joint.batches(waits, by_quadrature=by_quadrature):
            found[batch.women] = value(batch)
        return found

    def log_likelihood(self, waits: Waits) -> Floats:
        return self._each(waits, lambda batch: self.joint.log_likelihood(batch, self.point), by_quadrature=False)

    @cached_property
    def _total(self) -> Floats:
        return self._each(self.waits, lambda batch: self.joint.average(batch, self.point))

    @cached_property
    def parameters(self) -> list[Any]:
        """Those of each woman's first row."""
        design = self.waits.design
        return self.joint.parameters(self.point, None if design is None else design[self.waits.starts[:-1]])

    @cached_property
    def sterile(self) -> Floats:
        if self.joint.sharing.sterile is None:
            return np.zeros(len(self.waits.sizes))
        odds = special.logit(self.joint.sharing.sterile(*self.parameters)) - self._total
        return np.where(self.waits.any(self.waits.upper < np.inf), 0.0, special.expit(odds))

    def mean(self, function: Callable[[Any, Indices], Any], *, is_signed: bool) -> Floats:
        """Return the mean of `function(draws, women)`, if she is not sterile."""
        if is_signed:  # Half the difference of two smooth, positive functions.
            up, down = (
                self.mean(lambda *at, way=way: np.exp(way * np.arcsinh(function(*at))), is_signed=False)
                for way in (1, -1)
            )
            return (up - down) / 2

        def weighted(batch: Batch) -> Any:
            return self.joint.average(batch, self.point, 0, lambda z, own: np.log(function(z, batch.women[own])))

        return np.exp(self._each(self.waits, weighted) - self._total)

    @cached_property
    def ends(self) -> list[Floats]:
        ends = self.joint.sharing.PRIOR.functions.ends(self.parameters)
        return [np.broadcast_to(end, len(self.waits.sizes)).astype(float) for end in ends]

    def mean_draw(self) -> Floats:
        return self.mean(lambda draws, _: draws, is_signed=bool((self.ends[0] < 0).any()))

    def quantile(self, level: float) -> Floats:
        def cdf(cuts: Floats, women: Indices) -> Floats:
            below = self._each(self.waits.of(women), lambda b: self.joint.average(b, self.point, cut=cuts[b.women]))
            return np.asarray(np.exp(below - self._total[women]))

        found = _least_reaching(cdf, level, *self.ends)
        return np.rint(found) if self.joint.sharing.PRIOR.functions.whole else found


def of_all_women(solution: Solution, size: int | None = None) -> tuple[Posterior, Indices]:
    """Return the posterior of the women, or of those with about `size` rows, and their first rows."""
    likelihood = shared_likelihood(solution)
    histories = likelihood.histories if size is None else likelihood.histories.thin(size)
    histories = histories.of(np.flatnonzero((histories.waits.sizes > 0) & (histories.weight > 0)))
    return Posterior(likelihood.joint, histories.waits, solution.point), histories.first_rows


@np.errstate(all="ignore")  # The search for a quantile starts far out.
def posteriors(solution: Solution, level: float) -> "pd.DataFrame":
    import pandas as pd

    normal_quantile(level)
    (posterior, rows), observations = of_all_women(solution), solution.observations
    waits = posterior.waits
    columns = {
        "waits": np.bincount(waits.women, waits.power),
        "events": np.bincount(waits.women, waits.power * (waits.upper < np.inf)),
        "mean": posterior.mean_draw(),
        "lower": posterior.quantile((1 - level) / 2),
        "upper": posterior.quantile((1 + level) / 2),
    }
    columns |= {name: columns[name].astype(int) for name in ("waits", "events") if not (columns[name] % 1).any()}
    columns |= {} if posterior.joint.sharing.sterile is None else {"sterile": posterior.sterile}
    assert observations.shared is not None
    return pd.DataFrame(columns, index=pd.Index(observations.shared[rows], name=observations._identifier or "woman"))


@dataclass(frozen=True)
class NextWait:
    """The law of a new wait of each woman, whose covariates are in `design`."""

    posterior: Posterior
    design: Floats | None
    column: str
    earlier: Floats
    """How many waits each has had."""

    @classmethod
    def of(cls, solution: Solution, table: "Table", design: Floats) -> "NextWait | None":
        """Return None if the table does not say whose waits they are."""
        import pandas as pd

        from fecund.runtime.data import read_table

        name, known = solution.observations._identifier or "woman", solution.observations.shared
        if known is None or (column := table.find(name)) is None:
            return None
        likelihood, own = shared_likelihood(solution), None if solution.design is None else design
        table.refuse(table.is_missing(column), column, "the identifier is missing.")
        names = read_table(pd.DataFrame({name: known[likelihood.histories.first_rows]})).texts(name)
        women, waits = pd.Index(names).get_indexer(table.texts(column)), likelihood.histories.waits
        # A new woman gets the empty history that is added at the end.
        waits = waits._replace(starts=np.append(waits.starts, waits.starts[-1]))
        waits = waits.of(np.where(women < 0, len(names), women))
        earlier = np.bincount(waits.women, waits.power, len(women)).astype(float)
        return cls(
            Posterior(likelihood.joint, waits.with_next(-np.inf, np.inf, own), solution.point), own, column, earlier
        )

    def at(self, point: Floats) -> "NextWait":
        return replace(self, posterior=replace(self.posterior, point=point))

    @cached_property
    def _given(self) -> Floats:
        return self.posterior.log_likelihood(self.posterior.waits)

    def _log_chance(self, lower: Any, upper: Any, women: Indices | None = None) -> Floats:
        women = np.arange(len(self.earlier)) if women is None else women
        waits = self.posterior.waits.of(women).with_next(
            lower, upper, None if self.design is None else self.design[women]
        )
        return np.asarray(self.posterior.log_likelihood(waits) - self._given[women])

    def sf(self, time: Any) -> Floats:
        return np.exp(self._log_chance(time, np.inf))

    def cdf(self, time: Any, women: Indices | None = None) -> Floats:
        return -np.expm1(self._log_chance(time, np.inf, women))

    def pdf(self, time: Any) -> Floats:
        return np.exp(self._log_chance(time, time))

    pmf = pdf

    def hazard(self, time: Any) -> Floats:
        odds = np.exp(self._log_chance(time, time) - self._log_chance(time, np.inf))
        return 1 / (1 + 1 / odds) if self.posterior.joint.model.discrete else odds

    def ppf(self, level: Any) -> Floats:
        size, sharing = len(self.earlier), self.posterior.joint.sharing
        levels = np.broadcast_to(level, size)
        ends = np.full(size, sharing.LOWEST), np.full(size, np.inf)
        found = _least_reaching(lambda times, women: self.cdf(times, women) - levels[women], 0.0, *ends)
        return np.rint(found) if sharing.KERNEL.functions.whole else found

    def _average(self, function: Callable[..., Any], *, is_signed: bool) -> Floats:
        """Return the posterior mean of `function(women, *the kernel's parameters)`, or inf if she may be sterile."""
        parameters = self.posterior.joint.parameters(self.posterior.point, self.design)

        def given(draws: Floats, women: Indices) -> Any:
            return function(women, *map(with_last_axis, picked(parameters, women)), draws)

        never = self.sf(np.finfo(float).max) if self.posterior.joint.sharing.KERNEL.functions.never else 0.0
        return np.where(self.posterior.sterile + never > 0, np.inf, self.posterior.mean(given, is_signed=is_signed))

    def mean(self) -> Floats:
        sharing = self.posterior.joint.sharing
        return self._average(lambda _, *at: sharing.KERNEL.functions.formula("mean")(*at), is_signed=sharing.LOWEST < 0)

    def var(self) -> Floats:
        formula, centre = self.posterior.joint.sharing.KERNEL.functions.formula, self.mean()

        def spread(women: Indices, *at: Any) -> Any:
            return formula("var")(*at) + (formula("mean")(*at) - centre[women, None]) ** 2

        return np.where(np.isinf(centre), np.inf, self._average(spread, is_signed=False))
