"""Checks one claim, or a file of them."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import sympy as sp

from fecund.derive.checking import errata
from fecund.derive.checking.judging.corrections import correction
from fecund.derive.checking.judging.judge import judge
from fecund.derive.checking.statements.claims import Claim, claim_from, read_claim_file
from fecund.derive.checking.statements.statement import StatementReader
from fecund.derive.checking.verdicts import Report, Verdict
from fecund.derive.model import Model
from fecund.derive.symbolic.timelimit import OutOfTime, exclusive, within_work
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
) -> Verdict:
    """Judge whether `quantity`, in `model`, equals `printed`. With no model, compare two expressions.

    The keywords are those of a claim file. After `timeout` seconds the claim is undecided.
    Text that cannot be read raises `InputError`.
    """
    _check_timeout(timeout)
    where = where if isinstance(where, str) else list(where)
    rounded = rounded if isinstance(rounded, bool | str) else list(rounded)
    keys = {"model": model, "quantity": quantity, "printed": printed, "let": let, "at": at, "expect": expect}
    entry = {key: value for key, value in keys.items() if value is not None}
    return _checked(claim_from({**entry, "where": where, "rounded": rounded}), timeout)


def verify_file(path: str | os.PathLike[str], *, timeout: float = _TIMEOUT, progress: bool = False) -> Report:
    """Judge each claim of a TOML file, or of the shipped file of that name, within `timeout` seconds apiece.

    A claim that cannot be read is undecided, with its `error` set; only a bad file raises `InputError`.
    """
    _check_timeout(timeout)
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
            verdicts.append(_checked(claim_from(entry), timeout))
        except InputError as error:
            texts = {key: str(entry.get(key, "")) for key in ("id", "model", "quantity", "printed", "source")}
            unread = Verdict("undecided", reason="the claim could not be read", error=str(error))
            verdicts.append(replace(unread, **texts))  # type: ignore[arg-type]
    return Report(tuple(verdicts), title, description)


def _check_timeout(timeout: float) -> None:
    if not (isinstance(timeout, int | float) and timeout > 0):
        raise InputError(f"The timeout must be a positive number of seconds, not {timeout!r}.")


@exclusive
def _checked(claim: Claim, timeout: float) -> Verdict:
    read: dict[str, Any] = {}

    def work() -> Verdict:
        statement = StatementReader(claim).statement()
        read.update(read_as=statement.reading, domain=statement.space.described())
        verdict = judge(statement)
        if verdict.verdict != "wrong":
            return verdict
        correct, restated = correction(statement)
        return replace(verdict, correct=correct, restated=restated)

    try:
        verdict = within_work(timeout, work)
    except OutOfTime:
        verdict = Verdict("undecided", reason=f"no verdict within the time limit of {timeout:g} s")
    except InputError:
        raise
    except Exception as error:  # SymPy fails in many ways on odd formulas, and the other claims must not suffer.
        verdict = Verdict("undecided", reason=f"the computation failed ({type(error).__name__}: {error})")
    values = (f"{name} = {text}" for name, text in (*claim.let.items(), *claim.at.items()))
    return replace(
        verdict,
        **read,
        id=claim.id,
        model=str(claim.model or ""),
        quantity=claim.quantity,
        printed=claim.printed,
        given=", ".join([*values, *claim.where]),
        source=claim.source,
        note=claim.note,
        expect=claim.expect,
    )
