"""From one line of model to expected counts: `make demo`.

Derives the Lomax model of Tanti and Singh (2012), writes its module, imports it, and sets its expected first
conceptions for Tamil Nadu beside the observed and the published ones.
"""

import importlib
import sys
import tempfile
from pathlib import Path

from fecund.derive import parse
from fecund.runtime import dataset

YEARS = 7
PUBLISHED_ESTIMATES = {"a": 1.598, "b": 1.054}

model = parse("mix(Exponential(r), r=Gamma(a, b))")
print(model.derive(), end="\n\n")

with tempfile.TemporaryDirectory() as folder:
    Path(folder, "first_conception.py").write_text(model.source(), encoding="utf-8")
    sys.path.insert(0, folder)
    first_conception = importlib.import_module("first_conception")

group = "state == 'Tamil Nadu' and age_at_marriage == '16+'"
table = dataset("first_birth_india").query(group)[["lower", "upper", "count"]].rename(columns={"count": "observed"})
women = table["observed"].sum()
by_lower, by_upper, by_end = (first_conception.cdf(t, **PUBLISHED_ESTIMATES) for t in (table.lower, table.upper, YEARS))
table["expected"] = (women * (by_upper - by_lower) / by_end).round(1)
table["published"] = (
    dataset("first_birth_india_expected").query(f"{group} and model == 'II'")["printed_expected"].values
)

print(f"Years to first conception in Tamil Nadu: {women:,} women married at 16 or over, truncated at {YEARS} years")
print(table.to_string(index=False))
