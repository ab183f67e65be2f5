"""Any model as a `scipy.stats` distribution, in SciPy's classic form and in its newer one."""

from functools import partial
from typing import Any

import numpy as np
from scipy import stats

from fecund.runtime.errors import InputError
from fecund.runtime.models import Functions, ModelLike

_NEWER_NAMES = {"ccdf": "sf", "logccdf": "logsf", "icdf": "ppf", "iccdf": "isf"}
_NEWER_NAMES |= {name: name for name in ("pdf", "logpdf", "cdf", "logcdf")}


def _forwarded(name: str) -> Any:
    def method(self: "_Family", x: Any, *shapes: Any) -> Any:
        return getattr(self.functions, name)(x, **self.keywords(shapes))

    return method


class _Family:
    """What SciPy asks of `rv_continuous` and `rv_discrete` alike. The model's parameters are the shapes."""

    functions: Functions

    def __init__(self, functions: Functions, **options: Any) -> None:
        self.functions = functions
        # SciPy keeps `loc`, `scale` and others for itself, and writes the shapes' names into code, so they are ours.
        shapes = ", ".join(f"p{index}" for index in range(len(functions.PARAMETERS))) or None
        kept = {name: options[name] for name in ("seed", "a", "b") if name in options}
        super().__init__(name=functions.NAME, shapes=shapes, **kept)  # type: ignore[call-arg]

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.functions,)

    def _updated_ctor_param(self) -> dict[str, Any]:
        return {**super()._updated_ctor_param(), "functions": self.functions}  # type: ignore[misc]

    def keywords(self, shapes: tuple[Any, ...]) -> dict[str, Any]:
        """Name the shapes. SciPy repeats each to the length of x, and the model is much faster with one number."""
        arrays = map(np.asarray, shapes)
        values = (value.flat[0] if value.size and (value == value.flat[0]).all() else value for value in arrays)
        return dict(zip(self.functions.PARAMETERS, values, strict=True))

    def _argcheck(self, *shapes: Any) -> Any:
        def tied_conditions_hold(*values: float) -> bool:
            try:
                self.functions.support(**self.keywords(values))
            except ValueError:
                return False
            return True

        return np.vectorize(tied_conditions_hold, otypes=[bool])(*shapes) if shapes else True

    def _get_support(self, *shapes: Any) -> Any:
        if not np.all(self._argcheck(*shapes)):
            return -np.inf, np.inf  # SciPy asks before it checks the shapes, and then answers NaN itself.
        return self.functions.support(**self.keywords(shapes))

    def _shape_info(self) -> list[Any]:
        from scipy.stats._distn_infrastructure import _ShapeInfo

        domains = [self.functions.DOMAINS[name] for name in self.functions.PARAMETERS]
        return [_ShapeInfo(f"p{i}", domain.integer, domain[:2], domain[2:4]) for i, domain in enumerate(domains)]

    _cdf, _logcdf, _sf, _logsf, _ppf, _isf = map(_forwarded, ("cdf", "logcdf", "sf", "logsf", "ppf", "isf"))

    def _munp(self, order: Any, *shapes: Any) -> Any:
        return self.functions.moment(int(order), **self.keywords(shapes))

    def _stats(self, *shapes: Any) -> tuple[Any, ...]:
        return self.functions.mean(**self.keywords(shapes)), self.functions.var(**self.keywords(shapes)), None, None

    def _rvs(self, *shapes: Any, size: Any = None, random_state: Any = None) -> Any:
        if isinstance(random_state, np.random.RandomState):
            random_state = np.random.default_rng(random_state.randint(2**31, size=4))
        return self.functions.rvs(size=size, rng=random_state, **self.keywords(shapes))


