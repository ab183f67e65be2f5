"""Special functions in logs. The targets' own cancel, underflow, or have derivatives of only a few digits."""

from fecund.derive.codegen.portable.helpers.elementary import log1mexp, log1p_ratio, times
from fecund.derive.codegen.portable.helpers.primitives import (
    Real,
    erfc,
    exp,
    gammaln,
    inf,
    log,
    log1p,
    minimum,
    nan,
    pi,
    sqrt,
)

MOST_TERMS = 100000
ROUNDING = 1e-17


def log_erfcx(z: Real) -> Real:
    """log(exp(z^2) erfc(z)), far out by its asymptotic series."""
    w = 0.5 / z / z if z > 15 else 0
    excess = -w * (1 - 3 * w * (1 - 5 * w * (1 - 7 * w * (1 - 9 * w * (1 - 11 * w * (1 - 13 * w))))))
    return log1p(excess) - log(z * sqrt(pi)) if z > 15 else z * z + log(erfc(z))


def ndtr(z: Real) -> Real:
    """The standard normal cdf."""
    return erfc(-z / sqrt(2)) / 2


def log_ndtr(z: Real) -> Real:
    """The log of the standard normal cdf."""
    return 0 if z > 40 else log1p(-ndtr(-z)) if z > 0 else log_erfcx(-z / sqrt(2)) - z * z / 2 - log(2)


def stirling(w: Real) -> Real:
    """The remainder of Stirling's series for log Gamma(1/w), for w up to 0.1."""
    v = w * w
    return w * (
        1 / 12 - v * (1 / 360 - v * (1 / 1260 - v * (1 / 1680 - v * (1 / 1188 - v * (691 / 360360 - v / 156)))))
    )


def large_rising(z: Real, d: Real) -> Real:
    """log_rising by Stirling's series."""
    return (z + d - 0.5) * log1p(d / z) + d * (log(z) - 1) + (stirling(1 / (z + d)) - stirling(1 / z))


def log_rising(z: Real, d: Real) -> Real:
    """log(Gamma(z + d)/Gamma(z))."""
    return large_rising(z, d) if z >= 10 and z + d >= 10 else gammaln(z + d) - gammaln(z)


def log_beta(a: Real, b: Real) -> Real:
    """log B(a, b)."""
    return gammaln(a) - log_rising(b, a) if a < b else gammaln(b) - log_rising(a, b)


def small_rising_ratio(a: Real, b: Real, n: Real) -> Real:
    """log((b)_n/(a + b)_n), as a difference of two short steps."""
    return log_rising(b, a) - log_rising(b + n, a) if a < n else log_rising(b, n) - log_rising(b + a, n)


def large_rising_ratio(odds: Real, scale: Real, n: Real) -> Real:
    """log_rising_ratio by Stirling's series."""
    reach = n * scale
    q = odds * (n / (1 + odds + reach))
    main = (1 - scale / 2) * q * log1p_ratio(scale * q) - n * log1p(odds / (1 + reach))
    first = stirling(scale / (1 + odds)) - stirling(scale)
    last = stirling(scale / (1 + odds + reach)) - stirling(scale / (1 + reach))
    return main - odds / (1 + odds) * n * log1p_ratio(reach / (1 + odds)) + (first - last)


def log_rising_ratio(odds: Real, scale: Real, n: Real) -> Real:
    """log((b)_n/(a + b)_n), from odds = a/b and scale = 1/b."""
    return small_rising_ratio(odds / scale, 1 / scale, n) if scale > 0.1 else large_rising_ratio(odds, scale, n)


def log_rising_quotient(a: Real, b: Real, n: Real) -> Real:
    """log((b)_n/(a + b)_n), where (b)_n is Gamma(b + n)/Gamma(b)."""
    return small_rising_ratio(a, b, n) if b < 10 else large_rising_ratio(a / b, 1 / b, n)


def saddle_gamma_density(m: Real, y: Real) -> Real:
    """log(y^m exp(-y)/Gamma(m + 1)) in Loader's saddle-point form."""
    ratio = log1p((y - m) / m) if y > m / 2 else log(y) - log(m)
    return m * ratio - (y - m) - stirling(1 / m) - log(2 * pi * m) / 2


