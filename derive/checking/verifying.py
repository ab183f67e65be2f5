"""Checks one claim, or a file of them."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import sympy as sp

from fecund.derive.checking import errata
from fecund.derive.checking.judging.readings import decided
from fecund.derive.checking.papers.paper import Paper
from fecund.derive.checking.papers.source import SUFFIXES
from fecund.derive.checking.reading.notation import OUTCOME
from fecund.derive.checking.statements.claims import claim_from, read_claim_file
from fecund.derive.checking.verdicts import Report, Verdict
from fecund.derive.model import Model
from fecund.runtime.errors import InputError, suggestion
from fecund.runtime.io.progress import with_progress

_TIMEOUT = 30.0


def verify(
    model: str | Model | None = None,
    quantity: str | sp.Expr | None = None,
    printed: str | float | sp.Expr | None = None,
    *,
    let: Mapping[str, Any] | None = None,
    where: str | Iterable[str] = (),
    at: Mapping[str, Any] | None = None,
    rounded: bool | Iterable[str] = False,
    expect: str | None = None,
    timeout: float = _TIMEOUT,
    variables: Mapping[str, str | Model] | None = None,
) -> Verdict:
    r"""Judge whether a quantity of a model equals what a paper prints.

    Args:
        model: A model or its text. With none, two expressions are compared.
        quantity: Such as `"var"` or `"diff(logpdf(t), a)"`.
        printed: LaTeX, plain text or a number.
        let: Definitions, such as `{"q": "1 - p"}`.
        where: Conditions, such as `"p < 1/2"`.
        at: Values of symbols.
        rounded: True if the decimals in `at` are rounded, or the names of those that are.
        expect: The verdict that counts as passing.
        timeout: Seconds of processor time, after which the claim is undecided.
        variables: The laws of other random variables, by name.

    Returns:
        A `Verdict`, which is true only if the claim holds on the whole domain.

    Raises:
        InputError: The model or a formula cannot be read.

    Example:
        >>> verdict = verify("lomax", "mean", r"\frac{b}{a - 1}")
        >>> verdict.verdict, verdict.condition
        ('holds_if', a > 1)
    """
    _check_timeout(timeout)
    where = where if isinstance(where, str) else list(where)
    rounded = rounded if isinstance(rounded, bool | str) else list(rounded)
    keys = {"model": model, "quantity": quantity, "printed": printed, "let": let, "at": at, "expect": expect}
    keys["variables"] = variables
    entry = {key: value for key, value in keys.items() if value is not None}
    return decided(claim_from({**entry, "where": where, "rounded": rounded}), timeout)


def verify_file(
    path: str | os.PathLike[str],
    *,
    timeout: float = _TIMEOUT,
    progress: bool = False,
    model: str | Model | None = None,
    let: Mapping[str, Any] | None = None,
    where: str | Iterable[str] = (),
    variables: Mapping[str, str | Model] | None = None,
) -> Report:
    """Judge each claim of a TOML file, or each `=` of a paper.

    Args:
        path: A claim file; a paper in LaTeX, Markdown or Sweave; or the name of a shipped file, such as `"thesis"`.
        timeout: Seconds of processor time for each claim.
        progress: Whether to show a progress bar.
        model: For a paper, the model that its symbols refer to.
        let: For a paper, definitions to add.
        where: For a paper, conditions to add.
        variables: For a paper, the laws of other random variables.

    Returns:
        A `Report`. A claim that cannot be read is undecided, with its `error` set.

    Raises:
        InputError: The file itself cannot be read.

    Example:
        >>> from pathlib import Path
        >>> _ = Path("note.md").write_text("We find $E(X) = 1/p^2$.")
        >>> [verdict.verdict for verdict in verify_file("note.md", model="Geometric(p)")]
        ['wrong']
    """
    _check_timeout(timeout)
    where = where if isinstance(where, str) else list(where)
    given = claim_from({"quantity": "", "printed": "", "let": let or {}, "where": where})
    laws = {**({} if model is None else {OUTCOME: model}), **(variables or {})}
    if is_paper(path):
        return Paper(path, laws, given.let, given.where).report(timeout, progress=progress)
    if laws or given.let or given.where:
        raise InputError("Each claim of a claim file has its own model, let, where and variables.")
    if not os.path.isfile(path) and os.fspath(path) in errata.PAPERS:
        path = errata.FOLDER / f"{os.fspath(path)}.toml"
    elif not os.path.exists(path) and not Path(path).suffix:
        hint = suggestion(os.fspath(path), errata.PAPERS) or f" The shipped files are: {', '.join(errata.PAPERS)}."
        raise InputError(f"There is no claim file {path}.{hint}")
    title, description, entries = read_claim_file(path)
    verdicts: list[Verdict] = []
    for entry in with_progress(entries, Path(path).stem, enabled=progress):
        try:
            if any(verdict.id == str(entry["id"]) for verdict in verdicts):
                raise InputError("An earlier claim has the same id.")
            verdicts.append(decided(claim_from(entry), timeout))
        except InputError as error:
            texts = {key: str(entry.get(key, "")) for key in ("id", "model", "quantity", "printed", "source")}
            unread = Verdict("undecided", reason="the claim could not be read", error=str(error))
            verdicts.append(replace(unread, **texts))  # type: ignore[arg-type]
    return Report(tuple(verdicts), title, description)


def is_paper(path: str | os.PathLike[str]) -> bool:
    return Path(path).suffix.lower() in SUFFIXES


def _check_timeout(timeout: float) -> None:
    if not (isinstance(timeout, int | float) and timeout > 0):
        raise InputError(f"The timeout must be a positive number of seconds, not {timeout!r}.")
