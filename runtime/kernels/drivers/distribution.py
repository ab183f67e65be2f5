"""The driver that turns a generated module's formulas into its public functions."""

import functools
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from fecund.runtime.kernels.arrays.blocks import CACHE_BLOCK, LARGE_BLOCK, TABLE_FROM, by_table, in_blocks
from fecund.runtime.kernels.arrays.inputs import as_numbers, checked_parameters, plain_parameters
from fecund.runtime.kernels.arrays.shapes import common_shape
from fecund.runtime.kernels.differentiation.control import branch
from fecund.runtime.kernels.drivers.derivatives import Derivatives, packed_width, with_written_derivatives
from fecund.runtime.kernels.drivers.functions import LawFunctions, reporting_nan
from fecund.runtime.kernels.drivers.lattices import LatticeFunctions
from fecund.runtime.kernels.drivers.long_inputs import TAPE_FROM, at_many_points, by_parameter_set, few_parameter_sets
from fecund.runtime.kernels.drivers.quantiles import QuantileRule
from fecund.runtime.kernels.drivers.sampling import draw_by_inversion
from fecund.runtime.kernels.integration.interpolation import interpolated
from fecund.runtime.kernels.special.combinatorics import LARGEST_MOMENT
from fecund.runtime.kernels.values import Array, Domain, Draws, Floats, Function, Seed, Size, Values


def _own_array(result: Values, shape: tuple[int, ...]) -> Array:
    """A formula may give a constant, or a view."""
    is_fresh = type(result) is np.ndarray and result.base is None and result.ndim and result.dtype.kind == "f"
    return result if is_fresh else np.full(shape, result, float)


