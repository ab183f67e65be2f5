"""A model as a frozen distribution, of SciPy's classic kind."""

from collections.abc import Callable
from functools import partial
from inspect import Parameter, Signature
from types import SimpleNamespace
from typing import Any

import numpy as np
from scipy import special, stats

from fecund.runtime.arrays import TINY
from fecund.runtime.bridge.parameters import masked, support_ends, with_one_kind
from fecund.runtime.errors import InputError
from fecund.runtime.fitting.estimation import fit
from fecund.runtime.fitting.inputs.observations import Observations
from fecund.runtime.kernels.accuracy import warn_inaccurate
from fecund.runtime.modules.functions import Functions, ModelLike

# Whole numbers are listed at once, but each other atom takes a search for a quantile.
_MOST_WHOLE_ATOMS, _MOST_OTHER_ATOMS = 2_000_000, 50_000
_TAILS = 10.0 ** -np.array([2, 4, 6, 8, 10, 12, 14, 16, 24, 32, 64, 128, 256])  # Left out in turn, down to underflow.
_SF_ERROR = 1e-13  # Relative: a smaller tail is lost beside the mass at infinity.
_UNRESOLVED = 1e-6  # A mass this much smaller than the tails around it has lost too many digits in their difference.
_PLACE_ERROR, _MASS_ERROR = 1e-12, 1e-10  # Relative: safely above the rounding in an atom's place, and in the cdf.


def _forwarded(name: str) -> Any:
    def method(self: "_ScipyBase", x: Any, *shapes: Any) -> Any:
        return getattr(self.functions, name)(x, **self.keywords(shapes))

    return method


class _ScipyBase:
    """What SciPy asks of `rv_continuous` and `rv_discrete` alike. The model's parameters are the shapes."""

    functions: Functions

    def __new__(cls, functions: Functions | None = None, **_: Any) -> Any:
        # To freeze a family SciPy calls its class again, with options of its own. So each model has a class.
        return object.__new__(cls if functions is None else type(cls.__name__, (cls,), {"functions": functions}))

    def __init__(self, functions: Functions | None = None, **options: Any) -> None:
        # SciPy keeps `loc`, `scale` and others for itself, and writes the shapes' names into code, so they are ours.
        shapes = ", ".join(f"p{index}" for index in range(len(self.functions.PARAMETERS))) or None
        super().__init__(name=self.functions.NAME, shapes=shapes, seed=options.get("seed"))  # type: ignore[call-arg]

    def __reduce__(self) -> tuple[Any, ...]:
        return scipy_family, (self.functions,)

    def _updated_ctor_param(self) -> dict[str, Any]:
        return {}

    def keywords(self, shapes: tuple[Any, ...]) -> dict[str, Any]:
        """Name the shapes. SciPy repeats each to the length of x, and the model is much faster with one number."""
        arrays = map(np.asarray, shapes)
        values = (value.flat[0] if value.size and (value == value.flat[0]).all() else value for value in arrays)
        return dict(zip(self.functions.PARAMETERS, values, strict=True))

    def _argcheck(self, *shapes: Any) -> Any:
        return masked(self.functions, shapes)[0]

    def _get_support(self, *shapes: Any) -> Any:
        return support_ends(self.functions, masked(self.functions, shapes)[1])  # SciPy asks before it checks them.

    def _shape_info(self) -> list[Any]:
        """What `scipy.stats.fit` reads of each shape. It has no public class for this."""
        shapes = []
        for index, name in enumerate(self.functions.PARAMETERS):
            lo, hi, *closed, whole = self.functions.DOMAINS[name]
            ends = zip((lo, hi), (hi, lo), closed, strict=True)
            domain = [end if shut or np.isinf(end) else np.nextafter(end, other) for end, other, shut in ends]
            shape = {"domain": domain, "endpoints": (lo, hi), "inclusive": closed}
            shapes.append(SimpleNamespace(name=f"p{index}", integrality=whole, **shape))
        return shapes

    _cdf, _logcdf, _sf, _logsf, _ppf, _isf = map(_forwarded, ("cdf", "logcdf", "sf", "logsf", "ppf", "isf"))

    def _munp(self, order: Any, *shapes: Any) -> Any:
        return self.functions.moment(int(order), **self.keywords(shapes))

    def _stats(self, *shapes: Any) -> tuple[Any, ...]:
        return self.functions.mean(**self.keywords(shapes)), self.functions.var(**self.keywords(shapes)), None, None

    def _rvs(self, *shapes: Any, size: Any = None, random_state: Any = None) -> Any:
        if isinstance(random_state, np.random.RandomState):
            random_state = np.random.default_rng(random_state.randint(2**31, size=4))
        return self.functions.rvs(size=size, rng=random_state, **self.keywords(shapes))


