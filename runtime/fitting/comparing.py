"""`compare`: fits each of several models to each of several groups."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import product
from typing import Any

from fecund.runtime.data import Source
from fecund.runtime.errors import InputError, one_or_many
from fecund.runtime.fitting.estimation import Known, fit, names_in, split_formulas, split_known
from fecund.runtime.fitting.inputs.columns import read_waits, with_common_reading
from fecund.runtime.fitting.inputs.observations import Observations
from fecund.runtime.fitting.inputs.roles import open_table
from fecund.runtime.fitting.results.comparison import Comparison, Failure
from fecund.runtime.io.progress import with_progress
from fecund.runtime.modules.functions import Functions, ModelLike


def _share_out(models: list[Functions], values: Mapping[str, Any]) -> list[dict[str, Any]]:
    """Give each model the entries for its own parameters. A name that none of them has is an error."""
    shares = [{n: v for n, v in values.items() if {n, f"{n}_"} & set(model.PARAMETERS)} for model in models]
    for name in values:
        if not any(name in share for share in shares):
            models[0].parameter(name)
    return shares


def compare(
    models: "ModelLike | Iterable[ModelLike]",
    data: "Observations | Source",
    *,
    by: str | Iterable[str] = (),
    fixed: Mapping[str, float] | None = None,
    formula: str | Iterable[str] = (),
    method: str = "likelihood",
    start: Mapping[str, float] | None = None,
    progress: bool = False,
    known: Known = (),
    **options: Any,
) -> Comparison:
    """Fit each of several models to a table, or to each group of its rows.

    Args:
        models: Catalogue names, texts or generated modules.
        data: `Observations`, a file, a shipped data set or a data frame.
        by: The columns that define the groups.
        fixed, formula, known, start: As in `fit`, for the models that have the parameter.
        method: As in `fit`.
        progress: Whether to show a progress bar.
        **options: Those of `Observations.from_table`.

    Returns:
        A `Comparison`. A fit that fails is listed in its `failures`.

    Raises:
        InputError: The table cannot be read, or every fit fails.

    Example:
        >>> len(compare("exponential", "first_birth_india", by=["state", "age_at_marriage"], truncation=7))
        22
    """
    functions = [Functions(model) for model in one_or_many(models)]
    if not functions:
        raise InputError("There are no models to compare.")
    columns = tuple(one_or_many(by))
    fixed_shares, start_shares = _share_out(functions, fixed or {}), _share_out(functions, start or {})
    formulas, from_columns = split_formulas(formula), split_known(known)
    shares = [_share_out(functions, each) for each in (formulas, from_columns)]

    groups: list[tuple[dict[str, str], Observations | InputError]] = []
    if isinstance(data, Observations):
        data = replace(data, _drops_incomplete=True) if options.pop("drop_incomplete", False) else data
        data = data if (shared := options.pop("shared", None)) is None else data._sharing(shared)
        if columns or options:
            raise InputError(f"'{next(iter(options), 'by')}' applies to a table, not to finished Observations.")
        groups.append(({}, data))
    else:
        table, layout = open_table(data, options, columns, names_in(formulas.values(), from_columns.values()))
        layout = with_common_reading(table, layout) if columns else layout
        for group, rows in table.groups(columns):
            try:
                groups.append((group, Observations(**read_waits(rows, layout))))
            except InputError as error:
                groups.append((group, error))

    fits, failures = [], []
    jobs = list(product(groups, zip(functions, fixed_shares, start_shares, *shares, strict=True)))
    shown = progress and len(jobs) > 1
    for (group, observations), (model, held, starting, sides, given) in with_progress(jobs, "fitting", enabled=shown):
        try:
            if isinstance(observations, InputError):
                raise observations
            own = [f"{name} ~ {terms}" for name, terms in sides.items()]
            result = fit(model, observations, fixed=held, formula=own, method=method, start=starting, known=given)
            fits.append(replace(result, group=group))
        except InputError as error:
            failures.append(Failure(group, model.label, str(error)))
    if not fits:
        raise InputError(failures[0].error)
    return Comparison(tuple(fits), tuple(failures))
