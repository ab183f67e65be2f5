"""What a model means, by mpmath sums and integrals over its text's structure, with none of the engine's rules."""

import mpmath as mp
import sympy as sp

from fecund.derive import Model

X = sp.Symbol("x")


class OutOfReach(Exception):
    """The definition would take too long to compute."""


def _integral(function, points, degree):
    value, error = mp.quad(function, points, maxdegree=degree, error=True)
    if error > 1e-8 * abs(value) + 1e-12:
        raise OutOfReach
    return value


def _over_power_of_beta(a, b, c, function, breaks):
    """E[function(V^(1/c))] for a Beta variable V, in variables that remove the singular ends."""

    def half(shape, other, place, cuts):
        points = sorted({0, 2**-shape, *(cut**shape for cut in cuts if 0 < cut < 0.5)})
        return mp.quad(lambda t: (1 - (v := t ** (1 / shape))) ** (other - 1) * place(v), points, maxdegree=4) / shape

    cuts = [point**c for point in breaks if 0 < point < 1]
    lower = half(a, b, lambda v: function(v ** (1 / c)), cuts)
    upper = half(b, a, lambda v: function(min((1 - v) ** (1 / c), 1 - mp.eps)), [1 - cut for cut in cuts])
    return (lower + upper) / mp.beta(a, b)


def _triangle(lo, mode, hi):
    return lo, hi, lambda u: 2 / (hi - lo) * ((u - lo) / (mode - lo) if u < mode else (hi - u) / (hi - mode)), mode


# Each gives its ends, its mass or density, and any points at which to split an integral.
MASSES = {
    "Geometric": lambda p: (1, mp.inf, lambda k: p * (1 - p) ** (k - 1)),
    "Bernoulli": lambda p: (0, 1, lambda k: p if k else 1 - p),
    "Binomial": lambda n, p: (0, n, lambda k: mp.binomial(n, k) * p**k * (1 - p) ** (n - k)),
    "Poisson": lambda lam: (0, mp.inf, lambda k: mp.exp(-lam) * lam**k / mp.factorial(k)),
    "NegativeBinomial": lambda r, p: (0, mp.inf, lambda k: mp.binomial(k + r - 1, k) * p**r * (1 - p) ** k),
}
DENSITIES = {
    "Exponential": lambda r: (0, mp.inf, lambda u: r * mp.exp(-r * u), 1 / r),
    "Gamma": lambda a, r: (0, mp.inf, lambda u: r**a * u ** (a - 1) * mp.exp(-r * u) / mp.gamma(a), a / r),
    "Weibull": lambda k, c: (0, mp.inf, lambda u: k / c * (u / c) ** (k - 1) * mp.exp(-min((u / c) ** k, 1e4)), c),
    "Wald": lambda m, h: (0, mp.inf, lambda u: mp.sqrt(h / u**3) * mp.npdf(mp.sqrt(h / u) * (u / m - 1)), m),
    "Normal": lambda m, d: (-mp.inf, mp.inf, lambda u: mp.npdf(u, m, d), m - 3 * d, m, m + 3 * d),
    "LogNormal": lambda m, d: (0, mp.inf, lambda u: mp.npdf(mp.log(u), m, d) / u, mp.exp(m), mp.exp(m + 4 * d)),
    "Uniform": lambda lo, hi: (lo, hi, lambda u: 1 / (hi - lo)),
    "Triangular": _triangle,
}
POWERS_OF_BETA = {
    "Beta": lambda a, b: (a, b, 1),
    "Kumaraswamy": lambda a, b: (1, b, a),
    "GeneralizedBeta": lambda *abc: abc,
}


def number(formula, values):
    if formula.is_Symbol:
        return values[formula]
    if formula.is_Add or formula.is_Mul:
        return (mp.fsum if formula.is_Add else mp.fprod)([number(part, values) for part in formula.args])
    if formula.is_Pow:
        return number(formula.base, values) ** number(formula.exp, values)
    if formula.is_Rational:
        return mp.mpf(formula.p) / formula.q
    if formula.is_number:
        return mp.mpf(formula.evalf(mp.mp.dps + 5) if formula.is_finite else float(formula))
    return getattr(mp, type(formula).__name__)(*(number(part, values) for part in formula.args))


def _primitive(model, values):
    """Whether the law is discrete, its ends, its mass or density, and where to split; None for a composite."""
    operation, arguments = model.operation, model.arguments
    if operation in MASSES or operation in DENSITIES:
        return operation in MASSES, *{**MASSES, **DENSITIES}[operation](*(number(a, values) for a in arguments))
    if operation in ("from_density", "from_pmf"):
        ends = (number(end, values) for end in arguments[1:])
        return operation == "from_pmf", *ends, lambda u: number(arguments[0], {**values, X: u})
    return None


