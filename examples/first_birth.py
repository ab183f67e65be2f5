"""Tables 1 to 11 of Tanti and Singh (2012), on the wait to first conception in India.

python examples/first_birth.py [FOLDER FOR THE FIGURES]
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

from fecund.runtime import Observations, compare, dataset, fit

# The paper's number for a model -> its catalogue name, and the paper's name for each parameter.
MODELS = {
    "I": ("exponential", {"lam": "lam"}),
    "II": ("lomax", {"a": "alpha", "b": "beta"}),
    "III": ("linear_hazard", {"a": "a", "b": "b"}),
    "IV": ("adolescent_sterility", {"mu": "mu", "lam": "lam", "theta": "theta"}),
}
FITTED = {"16+": ["I", "II"], "<16": ["III", "IV"]}
YEARS = 7
ROUNDING = 0.5  # Women: what estimates printed to three decimals can account for.


def check_column(row: pd.Series, waits: Observations, printed: np.ndarray) -> tuple[str, float]:
    """Return whether the printed expected counts follow from the printed estimates, and their log-likelihood."""
    model, names = MODELS[row.model]
    values = {ours: row[theirs] for ours, theirs in names.items()}
    if np.isnan(list(values.values())).any():
        return "estimate illegible", np.nan
    readings = {"agree": values}
    if row.model == "IV":
        readings["agree with the rates exchanged"] = values | {"mu": row.lam, "lam": row.mu}
    fits = {verdict: fit(model, waits, fixed=reading) for verdict, reading in readings.items()}
    gaps = {verdict: np.abs(result.counts().expected - printed).max() for verdict, result in fits.items()}
    best = next((verdict for verdict in gaps if gaps[verdict] < ROUNDING), None)
    return best or f"differ by {gaps['agree']:.1f}", fits[best or "agree"].loglik


def main(folder: Path) -> pd.DataFrame:
    counts, expected = dataset("first_birth_india"), dataset("first_birth_india_expected")
    published = dataset("first_birth_india_published")
    folder.mkdir(parents=True, exist_ok=True)
    rows = []
    for age, numbers in FITTED.items():
        models = [MODELS[number][0] for number in numbers]
        fits = compare(models, counts[counts.age_at_marriage == age], by="state", truncation=YEARS)
        print(f"Married at {age}: maximum likelihood on the yearly counts\n{fits}\n")
        fits.plot(unit="years").savefig(folder / f"first_birth_{'_'.join(numbers)}.png")
        for result in fits:
            key = {"state": result.group["state"], "age_at_marriage": age, "model": numbers[models.index(result.model)]}
            row = published.merge(pd.DataFrame([key])).iloc[0]
            printed = expected.merge(pd.DataFrame([key])).printed_expected.to_numpy()
            verdict, loglik = check_column(row, result.observations, printed)
            tests = {"printed_chi_square": row.chi_square, "chi_square": result.chi_square.statistic}
            rejected = stats.chi2.sf(row.chi_square, row.df) < 0.05
            rows.append(key | tests | {"rejected": rejected, "shortfall": result.loglik - loglik, "counts": verdict})

    table = pd.DataFrame(rows)
    print(f"The printed columns, against the printed estimates\n{table.round(2).to_string(index=False)}\n")
    rejections = ", ".join(f"{number} in {n}" for number, n in table.groupby("model").rejected.sum().items())
    print(
        "Where the paper differs:\n"
        "- Its estimates are not the maxima for its yearly counts ('shortfall', in log-likelihood). They may come from "
        "monthly data that it does not print, so its AIC cannot be checked either.\n"
        "- In five states the two rates of model IV carry each other's labels.\n"
        "- Assam's column for model II repeats Bihar's, and Maharashtra's for model III comes from other estimates. "
        "Uttar Pradesh's for model I, and Bihar's a for model III, may be misread in our copy.\n"
        f"- It says that models II to IV fit well, but its own chi-squares reject model {rejections} states at 5%.\n"
        f"- Its AICc is below its AIC in {(published.aicc < published.aic).sum()} of {len(published)} columns, which "
        "cannot be."
    )
    return table


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "."))
