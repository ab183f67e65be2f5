"""Pasupuleti and Chattopadhyay's distributions of the number of children and of age at each birth.

Recomputes their Tables 2 to 4 and 6 to 8 from their own parameters (Tables 9 and 11), says where the printed figures
differ, and draws the curves and dendrograms. The rates behind the parameters are not shipped.

    python examples/birth_order_schedules.py [FOLDER FOR THE FIGURES]
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from fecund.generated import pk1, wald
from fecund.runtime import dataset
from fecund.runtime.demography import Schedules, schedules_from_levels

# Table -> what rounding of the printed parameters allows.
ROUNDING = {2: 0.002, 3: 0.0015, 4: 0.015, 6: 0.0045, 7: 0.0015, 8: 0.015}
DIFFERENCES = {
    (2, "tfr"): "the paper adds c1 a second time, in place of orders seven and above",
    (3, "p_exactly"): "the paper multiplies the levels as if they were progression ratios",
    (3, "p_at_least"): "this needs c7, which was not fitted",
    (6, "ppr"): "the column for parity 4 repeats that for parity 0; the ratio needs c5, which was not fitted",
    (6, "tfr"): "the paper includes orders five and above, whose level it does not print",
    (7, "p_exactly"): "the column for exactly four children is that for four or more",
    (8, "mean_age"): "Finland's first birth has Hungary's mean age, and Sweden's has its peak",
}


def in_the_papers_terms(result: Schedules) -> pd.DataFrame:
    parts = {
        "ppr": result.ratios.rename(columns={"parity": "order", "ratio": "computed"}),
        "p_exactly": result.children.query("not or_more").rename(
            columns={"children": "order", "probability": "computed"}
        ),
        "mean_age": result.ages.rename(columns={"mean": "computed"}),
        "tfr": result.summary.rename(columns={"tfr": "computed"}).assign(order=np.nan),
    }
    return pd.concat(part[["population", "order", "computed"]].assign(quantity=name) for name, part in parts.items())


def draw_curves(parameters: pd.DataFrame) -> Figure:
    ages, populations = np.linspace(12, 50, 381), parameters.groupby("population", sort=False)
    figure = Figure(figsize=(12, 2.5 * -(-len(populations) // 4)), layout="constrained")
    for index, (name, rows) in enumerate(populations):
        axes = figure.add_subplot(-(-len(populations) // 4), 4, index + 1, title=name)
        for row in rows.to_dict("records"):
            model = {"wald": wald, "pk1": pk1}[row["model"]]
            density = model.pdf(ages, **{key: row[key] for key in model.PARAMETERS})
            axes.plot(ages, row["c"] * density, label=row["order"])
    figure.legend(*axes.get_legend_handles_labels(), title="Birth order", loc="outside right upper")
    figure.supxlabel("Age of mother (completed years)")
    figure.supylabel("Births per woman and year")
    return figure


def main(folder: Path) -> pd.DataFrame:
    folder.mkdir(parents=True, exist_ok=True)
    parameters = dataset("birth_order_parameters").rename(columns={"sigma1": "s1", "sigma2": "s2"})
    for name, rows in (("india", parameters.query("table == 9")), ("countries", parameters.query("table == 11"))):
        draw_curves(rows).savefig(folder / f"schedules_{name}.png")
        result = schedules_from_levels(rows.query("population != 'India'"))
        for on in ("ages", "ratios"):
            result.cluster(on).plot().savefig(folder / f"clusters_{name}_{on}.png")

    computed = in_the_papers_terms(schedules_from_levels(parameters))
    cells = dataset("birth_order_published").merge(computed, how="left", on=["population", "quantity", "order"])
    cells["agrees"] = (cells.computed - cells.printed).abs() <= cells.table.map(ROUNDING)
    for (table, quantity), rows in cells.groupby(["table", "quantity"]):
        print(f"Table {table}, {quantity}: {rows.agrees.sum()} of {len(rows)} printed figures follow.")
        if not rows.agrees.all():
            print(f"Where they differ, {DIFFERENCES[table, quantity]}.")
        if rows.computed.notna().any():
            labelled = rows.assign(order=rows["order"].astype(object).where(rows["order"].notna(), "all"))
            square = labelled.pivot(index="population", columns="order", values="computed")
            print(square.round(3).to_string(na_rep=""))
        print()
    return cells


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "."))
