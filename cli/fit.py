"""`fecund fit`: fits one or several models to a table of waits."""

import argparse
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import zip_longest
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fecund import runtime
from fecund.cli.options import Commands, add_command, add_where, read_assignments
from fecund.cli.tables import (
    add_reading_options,
    check_paths,
    print_notes,
    print_sections,
    reading_options,
    split_commas,
)
from fecund.runtime.errors import InputError
from fecund.runtime.io.figures import figure_format, save_figure
from fecund.runtime.io.files import write_atomically
from fecund.runtime.io.output import Section, csv_text, json_text, section_html
from fecund.runtime.io.progress import with_progress

if TYPE_CHECKING:
    from fecund.runtime.data import Source

_COLUMNS = {
    "time": "exact or censored times",
    "event": "1 where the wait ended, 0 where it was censored",
    "lower": "lower limits of classes or intervals",
    "upper": "upper limits; empty for an open class",
    "label": "class labels such as 1-13, 74+ or >12",
    "count": "how many waits a row stands for",
    "weight": "survey weights; standard errors are then robust",
    "cluster": "sampling clusters, for robust standard errors",
    "strata": "the strata that clusters were drawn in",
    "shared": "rows with the same value share the draw of the outermost mix",
}
_ROW_OPTIONS = (
    "entry",
    "censor_after",
    "classes",
    "resolution",
    "filter",
    "missing",
    "drop_incomplete",
    "ignore",
    "dates",
)
_EXAMPLES = [
    "fecund fit beta_geometric srinivasan_1966",
    'fecund fit "Weibull(k, scale)" waits.xlsx --time months --event conceived --formula "scale ~ age"',
    "fecund fit exponential lomax linear_hazard adolescent_sterility first_birth_india \\\n"
    "      --by state,age_at_marriage --truncate 7 --unit years --plots plots",
]


