"""How much of real papers `verify` covers: `python -m benchmarks.papers FILE_OR_FOLDER ...`, a row for each."""

import argparse
from collections import Counter
from pathlib import Path

from benchmarks.timing import print_table
from fecund.derive.checking import verify_file

SECONDS = 5  # For each equals sign.


def row(source: Path) -> tuple[str, ...]:
    verdicts, displays, wrong = Counter(), Counter(), []
    for path in sorted(source.iterdir()) if source.is_dir() else [source]:
        report = verify_file(path, timeout=SECONDS)
        verdicts.update(verdict.verdict != "not_checked" for verdict in report)
        displays.update(display.is_checked for display in report.displays if display.is_display)
        wrong += [f"{path.name}, {verdict.id}" for verdict in report if verdict.verdict in ("wrong", "diverges")]
    return source.name, *(f"{count[True]:,} of {count.total():,}" for count in (verdicts, displays)), "; ".join(wrong)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sources", nargs="+", type=Path)
    print_table(("Source", "Equals signs checked", "Displays checked", "Wrong"), map(row, parser.parse_args().sources))


if __name__ == "__main__":
    main()
