"""`fecund fit`: fits one or several models to a table of waits."""

import argparse
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fecund import runtime
from fecund.cli.options import Commands, add_command, add_where, load_module, read_assignments
from fecund.cli.tables import add_reading_options, print_notes, print_sections, reading_options
from fecund.runtime.errors import InputError
from fecund.runtime.io.figures import figure_format, save_figure
from fecund.runtime.io.files import write_atomically
from fecund.runtime.io.output import Section, section_html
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
}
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
    parser.add_argument("data", metavar="DATA", help="a text, Excel, Stata or SPSS file, or a data set's name")

    group = parser.add_argument_group("estimation")
    group.add_argument("--by", action="append", default=[], metavar="COLS", help="fit each group of rows apart")
    group.add_argument("--fix", action="append", default=[], metavar="a=1,b=2", help="hold parameters fixed")
    group.add_argument("--formula", action="append", default=[], metavar='"a ~ x"', help="covariates on a parameter")
    group.add_argument("--method", choices=["likelihood", "moments"], default="likelihood")
    group.add_argument("--start", action="append", default=[], metavar="a=1,b=2", help="one more starting point")
    add_where(parser)

    group = parser.add_argument_group("the table (columns with the usual names are found unasked)")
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
    survey = group.add_mutually_exclusive_group()
    survey.add_argument("--dhs", action="store_true", help="DATA is a DHS women's file, read as Tanti and Singh do")
    survey.add_argument("--dhs-censored", action="store_true", help="likewise, keeping childless women as censored")
    add_reading_options(parser)

    group = parser.add_argument_group("results")
    group.add_argument("--json", action="store_true", help="print every result as JSON")
    group.add_argument("--details", action="store_true", help="print each fit in full as well as the comparison")
    group.add_argument("--profile", action="store_true", help="give profile-likelihood intervals in place of Wald's")
    group.add_argument("--level", type=float, default=0.95, help="of the intervals (default 0.95)")
    group.add_argument("--csv", metavar="FILE", help="write a row for each fit")
    group.add_argument("--html", metavar="FILE", help="write the results as a web page")
    group.add_argument("--plot", metavar="FILE", help="draw the fits, or one panel for each group")
    group.add_argument("--kind", choices=["counts", "survival", "hazard", "mixing"], help="draw only this plot")
    group.add_argument("--plots", metavar="FOLDER", help="draw every plot of every group, one file a group")
    group.add_argument("--unit", metavar="NAME", help="the unit of time, for the axes; with --dhs, years or months")


def _check_outputs(arguments: argparse.Namespace) -> None:
    """Refuse, before the work, what would fail or do harm after it."""
    from fecund.runtime.fitting.analysis.inference import normal_quantile

    normal_quantile(arguments.level)
    if arguments.plot:
        figure_format(arguments.plot)
    for path in filter(None, (arguments.csv, arguments.html, arguments.plot)):
        if os.path.exists(path) and os.path.exists(arguments.data) and os.path.samefile(path, arguments.data):
            raise InputError(f"{path} is the data file; write the results to another.")
        if not os.path.isdir(folder := os.path.dirname(path) or ".") and folder != arguments.plots:
            raise InputError(f"Cannot write {path}: there is no folder {folder}.")


def _survey_waits(arguments: argparse.Namespace, options: dict[str, Any]) -> tuple["Source", dict[str, Any]]:
    from fecund.runtime.data import Table, read_table
    from fecund.runtime.demography.inputs.survey import account_text, first_conception_waits

    for name in ("time", "event", "lower", "upper", "label", "count", "classes"):
        if options[name] is not None:
            raise InputError(f"--{name} does not go with --dhs, which finds the waits itself.")
    women = read_table(arguments.data, expect=["v008", "v509"], **reading_options(arguments))
    sample = first_conception_waits(women, censored=arguments.dhs_censored, unit=arguments.unit)
    notes = (*sample.notes, f"Waits are in {arguments.unit}. Of {len(women)} women, {account_text(sample.account)}.")
    if options["truncation"] is None:
        options = options | {"truncation": sample.truncation}
    return Table(sample.table, women.source, notes=notes), options | {"lower": "lower", "upper": "upper"}


def _sections(comparison: "runtime.Comparison", arguments: argparse.Namespace) -> Iterator[Section]:
    alone = len(comparison) == 1 and not comparison.failures
    if alone or arguments.details or arguments.profile or arguments.formula:
        for result in comparison:
            yield from result._sections(arguments.level, arguments.profile)
    if not alone:
        yield comparison._summary()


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
    from fecund.runtime.fitting.results.fit import group_name

    _check_outputs(arguments)
    # Catalogue names may also be joined by commas.
    listed = (text.split(",") if re.fullmatch(r"[\w\s,]+", text) else [text] for text in arguments.models)
    models = [load_module(text.strip(), arguments.where) for texts in listed for text in texts]
    options = {name: getattr(arguments, name) for name in (*_COLUMNS, "entry", "censor_after", "classes")}
    options |= {"truncation": arguments.truncate, **reading_options(arguments)}
    data = arguments.data
    if arguments.dhs or arguments.dhs_censored:
        arguments.unit = arguments.unit or ("months" if any(m.KIND == "discrete" for m in models) else "years")
        if arguments.unit == "years" and any(model.KIND == "discrete" for model in models):
            raise InputError("A discrete model counts months, so it needs --unit months.")
        data, options = _survey_waits(arguments, options)
    comparison = runtime.compare(
        models,
        data,
        by=[name.strip() for names in arguments.by for name in names.split(",")],
        fixed=read_assignments(arguments.fix, "--fix"),
        start=read_assignments(arguments.start, "--start"),
        formula=arguments.formula,
        method=arguments.method,
        progress=True,
        **options,
    )

    print_notes(comparison.notes)
    sections = list(_sections(comparison, arguments)) if arguments.html or not arguments.json else []
    if arguments.json:
        print(comparison.to_json(level=arguments.level, profile=arguments.profile), end="")
    else:
        print_sections(sections)
    if arguments.plots:
        _draw_each_group(comparison, arguments)
    if arguments.plot:
        save_figure(comparison.plot(arguments.kind, unit=arguments.unit), arguments.plot)
    if arguments.csv:
        write_atomically(arguments.csv, comparison.to_csv())
    if arguments.html:
        head = '<!DOCTYPE html>\n<meta charset="utf-8"><title>fecund fit</title><style>td, th {padding: 0 .6em}</style>'
        write_atomically(arguments.html, f"{head}\n{''.join(map(section_html, [*sections, comparison.notes]))}\n")

    def whose(group: dict[str, str], model: str) -> str:
        return f"{model}{f' ({group_name(group)})' if group else ''}"

    unconverged = [f"{whose(fit.group, fit.model)}: {fit.notes[0]}" for fit in comparison if not fit.converged]
    print_notes(unconverged, "warning")
    print_notes([f"{whose(failure.group, failure.model)}: {failure.error}" for failure in comparison.failures], "error")
    return 2 if comparison.failures else 1 if unconverged else 0