def _number_or_column(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def register(commands: Commands) -> None:
    parser = add_command(commands, "fit", "fit models to waiting times, and compare them", _EXAMPLES, run)
    parser.add_argument("models", nargs="+", metavar="MODEL", help="catalogue names or models' texts")
    parser.add_argument(
        "data", metavar="DATA", help="a text, Excel, Stata, SPSS, SAS, R or Parquet file, or a data set's name"
    )

    group = parser.add_argument_group("estimation")
    group.add_argument("--by", action="append", default=[], metavar="COLS", help="fit each group of rows apart")
    group.add_argument("--fix", action="append", default=[], metavar="a=1,b=2", help="hold parameters fixed")
    group.add_argument("--formula", action="append", default=[], metavar='"a ~ x"', help="covariates on a parameter")
    group.add_argument(
        "--known", action="append", default=[], metavar="NAME[=COL]", help="take a parameter from a column"
    )
    group.add_argument("--method", choices=["likelihood", "moments"], default="likelihood")
    group.add_argument("--start", action="append", default=[], metavar="a=1,b=2", help="one more starting point")
    add_where(parser)

    group = parser.add_argument_group("the table (COL may be an expression; usual names are found unasked)")
    for role, meaning in _COLUMNS.items():
        group.add_argument(f"--{role}", metavar="COL", help=meaning)
    group.add_argument("--entry", type=_number_or_column, metavar="T|COL", help="only waits over T could be seen")
    group.add_argument("--truncate", type=_number_or_column, metavar="T|COL", help="only waits up to T could be seen")
    group.add_argument("--censor-after", type=float, metavar="T", help="a time over T means 'still waiting at T'")
    group.add_argument(
        "--classes",
        choices=["inclusive", "shared", "completed", "intervals"],
        metavar="READING",
        help="1-13 is (0, 13] if inclusive, (1, 13] if shared, (1, 14] if completed; intervals are shared ends "
        "that may overlap",
    )
    group.add_argument("--resolution", type=float, metavar="R", help="exact times were rounded to multiples of R")
    group.add_argument("--filter", action="append", metavar="EXPR", help='keep the rows where it holds: "age < 30"')
    group.add_argument("--missing", action="append", metavar="CODES", help="codes for missing values: 99,-1 or bmi=99")
    group.add_argument("--drop-incomplete", action="store_true", help="leave out the rows that lack a value")
    group.add_argument(
        "--ignore", action="append", metavar="COLS", help="columns that play no role despite their names"
    )
    group.add_argument("--dates", choices=["dmy", "mdy"], help="whether 01/02/2020 has the day or the month first")
    survey = group.add_mutually_exclusive_group()
    survey.add_argument("--dhs", action="store_true", help="DATA is a DHS women's file, read as Tanti and Singh do")
    survey.add_argument("--dhs-censored", action="store_true", help="likewise, keeping childless women as censored")
    survey.add_argument("--dhs-intervals", action="store_true", help="its birth intervals, for use with --shared woman")
    add_reading_options(parser)

    group = parser.add_argument_group("results")
    group.add_argument("--json", action="store_true", help="print every result as JSON")
    group.add_argument("--details", action="store_true", help="print each fit in full as well as the comparison")
    group.add_argument("--profile", action="store_true", help="give profile-likelihood intervals in place of Wald's")
    group.add_argument("--level", type=float, default=0.95, help="of the intervals (default 0.95)")
    group.add_argument("--test", action="store_true", help="test each term, heterogeneity and each nested model")
    group.add_argument("--predict", metavar="FILE", help="predict for each row of this table")
    group.add_argument(
        "--quantity",
        action="append",
        metavar="NAME",
        help='what to predict: median, mean (both by default), "sf(12)", "quantile(0.9)"',
    )
    group.add_argument("--predictions", metavar="FILE", help="write the predictions as CSV")
    group.add_argument("--posterior", metavar="FILE", help="with --shared, write each woman's posterior as CSV")
    group.add_argument("--csv", metavar="FILE", help="write a row for each fit")
    group.add_argument("--html", metavar="FILE", help="write the results as a web page")
    group.add_argument("--plot", metavar="FILE", help="draw the fits, or one panel for each group")
    group.add_argument(
        "--kind", choices=["counts", "survival", "hazard", "mixing", "selection"], help="draw only this plot"
    )
    group.add_argument("--plots", metavar="FOLDER", help="draw every plot of every group, one file a group")
    group.add_argument("--unit", metavar="NAME", help="the unit of time, for the axes; with --dhs, years or months")


def _check_outputs(arguments: argparse.Namespace) -> None:
    """Refuse, before the work, what would fail or do harm after it."""
    from fecund.runtime.fitting.analysis.inference import normal_quantile
    from fecund.runtime.fitting.analysis.prediction import requested

    normal_quantile(arguments.level)
    if arguments.plot:
        figure_format(arguments.plot)
    if (arguments.quantity or arguments.predictions) and not arguments.predict:
        raise InputError("Give the rows to predict for, with --predict FILE.")
    if arguments.posterior and not arguments.shared:
        raise InputError("Say which rows are one woman's, with --shared COL.")
    for quantity in arguments.quantity or ():
        requested(quantity, None)
    outputs = arguments.csv, arguments.html, arguments.plot, arguments.predictions, arguments.posterior
    check_paths(outputs, (arguments.data, arguments.predict), arguments.plots)


def _survey_waits(arguments: argparse.Namespace, options: dict[str, Any]) -> tuple["Source", dict[str, Any]]:
    from fecund.runtime.data import read_table
    from fecund.runtime.demography.inputs.survey import VARIABLES, account_text, birth_intervals, first_conception_waits
    from fecund.runtime.fitting.estimation import names_in, split_formulas, split_known
    from fecund.runtime.fitting.inputs.roles import names_wanted

    for name in ("time", "event", "lower", "upper", "label", "count", "classes"):
        if options[name] is not None:
            raise InputError(f"--{name} does not go with --dhs, which finds the waits itself.")
    covariates = names_in(split_formulas(arguments.formula).values(), split_known(arguments.known).values())
    wanted = names_wanted(options, [*split_commas(arguments.by), *covariates])
    women = read_table(arguments.data, expect=[*VARIABLES, *wanted], **reading_options(arguments))
    if arguments.dhs_intervals:
        sample, waits = birth_intervals(women, unit=arguments.unit), {"time": "time", "event": "event"}
    else:
        sample = first_conception_waits(women, censored=arguments.dhs_censored, unit=arguments.unit)
        waits = {"lower": "lower", "upper": "upper"}
    notes = (*sample.notes, f"Waits are in {arguments.unit}. Of {len(women)} women, {account_text(sample.account)}.")
    if options["truncation"] is None:
        options = options | {"truncation": sample.truncation}
    table = replace(read_table(sample.table), source=women.source, notes=notes)
    table.frame.index = sample.table.index
    return table, options | waits


def _sections(comparison: "runtime.Comparison", arguments: argparse.Namespace) -> Iterator[Section]:
    alone = len(comparison) == 1 and not comparison.failures
    if alone or arguments.details or arguments.profile or arguments.formula:
        for result in comparison:
            yield from result._sections(arguments.level, arguments.profile)
    if not alone:
        yield comparison._summary()


def _extras(comparison: "runtime.Comparison", arguments: argparse.Namespace, rows: Any) -> list[dict[str, Any]]:
    """Return, for each fit, the records of the tests and predictions that were asked for."""
    extras: list[dict[str, Any]] = [{} for _ in comparison]
    for result, found in zip(comparison, extras, strict=True):
        if arguments.test:
            found["tests"] = comparison._tests_of(result)
        if rows and result.converged:
            frame = result.predict(rows, arguments.quantity or ("median", "mean"), level=arguments.level)
            found["predictions"] = frame.reset_index().to_dict("records")
    return extras


def _posteriors(comparison: "runtime.Comparison", level: float) -> list[dict[str, Any]]:
    return [
        {"posterior": result.posterior(level=level).reset_index().to_dict("records")} if result.converged else {}
        for result in comparison
    ]


def _joined(comparison: "runtime.Comparison", extras: list[dict[str, Any]]) -> dict[str, Any]:
    import pandas as pd

    rows: dict[str, list[dict[str, Any]]] = {}
    for result, found in zip(comparison, extras, strict=True):
        whose = result.group | ({"model": result.model} if len(comparison) > 1 else {})
        for name, records in found.items():
            rows[name] = [*rows.get(name, []), *(whose | record for record in records)]
    return {name: pd.DataFrame(records) for name, records in rows.items() if records}


def _draw_each_group(comparison: "runtime.Comparison", arguments: argparse.Namespace) -> None:
    folder = Path(arguments.plots)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot make the folder {folder}: {error.strerror}.") from None
    for number, fits in enumerate(with_progress(comparison._by_group(), "drawing"), start=1):
        # The number keeps groups apart whose names differ only in signs that a file's name cannot hold.
        name = re.sub(r"\W+", "-", " ".join([f"{number:02}", *fits[0].group.values()])).strip("-")[:60]
        save_figure(runtime.Comparison(tuple(fits)).plot(arguments.kind, unit=arguments.unit), folder / f"{name}.png")


def run(arguments: argparse.Namespace) -> int:
    from fecund.runtime.data import read_table
    from fecund.runtime.fitting.analysis.findings import ESTIMATED_ANYWAY
    from fecund.runtime.fitting.results.fit import group_name

    _check_outputs(arguments)
    # Catalogue names may also be joined by commas.
    listed = (text.split(",") if re.fullmatch(r"[\w\s,]+", text) else [text] for text in arguments.models)
    models = [runtime.functions(text.strip(), arguments.where) for texts in listed for text in texts]
    options = {name: getattr(arguments, name) for name in (*_COLUMNS, *_ROW_OPTIONS)}
    options |= {"truncation": arguments.truncate, **reading_options(arguments)}
    data, new_rows = arguments.data, arguments.predict and read_table(arguments.predict)
    if arguments.dhs or arguments.dhs_censored or arguments.dhs_intervals:
        arguments.unit = arguments.unit or ("months" if any(m.KIND == "discrete" for m in models) else "years")
        if arguments.unit == "years" and any(model.KIND == "discrete" for model in models):
            raise InputError("A discrete model counts months, so it needs --unit months.")
        data, options = _survey_waits(arguments, options)
    comparison = runtime.compare(
        models,
        data,
        by=split_commas(arguments.by),
        fixed=read_assignments(arguments.fix, "--fix"),
        start=read_assignments(arguments.start, "--start"),
        formula=arguments.formula,
        known=arguments.known,
        method=arguments.method,
        progress=True,
        **options,
    )

    print_notes(comparison.notes)
    extras = _extras(comparison, arguments, new_rows)
    sections = (
        [*_sections(comparison, arguments), *_joined(comparison, extras).values()]
        if arguments.html or not arguments.json
        else []
    )
    if arguments.json:
        records = comparison._records(arguments.level, arguments.profile)
        print(json_text([record | (more or {}) for record, more in zip_longest(records, extras)]), end="")
    else:
        print_sections(sections)
    if arguments.plots:
        _draw_each_group(comparison, arguments)
    if arguments.plot:
        save_figure(comparison.plot(arguments.kind, unit=arguments.unit), arguments.plot)
    if arguments.predictions and (predictions := _joined(comparison, extras).get("predictions")) is not None:
        write_atomically(arguments.predictions, csv_text(predictions))
    if arguments.posterior and (women := _joined(comparison, _posteriors(comparison, arguments.level))):
        write_atomically(arguments.posterior, csv_text(women["posterior"]))
    if arguments.csv:
        write_atomically(arguments.csv, comparison.to_csv())
    if arguments.html:
        head = '<!DOCTYPE html>\n<meta charset="utf-8"><title>fecund fit</title><style>td, th {padding: 0 .6em}</style>'
        write_atomically(arguments.html, f"{head}\n{''.join(map(section_html, [*sections, comparison.notes]))}\n")

    def whose(group: dict[str, str], model: str) -> str:
        return f"{model}{f' ({group_name(group)})' if group else ''}"

    unconverged = [f"{whose(fit.group, fit.model)}: {fit.notes[0]}" for fit in comparison if not fit.converged]
    cautions = (note for fit in comparison for note in fit.notes if note.startswith(ESTIMATED_ANYWAY))
    print_notes(
        [*unconverged, *dict.fromkeys(note.removeprefix(ESTIMATED_ANYWAY).strip() for note in cautions)], "warning"
    )
    print_notes([f"{whose(failure.group, failure.model)}: {failure.error}" for failure in comparison.failures], "error")
    return 2 if comparison.failures else 1 if unconverged else 0
