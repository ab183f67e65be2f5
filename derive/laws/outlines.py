"""How a rule says what it does, for a worked derivation: as a formula in the named quantities of a law's parts."""

from typing import Any, Protocol, TypeAlias

import sympy as sp

# Pieces of a sentence: words, and mathematics in working form.
Sentence: TypeAlias = list[str | sp.Basic]


class Notation(Protocol):
    def __call__(self, law: Any, kind: str, argument: Any = None) -> sp.Expr:
        """A quantity by its name.

        "mass", "density", "cdf", "sf", "pgf" and "mgf" take a point; "moment", "factorial" and "cumulant" an order;
        "mean" and "var" nothing.
        """

    def name(self, law: Any, letter: str = "", *, like: Any = None) -> sp.Symbol:
        """The variable that follows `law`. The first call may suggest its letter, or a law whose variable it shares."""

    def over(self, law: Any, variable: sp.Symbol, body: sp.Expr) -> sp.Expr:
        """The sum or integral of `body`, in `variable`, against the law's masses or density."""
