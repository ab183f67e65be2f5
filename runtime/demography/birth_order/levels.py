"""What follows from the share of women who ever have a birth of each order."""

from collections.abc import Iterable, Mapping

import numpy as np
from scipy import special

from fecund.runtime.demography.curves.orders import OrderFit
from fecund.runtime.demography.inputs.rates import Order
from fecund.runtime.demography.result import Row

_NORMAL = 1e-9  # One over so many degrees of freedom that Student's t is the normal.
_LARGEST_EXPONENT = 700  # exp overflows at 710.


def _half_width(errors: Iterable[tuple[float, float]], level: float) -> float:
    """Return half the interval of a sum of independent terms, given as (standard error, degrees of freedom)."""
    terms = [(se**2, freedom) for se, freedom in errors]
    variance = sum(term for term, _ in terms)
    if not variance > 0:
        return float(variance)
    spread = sum((term / variance) ** 2 / freedom for term, freedom in terms)  # Welch and Satterthwaite
    return float(special.stdtrit(1 / max(spread, _NORMAL), (1 + level) / 2) * np.sqrt(variance))


def _ratio(parity: int, reached: OrderFit, passed: OrderFit, level: float) -> Row:
    ratio = passed.level / reached.level if reached.level > 0 else np.nan
    errors = [(fit.level_se / fit.level if ratio > 0 else np.nan, fit.freedom) for fit in (reached, passed)]
    factor = np.exp(np.minimum(_half_width(errors, level), _LARGEST_EXPONENT))
    se = ratio * np.hypot(errors[0][0], errors[1][0])
    return {"parity": parity, "ratio": ratio, "se": se, "lower": ratio / factor, "upper": ratio * factor}


def consequences(fits: Mapping[Order, OrderFit], level: float) -> tuple[Row, list[Row], list[Row], list[str]]:
    """Return the summary, ratios, family sizes and flags. An open order counts births: it enters the total."""
    women = {0: OrderFit("", level=1.0, level_se=0.0)} | {o.number: fit for o, fit in fits.items() if not o.or_more}
    ratios, children, flags = [], [], []
    for parity, reached in women.items():
        passed = women.get(parity + 1)
        if passed is None and (parity == 0 or parity < max(women)):
            continue
        probability, se = reached.level, reached.level_se
        if passed is not None:
            ratios.append(_ratio(parity, reached, passed, level))
            probability, se = probability - passed.level, np.hypot(se, passed.level_se)
        if passed is not None and probability < 0:
            flags.append(
                f"the level of order {parity + 1}, {passed.level:.4g}, exceeds {reached.level:.4g}, so the probability "
                f"of {f'exactly {parity}' if parity else 'no'} child{'ren' * (parity != 1)} is negative "
                f"({probability:.3g})."
            )
        children.append({"children": parity, "or_more": passed is None, "probability": probability, "se": se})

    unbroken = [order.number for order in fits] == list(range(1, len(fits) + 1))
    summary = {
        "tfr": sum(fit.level for fit in fits.values()) if unbroken else np.nan,
        "tfr_se": np.sqrt(sum(fit.level_se**2 for fit in fits.values())) if unbroken else np.nan,
        "childless": 1 - women[1].level if 1 in women else np.nan,
        "negative_probability": bool(flags),
    }
    return summary, ratios, children, flags
