"""The numbers that turn one kind of moment into another."""

import functools

import numpy as np
from scipy import special

from fecund.runtime.kernels.arrays.shapes import common_shape
from fecund.runtime.kernels.differentiation.control import replaced
from fecund.runtime.kernels.logspace import times
from fecund.runtime.kernels.values import Function, Values

LARGEST_MOMENT = 100  # Stirling numbers reach 1e156 here, and overflow soon after 170.


@functools.cache
def _stirling_table(first_kind: bool) -> Values:
    rows = [[1] + [0] * LARGEST_MOMENT]
    for n in range(LARGEST_MOMENT):
        row = rows[-1]
        rows.append([0] + [row[k - 1] + (-n if first_kind else k) * row[k] for k in range(1, LARGEST_MOMENT + 1)])
    return np.array(rows, dtype=float)


def _stirling_number(first_kind: bool, n: Values, k: Values) -> Values:
    known = (n >= 0) & (n <= LARGEST_MOMENT) & (k >= 0) & (k <= n)
    number = _stirling_table(first_kind)[np.where(known, n, 0).astype(int), np.where(known, k, 0).astype(int)]
    return np.where(known, number, np.where((k < 0) | (k > n), 0.0, np.nan))[()]


def stirling1(n: Values, k: Values) -> Values:
    """Signed Stirling numbers of the first kind."""
    return _stirling_number(True, n, k)


def stirling2(n: Values, k: Values) -> Values:
    """Stirling numbers of the second kind."""
    return _stirling_number(False, n, k)


def _falling_product(z: Values, k: Values, divided: bool) -> Values:
    is_short = np.less_equal(k, 10 * LARGEST_MOMENT)
    product = np.where(is_short, np.ones(common_shape(z, k)), np.nan)
    for j in range(int(np.max(k, initial=0, where=is_short))):
        product = np.where(j < k, product * (z - j) / (j + 1 if divided else 1), product)
    return product[()]


def falling(z: Values, k: Values) -> Values:
    """z (z - 1) ... (z - k + 1), for whole k."""
    return _falling_product(z, k, False)


def binomial(n: Values, k: Values) -> Values:
    """n choose k, for whole k."""
    return replaced(_falling_product(n, k, True), k < 0, 0.0)


def _partial_bell(n: Values, j: Values, term: Function, args: tuple[Values, ...], in_logs: bool) -> Values:
    """B(m, c) is the sum over i of C(m - 1, i - 1) term(i) B(m - i, c - 1)."""
    zero, one = (-np.inf, 0.0) if in_logs else (0.0, 1.0)
    add, multiply = (np.logaddexp, np.add) if in_logs else (np.add, times)
    inner, shape = common_shape(*args), common_shape(n, j, *args)
    n, j = np.broadcast_to(n, shape), np.broadcast_to(j, shape)
    result = np.where(np.isnan(n + j) | (n > LARGEST_MOMENT), np.nan, np.where((n == 0) & (j == 0), one, zero))
    wanted = (j >= 1) & (j <= n) & (n <= LARGEST_MOMENT)
    if not wanted.any():
        return result[()]
    highest, orders = int(n[wanted].max()), int((n - j)[wanted].max()) + 1
    terms = np.array([np.broadcast_to(term(np.float64(i + 1), *args), inner).ravel() for i in range(orders)], float)
    owner = np.broadcast_to(np.arange(terms.shape[1]).reshape(inner), shape)
    column = terms  # row r holds B(c + r, c)
    for c in range(1, int(j[wanted].max()) + 1):
        if c > 1:
            rows = min(orders, highest - c + 1)
            previous, column = column, np.full((rows, terms.shape[1]), zero)
            for i in range(rows):
                ways = np.rint(special.binom(np.arange(c + i - 1, c + rows - 1), i))[:, None]
                products = multiply(terms[i], previous[: rows - i])
                column[i:] = add(column[i:], np.log(ways) + products if in_logs else ways * products)
        here = wanted & (j == c)
        result[here] = column[(n[here] - c).astype(int), owner[here]]
    return result[()]


def bell(n: Values, j: Values, term: Function, *args: Values) -> Values:
    """The partial Bell polynomial B_{n,j}(term(1, *args), term(2, *args), ...)."""
    return _partial_bell(n, j, term, args, False)


def log_bell(n: Values, j: Values, log_term: Function, *args: Values) -> Values:
    """The log of `bell`, from the logs of its terms."""
    return _partial_bell(n, j, log_term, args, True)
