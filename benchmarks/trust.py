"""How random models fare, with the quick check off and on: `python -m benchmarks.trust [--models N] [--log FILE]`."""

import argparse
import json
import sys
from collections import Counter
from importlib import import_module
from itertools import islice
from multiprocessing import Pool
from pathlib import Path
from random import Random
from time import thread_time
from typing import Any

import numpy as np

from benchmarks.timing import print_table
from fecund.derive import limits, parse
from fecund.derive.codegen.module import source_of
from fecund.derive.reference.points import points_of
from fecund.derive.results.derivation import Derivation
from fecund.derive.symbolic.timelimit import OutOfTime, within_work
from fecund.derive.validation.result import PAIRS
from fecund.derive.validation.three_ways import compare
from fecund.runtime.errors import InputError
from fecund.runtime.modules.memory import module_from_source

OUTCOMES = ("right", "warned", "refused", "timed out", "crashed", "silently wrong")
GENERATING_SECONDS, STEP_SECONDS, CHECKING_SECONDS = 20, 0.4, 8


def judged(text: str, seed: int, *, check: bool, known: dict[str, Any] | None = None) -> dict[str, Any]:
    """Generate the model's module, and give it the full check at an ordinary point and a special one."""
    record: dict[str, Any] = {}
    try:
        started = thread_time()
        derivation = Derivation(parse(text), search=False, check=check)
        source = within_work(GENERATING_SECONDS * (1 + check), source_of, derivation)
        record |= {"seconds": thread_time() - started, "source": source}
        if known and known.get("source") == source:
            return known | record
        first, *special = islice(points_of(derivation.domain, seed), 6)
        points = [first, *Random(seed).sample(special[:2] * 2 + special, min(1, len(special)))]
        result = compare(derivation, module_from_source(source), points, seed, STEP_SECONDS, CHECKING_SECONDS)
    except OutOfTime:
        return record | {"outcome": "timed out"}
    except InputError as error:
        return record | {"outcome": "timed out" if "Gave up" in str(error) else "refused", "details": [str(error)]}
    except Exception as error:
        return record | {"outcome": "crashed", "details": [repr(error)]}
    warnings = [f"{e.point} {e.detail}" for e in result.unreached if e.cause == "warning"]
    if result.failures:
        outcome = "crashed" if any(" raises " in e.detail for e in result.failures) else "silently wrong"
    else:
        outcome = "warned" if warnings else "right" if result.passed else "timed out"
    worst = dict.fromkeys(("values", "derivatives"), (0.0, ""))
    for entry in result.compared:
        if entry.pair == "code and formulas":
            kind = "derivatives" if "_grad" in entry.quantity or "_hess" in entry.quantity else "values"
            worst[kind] = max(worst[kind], (entry.error, f"{entry.quantity} at {entry.point}"))
    details = [f"{e.pair} {e.point}: {e.detail}" for e in result.failures] or warnings
    return record | {
        "outcome": outcome,
        "details": details,
        "worst": worst,
        "counts": {p: result.count(p) for p in PAIRS},
    }


def trial(seed: int) -> dict[str, Any]:
    sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))  # The random models are the tests' own.
    limits.MODEL_SECONDS = 2 * GENERATING_SECONDS
    text, started = import_module("engine.random_models").random_model(seed), thread_time()
    off = judged(text, seed, check=False)
    on = judged(text, seed, check=True, known=off) if "source" in off else off
    off, on = ({key: value for key, value in record.items() if key != "source"} for record in (off, on))
    return {"seed": seed, "model": text, "off": off, "on": on, "seconds": thread_time() - started}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--models", type=int, default=1000)
    parser.add_argument("--first", type=int, default=1000, help="the first seed")
    parser.add_argument("--processes", type=int)
    parser.add_argument("--log", type=Path, help="add a line of JSON for each model to this file")
    arguments = parser.parse_args()
    records = []
    with Pool(arguments.processes, maxtasksperchild=25) as pool:
        for record in pool.imap_unordered(trial, range(arguments.first, arguments.first + arguments.models)):
            records.append(record)
            if arguments.log:
                with arguments.log.open("a", encoding="utf-8") as log:
                    print(json.dumps(record), file=log)
    summarise(records)


def summarise(records: list[dict[str, Any]]) -> None:
    tallies = {mode: Counter(record[mode]["outcome"] for record in records) for mode in ("off", "on")}
    print_table(("Quick check", *OUTCOMES), ((m, *(str(t[o]) for o in OUTCOMES)) for m, t in tallies.items()))
    checked = [record["on"] for record in records if "counts" in record["on"]]
    counts = np.array([[entry["counts"][pair] for pair in PAIRS] for entry in checked])
    rows = zip(PAIRS, map(str, (counts > 0).sum(axis=0)), map(str, counts.sum(axis=0)), strict=True)
    print()
    print_table(("Pair", "Models", "Comparisons"), rows)
    for kind in ("values", "derivatives"):
        worst = max(records, key=lambda record: record["on"].get("worst", {kind: [0]})[kind][0])
        error, place = worst["on"]["worst"][kind]
        print(f"\nWorst error of code against formulas, {kind}: {error:.0e}, {place}, in {worst['model']}")
    for record in records:
        for mode in ("off", "on"):
            if record[mode]["outcome"] in OUTCOMES[-2:]:
                print(f"\n{record['seed']}, check {mode}: {record['model']}\n  {record[mode]['details'][0]}")


if __name__ == "__main__":
    main()
