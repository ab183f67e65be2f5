"""Draws the manual's pictures into this folder: `make pictures`."""

import io
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from PIL import Image

from fecund.generated import beta_geometric
from fecund.runtime import Observations, compare, fit, sample_histories
from fecund.runtime.demography import OpenInterval

BLUE, ORANGE, GREY = "#0072B2", "#D55E00", "#666666"
TAMIL_NADU = {"filter": "state == 'Tamil Nadu' and age_at_marriage == '16+'", "truncation": 7}


def panels(count: int, height: float = 2.5):
    figure = Figure(figsize=(8, height), layout="constrained")
    axes = figure.subplots(1, count, squeeze=False)[0]
    for each in axes:
        each.spines[["top", "right"]].set_visible(False)
    return figure, axes


def selection() -> Figure:
    figure, (mixing, hazard) = panels(2)
    p, months, a, b = np.linspace(0.002, 0.7, 200), np.arange(1, 25), 3, 8
    for waited, colour, label in ((0, BLUE, "all women"), (12, ORANGE, "still waiting after a year")):
        mixing.plot(p, beta_geometric.mixing_pdf(p, a=a, b=b + waited), color=colour, label=label)
    mixing.set(xlabel="Fecundability p", ylabel="Density", ylim=0, title="p = Beta(3, 8)")
    mixing.legend(frameon=False)
    hazard.plot(months, beta_geometric.hazard(months, a=a, b=b), "o-", color=BLUE, markersize=3)
    hazard.set(xlabel="Month", ylabel="Chance of conceiving", ylim=0, title="mix(Geometric(p), p=Beta(3, 8))")
    return figure


def new_mixture() -> Figure:
    models = ["mix(Exponential(r), r=Wald(m, l))", "lomax", "exponential"]
    return compare(models, "first_birth_india", **TAMIL_NADU).plot(unit="years")


def histories() -> Figure:
    model, town = "mix(from_hazard(z*lam*k*x^(k - 1)), z=Gamma(1/v, 1/v))", np.arange(600) % 2
    rows = sample_histories(model, {"lam": 0.2 * 0.7**town, "k": 2, "v": 0.5}, 600, until=10, rng=1)
    rows["town"] = town[rows.woman]
    return fit(model, Observations.from_table(rows, shared="woman"), formula="lam ~ town").plot(unit="years")


def open_intervals() -> Figure:
    figure, (lives, density) = panels(2, 2.8)
    for row, (births, after) in enumerate([((-100, -72), None), ((-78, -48, -14), 18), ((-62, -30), 10)]):
        lives.plot(births, [row] * len(births), "o-", color=GREY, label="closed" if not row else None)
        lives.plot([births[-1], 0], [row, row], color=BLUE, linewidth=4, zorder=1, label="open" if not row else None)
        lives.plot([0, after or 30], [row, row], "o:", color=GREY, markevery=[1] if after else [])
    lives.axvline(0, color="black", linewidth=0.8)
    lives.set_yticks(range(3), ["stops", "goes on", "goes on"])
    lives.set(xlabel="Months from the survey", ylim=(-0.5, 3), title="Births of three women")
    lives.legend(frameon=False, ncols=2, loc="upper left")
    law = OpenInterval("george_interval", {"k": 20, "lam": 0.051, "lam1": 0.2, "theta": 0.957}, never=0.06)
    months = np.linspace(0, 119.9, 300)
    never, whole = law.never_progress(months), law.pdf(months)
    density.stackplot(months, never * whole, (1 - never) * whole, colors=[ORANGE, BLUE], labels=["stop", "go on"])
    density.set(xlabel="Open interval (months)", ylabel="Density", title="All women at a parity")
    density.legend(frameon=False)
    return figure


if __name__ == "__main__":
    for picture in (selection, new_mixture, histories, open_intervals):
        picture().savefig(drawn := io.BytesIO(), dpi=90, bbox_inches="tight")
        # A small palette takes a third of the space.
        small = Image.open(drawn).convert("RGB").quantize(48, Image.Quantize.FASTOCTREE)
        small.save(Path(__file__).with_name(f"{picture.__name__}.png"), optimize=True)