def log_gamma_density(a: Real, y: Real) -> Real:
    """log(y^(a - 1) exp(-y)/Gamma(a))."""
    return -inf if y == inf else saddle_gamma_density(a - 1, y) if a > 16 else times(a - 1, log(y)) - y - gammaln(a)


def skewed_beta_density(a: Real, b: Real, u: Real, v: Real) -> Real:
    """log_beta_density where a is the smaller shape."""
    log_v = log1p(-u) if u < 0.5 else log(v)
    return times(a - 1, log(u)) + times(b - 1, log_v) + (log_rising(b, a) - gammaln(a))


def saddle_beta_density(a: Real, b: Real, u: Real, v: Real) -> Real:
    """log_beta_density where both shapes are large."""
    n = a + b
    return log_gamma_density(a, n * u) + log_gamma_density(b, n * v) - log_gamma_density(n, n) + log(n)


def log_beta_density(a: Real, b: Real, u: Real, v: Real) -> Real:
    """log(u^(a - 1) v^(b - 1)/B(a, b)), where v = 1 - u."""
    return (
        saddle_beta_density(a, b, u, v)
        if a > 100 and b > 100
        else skewed_beta_density(a, b, u, v)
        if a < b
        else skewed_beta_density(b, a, v, u)
    )


def gamma_series(a: Real, y: Real) -> Real:
    """The log of the lower incomplete gamma ratio, for y below about a."""
    term = y / (a + 1)
    total = term
    n = 1
    while term > ROUNDING * total and n < MOST_TERMS:
        n = n + 1
        term = term * y / (a + n)
        total = total + term
    return nan if term > ROUNDING * total else -inf if y == 0 else log_gamma_density(a + 1, y) + log1p(total)


def gamma_fraction(a: Real, y: Real) -> Real:
    """The log of the upper ratio, by Legendre's fraction. The bound does not vanish at a whole a, as the terms do."""
    ratio = 1 / (y - a + 3)
    term = (a - 1) * ratio
    bound = (abs(a - 1) + 1) * ratio
    total = y - a + 1 + term
    n = 1
    while bound > ROUNDING * total and n < MOST_TERMS:
        n = n + 1
        last = ratio
        ratio = 1 / (y - a + 1 + 2 * n + n * (a - n) * last)
        term = term * n * (n - a) * ratio * last
        bound = bound * n * (abs(n - a) + 1) * abs(ratio * last)
        total = total + term
    return nan if bound > ROUNDING * total else -inf if y == inf else log_gamma_density(a, y) + log(y / total)


def uniform_gamma_tail(a: Real, excess: Real, side: Real) -> Real:
    """The log of the lower (side -1) or upper tail at y = a (1 + excess), by Temme's expansion (DLMF 8.12)."""
    u = excess / (2 + excess)
    v = u * u
    odd = 1 / 3 + v * (1 / 5 + v * (1 / 7 + v * (1 / 9 + v * (1 / 11 + v * (1 / 13 + v * (1 / 15 + v / 17))))))
    h = excess * sqrt(2 * (1 - 2 * u * odd / (2 + excess)) / (2 + excess))
    c0 = 3.919263178522e-5 + h * (-2.18544851068e-6 + h * (-1.8540622107e-6 + h * (8.29671134e-7 - h * 1.766595e-7)))
    c0 = -1 / 3 + h * (1 / 12 + h * (-2 / 135 + h * (1 / 864 + h * (1 / 2835 + h * (-139 / 777600 + h * c0)))))
    c1 = 1 / 4860 + h * (-4.01877572e-7 + h * (-1.809855033e-5 + h * (7.6491609e-6 - h * 1.61209e-6)))
    c1 = -1 / 540 + h * (-1 / 288 + h * (1 / 378 + h * (-77 / 77760 + h * c1)))
    c2 = 25 / 6048 + h * (-139 / 51840 + h * (1 / 1296 + h * (2.009388e-6 + h * (-1.073665e-4 + h * 5.2923e-5))))
    c3 = 101 / 155520 + h * (2.294721e-4 + h * (-4.69189e-4 + h * 2.677e-4))
    z = side * h * sqrt(a / 2)
    return log(exp(log_erfcx(z)) / 2 + side * (c0 + (c1 + (c2 + c3 / a) / a) / a) / sqrt(2 * pi * a)) - z * z


