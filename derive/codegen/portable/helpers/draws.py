"""Draws that are made from uniform, normal, Gamma and Beta ones, one at a time."""

from fecund.derive.codegen.portable.helpers.primitives import (
    Function,
    Key,
    Real,
    floor,
    inf,
    log,
    nan,
    pi,
    power,
    random_beta,
    random_standard_gamma,
    random_standard_normal,
    random_uniform,
    sqrt,
    stream,
    tan,
)

MOST_DRAWS = 1e9


def random_standard_exponential(key: Key) -> Real:
    return -log(random_uniform(key))


def random_weibull(key: Key, shape: Real) -> Real:
    return power(random_standard_exponential(key), 1 / shape)


def random_laplace(key: Key) -> Real:
    return log(random_uniform(stream(key, 1)) / random_uniform(stream(key, 2)))


def random_logistic(key: Key) -> Real:
    u = random_uniform(key)
    return log(u / (1 - u))


def random_standard_cauchy(key: Key) -> Real:
    return tan(pi * (random_uniform(key) - 0.5))


def random_standard_t(key: Key, degrees: Real) -> Real:
    return random_standard_normal(stream(key, 1)) * sqrt(
        degrees / 2 / random_standard_gamma(stream(key, 2), degrees / 2)
    )


def random_triangular(key: Key, lo: Real, mode: Real, hi: Real) -> Real:
    u = random_uniform(key)
    is_rising = u * (hi - lo) < mode - lo
    return lo + sqrt(u * (hi - lo) * (mode - lo)) if is_rising else hi - sqrt((1 - u) * (hi - lo) * (hi - mode))


def random_wald(key: Key, mean: Real, shape: Real) -> Real:
    """The method of Michael, Schucany and Haas (1976)."""
    y = mean / shape * random_standard_normal(stream(key, 1)) ** 2 / 2
    ratio = 1 + y + sqrt(y * (y + 2))
    return mean / ratio if random_uniform(stream(key, 2)) * (1 + ratio) < ratio else mean * ratio


def draw_binomial(key: Key, trials: Real, chance: Real) -> Real:
    """Each turn draws the middle one of the uniform variables that are left, so any number of trials is quick."""
    count = 0
    n = trials
    p = chance
    turn = 0
    while n > 0 and n < inf:
        turn = turn + 1
        rank = floor(n / 2) + 1
        u = random_beta(stream(key, turn), rank, n + 1 - rank)
        count = count + rank if u < p else count
        n = n - rank if u < p else rank - 1
        p = (p - u) / (1 - u) if u < p else p / u
    return count if n == 0 else inf


def draw_poisson(key: Key, mean: Real) -> Real:
    """Each turn draws the time of a later event of the process (Ahrens and Dieter, 1974)."""
    count = 0
    left = mean
    turn = 0
    while left > 0 and left < inf:
        turn = turn + 1
        rank = floor(0.875 * left) + 1
        time = random_standard_gamma(stream(key, 2 * turn), rank)
        count = count + (rank if time < left else draw_binomial(stream(key, 2 * turn + 1), rank - 1, left / time))
        left = left - time
    return inf if mean == inf else count


def sum_of_draws(key: Key, count: Real, draw: Function, *args: Real) -> Real:
    total = 0
    k = 0
    while k < count and count < MOST_DRAWS:
        k = k + 1
        total = total + draw(stream(key, k), *args)
    return total if count < MOST_DRAWS else inf if count == inf else nan


def draw_renewals(key: Key, period: Real, first: Function, later: Function, *args: Real) -> Real:
    """The number of events within the period."""
    count = 0
    time = first(stream(key, 0), *args)
    while time <= period * (1 + 1e-13) and count < MOST_DRAWS:
        count = count + 1
        time = time + later(stream(key, count), *args)
    return count if count < MOST_DRAWS else nan


def draw_between(key: Key, lo: Real, hi: Real, draw: Function, inverse: Function, *args: Real) -> Real:
    """A draw above lo and up to hi: by rejection while that pays, and then by inversion."""
    value = nan
    turn = 1
    while turn <= 50 and not (value > lo and value <= hi):
        value = draw(stream(key, turn), *args)
        turn = turn + 1
    return value if value > lo and value <= hi else inverse(random_uniform(stream(key, 0)), *args)
