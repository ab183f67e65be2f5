"""Comparing kernels, and their Jets, with mpmath."""

import itertools

import mpmath as mp
import numpy as np

from fecund.runtime.kernels import Jet


def exact_derivatives(reference, point, digits=120):
    """Value, gradient and Hessian, by differences at high precision."""
    count = len(point)
    with mp.workdps(digits):
        point = [mp.mpf(float(p)) for p in point]
        steps = [(abs(p) or 1) * mp.mpf(10) ** (-digits // 4) for p in point]

        def at(*moves):
            moved = list(point)
            for i, way in moves:
                moved[i] += way * steps[i]
            return reference(*moved)

        gradient = [(at((i, 1)) - at((i, -1))) / (2 * steps[i]) for i in range(count)]
        hessian = np.zeros((count, count))
        for i, j in itertools.combinations_with_replacement(range(count), 2):
            total = sum(a * b * at((i, a), (j, b)) for a in (1, -1) for b in (1, -1))
            hessian[i, j] = hessian[j, i] = total / (4 * steps[i] * steps[j])
        return float(at()), np.array(gradient, float), hessian


def jet_derivatives(kernel, point):
    count = len(point)
    jet = kernel(*(Jet.variable(np.float64(p), i, 2) for i, p in enumerate(point)))
    gradient = np.array([jet.first.get(i, 0.0) for i in range(count)], float)
    hessian = np.array([[jet.second.get((min(i, j), max(i, j)), 0.0) for j in range(count)] for i in range(count)])
    return float(jet.value), gradient, hessian


def assert_exact(kernel, reference, point, *, rtol=1e-13, atol=0.0, slope_rtol=1e-8, slope_atol=0.0, digits=120):
    """Check scalars, arrays and Jets. `slope_atol` applies to derivatives in the logs of the arguments."""
    value, gradient, hessian = exact_derivatives(reference, point, digits)
    with np.errstate(all="ignore"):
        plain = kernel(*map(np.float64, point))
        arrays = kernel(*(np.full(2, float(p)) for p in point))
        found = jet_derivatives(kernel, point)
    np.testing.assert_allclose([plain, *arrays, found[0]], value, rtol=rtol, atol=atol)
    units = np.array([abs(p) or 1.0 for p in point])
    np.testing.assert_allclose(found[1] * units, gradient * units, rtol=slope_rtol, atol=slope_atol)
    np.testing.assert_allclose(
        found[2] * units * units[:, None], hessian * units * units[:, None], rtol=slope_rtol, atol=slope_atol
    )