def small_gamma_tail(a: Real, y: Real) -> Real:
    """The log of the lower tail if y < a + 1, and else of the upper."""
    is_slow = a > 100 and abs(y - a) < 0.3 * a
    return (
        uniform_gamma_tail(a, (y - a) / a, -1 if y < a + 1 else 1)
        if is_slow
        else (0 if a == 0 and y < 1 else gamma_series(a, y) if y < a + 1 else gamma_fraction(a, y))
    )


def log_gamma_p(a: Real, y: Real) -> Real:
    """log P(Y <= y), for a Gamma variable of shape a and rate 1."""
    tail = small_gamma_tail(a, y)
    return tail if y < a + 1 else log1mexp(tail)


def log_gamma_q(a: Real, y: Real) -> Real:
    """log P(Y > y), for a Gamma variable of shape a and rate 1."""
    tail = small_gamma_tail(a, y)
    return log1mexp(tail) if y < a + 1 else tail


def beta_fraction(a: Real, b: Real, u: Real, v: Real) -> Real:
    """The log of the incomplete beta ratio below its mean, by the fraction of DiDonato and Morris (1992)."""
    excess = a * v - b * u + 1
    total = a * excess / (a + 1)
    last = 0
    term = -1
    bound = 1
    n = 0
    while (n == 0 or bound > ROUNDING * total) and n < MOST_TERMS:
        n = n + 1
        width = a + (2 * n - 1)
        top = (a + (n - 1)) / width * ((a + b + (n - 1)) * u) * (n * u / width)
        bottom = n + n * (b - n) * u / width + (a + n) / (width + 2) * (excess + n * (1 + v))
        ratio = 1 / (bottom + top * (b - n) * last)
        change = top * ratio * (1 if n == 1 else last)
        term = term * (n - b) * change
        bound = bound * (abs(n - b) + 1) * abs(change)
        total = total + term
        last = ratio
    return nan if bound > ROUNDING * total else log_beta_density(a + 1, b + 1, u, v) + beta_scale(a, b, total)


def beta_scale(a: Real, b: Real, total: Real) -> Real:
    """log(B(a + 1, b + 1)/B(a, b)/total)."""
    return log(a / total * (b / (a + b)) / (a + b + 1))


def log_beta_p(a: Real, b: Real, u: Real, v: Real) -> Real:
    """log P(U <= u) for a Beta(a, b) variable, where v = 1 - u."""
    is_below = u * (b + 1) < v * (a + 1)
    is_flat = minimum(u, v) == 0 or minimum(a, b) == 0
    small = (
        0
        if is_flat
        else beta_fraction(a if is_below else b, b if is_below else a, u if is_below else v, v if is_below else u)
    )
    return (0 if v == 0 or a == 0 else -inf) if is_flat else small if is_below else log1mexp(small)


def log_hurwitz(s: Real, q: Real) -> Real:
    """The log of the sum of (q + k)^-s from k = 0, by the Euler-Maclaurin formula. NaN unless s > 1."""
    head = 0
    k = 1
    while k < 24:
        head = head + exp(-s * log1p(k / q))
        k = k + 1
    start = q + 24
    w = 1 / start / start
    series = 1 / 1209600 - (s + 7) * (s + 8) * w / 47900160
    series = 1 / 12 - (s + 1) * (s + 2) * w * (
        1 / 720 - (s + 3) * (s + 4) * w * (1 / 30240 - (s + 5) * (s + 6) * w * series)
    )
    tail = exp(-s * log1p(24 / q)) * (start / (s - 1) + 0.5 + s / start * series)
    is_sound = s > 1 + 1e-6 and (s < 0.25 * start or s * log1p(24 / q) > 20)
    return log1p(head + tail) - s * log(q) if is_sound else nan


def falling(z: Real, k: Real) -> Real:
    """z (z - 1) ... (z - k + 1), for whole k."""
    product = 1
    j = 0
    while j < minimum(k, MOST_TERMS):
        product = product * (z - j) if j < k else product
        j = j + 1
    return product if k <= MOST_TERMS else nan


def binomial(n: Real, k: Real) -> Real:
    """n choose k, for whole k."""
    product = 1
    j = 0
    while j < minimum(k, MOST_TERMS):
        product = product * (n - j) / (j + 1) if j < k else product
        j = j + 1
    return 0 if k < 0 else product if k <= MOST_TERMS else nan