class _Continuous(_ScipyBase, stats.rv_continuous):  # type: ignore[misc]
    _pdf, _logpdf = map(_forwarded, ("pdf", "logpdf"))

    def fit(self, data: Any, *guesses: Any, **options: Any) -> Any:
        """With loc fixed at 0 and scale at 1, fit as fecund does; otherwise as SciPy does."""
        names = self.functions.PARAMETERS
        shapes = {key: name for i, name in enumerate(names) for key in (f"f{i}", f"fp{i}", f"fix_p{i}")}
        plain = options.get("floc") == 0 and options.get("fscale") == 1 and not isinstance(data, stats.CensoredData)
        if not plain or options.keys() - {"floc", "fscale", *shapes}:
            return super().fit(data, *guesses, **options)
        fixed = {name: float(options[key]) for key, name in shapes.items() if key in options}
        result = fit(self.functions, Observations.from_times(np.ravel(data)), fixed=fixed)
        if not result.converged:
            raise stats.FitError(" ".join(result.notes))
        return (*result.parameters_at().values(), 0.0, 1.0)

    def _fitstart(self, data: Any, args: Any = None) -> tuple[float, ...]:
        """SciPy would start every shape at 1, which may lie outside its domain."""
        if not isinstance(data, stats.CensoredData):
            return tuple(self.fit(data, floc=0, fscale=1))
        if hasattr(data, "_uncensor"):
            return self._fitstart(data._uncensor())
        # No public method gives the values, so any valid point has to do.
        domains = [self.functions.DOMAINS[name] for name in self.functions.PARAMETERS]
        for shares in np.random.default_rng(0).uniform(0.1, 0.9, (1000, len(domains))):
            start = list(map(_inside, domains, shares))
            if self._argcheck(*start):
                return (*start, 0.0, 1.0)
        raise stats.FitError("Found no valid starting point. Give a guess for each shape, loc and scale.")


def _inside(domain: Any, share: float) -> float:
    lo = domain.lower if np.isfinite(domain.lower) else min(0, domain.upper - 4)
    value = lo + share * min(domain.upper - lo, 4)
    return float(np.ceil(value) if domain.integer else value)


