"""What each target supplies itself, here in NumPy."""

from typing import Any, TypeAlias

import numpy as np
from scipy import special

from fecund.runtime.kernels.differentiation.jets import value_of

Real: TypeAlias = Any
Function: TypeAlias = Any
Key: TypeAlias = np.random.Generator

inf, nan, pi = np.inf, np.nan, np.pi
exp, expm1, log, log1p, sqrt, power = np.exp, np.expm1, np.log, np.log1p, np.sqrt, np.power
floor, ceil, isnan, minimum, maximum = np.floor, np.ceil, np.isnan, np.minimum, np.maximum
sin, cos, tan, arcsin, arccos, arctan = np.sin, np.cos, np.tan, np.arcsin, np.arccos, np.arctan
sinh, cosh, tanh, arcsinh, arccosh, arctanh = np.sinh, np.cosh, np.tanh, np.arcsinh, np.arccosh, np.arctanh
gamma, gammaln, digamma = special.gamma, special.gammaln, special.digamma
erf, erfc, ndtri = special.erf, special.erfc, special.ndtri


def probe(f: Function, *args: Real) -> Real:
    """`f(*args)`, with no derivative."""
    return f(*map(value_of, args))


def stream(key: Key, number: Real) -> Key:
    """A source of draws that is independent of those with other numbers. Only JAX needs to be told."""
    return key


def random_uniform(key: Key) -> Real:
    return np.float64(key.random())


def random_standard_normal(key: Key) -> Real:
    return np.float64(key.standard_normal())


def random_standard_gamma(key: Key, shape: Real) -> Real:
    return np.float64(key.standard_gamma(shape))


def random_beta(key: Key, a: Real, b: Real) -> Real:
    return np.float64(key.beta(a, b))
