"""Whole histories of waits, from a model in which a woman keeps her draw."""

from collections.abc import Mapping
from itertools import count
from typing import TYPE_CHECKING, Any

import numpy as np

from fecund.runtime.errors import InputError
from fecund.runtime.modules.functions import Functions, ModelLike

if TYPE_CHECKING:
    import pandas as pd

_MOST_WAITS = 100_000  # Of one woman: more means that her waits do not add up to the time that she is followed.


def sample_histories(
    model: ModelLike, at: Mapping[str, Any], women: int, *, waits: Any = None, until: Any = None, rng: Any = None
) -> "pd.DataFrame":
    """Draw the parameter of the outermost `mix` once for each woman, and then her waits one after another.

    Args:
        model: A catalogue name, a model or its text, or a generated module.
        at: Its parameters. These, `waits` and `until` are numbers, or have an entry for each woman.
        women: How many.
        waits: A history ends after so many waits, or at one that never ends.
        until: Or it ends when the waits add up to this, and the last is censored.
        rng: A NumPy generator or a seed.

    Returns:
        A data frame of `woman`, `order`, `time`, `event` and `draw`, which is NaN for a sterile woman.

    Raises:
        InputError: The model has no `mix`, or nothing ends a history.

    Example:
        >>> len(sample_histories("beta_geometric", {"a": 3, "b": 8}, 100, waits=2, rng=1))
        200
    """
    import pandas as pd

    functions, generator = Functions(model), np.random.default_rng(rng)
    if waits is None and until is None:
        raise InputError("Say where a history ends: after a number of `waits`, or `until` a time.")
    given = {functions.parameter(name): value for name, value in at.items()}
    if absent := [name for name in functions.PARAMETERS if name not in given]:
        raise InputError(f"{functions.label} needs a value for {', '.join(absent)}.")
    try:
        functions.support(**given)
        limits = (np.inf if limit is None else limit for limit in (waits, until))
        most, left, *values = (np.full(women, v, float) for v in (*limits, *map(given.get, functions.PARAMETERS)))
    except (TypeError, ValueError) as error:
        raise InputError(f"Cannot draw the histories of {women} women: {error}") from None
    if not (len(most) and (most >= 1).all() and (left > 0).all()):
        raise InputError("There must be a woman, and each must have a wait and be followed for some time.")
    sharing = functions.sharing()
    draws = sharing.PRIOR.rvs(women, generator, *values).astype(float)
    is_sterile = generator.random(women) < (0 if sharing.sterile is None else sharing.sterile(*values))
    going, parts = np.arange(women), []
    for order in count(1):
        times = sharing.KERNEL.rvs(len(going), generator, *(value[going] for value in (*values, draws)))
        times = np.where(is_sterile[going], np.inf, times)
        event = (times <= left[going]) & (times < np.inf)
        parts.append((going, np.full(len(going), order), np.minimum(times, left[going]), event.astype(int)))
        left[going[event]] -= times[event]
        if not len(going := going[event & (order + 1 <= most[going])]):
            break
        if order == _MOST_WAITS:
            raise InputError(f"A woman has over {_MOST_WAITS:,} waits. Limit their number with `waits`.")
    frame = pd.DataFrame(
        dict(zip(("woman", "order", "time", "event"), map(np.concatenate, zip(*parts, strict=True)), strict=True))
    )
    frame["draw"] = np.where(is_sterile, np.nan, draws)[frame.woman]
    return frame.sort_values("woman", kind="stable", ignore_index=True)
