"""The verdicts on a paper, with what its symbols were taken to mean and how much was checked."""

import json
from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

from fecund.derive.checking.statements.claims import Claim
from fecund.derive.checking.verdicts import FAILING, HOLDING, NOT_CHECKED, Report, Verdict
from fecund.runtime.io.output import printable


class Display(NamedTuple):
    """A formula, in a display or in a line of text, with the verdict on each of its signs."""

    text: str
    place: str
    is_display: bool
    verdicts: tuple[Verdict, ...]

    @property
    def is_checked(self) -> bool:
        return any(verdict.verdict != NOT_CHECKED for verdict in self.verdicts)


@dataclass(frozen=True, repr=False)
class PaperReport(Report):
    displays: tuple[Display, ...] = ()
    claims: tuple[tuple[Claim, Verdict, bool], ...] = ()  # With whether each could be read.

    @property
    def passed(self) -> bool:
        """Whether something was checked, and nothing failed."""
        return super().passed and any(verdict.verdict in HOLDING for verdict in self)

    def _summary(self) -> str:
        counts = Counter(verdict.verdict for verdict in self)
        found = ", ".join(f"{counts[name]} {name}" for name in (*HOLDING, *FAILING) if counts[name])
        displays = [display for display in self.displays if display.is_display]
        checked = sum(display.is_checked for display in displays)
        return (
            f"Checked {len(self) - counts[NOT_CHECKED]} of {len(self)} equals signs, in {checked} of {len(displays)} "
            f"displays ({checked / max(len(displays), 1):.0%}){f': {found}' * bool(found)}"
        )

    def _blocks(self, *, colour: bool) -> list[str]:
        """What fails in full, and a line for each of the rest."""
        lines = {
            "Meanings": self.meanings,
            "Not checked": [f"{v.id}: {v.reason}" for v in self if v.verdict == NOT_CHECKED],
            "What holds": [v._line() for v in self if v.verdict in HOLDING],
        }
        lists = ["\n  ".join([title, *map(printable, found)]) for title, found in lines.items() if found]
        return [*lists, *(verdict._text(colour=colour) for verdict in self if verdict.verdict in FAILING)]

    def draft(self) -> str:
        """A claim file, in which a link that was not checked is a comment."""
        blocks = [f"title = {_quoted(self.title)}\nversion = 1"]
        for claim, verdict, is_read in self.claims:
            keys = {
                name: _quoted(str(getattr(claim, name)))
                for name in ("id", "model", "quantity", "printed")
                if getattr(claim, name)
            }
            for name in ("variables", "let"):
                pairs = [f"{_quoted(key)} = {_quoted(str(value))}" for key, value in getattr(claim, name).items()]
                keys |= {name: f"{{ {', '.join(pairs)} }}"} if pairs else {}
            keys |= {"where": f"[{', '.join(map(_quoted, claim.where))}]"} if claim.where else {}
            lines = ["[[claim]]", *(f"{key} = {value}" for key, value in keys.items())]
            is_open = verdict.verdict == NOT_CHECKED or not is_read
            blocks.append(
                "\n".join(f"# {line}" for line in [f"Not checked: {printable(verdict.reason)}", *lines])
                if is_open
                else "\n".join(lines)
            )
        return "\n\n".join(blocks) + "\n"


def _quoted(text: str) -> str:
    text = printable(text)
    return json.dumps(text, ensure_ascii=False) if "'" in text or "\\" not in text else f"'{text}'"