class Distribution:
    """A law given by formulas that hold on its support, for valid float64 parameters in the order of `domains`.

    The methods add conversion, checks, broadcasting, the limits outside the support, derivatives and quantiles.
    If only one of `logcdf` and `logsf` is given it must keep its relative accuracy near 0; of two, `relative_accuracy`
    (`sharp` in stored modules) names any that do. `never` is the mass at infinity, `whole` says that all values are
    whole numbers, and `costly` that the formulas hold quadratures. `lattices` places atoms that are off the whole
    numbers, and `undefined(k, ...)` says where both tails make a moment diverge. `logpdf` gives the masses of a
    discrete law; a "mixed" one has its density there, and its atoms in `logpmf`.
    """

    def __init__(
        self,
        *,
        domains: dict[str, Domain],
        kind: str,
        support: Function,
        logpdf: Function | None = None,
        logcdf: Function | None = None,
        logsf: Function | None = None,
        relative_accuracy: Sequence[str] = (),
        sharp: Sequence[str] = (),
        whole: bool = False,
        relations: Sequence[tuple[str, Function]] = (),
        never: Function | None = None,
        hazard: Function | None = None,
        ppf: Function | None = None,
        isf: Function | None = None,
        pgf: Function | None = None,
        mgf: Function | None = None,
        mean: Function | None = None,
        var: Function | None = None,
        moment: Function | None = None,
        rvs: Function | None = None,
        derivatives: dict[str, Function] | None = None,
        costly: bool = False,
        lattices: Function | None = None,
        undefined: Function | None = None,
        logpmf: Function | None = None,
        cgf: Function | None = None,
    ) -> None:
        formulas = {}
        given = {"logpdf": logpdf, "logpmf": logpmf, "logcdf": logcdf, "logsf": logsf, "hazard": hazard}
        for name, formula in given.items():
            if formula is not None:
                shared = costly and (whole or kind != "discrete") and name != "logpmf"
                ends = support if name == "logpdf" and kind != "discrete" else None
                formulas[name] = reporting_nan(
                    name, functools.partial(interpolated, formula) if shared else formula, ends
                )
        mgf = mgf or (cgf and (lambda *args: np.exp(cgf(*args))))
        summaries = {"pgf": pgf, "mgf": mgf, "cgf": cgf, "mean": mean, "var": var, "moment": moment}
        formulas |= {name: reporting_nan(name, f) for name, f in summaries.items() if f is not None}
        self.domains, self.relations, self._draw = domains, relations, rvs
        self._block = LARGE_BLOCK if costly else CACHE_BLOCK
        self._undefined, self._costly = undefined, costly
        parts = kind, whole, support, never, formulas, relative_accuracy or sharp
        self.functions = law = LawFunctions(*parts) if lattices is None else LatticeFunctions(*parts, lattices)
        self._differentiable = with_written_derivatives(law, derivatives or {})
        noise = 3e-13 if costly else 1e-14
        self._ppf = QuantileRule(law, self._log_tail, False, ppf, noise)
        self._isf = QuantileRule(law, self._log_tail, True, isf, noise)

    @np.errstate(all="ignore")
    def _evaluate(
        self,
        work: str | Function,
        x: Values,
        given: Sequence[Values],
        lattice: bool = True,
        trailing: tuple[int, ...] = (),
    ) -> Floats:
        """`work` is a rule, or the name of a probability function. If `lattice`, x is an outcome of the law."""
        parameters, simple = checked_parameters(self.domains, self.relations, given)
        rule, x = self.functions.rules[work] if isinstance(work, str) else work, as_numbers(x, "x")
        is_tabled = lattice and self.functions.whole
        if not simple:
            if x.size >= TAPE_FROM and (is_tabled or isinstance(work, str)) and few_parameter_sets(x, parameters):
                return by_parameter_set(
                    lambda x, own: self._evaluate(work, x, own, lattice, trailing), x, parameters, trailing
                )
        elif x.ndim == 0:
            result: Floats = rule(x, *parameters)
            return result if trailing else np.float64(result)
        elif x.size >= TABLE_FROM and is_tabled:
            return by_table(rule, x, parameters, self._block, trailing)
        elif x.size >= TAPE_FROM and isinstance(work, str) and self.functions.kind == "continuous":
            return at_many_points(self.functions, work, x, parameters, self._block)
        elif x.ndim == 1 and 0 < x.size <= self._block:
            result = rule(x.astype(float), *parameters)
            return result if trailing else _own_array(result, x.shape)
        return in_blocks(rule, [x, *parameters], self._block, trailing)

    @np.errstate(all="ignore")
    def _probability(self, name: str, x: ArrayLike, given: Sequence[ArrayLike]) -> Floats:
        """`_evaluate`, with few steps for the usual call: a short array inside the support, and plain numbers."""
        if type(x) is np.ndarray and x.ndim == 1 and 0 < x.size < TABLE_FROM and x.dtype.kind in "fi":
            parameters = plain_parameters(self.domains, self.relations, given)
            if parameters is not None and self.functions.encloses(x, parameters):
                return _own_array(self.functions.rules_inside[name](x.astype(float), *parameters), x.shape)
        return self._evaluate(name, x, given)

    def _log_tail(self, upper: bool, x: Values, parameters: Sequence[Values]) -> Values:
        return self._evaluate(self.functions.rules["logsf" if upper else "logcdf"], x, parameters)

    def applied(self, rule: Function, x: ArrayLike, parameters: Sequence[ArrayLike]) -> Floats:
        """`rule(x, *parameters)`, for checked parameters, with the shape to which they all broadcast."""
        return self._evaluate(rule, x, parameters, False)

    def _of_parameters(self, function: Function, parameters: Sequence[ArrayLike]) -> Floats:
        return self._evaluate(lambda _, *own: function(*own), 0.0, parameters)

    def _transform(self, function: Function, s: ArrayLike, parameters: Sequence[ArrayLike]) -> Floats:
        return self._evaluate(lambda s, *own: branch(np.isnan(s), np.nan, function, s, *own), s, parameters, False)

    def logpdf(self, x: ArrayLike, *parameters: ArrayLike) -> Floats:
        return self._probability("logpdf", x, parameters)

    def pdf(self, x: ArrayLike, *parameters: ArrayLike) -> Floats:
        return self._probability("pdf", x, parameters)

    def logpmf(self, x: ArrayLike, *parameters: ArrayLike) -> Floats:
        return self._evaluate("logpmf", x, parameters)

    def pmf(self, x: ArrayLike, *parameters: ArrayLike) -> Floats:
        return np.exp(self.logpmf(x, *parameters))

    def logcdf(self, x: ArrayLike, *parameters: ArrayLike) -> Floats:
        return self._probability("logcdf", x, parameters)

    def logsf(self, x: ArrayLike, *parameters: ArrayLike) -> Floats:
        return self._probability("logsf", x, parameters)

    def cdf(self, x: ArrayLike, *parameters: ArrayLike) -> Floats:
        return self._probability("cdf", x, parameters)

    def sf(self, x: ArrayLike, *parameters: ArrayLike) -> Floats:
        return self._probability("sf", x, parameters)

    def hazard(self, x: ArrayLike, *parameters: ArrayLike) -> Floats:
        return self._evaluate(self.functions.hazard, x, parameters)

    def ppf(self, q: ArrayLike, *parameters: ArrayLike) -> Floats:
        return self._evaluate(self._ppf, q, parameters, False)

    def isf(self, q: ArrayLike, *parameters: ArrayLike) -> Floats:
        return self._evaluate(self._isf, q, parameters, False)

    def pgf(self, s: ArrayLike, *parameters: ArrayLike) -> Floats:
        return self._transform(self.functions.formula("pgf"), s, parameters)

    def mgf(self, s: ArrayLike, *parameters: ArrayLike) -> Floats:
        return self._transform(self.functions.formula("mgf"), s, parameters)

    def cgf(self, s: ArrayLike, *parameters: ArrayLike) -> Floats:
        return self._transform(self.functions.formula("cgf"), s, parameters)

    def mean(self, *parameters: ArrayLike) -> Floats:
        formula = self.functions.formula("mean")
        return self._of_parameters(lambda *own: self._if_defined(formula(*own), 1.0, *own), parameters)

    def _if_defined(self, moment: Values, k: Values, *parameters: Values) -> Values:
        if self._undefined is None or np.all(np.isfinite(moment)):
            return moment
        return np.where(np.isinf(moment) & (self._undefined(k, *parameters) > 0), np.nan, moment)

    def var(self, *parameters: ArrayLike) -> Floats:
        return self._of_parameters(self.functions.formula("var"), parameters)

    def support(self, *parameters: ArrayLike) -> tuple[Floats, Floats]:
        return (
            self._of_parameters(lambda *own: self.functions.support(*own)[0], parameters),
            self._of_parameters(lambda *own: self.functions.support(*own)[1], parameters),
        )

    def moment(self, k: ArrayLike, *parameters: ArrayLike) -> Floats:
        k = as_numbers(k, "k")
        if np.any((k < 0) | (k > LARGEST_MOMENT) | (np.floor(k) < k)):
            raise ValueError(f"the order k of a moment must be a whole number from 0 to {LARGEST_MOMENT}")
        formula = self.functions.formula("moment")
        return self._transform(
            lambda k, *own: self._if_defined(branch(k == 0, 1.0, formula, k, *own), k, *own), k, parameters
        )

    @np.errstate(all="ignore")
    def rvs(self, size: Size, rng: Seed, *given: ArrayLike) -> Draws:
        parameters, _ = checked_parameters(self.domains, self.relations, given)
        generator = np.random.default_rng(rng)
        shape = own_shape = common_shape(*parameters)
        if size is not None:
            shape = np.broadcast_shapes(size)
            if len(own_shape) > len(shape) or np.broadcast_shapes(shape, own_shape) != shape:
                raise ValueError(f"size {shape} does not fit parameters of shape {own_shape}")
        draw = self._draw or (lambda rng, count, *own: draw_by_inversion(rng, count, self, *own))
        slots = np.empty(shape)  # A block of these tells how many draws it needs.
        sample = in_blocks(lambda block, *own: draw(generator, block.size, *own), [slots, *parameters], LARGE_BLOCK)
        fits = sample.min(initial=0) > -(2.0**63) and sample.max(initial=0) < 2.0**63
        if self.functions.whole and self.functions.never is None and fits:
            return sample.astype(np.int64)
        return sample

    def derivatives(self, name: str, x: ArrayLike, order: int, *parameters: ArrayLike) -> tuple[Floats, ...]:
        """(value,), (value, gradient) or (value, gradient, Hessian), with the parameters on the last axes."""
        if name not in ("logpdf", "logpmf", "logcdf", "logsf"):
            raise ValueError(f"there are derivatives of logpdf, logpmf, logcdf and logsf, but not of {name!r}")
        function = self._differentiable.rules[name]
        if order not in (0, 1, 2):
            raise ValueError(f"order must be 0, 1 or 2, not {order!r}")
        if order == 0:
            return (self._evaluate(function, x, parameters),)
        count = len(self.domains)
        rule = Derivatives(function, list(self.domains.values()), order, self._costly)
        packed = np.asarray(self._evaluate(rule, x, parameters, trailing=(packed_width(count, order),)))
        rule.check_suspects()
        value, gradient = packed[..., 0][()], packed[..., 1 : 1 + count]
        if order == 1:
            return value, gradient
        return value, gradient, packed[..., 1 + count :].reshape(*packed.shape[:-1], count, count)

    def grad(self, name: str, x: ArrayLike, *parameters: ArrayLike) -> Floats:
        return self.derivatives(name, x, 1, *parameters)[1]

    def hess(self, name: str, x: ArrayLike, *parameters: ArrayLike) -> Floats:
        return self.derivatives(name, x, 2, *parameters)[2]