def _anywhere(name: str) -> Any:
    """A public method of `rv_discrete`, whose own takes every atom for a whole number and the step for 1."""

    def method(self: "_Discrete", x: Any, args: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
        if self.whole:
            return getattr(stats.rv_discrete, name)(self, x, *args, **keywords)
        values, loc = self.bound(*args, **keywords)
        function = partial(getattr(self.functions, name), **values)
        return function(x) + loc if name in ("ppf", "isf") else function(np.subtract(x, loc))

    if name in ("ppf", "isf"):
        return lambda self, q, *args, **keywords: method(self, q, args, keywords)
    return lambda self, k, *args, **keywords: method(self, k, args, keywords)


class _Discrete(_ScipyBase, stats.rv_discrete):  # type: ignore[misc]
    _pmf, _logpmf = map(_forwarded, ("pmf", "logpmf"))
    pmf, logpmf, cdf, logcdf = map(_anywhere, ("pmf", "logpmf", "cdf", "logcdf"))
    sf, logsf, ppf, isf = map(_anywhere, ("sf", "logsf", "ppf", "isf"))

    @property
    def whole(self) -> bool:
        return hasattr(self.functions, "pgf")  # Only a law on the whole numbers has one.

    def bound(self, *args: Any, **keywords: Any) -> tuple[dict[str, Any], Any]:
        """The model's parameters and `loc`, from the arguments of a public method."""
        slot = partial(Parameter, kind=Parameter.POSITIONAL_OR_KEYWORD)
        shapes = [slot(f"p{index}") for index in range(len(self.functions.PARAMETERS))]
        given = dict(Signature([*shapes, slot("loc", default=0)]).bind(*args, **keywords).arguments)
        loc = given.pop("loc", 0)
        return masked(self.functions, given.values())[1], loc

    def rvs(self, *arguments: Any, **options: Any) -> Any:
        """Draw integers, or floats if the law has other atoms, or some wait never ends or is too long."""
        draws = stats.rv_continuous.rvs(self, *arguments, **options)
        fits = self.whole and np.all((np.abs(draws) < 2**62) & (np.floor(draws) == draws))
        return np.asarray(draws).astype(np.int64)[()] if fits else draws

    def _entropy(self, *shapes: Any) -> float:
        return self.total(lambda _, mass: special.entr(mass), self.keywords(shapes))[0]

    def expect(
        self,
        func: Callable[[Any], Any] | None = None,
        args: tuple[Any, ...] = (),
        loc: float = 0,
        lb: float | None = None,
        ub: float | None = None,
        conditional: bool = False,
        maxcount: int = 1000,
        tolerance: float = 1e-10,
        chunksize: int = 32,
    ) -> float:
        """Sum over the law's own atoms. SciPy's sum steps by 1, and stops at the first long gap."""
        if any(map(np.ndim, args)):
            raise InputError("expect takes one number for each shape, not an array.")
        if not self._argcheck(*args):
            return np.nan
        lo, hi = -np.inf if lb is None else lb - loc, np.inf if ub is None else ub - loc
        if func is None and (lo, hi) == (-np.inf, np.inf):
            return float(self.mean(*args, loc=loc))
        function, values = func or (lambda x: x), self.keywords(args)
        value, chance = self.total(lambda x, mass: function(x + loc) * mass, values, lo, hi, tolerance, maxcount)
        if not conditional:
            return value
        if 0 < chance < _UNRESOLVED * min(self.cdf(hi, *args), self.sf(lo, *args)):
            raise InputError(f"The range from {lb} to {ub} has too little mass, beside that around it, to be resolved.")
        return value / chance if chance else np.nan

    def total(
        self,
        term: Callable[[Any, Any], Any],
        values: dict[str, Any],
        lo: float = -np.inf,
        hi: float = np.inf,
        tolerance: float = 1e-10,
        most: int = 0,
    ) -> tuple[float, float]:
        """The sums of `term(atom, mass)` and of the masses from `lo` to `hi`, ever further out until they settle."""
        names = ("pmf", "cdf", "sf", "ppf", "isf")
        law = SimpleNamespace(**{name: partial(getattr(self.functions, name), **values) for name in names})
        listed, limit = (_whole_atoms, _MOST_WHOLE_ATOMS) if self.whole else (_other_atoms, _MOST_OTHER_ATOMS)
        never, value, chance = float(law.sf(np.inf)), np.nan, np.nan
        below, above = law.cdf(hi), law.sf(lo) - never
        for tail in _TAILS:
            first = max(lo, law.ppf(tail * below))
            last = min(hi, law.isf(never + max(tail * above, _SF_ERROR * never)))
            if (found := listed(law, first, max(last, min(first, hi)), max(most, limit))) is None:
                break
            atoms, masses = np.append(found[0], np.inf), np.append(found[1], never * (hi == np.inf))
            terms = term(atoms[masses > 0], masses[masses > 0])
            earlier, value, chance = value, float(np.sum(terms)), float(masses.sum())
            size = np.sum(np.abs(terms))
            # Terms that are all 0 so far may yet start further out.
            is_settled = abs(value - earlier) <= tolerance * size or (value == earlier) or np.isnan(value)
            if tail <= tolerance and is_settled and (size or tail == _TAILS[-1]):
                return value, chance
        problem = f"The sum over the atoms of {self.functions.label} did not converge"
        if not self.whole or np.isnan(value):
            raise InputError(f"{problem}. Narrow its range, or raise maxcount or tolerance in expect.")
        warn_inaccurate(problem)  # SciPy's own sum over the whole numbers warns too.
        return value, chance


def _whole_atoms(law: Any, first: float, last: float, most: int) -> tuple[Any, Any] | None:
    """The atoms from `first` to `last` and their masses, or None if they are more than `most`."""
    if last - first > most:
        return None
    atoms = np.arange(np.ceil(first), np.floor(last) + 1) if first <= last < np.inf else np.empty(0)
    return atoms, law.pmf(atoms)


def _other_atoms(law: Any, first: float, last: float, most: int) -> tuple[Any, Any] | None:
    """The same for atoms anywhere. Each is the quantile just past the one before, and its mass a step of the cdf."""
    if not first <= last or first == np.inf:
        return np.empty(0), np.empty(0)
    if np.isinf(last - first):
        return None

    def nudged(x: Any, side: int = 1) -> Any:
        """Clear of the rounding in an atom's place."""
        return x + side * _PLACE_ERROR * (np.abs(x) + (min(1, abs(first) + abs(last)) or 1))

    atoms, probes = np.empty(0), np.append(nudged(first, -1), np.linspace(first, last, 64))
    start = probes[0]
    while probes.size:
        below, above = law.cdf(probes), law.sf(probes)
        upper = above < 0.5
        found = np.append(law.isf(above[upper] * (1 - _MASS_ERROR)), law.ppf(below[~upper] * (1 + _MASS_ERROR) + TINY))
        new = np.setdiff1d(found[(found > start) & (found <= nudged(last))], atoms)
        atoms = np.union1d(atoms, new)
        if atoms.size > most:
            return None
        following = np.append(atoms, last)[np.searchsorted(atoms, new) + 1]
        probes = nudged(np.append(new, (new + following) / 2))
    edges = np.append(start, nudged(atoms))
    below, above = law.cdf(edges), law.sf(edges)
    return atoms, np.where(above[:-1] < 0.5, -np.diff(above), np.diff(below))


def scipy_family(model: ModelLike) -> stats.rv_continuous | stats.rv_discrete:
    """Pickles name this function."""
    functions = Functions(model)
    return _Discrete(functions) if functions.discrete else _Continuous(functions)


def to_scipy(model: ModelLike, /, **parameters: float) -> "stats.distributions.rv_frozen":
    """Freeze a model as a `scipy.stats` distribution.

    Args:
        model: A catalogue name, a model or its text, or a generated module.
        **parameters: Its parameters.

    Returns:
        The frozen distribution. Its `dist` is the whole family, whose shapes `p0`, `p1`, ... are the model's PARAMETERS
        in order.

    Raises:
        InputError: A parameter is missing or outside its domain, or the law has both atoms and a density.

    Example:
        >>> print(to_scipy("lomax", a=2, b=1).sf(1))
        0.25
    """
    functions = with_one_kind(model)
    values = functions.checked(parameters, complete=True)
    return scipy_family(functions)(*(values[name] for name in functions.PARAMETERS))
