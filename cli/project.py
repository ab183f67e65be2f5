"""`fecund project`: open birth intervals, now and later."""

import argparse
import re
from collections import defaultdict
from typing import TYPE_CHECKING

from fecund import runtime
from fecund.cli.options import Commands, add_command, add_where, read_assignments
from fecund.cli.tables import add_output_options, check_outputs, emit, print_notes, reading_options, split_commas
from fecund.runtime.errors import InputError

if TYPE_CHECKING:
    from fecund.runtime.data import Table
    from fecund.runtime.demography import OpenInterval


def register(commands: Commands) -> None:
    examples = [
        'fecund project "9 + Gamma(shape, rate)" --at shape=2,rate=1/12 --never 0.1',
        "fecund project george_interval kerala_open_intervals --completed kerala_completed_parity \\\n"
        "    --at k=20 --at 2:lam=0.05097,lam1=0.1988,theta=0.957 --at 3:lam=0.05406,lam1=0.2001,theta=0.9798",
    ]
    parser = add_command(commands, "project", "find, split, project and test open birth intervals", examples, run)
    parser.add_argument("model", metavar="MODEL", help="the closed interval in months: a catalogue name or model text")
    parser.add_argument("data", nargs="?", metavar="DATA", help="a table of parity, lower, upper and count")
    parser.add_argument("--dhs", action="store_true", help="DATA and --observed are DHS women's files")

    law = parser.add_argument_group("the model (a prefix such as 2: limits a value to that parity)")
    law.add_argument("--at", action="append", default=[], metavar="[PARITY:]NAME=VALUE,...", help="its parameters")
    add_where(parser)
    law.add_argument("--never", action="append", default=[], metavar="[PARITY:]Q", help="the share who never progress")
    law.add_argument("--completed", metavar="TABLE", help="take those shares from completed family sizes")
    law.add_argument("--survival", metavar="MODEL", help='their months of life, such as "Exponential(1/600)"')
    law.add_argument("--life-table", metavar="TABLE", help="or their survivors, by age or by months")
    law.add_argument(
        "--entry-ages", metavar="TABLE", help="age and share of entrants; optionally parity, never and parameters"
    )
    law.add_argument("--limit", type=float, metavar="MONTHS", help="cut the steady state here; 120 if it needs a cut")

    later = parser.add_argument_group("the projection")
    later.add_argument("--parity", action="append", default=[], metavar="LIST", help="only these parities")
    later.add_argument("--months", type=float, metavar="N", help="how far ahead; by default, to DATA's second date")
    later.add_argument("--observed", metavar="TABLE", help="the distribution found then, to test against")
    later.add_argument("--edges", metavar="LIST", help="of the classes to report, such as 0,12,24,36,60")
    later.add_argument("--convention", choices=["spread", "paper"], default="spread", help="where in a class women are")
    later.add_argument("--step", type=float, metavar="MONTHS", help="the step of the projection")
    add_output_options(parser, ("projected", "split", "distribution", "summary", "tests"))


def _by_parity(texts: list[str], option: str, name: str = "") -> dict[int | None, dict[str, float]]:
    """Read `2:a=1,b=2`, or with `name` a bare `2:0.1`. Values for every parity come under None."""
    values: dict[int | None, dict[str, float]] = defaultdict(dict)
    for text in texts:
        parity = None
        for part in split_commas([text]):
            if prefix := re.match(r"(\d+)\s*:", part):
                parity, part = int(prefix[1]), part[prefix.end() :]
            try:
                values[parity] |= read_assignments([f"{name}={part}" if name else part], option)
            except InputError:
                form = "NUMBER" if name else "NAME=NUMBER"
                raise InputError(f"{option} takes {form} or PARITY:{form}, not '{part}'.") from None
    return values


def _numbers(texts: list[str], option: str) -> list[float]:
    try:
        return [float(text) for text in split_commas(texts)]
    except ValueError:
        raise InputError(f"{option} takes numbers with commas between them, not '{','.join(texts)}'.") from None


def _women(arguments: argparse.Namespace, source: str | None) -> "Table | None":
    from fecund.runtime.data import read_table
    from fecund.runtime.demography.inputs.survey import account_text, open_intervals

    if source is None:
        return None
    table = read_table(source, expect=("v222", "months"), **reading_options(arguments))
    if not arguments.dhs:
        return table
    sample = open_intervals(table)
    print_notes([*sample.notes, f"Of the {len(table)} women in {table.source}, {account_text(sample.account)}."])
    return read_table(sample.table[["parity", "lower", "upper", "weight"]].assign(count=1))


def _laws(arguments: argparse.Namespace, women: "Table | None") -> "OpenInterval | dict[int, OpenInterval]":
    from fecund.runtime.data import read_table
    from fecund.runtime.demography import OpenInterval, parity_progression
    from fecund.runtime.demography.inputs.counts import read_parities

    model = runtime.functions(arguments.model, arguments.where)
    survival = arguments.survival and runtime.functions(arguments.survival)
    parameters, never = _by_parity(arguments.at, "--at"), _by_parity(arguments.never, "--never", "never")
    ages = None if arguments.entry_ages is None else read_table(arguments.entry_ages, expect=("share",))
    age_parities = read_parities(ages)[0] if ages and ages.find("parity") else None
    stops = {}
    if arguments.completed:
        stops = parity_progression(arguments.completed).ratios.set_index("parity")["stop"].dropna().to_dict()

    def law(parity: int | None) -> OpenInterval:
        share = ({"never": stops[parity]} if parity in stops else {}) | never[None] | never[parity]
        entrants = ages if ages is None or age_parities is None else ages.take(age_parities == parity)
        try:
            if not share and (stops or any(never.values())) and not (ages and ages.find("never")):
                raise InputError(
                    "Nothing gives its share who never progress. Set --never, or leave it out with --parity."
                )
            if entrants is not None and not len(entrants):
                raise InputError("--entry-ages has no rows for it.")
            return OpenInterval(
                model,
                parameters[None] | parameters[parity],
                never=share.get("never", 0),
                survival=survival,
                life_table=arguments.life_table,
                entry_ages=entrants,
                limit=arguments.limit,
            )
        except InputError as error:
            raise InputError(f"Parity {parity}: {error}" if parity is not None else str(error)) from None

    chosen = _numbers(arguments.parity, "--parity")
    if not all(parity >= 0 and parity.is_integer() for parity in chosen):
        raise InputError("--parity takes whole numbers from 0 up.")
    named = {*parameters, *never, *(() if age_parities is None else age_parities.tolist())}
    parities = {int(parity) for parity in chosen or named if parity is not None}
    if stops and not chosen and (women is not None or not parities):
        modelled = {parity for parity in parameters if parity is not None}
        present = set(stops) if women is None else set(read_parities(women)[0].tolist())
        parities = modelled or (present & {*stops, *parities})
    return {parity: law(parity) for parity in sorted(parities)} or law(None)


def run(arguments: argparse.Namespace) -> int:
    from fecund.runtime.demography import project

    check_outputs(arguments, arguments.completed, arguments.life_table, arguments.entry_ages, arguments.observed)
    women = _women(arguments, arguments.data)
    result = project(
        _laws(arguments, women),
        women,
        months=arguments.months,
        observed=_women(arguments, arguments.observed),
        edges=None if arguments.edges is None else _numbers([arguments.edges], "--edges"),
        convention=arguments.convention,
        step=arguments.step,
    )
    emit(arguments, result)
    return 0