def expectation(model, values, function, breaks=()):
    """E[function(X)] over the finite values, for a function that may jump at `breaks`."""
    if not isinstance(model, Model):
        return function(number(model, values))
    operation, arguments = model.operation, model.arguments
    if operation in POWERS_OF_BETA:
        return _over_power_of_beta(
            *POWERS_OF_BETA[operation](*(number(a, values) for a in arguments)), function, breaks
        )
    if primitive := _primitive(model, values):
        is_discrete, lo, hi, weight, *splits = primitive
        if is_discrete:
            return _sum(lambda k: weight(k) * function(k), weight, lo, hi)
        points = sorted({lo, hi, *(point for point in (*splits, *breaks) if lo < point < hi)})
        return _integral(lambda u: weight(u) * function(u) if lo < u < hi else 0, points, 5)
    if operation == "Constant":
        return function(number(arguments[0], values))
    if operation == "Never":
        return 0
    if operation == "mixture":
        pairs = zip(arguments[::2], arguments[1::2], strict=True)
        return mp.fsum(number(w, values) * expectation(part, values, function, breaks) for w, part in pairs)
    if operation == "scale":
        factor = number(arguments[0], values)
        return expectation(arguments[1], values, lambda u: function(factor * u), [b / factor for b in breaks])
    if operation == "truncate":
        lo, hi = (number(end, values) for end in arguments[1:])
        kept = expectation(arguments[0], values, lambda u: function(u) if lo < u <= hi else 0, [lo, hi, *breaks])
        return kept / (
            1 - survival(arguments[0], values, hi) * (hi < mp.inf) - (1 - survival(arguments[0], values, lo))
        )
    if operation == "sum" and len(laws := [a for a in arguments if isinstance(a, Model)]) == 1:
        shift = mp.fsum(number(a, values) for a in arguments if not isinstance(a, Model))
        return expectation(laws[0], values, lambda u: function(u + shift), [b - shift for b in breaks])
    raise OutOfReach


def _sum(term, weight, lo, hi):
    total, mass, k = 0, 0, mp.mpf(lo)
    while k <= hi and not (mass > 0.5 and weight(k) * (1 + k) ** 3 < 1e-16):
        total, mass, k = total + term(k), mass + weight(k), k + 1
        if k > lo + 5000:
            raise OutOfReach
    return total


def _averaged(model, values, quantity, breaks=()):
    """The law of total expectation, for a `mix` or a `mixture`; None for any other model."""
    if model.operation == "mix":
        kernel, variable, prior = model.arguments
        has_moving_ends = any(p.operation in ("scale", "Uniform") and variable in p.parameters for p in kernel._walk())
        if has_moving_ends or sum(part.operation == "mix" for part in model._walk()) > 1:
            raise OutOfReach
        return expectation(prior, values, lambda drawn: quantity(kernel, {**values, variable: drawn}), breaks)
    if model.operation == "mixture":
        pairs = zip(model.arguments[::2], model.arguments[1::2], strict=True)
        return mp.fsum(number(weight, values) * quantity(part, values) for weight, part in pairs)
    return None


def laplace(model, values, s):
    """E[exp(-s X)]. Its two closed forms let a contour integral invert it."""
    if not isinstance(model, Model):
        return mp.exp(-s * number(model, values))
    operation, arguments = model.operation, model.arguments
    if operation in ("Exponential", "Gamma"):
        return (1 + s / number(arguments[-1], values)) ** -(number(arguments[0], values) if operation == "Gamma" else 1)
    if operation == "Geometric":
        return 1 / (1 + mp.expm1(s) / number(arguments[0], values))
    if operation == "sum":
        return mp.fprod(laplace(part, values, s) for part in arguments)
    if operation == "mix" and arguments[0].operation == "truncate":
        raise OutOfReach
    if operation == "scale":
        return laplace(arguments[1], values, s * number(arguments[0], values))
    if operation == "compound":
        return laplace(arguments[0], values, -mp.log(laplace(arguments[1], values, s)))
    averaged = _averaged(model, values, lambda part, given: laplace(part, given, s))
    return expectation(model, values, lambda u: mp.exp(-s * u)) if averaged is None else averaged


def moment(model, values, order):
    """The first or second raw moment."""
    if not isinstance(model, Model):
        return number(model, values) ** order
    operation, arguments = model.operation, model.arguments
    if operation == "Geometric":
        p = number(arguments[0], values)
        return 1 / p if order == 1 else (2 - p) / p**2
    if operation == "Exponential":
        return order / number(arguments[0], values) ** order
    if operation in ("sum", "compound"):
        means = [moment(part, values, 1) for part in arguments]
        if order == 1:
            return (mp.fsum if operation == "sum" else mp.fprod)(means)
        spreads = [moment(part, values, 2) - mean**2 for part, mean in zip(arguments, means, strict=True)]
        if operation == "sum":
            return mp.fsum(spreads) + mp.fsum(means) ** 2
        return means[0] * spreads[1] + (spreads[0] + means[0] ** 2) * means[1] ** 2
    if operation == "from_hazard" or (operation == "mix" and arguments[0].operation == "truncate"):
        raise OutOfReach
    if operation == "scale":
        return number(arguments[0], values) ** order * moment(arguments[1], values, order)
    averaged = _averaged(model, values, lambda part, given: moment(part, given, order))
    return expectation(model, values, lambda u: u**order) if averaged is None else averaged


