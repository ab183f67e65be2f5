"""What the checker returns."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, overload

import sympy as sp

from fecund.derive.checking import reports
from fecund.derive.symbolic.display import text_of
from fecund.derive.symbolic.timelimit import exclusive


class Counterexample(NamedTuple):
    """A point, in exact numbers, and both values there as decimals. `printed_value` is None if it has none."""

    point: dict[str, str]
    printed_value: str | None
    true_value: str | None


@dataclass(frozen=True, repr=False)
class Verdict:
    """The verdict on one claim: "holds", "holds_if", "wrong", "diverges" or "undecided".

    `condition` says where the printed formula holds, or for a wrong one where `correct` does. `restated` is `correct`
    in the claim's own definitions. `points` agreed to `digits` digits. `error` is set if the claim could not be read.
    """

    verdict: str
    proved: bool = False
    condition: sp.Basic | None = None
    correct: sp.Expr | None = None
    restated: sp.Expr | None = None
    counterexample: Counterexample | None = None
    slips: tuple[str, ...] = ()
    points: int = 0
    digits: int = 0
    reason: str = ""
    error: str = ""
    id: str = ""
    model: str = ""
    quantity: str = ""
    printed: str = ""
    read_as: sp.Expr | None = None
    given: str = ""
    domain: str = ""
    source: str = ""
    note: str = ""
    expect: str | None = None

    @property
    def passed(self) -> bool:
        """Whether the verdict is the expected one or, if none is expected, "holds" or "holds_if"."""
        return not self.error and self.verdict in ((self.expect,) if self.expect else ("holds", "holds_if"))

    def __bool__(self) -> bool:
        """True only if the claim holds outright, so that `assert verify(...)` means what it says."""
        return self.verdict == "holds"

    @exclusive
    def to_dict(self) -> dict[str, Any]:
        """The fields as plain values, ready for JSON."""
        plain = {name: text_of(value) if isinstance(value, sp.Basic) else value for name, value in vars(self).items()}
        example = self.counterexample and self.counterexample._asdict()
        return {"id": self.id, **plain, "counterexample": example, "slips": list(self.slips), "passed": self.passed}

    def __repr__(self) -> str:
        return reports.verdict_text(self)

    def _repr_markdown_(self) -> str:
        return reports.verdict_markdown(self)


@dataclass(frozen=True, repr=False)
class Report(Sequence[Verdict]):
    """The verdicts on a file's claims, in its order. Index it by position or by a claim's id."""

    verdicts: tuple[Verdict, ...]
    title: str = ""
    description: str = ""

    @overload
    def __getitem__(self, key: int | str) -> Verdict: ...
    @overload
    def __getitem__(self, key: slice) -> tuple[Verdict, ...]: ...
    def __getitem__(self, key: int | str | slice) -> Verdict | tuple[Verdict, ...]:
        return {verdict.id: verdict for verdict in self}[key] if isinstance(key, str) else self.verdicts[key]

    def __iter__(self) -> Iterator[Verdict]:
        return iter(self.verdicts)

    def __len__(self) -> int:
        return len(self.verdicts)

    @property
    def passed(self) -> bool:
        return all(verdict.passed for verdict in self)

    def to_markdown(self) -> str:
        return reports.as_markdown([self])

    def __repr__(self) -> str:
        return reports.as_text(self)

    def _repr_markdown_(self) -> str:
        return self.to_markdown()