class _Continuous(_Family, stats.rv_continuous):  # type: ignore[misc]
    _pdf, _logpdf = map(_forwarded, ("pdf", "logpdf"))

    def fit(self, data: Any, *guesses: Any, **options: Any) -> Any:
        """With loc fixed at 0 and scale at 1, fit as fecund does; otherwise as SciPy does."""
        names = self.functions.PARAMETERS
        shapes = {key: name for i, name in enumerate(names) for key in (f"f{i}", f"fp{i}", f"fix_p{i}")}
        plain = options.get("floc") == 0 and options.get("fscale") == 1 and not isinstance(data, stats.CensoredData)
        if not plain or options.keys() - {"floc", "fscale", *shapes}:
            return super().fit(data, *guesses, **options)
        from fecund.runtime import Observations, fit

        fixed = {name: float(options[key]) for key, name in shapes.items() if key in options}
        result = fit(self.functions, Observations.from_times(np.ravel(data)), fixed=fixed)
        if not result.converged:
            raise stats.FitError(" ".join(result.notes))
        return (*result.parameters_at().values(), 0.0, 1.0)

    def _fitstart(self, data: Any, args: Any = None) -> tuple[float, ...]:
        """SciPy would start every shape at 1, which may lie outside its domain."""
        sample = data._uncensor() if isinstance(data, stats.CensoredData) else data
        return tuple(self.fit(sample, floc=0, fscale=1))


class _Discrete(_Family, stats.rv_discrete):  # type: ignore[misc]
    _pmf, _logpmf = map(_forwarded, ("pmf", "logpmf"))

    def __new__(cls, *_: Any, **__: Any) -> "_Discrete":
        return object.__new__(cls)  # rv_discrete's own takes only its own arguments.

    def rvs(self, *arguments: Any, **options: Any) -> Any:
        """Draw whole numbers, or floats if some wait never ends or is too long for an integer."""
        draws = stats.rv_continuous.rvs(self, *arguments, **options)
        return np.asarray(draws).astype(np.int64)[()] if np.all(np.abs(draws) < 2**62) else draws


def _with_one_kind(model: ModelLike) -> Functions:
    functions = Functions(model)
    if functions.KIND == "mixed":
        raise InputError(f"{functions.label} has both atoms and a density, which SciPy's distributions cannot have.")
    return functions


def to_scipy(model: ModelLike, /, **parameters: float) -> Any:
    """Return the model at these parameters as a frozen `scipy.stats` distribution.

    Its `dist` is the whole family, whose shapes `p0`, `p1`, ... are the model's PARAMETERS in order.
    """
    functions = _with_one_kind(model)
    values = functions.checked(parameters, complete=True)
    family = _Discrete(functions) if functions.discrete else _Continuous(functions)
    return family(*(values[name] for name in functions.PARAMETERS))


class _Protocol:
    """A continuous model in the form that `scipy.stats.make_distribution` reads."""

    __make_distribution_version__ = "1.16.0"

    def __init__(self, functions: Functions) -> None:
        self._functions = functions
        domains = {name: {"endpoints": ends[:2], "inclusive": ends[2:4]} for name, ends in functions.DOMAINS.items()}
        self.parameters = domains or ()  # SciPy fails on an empty dictionary.
        # SciPy's ends are open unless declared closed, which would make the density 0 at the start of a wait.
        self.support = {"endpoints": (partial(self._end, 0), partial(self._end, 1)), "inclusive": (True, True)}
        for theirs, ours in _NEWER_NAMES.items():
            setattr(self, theirs, staticmethod(getattr(functions, ours)))  # SciPy makes them attributes of a class.

    def __reduce__(self) -> tuple[Any, ...]:
        return _Protocol, (self._functions,)

    def _end(self, side: int, /, **values: Any) -> Any:
        # A truncated or shifted distribution passes its own parameters as well.
        return self._functions.support(**{name: values[name] for name in self.parameters})[side]

    def moment(self, order: int, kind: str, **values: Any) -> Any:
        if kind == "raw":
            return self._functions.moment(int(order), **values)
        return self._functions.var(**values) if (kind, order) == ("central", 2) else None

    def sample(self, shape: tuple[int, ...], *, rng: np.random.Generator, **values: Any) -> Any:
        return self._functions.rvs(size=shape, rng=rng, **values)


def scipy_protocol(model: ModelLike) -> Any:
    """Return a continuous model as the object that `scipy.stats.make_distribution` takes, from SciPy 1.16 on."""
    functions = _with_one_kind(model)
    if functions.discrete:
        raise InputError(f"{functions.label} is discrete, and SciPy's protocol is for continuous laws. Use to_scipy.")
    return _Protocol(functions)
