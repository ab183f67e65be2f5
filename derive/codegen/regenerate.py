"""Rewrites `generated/` and the catalogue's page of the manual: `python -m fecund.derive.codegen.regenerate`."""

import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from fecund.derive.codegen.files import signed
from fecund.derive.codegen.module import source_of
from fecund.derive.language.catalogue import CATALOGUE
from fecund.derive.language.parsing import parse
from fecund.derive.results import report
from fecund.derive.results.derivation import Derivation
from fecund.runtime.io.files import write_atomically
from fecund.runtime.io.progress import with_progress

PAGE_HEAD = """\
# The catalogue

Each name is a model wherever model text is, and a module of `fecund.generated`. This page is produced from the
derivations by `make generate`. "Thesis" is a thesis on fertility models from mixed, convolved and compound
distributions, whose author and title are unknown. Formulas hold on the support. A moment or transform is infinite
outside its condition. Estimators are by the method of moments, from a sample's mean m and variance v.
"""


def module_and_section(name: str) -> tuple[str, str]:
    """The source of one catalogue module, and its section of the manual."""
    entry, derivation = CATALOGUE[name], Derivation(parse(name), search=False, check=False)
    source = source_of(derivation)
    rows = report.rows_of(derivation)
    shown = {key: row for key, row in rows.items() if key not in ("cdf", "hazard", "q1", "q3")}
    formulas = report.as_latex(derivation, shown).replace("{align*}", "{aligned}")
    text = f"```text\n{derivation.model}\n```"
    return source, f"\n## {name}\n\n{entry.description}. Source: {entry.source}.\n\n{text}\n\n$$\n{formulas}\n$$\n"


def package_source() -> str:
    names = "".join(f'    "{name}",\n' for name in sorted(CATALOGUE))
    return signed(f'"""One module for each model of the catalogue."""\n\n__all__ = [\n{names}]\n')


def regenerate(root: Path) -> None:
    """Write into the checkout at `root`."""
    with ProcessPoolExecutor() as pool:
        pending = {name: pool.submit(module_and_section, name) for name in CATALOGUE}
        results = {name: pending[name].result() for name in with_progress(CATALOGUE, "generating")}
    for name, (source, _) in results.items():
        write_atomically(root / "generated" / f"{name}.py", source)
    write_atomically(root / "generated" / "__init__.py", package_source())
    write_atomically(root / "docs" / "catalogue.md", PAGE_HEAD + "".join(section for _, section in results.values()))


if __name__ == "__main__":
    regenerate(Path(sys.argv[1] if len(sys.argv) > 1 else "."))
