"""The papers' tables, shipped by name with their credits."""

from pathlib import Path

import pandas as pd

from fecund.runtime.errors import InputError, suggestion

_TANTI_SINGH = 'Tanti and Singh (2012), "Uses and Importance of Models in Analysing Real Data for First Birth Interval"'
_BIRTH_ORDER = (
    'Pasupuleti and Chattopadhyay, "Probability distributions of number of children and maternal age at various '
    'order births using age-specific fertility rates by birth order"'
)
_KERALA = '"Distribution of Open Intervals" (author not named), on the Kerala Standard Fertility Survey of 1968-69'

# Name -> (contents, credit)
DATASETS = {
    "srinivasan_1966": (
        "315 waits in classes of whole months",
        "Srinivasan (1966), as tabulated in a thesis on fertility models (author not named)",
    ),
    "first_birth_india": ("Years to first conception by state and age at marriage, up to 7 years", _TANTI_SINGH),
    "first_birth_india_expected": ("Expected counts of the first-birth models, as printed", _TANTI_SINGH),
    "first_birth_india_published": ("Estimates and fit statistics of the first-birth models, as printed", _TANTI_SINGH),
    "birth_order_parameters": ("Parameters of schedules by birth order, as printed", _BIRTH_ORDER),
    "birth_order_published": ("Results derived from those schedules, as printed", _BIRTH_ORDER),
    "kerala_completed_parity": ("Completed family sizes of 1,701 women", _KERALA),
    "kerala_completed_parity_published": ("Probabilities of stopping at each parity, as printed", _KERALA),
    "kerala_open_intervals": ("Open birth intervals in months by parity, with the printed projections", _KERALA),
}


def dataset_path(name: str) -> Path:
    if name not in DATASETS:
        raise InputError(
            f"'{name}' is not a data set.{suggestion(name, DATASETS)} The data sets are {', '.join(DATASETS)}."
        )
    return Path(__file__).with_name(f"{name}.csv")


def dataset(name: str) -> pd.DataFrame:
    """Load a shipped table.

    Args:
        name: One that `datasets` lists.

    Returns:
        A data frame, whose `attrs` hold a `description` and the `credit` to cite.

    Raises:
        InputError: There is no such table.

    Example:
        >>> list(dataset("srinivasan_1966").columns)
        ['lower', 'upper', 'count']
    """
    frame = pd.read_csv(dataset_path(name))
    frame.attrs["description"], frame.attrs["credit"] = DATASETS[name]
    return frame


def datasets() -> pd.DataFrame:
    """List the shipped tables.

    Returns:
        A data frame, with a row for each.

    Example:
        >>> len(datasets())
        9
    """
    return pd.DataFrame([(name, *about) for name, about in DATASETS.items()], columns=["name", "description", "credit"])
