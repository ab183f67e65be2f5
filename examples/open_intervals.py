"""The tables of "Distribution of Open Intervals", on the Kerala Standard Fertility Survey of 1968-69.

python examples/open_intervals.py [FOLDER FOR THE FIGURES]
"""

import sys
from pathlib import Path

import pandas as pd

from fecund.runtime import dataset
from fecund.runtime.demography import OpenInterval, parity_progression, project

# Parity -> the paper's constants a, b and c, and its share q who never progress.
PRINTED = {2: (0.12487, 0.07679, 0.04878, 0.0509), 3: (0.12706, 0.07448, 0.05297, 0.0595)}


def open_interval(a: float, b: float, c: float, q: float) -> OpenInterval:
    """The paper does not print its closed interval. George's model with k = 20 reproduces its tables."""
    lam1 = (a**2 - b**2) / c
    lam = 2 * a - lam1
    return OpenInterval("george_interval", {"k": 20, "lam": lam, "lam1": lam1, "theta": c / lam}, never=q)


def show(title: str, table: pd.DataFrame, computed: str, printed: str) -> float:
    gap = float((table[computed] - table[printed]).abs().max())
    print(f"{title}\n{table.round(4).to_string(index=False)}\nLargest difference from the paper: {gap:.2g}\n")
    return gap


def main(folder: Path) -> dict[str, float]:
    families = parity_progression("kerala_completed_parity")
    laws = {parity: open_interval(*constants) for parity, constants in PRINTED.items()}
    result = project(laws, "kerala_open_intervals", convention="paper")

    names = {"reached_parity": "parity", "final_parity": "final"}
    stopping = families.stopping.merge(dataset("kerala_completed_parity_published").rename(columns=names))
    printed = dataset("kerala_open_intervals")
    split = result.split.merge(printed[["parity", "lower", "printed_never_progress"]].dropna())
    later = result.projected.merge(printed[["parity", "lower", "printed_projected"]].dropna())
    figures = {
        "table 1": show("Table 1: stopping at each parity", stopping, "stop", "printed_probability"),
        "table 2": show("Table 2: women who never progress", split, "never_progress", "printed_never_progress"),
        "table 3": show("Table 3: parity 3, a year later", later, "projected", "printed_projected"),
    }

    test, spread = result.tests.iloc[0], project(laws, "kerala_open_intervals").tests.iloc[0]
    print(
        f"Sterilisation at parity 3 averts {families.ratios.further_births[3]:.4f} births. The paper's 4.0734 comes "
        "from its rounded table; both count 12+ as 12.\n"
        f"The Kolmogorov-Smirnov statistic is {test.statistic:.4f} (printed: 0.0869). The paper compares it with "
        f"1.52/sqrt(271) = 0.0923 and finds no difference, but the 5% point is {test.critical_5:.4f}: the projection "
        f"is rejected, p = {test.p_value:.3f}.\n"
        "The paper puts women at the upper ends of their classes in Table 2, and at the lower ends in Table 3. With "
        f"women spread through their classes, the statistic is {spread.statistic:.4f} and p = {spread.p_value:.3f}."
    )
    folder.mkdir(parents=True, exist_ok=True)
    families.plot().savefig(folder / "kerala_parity.png")
    result.plot().savefig(folder / "kerala_open_intervals.png")
    return figures | {"p": test.p_value}


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "."))
