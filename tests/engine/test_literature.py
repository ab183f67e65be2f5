"""Models from textbooks and papers, against values that were computed apart from fecund, by mpmath."""

import csv
import json
from itertools import groupby
from pathlib import Path

import numpy as np
import pytest
from engine.hunt import relative_error

from fecund.derive import parse

with (Path(__file__).parent / "literature.csv").open() as file:
    ROWS = sorted(csv.DictReader(file), key=lambda row: row["model"])
MODELS = [list(rows) for _, rows in groupby(ROWS, key=lambda row: row["model"])]


@pytest.mark.slow
@pytest.mark.parametrize("rows", MODELS, ids=lambda rows: rows[0]["name"])
def test_values_and_gradients(rows):
    """Any warning is an error here. The hardest models must also get past the quick check."""
    module = parse(rows[0]["model"]).functions(check=rows[0]["status"] == "fault")
    for row in rows:
        name, _, by = row["quantity"].partition(":")
        found = getattr(module, name)(*[float(row["x"])] if row["x"] else [], **json.loads(row["parameters"]))
        if row["value"] == "nan":
            assert np.isnan(found), row
        elif by:
            assert relative_error(found[module.PARAMETERS.index(by)], row["value"], floor=1e-6) <= 1e-6, row
        else:
            assert relative_error(found, row["value"]) <= 1e-8, row