def masses(model, values, length):
    """P(X = k) for k below `length`, by convolution, for a law on 0, 1, …"""
    if not isinstance(model, Model):
        return [mp.mpf(k == number(model, values)) for k in range(length)]
    operation, arguments = model.operation, model.arguments
    if operation == "sum":
        shift = int(sum(number(part, values) for part in arguments if not isinstance(part, Model)))
        total, *others = (
            masses(part, values, length + max(-shift, 0)) for part in arguments if isinstance(part, Model)
        )
        for other in others:
            total = _convolved(total, other)
        return ([0] * shift + total)[:length] if shift >= 0 else total[-shift:]
    if operation == "compound":
        jump = masses(arguments[1], values, length)
        terms = length if jump[0] == 0 else length + int(45 / -mp.log(jump[0]))
        if terms > 600:
            raise OutOfReach
        total = [0] * length
        for chance in reversed(masses(arguments[0], values, terms + 4 * length * (jump[0] != 0))):
            total = _convolved(total, jump)
            total[0] += chance
        return total
    if operation == "mixture":
        parts = [masses(part, values, length) for part in arguments[1::2]]
        return [mp.fdot([number(w, values) for w in arguments[::2]], column) for column in zip(*parts, strict=True)]
    if (primitive := _primitive(model, values)) or operation == "Constant":
        _, lo, hi, weight = primitive or (True, *[number(arguments[0], values)] * 2, lambda _: 1)
        return [weight(mp.mpf(k)) if lo <= k <= hi else 0 for k in range(length)]
    raise OutOfReach


def _convolved(first, second):
    return [mp.fdot(first[: k + 1], second[k::-1]) for k in range(len(first))]


def survival(model, values, x):
    """P(X > x)."""
    if not isinstance(model, Model) or x == -mp.inf:
        return mp.mpf(x == -mp.inf or number(model, values) > x)
    operation, arguments = model.operation, model.arguments
    if operation in ("Exponential", "Geometric"):
        rate = number(arguments[0], values)
        return mp.exp(-rate * max(x, 0)) if operation == "Exponential" else (1 - rate) ** max(mp.floor(x), 0)
    if (averaged := _averaged(model, values, lambda part, given: survival(part, given, x))) is not None:
        return averaged
    if operation == "truncate":
        lo, hi = (number(end, values) for end in arguments[1:])
        start, here, end = (
            survival(arguments[0], values, u) if u < mp.inf else 0 for u in (lo, min(max(x, lo), hi), hi)
        )
        return (here - end) / (start - end) if start > end else (hi - x) / (hi - lo)
    if operation == "from_hazard":
        return mp.exp(-_positive_area(lambda u: number(arguments[0], {**values, X: u}), x))
    if operation in ("sum", "compound"):
        return _survival_of_total(model, values, x)
    return 1 - expectation(model, values, lambda u: u <= x, [x])


def _positive_area(hazard, x):
    end = x if hazard(x) >= 0 else mp.findroot(hazard, (0, x), solver="anderson")
    return mp.quad(hazard, [0, end])


def _survival_of_total(model, values, x):
    parts = [part.operation for part in model._walk()]
    if not set(parts) & {*DENSITIES, *POWERS_OF_BETA, "from_density", "from_hazard", "scale", "truncate", "Never"}:
        if x > 60:
            raise OutOfReach
        return 1 - mp.fsum(masses(model, values, int(x) + 1))
    terms = model.arguments if model.operation == "sum" else [model]
    invertible = [term for term in terms if _has_closed_transform(term)]
    others = [term for term in terms if not _has_closed_transform(term)]
    if not invertible and model.operation == "sum":
        invertible = [others.pop(max(range(len(others)), key=lambda index: isinstance(others[index], Model)))]
    if sum(isinstance(term, Model) for term in others) > 1 or not invertible:
        raise OutOfReach

    degree = 60 if "Gamma" in parts else 30  # Branch points and high poles need more nodes.

    def rest(y):
        if len(invertible) == 1 and invertible[0] is not model:
            return survival(invertible[0], values, y)
        total = Model("sum", tuple(invertible))
        return mp.invertlaplace(lambda s: (1 - laplace(total, values, s)) / s, y, degree=degree) if y > 0 else 1

    if any(isinstance(term, Model) for term in others):
        return 1 - expectation(Model("sum", tuple(others)), values, lambda u: 1 - rest(x - u), [x])
    return rest(x - mp.fsum(number(term, values) for term in others))


def _has_closed_transform(model):
    """Whether the law is made of Gamma waits and geometric counts, so that Talbot's contour suits it."""
    if not isinstance(model, Model):
        return False
    if model.operation == "compound":
        count = model.arguments[0]
        is_geometric = isinstance(count, Model) and {part.operation for part in count._walk()} <= {"sum", "Geometric"}
        return is_geometric and _has_closed_transform(model.arguments[1])
    return model.operation in ("Exponential", "Gamma") or (
        model.operation == "sum" and all(map(_has_closed_transform, model.arguments))
    )
