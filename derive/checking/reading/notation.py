"""What the letters of a claim or a paper stand for, and what a reading had to guess."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from fecund.derive.checking.reading.tokens import Ambiguous

OUTCOME = ""  # The model's own variable, whatever letter it goes by.


class Meaning(NamedTuple):
    """A function such as F, as a quantity of a variable."""

    quantity: str
    variable: str = OUTCOME


USUAL = {
    **{"f": Meaning("pdf"), "F": Meaning("cdf"), "S": Meaning("sf"), "Fbar": Meaning("sf"), "h": Meaning("hazard")},
    **{"M": Meaning("mgf"), "G": Meaning("pgf"), "K": Meaning("cgf"), "Q": Meaning("quantile"), "e": Meaning("mrl")},
    **{"p": Meaning("pdf"), "H": Meaning("cumulative hazard")},
}


@dataclass
class Notation:
    """The reader asks it what a name means, and tells it what was assumed."""

    names: set[str] = field(default_factory=set)  # Declared symbols.
    functions: set[str] = field(default_factory=set)  # Of the plain language.
    defined: dict[str, list[str]] = field(default_factory=dict)  # Functions, with their arguments. p_k is p_at(k).
    alone: set[str] = field(default_factory=set)  # Names that somewhere have no bracket after them.
    called: set[str] = field(default_factory=set)  # Names that somewhere have one symbol in a bracket after them.
    unread: set[str] = field(default_factory=set)  # Functions whose definitions could not be read.
    usual: dict[str, Meaning] = field(default_factory=dict)
    variables: set[str] = field(default_factory=set)  # Those with a law, as "Y" or "X|p".
    outcomes: set[str] = field(default_factory=set)  # The letters of the model's own variable.
    parameters: set[str] = field(default_factory=set)
    support: Callable[[], tuple[str, str]] | None = None
    is_complete: bool = False  # Whether every symbol is declared.
    integrated: str = ""  # The last variable of integration, which a bar of evaluation takes.
    form: int = 0  # Which member to read of a chain that stands in a case, of `forms`.
    forms: int = 1
    flipped: frozenset[str] = frozenset()
    guesses: dict[str, str] = field(default_factory=dict)
    meanings: dict[str, str] = field(default_factory=dict)

    def prefers(self, kind: str, readings: str) -> bool:
        """Whether to take the usual one of two readings. A formula is wrong only if it is wrong in both."""
        self.guesses[kind] = readings
        return kind not in self.flipped

    def assumes(self, kind: str, reading: str) -> None:
        """Note a reading that may confirm a formula, but cannot show it to be wrong."""
        if not self.prefers(kind, reading):
            raise Ambiguous(f"This is ambiguous: {reading}.")

    def calls_gamma(self) -> bool:
        """Whether to read gamma(…) as the function. Beside a symbol of that name, either reading may hold."""
        return "gamma" not in self.names or self.prefers("either", "gamma(…) could be the function or a product")

    def is_variable(self, name: str) -> bool:
        return bool(name) and (name in self.outcomes or any(key.partition("|")[0] == name for key in self.variables))
