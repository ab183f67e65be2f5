"""The fits to Srinivasan's 315 waits in sections 2.5 and 2.6 of the thesis on fertility models.

python examples/thesis.py [FOLDER FOR THE FIGURE]
"""

import sys
from pathlib import Path

import pandas as pd

from fecund.runtime import Observations, compare, dataset, fit

# Model -> the printed estimates, their method, and the printed expected counts.
PRINTED = {
    "geometric": ({"p": 0.0414}, "likelihood", [133.29, 67.62, 40.71, 24.51, 14.75, 8.88, 13.33]),
    "beta_geometric": ({"a": 24.33, "b": 602.38}, "moments", [133.2, 72.88, 44.59, 27.74, 17.59, 11.17, 6.59]),
    "lomax": ({"a": 2.3733, "b": 15.561}, "moments", [159.59, 67.51, 37.96, 23.57, 15.63, 10.9, 7.89]),
}


def main(folder: Path) -> dict[str, float]:
    table = dataset("srinivasan_1966")
    waits = Observations.from_table(table)

    estimates = [("geometric", "moments", "p", 0.03728, fit("geometric", waits, method="moments").parameters["p"])]
    for model, (printed, method, printed_counts) in PRINTED.items():
        found = fit(model, waits, method=method).parameters
        estimates += [(model, method, name, value, found[name]) for name, value in printed.items()]
        table[f"{model}, printed"] = printed_counts
        table[f"{model}, true"] = fit(model, waits, fixed=printed).counts().expected[: len(table)].round(2)
    frame = pd.DataFrame(estimates, columns=["model", "method", "parameter", "printed", "computed"])
    print(f"Estimates\n{frame.to_string(index=False)}\n")
    print(f"Expected counts at the printed estimates\n{table.to_string(index=False)}\n")

    cut_short = fit("geometric", Observations.from_table(table.replace({"upper": {156: 85}}))).parameters["p"]
    likeliest = compare(PRINTED, waits)
    open_ended = fit("beta_geometric", Observations.from_table(table.replace({"upper": {156: None}})))
    print(f"Maximum likelihood\n{likeliest}\n")
    print(
        "Where the thesis differs:\n"
        f"- Its geometric p = 0.0414 is the maximum with the last class cut to 74-85 ({cut_short:.5f}), not 74-156.\n"
        "- Its Lomax estimates come from a wrong moment formula; they imply a mean of 11.3 months, against 26.8.\n"
        "- Its geometric counts after the first sum one month too few. Its other two columns do not follow from its "
        "own estimates.\n"
        "- By maximum likelihood the table shows no heterogeneity. With the last class open it shows a little: "
        f"a = {open_ended.parameters['a']:.2f}, b = {open_ended.parameters['b']:.1f}."
    )
    folder.mkdir(parents=True, exist_ok=True)
    compare(PRINTED, waits, method="moments").plot(unit="months").savefig(folder / "srinivasan.png")
    figures = {f"{row.model} {row.method} {row.parameter}": row.computed for row in frame.itertuples()}
    return figures | {"cut short": cut_short, "second class": table["beta_geometric, true"][1]}


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "."))
