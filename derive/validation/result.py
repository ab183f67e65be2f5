"""What a check compared, what disagreed, and what it could not reach."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

from fecund.runtime.io.output import assignments, json_text

_FORMAT_VERSION = 1
_MOST_LISTED = 12
_UNTESTED = "not passed: probabilities could be held against neither the definition nor a simulation"
PAIRS = (
    "formulas and definition",
    "code and definition",
    "code and formulas",
    "code and itself",
    "formulas and simulation",
    "code and simulation",
)


class Compared(NamedTuple):
    """One comparison. `error` is relative, except against a simulation, where it is a difference of probabilities."""

    pair: str
    point: dict[str, float]
    quantity: str
    error: float
    holds: bool
    detail: str


class Unreached(NamedTuple):
    """A comparison that was not made. `cause` is "warning", "time" or "reference"."""

    pair: str
    point: dict[str, float]
    quantity: str
    cause: str
    detail: str


@dataclass(repr=False)
class CheckResult:
    """The outcome of `Model.check`. It is true if the check passed.

    Attributes:
        model: Its text.
        points: The sets of parameters.
        compared: Each comparison, with its `pair`, `point`, `quantity` and `error`, and whether it `holds`.
        unreached: Each that was not made, with its `cause`.

    Example:
        >>> result = Geometric("p").check(at=[{"p": 0.3}])
        >>> result.failures, result.count("code and formulas") > 10, result.worst("code and formulas").holds
        ([], True, True)
    """

    model: str
    points: list[dict[str, float]] = field(default_factory=list)
    compared: list[Compared] = field(default_factory=list)
    unreached: list[Unreached] = field(default_factory=list)

    @property
    def failures(self) -> list[Compared]:
        """The comparisons that disagreed."""
        return [entry for entry in self.compared if not entry.holds]

    @property
    def passed(self) -> bool:
        """Whether nothing disagreed, and the code's probabilities were held against the definition or a simulation."""
        tails = [e for e in self.compared if e.pair == "code and definition" and e.quantity.startswith(("cdf", "sf"))]
        return not self.failures and bool(tails or self.count("code and simulation"))

    def __bool__(self) -> bool:
        return self.passed

    def count(self, pair: str) -> int:
        """How many comparisons were made.

        Args:
            pair: Such as "code and formulas".
        """
        return sum(entry.pair == pair for entry in self.compared)

    def worst(self, pair: str) -> Compared | None:
        """The comparison with the largest error, or None if none was made.

        Args:
            pair: Such as "code and formulas".
        """
        return max((entry for entry in self.compared if entry.pair == pair), key=lambda e: e.error, default=None)

    def __str__(self) -> str:
        lines = [f"model   {self.model}", f"points  {len(self.points)}", "", f"{'':23}  compared  worst error"]
        for pair in PAIRS:
            worst = self.worst(pair)
            where = f"{worst.error:<11.0e}  {worst.quantity}{_at(worst.point)}" if worst and worst.error else "0"
            lines.append(f"{pair:23}  {self.count(pair):8}  {where if worst else ''}".rstrip())
        missed = defaultdict(list)
        for entry in self.unreached:
            missed[entry.pair, entry.detail].append(entry)
        lines += ["", "not reached"] if missed else []
        for (pair, detail), entries in missed.items():
            names, places = dict.fromkeys(e.quantity for e in entries), len({str(e.point) for e in entries})
            lines.append(f"  {pair}: {', '.join(names)}, at {places} of the points: {detail}")
        lines += ["", "disagreements"] if self.failures else []
        lines += [f"  {e.pair}{_at(e.point)}: {e.detail}" for e in self.failures[:_MOST_LISTED]]
        lines += [f"  and {more} more"] if (more := len(self.failures) - _MOST_LISTED) > 0 else []
        return "\n".join([*lines, "", "passed" if self.passed else "failed" if self.failures else _UNTESTED])

    __repr__ = __str__

    def to_json(self) -> str:
        """The result as one JSON object. An error that is not finite is null."""
        worst = {pair: entry._asdict() for pair in PAIRS if (entry := self.worst(pair))}
        content = {
            "format_version": _FORMAT_VERSION,
            "model": self.model,
            "passed": self.passed,
            "points": self.points,
            "pairs": {pair: {"compared": self.count(pair), "worst": worst.get(pair)} for pair in PAIRS},
            "failures": [failure._asdict() for failure in self.failures],
            "unreached": [missed._asdict() for missed in self.unreached],
        }
        return json_text(content).rstrip()


def _at(point: dict[str, float]) -> str:
    return f" at {assignments(point)}" if point else ""
