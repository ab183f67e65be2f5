"""`fecund schedule`: fertility by age and birth order."""

import argparse
import re

from fecund.cli.options import Commands, add_command
from fecund.cli.tables import add_output_options, check_outputs, emit, reading_options, split_commas
from fecund.runtime.errors import InputError
from fecund.runtime.io.figures import save_figure

_TABLES = ("fits", "ages", "ratios", "children", "summary", "curves", "candidates", "merges", "features")
_RATE_OPTIONS = ("model", "age", "tempo", "per", "cumulative", "women", "errors", "exposures")


def register(commands: Commands) -> None:
    examples = [
        "fecund schedule cpfrRRbo.txt --country NLD --year 2009 --model best --plot netherlands.png",
        "fecund schedule KORasfrRRbo.txt --year 2005-2015 --model observed --tempo",
        "fecund schedule birth_order_parameters --country India",
    ]
    parser = add_command(commands, "schedule", "fit schedules of fertility by age and birth order", examples, run)
    parser.add_argument(
        "data",
        metavar="DATA",
        help="a Human Fertility Database file; a table of age, order, rate, or of age and a column for each order; "
        "or known levels, as order, c",
    )
    choosing = parser.add_argument_group("choosing populations (all, unless given)")
    for name, what in (("country", "AUT,NLD"), ("year", "2000,2005-2009"), ("cohort", "1960-1970")):
        choosing.add_argument(f"--{name}", action="append", default=[], metavar="LIST", help=f"such as {what}")
    choosing.add_argument("--by", action="append", default=[], metavar="COLS", help="other columns that name them")

    fitting = parser.add_argument_group("fitting")
    fitting.add_argument(
        "--model",
        action="append",
        help="wald (default), pk1, split_normal, gamma, beta, coale_mcneil, chandola or a model's text; repeat it to "
        "pick the best of several; best tries the first five; observed sums the rates",
    )
    fitting.add_argument(
        "--age",
        choices=["midpoint", "start", "completed"],
        help="births to women aged x are at x + 1/2 (midpoint, the default) or at x (start, also called completed)",
    )
    fitting.add_argument("--tempo", action="store_const", const=True, help="apply the Bongaarts-Feeney adjustment")
    fitting.add_argument("--per", type=float, metavar="N", help="the rates are for N women, such as 1000")
    fitting.add_argument("--exposures", metavar="FILE", help="woman-years by age, where DATA holds numbers of births")
    fitting.add_argument("--cumulative", action="store_const", const=True, help="the rates are totals up to each age")
    fitting.add_argument("--women", type=float, metavar="N", help="women at each age, for the observed shares' errors")
    fitting.add_argument("--errors", choices=["robust", "classical"], help="the standard errors; robust by default")
    fitting.add_argument("--level", type=float, default=0.95, metavar="P", help="the intervals' level; 0.95 by default")

    clustering = parser.add_argument_group("clustering populations")
    clustering.add_argument(
        "--cluster", nargs="?", const="both", choices=["both", "ages", "ratios"], help="on mean ages, ratios or both"
    )
    clustering.add_argument("--clusters", type=int, metavar="N", help="cut the tree into N clusters")
    clustering.add_argument("--dendrogram", metavar="FILE", help="draw the tree")
    add_output_options(parser, _TABLES)


def _years(texts: list[str]) -> list[str] | None:
    """Return each year of a list with ranges. A range also stands for itself, as it may name a period."""
    years = []
    for text in split_commas(texts):
        span = re.fullmatch(r"(\d{4})[-–:](\d{4})", text)
        years += [text, *(map(str, range(int(span[1]), int(span[2]) + 1)) if span else ())]
    return years or None


def run(arguments: argparse.Namespace) -> int:
    from fecund.runtime.data import read_table
    from fecund.runtime.demography import fit_schedules, schedules_from_levels
    from fecund.runtime.demography.inputs.rates import AGE_NAMES

    check_outputs(arguments, arguments.exposures, figure=arguments.dendrogram)
    table = read_table(arguments.data, expect=AGE_NAMES, **reading_options(arguments))
    shared = {
        "country": split_commas(arguments.country) or None,
        "year": _years(arguments.year),
        "cohort": _years(arguments.cohort),
        "by": split_commas(arguments.by),
        "level": arguments.level,
    }
    options = {name: getattr(arguments, name) for name in _RATE_OPTIONS if getattr(arguments, name) is not None}
    if table.find(*AGE_NAMES) or not table.find("c"):
        result = fit_schedules(table, **shared, **options)
    elif options:
        raise InputError(f"--{next(iter(options))} needs rates by age, and {table.source} holds levels.")
    else:
        result = schedules_from_levels(table, **shared)

    asked = arguments.cluster or arguments.dendrogram or arguments.table in ("merges", "features")
    if asked or arguments.clusters is not None:
        tree = result.cluster(arguments.cluster or "both", clusters=arguments.clusters)
        emit(arguments, result, tree)
        if arguments.dendrogram:
            save_figure(tree.plot(), arguments.dendrogram)
    else:
        emit(arguments, result)
    return 0 if result.converged else 1
