"""A parameter that a column gives row by row, such as an exposure or a number of trials."""

from typing import TYPE_CHECKING

from fecund.runtime.arrays import Floats
from fecund.runtime.errors import InputError
from fecund.runtime.modules.functions import Functions, in_domain

if TYPE_CHECKING:
    from fecund.runtime.data import Table


def known_values(model: Functions, name: str, text: str, table: "Table | None") -> Floats:
    if table is None:
        raise InputError(f"{name} is to come from a column: pass `covariates=` when you build the observations.")
    from fecund.runtime.data.selection import as_column

    (table, column), domain = as_column(table, text), model.DOMAINS[name]
    values = table.numbers(column)
    is_bad = ~in_domain(domain, values) | (domain.integer & (values % 1 != 0))
    table.refuse(is_bad, column, f"{{}} is not a value that {name} can have in {model.label}.")
    return values
