"""Goes through a paper, and gathers the verdicts."""

import os
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from fecund.derive.checking.judging.readings import described
from fecund.derive.checking.papers import prose
from fecund.derive.checking.papers.context import Context
from fecund.derive.checking.papers.heads import ChainChecker
from fecund.derive.checking.papers.laws import declaration_in
from fecund.derive.checking.papers.links import Link
from fecund.derive.checking.papers.passages import Directive, Formula, Heading, Passage, passages_of
from fecund.derive.checking.papers.report import Display, PaperReport
from fecund.derive.checking.papers.source import read_source
from fecund.derive.checking.reading.equations import Chain, usage_in
from fecund.derive.checking.reading.notation import OUTCOME
from fecund.derive.checking.reading.spelling import split_outside_brackets
from fecund.derive.checking.statements.claims import Claim
from fecund.derive.checking.statements.formulas import as_latex
from fecund.derive.checking.verdicts import NOT_CHECKED, Verdict
from fecund.derive.model import Model, parse
from fecund.derive.symbolic.timelimit import OutOfTime, exclusive, within_work
from fecund.runtime.errors import InputError
from fecund.runtime.io.progress import with_progress

_TRIES = 10  # How many time limits one link may take in all, with its other readings and assumptions.


class Paper:
    def __init__(
        self,
        path: str | os.PathLike[str],
        laws: Mapping[str, str | Model],
        let: Mapping[str, str],
        where: Sequence[str],
    ) -> None:
        self.name, self.source = Path(path).name, read_source(path)
        self.passages = passages_of(self.source)
        self.formulas = [passage for passage in self.passages if isinstance(passage, Formula)]
        self.context, self.options = Context(self.formulas, let, where), {*laws, *let}
        self.context.given_laws = {key: parse(law) if isinstance(law, str) else law for key, law in laws.items()}
        self.context.meanings += [f"{key or 'the outcome'} has the law {law}, as given" for key, law in laws.items()]
        self.context.reader()  # A bad option is an error, not a reason to skip each link.
        self.links: dict[Formula, list[Link]] = {}
        self.stated: list[str] = []
        self.last = ""

    def _parts(self) -> Iterator[list[Passage]]:
        """Cut where a comment changes the model or, with none given, where a heading names another family."""
        part: list[Passage] = []
        families: set[str] = set()  # Those that the part mentions, and those in its heading.
        titled: set[str] = set()
        has_model = OUTCOME in self.options
        for passage in self.passages:
            words = (
                passage.title if isinstance(passage, Heading) else passage.gap if isinstance(passage, Formula) else ""
            )
            named = prose.families_in(words, is_heading=isinstance(passage, Heading))
            is_model = isinstance(passage, Directive) and passage.kind == "model"
            is_other = isinstance(passage, Heading) and not has_model and named and not named <= (titled or families)
            titled = named if isinstance(passage, Heading) and (is_other or not titled) else titled
            if (is_model or is_other) and any(isinstance(earlier, Formula) for earlier in part):
                yield part
                part, families = [], set()
            part, families, has_model = [*part, passage], families | named, has_model or is_model
        yield part

    def _obey(self, directive: Directive, *, is_leading: bool) -> None:
        context, text = self.context, directive.text
        text = text[1:-1] if len(text) > 1 and text[0] == text[-1] and text[0] in "'\"" else text
        context.place = self._place(directive.position)
        try:
            if directive.kind == "where":
                context.where += (text,)
            pairs = [
                part.replace("~", "=", 1).partition("=")[::2]
                for part in split_outside_brackets(text, r",(?=\s*\w+(?:\([\w, ]*\))?\s*[=~])")
            ]
            for name, value in [(OUTCOME, text)] if directive.kind == "model" else pairs * (directive.kind != "where"):
                if (name := name.strip()) in self.options and (is_leading or name):
                    continue
                if directive.kind == "let":
                    context.given[name] = value.strip()
                    context.reader().scope.plain(value.strip())
                else:
                    context.given_laws[name] = parse(value)
                context.note(
                    f"{name} = {value.strip()}"
                    if directive.kind == "let"
                    else f"{name or 'the outcome'} has the law {value.strip()}"
                )
        except InputError as error:
            raise InputError(f"{self.source.places[directive.position]}, in the comment: {error}") from None

    def _place(self, position: int) -> str:
        place = self.source.places[position]
        return f"line {place.line}" if place.file == self.name else str(place)

    @exclusive
    def report(self, timeout: float, *, progress: bool) -> PaperReport:
        context, ticks = self.context, with_progress(self.formulas, self.name, enabled=progress)
        for number, part in enumerate(self._parts()):
            models = [passage for passage in part if isinstance(passage, Directive) and passage.kind == "model"]
            for directive in models:
                self._obey(directive, is_leading=not number)
            context.begin([passage for passage in part if isinstance(passage, Formula)])
            self.stated = []
            for passage in part:
                if isinstance(passage, Directive) and passage not in models:
                    self._obey(passage, is_leading=False)
                elif isinstance(passage, Heading) and prose.families_in(passage.title, is_heading=True):
                    context.recent = set()
                elif isinstance(passage, Formula):
                    next(ticks)
                    for other in prose.continuation(passage):  # "where q = 1 - p" comes after its use.
                        if re.search("where|with", other.sentence[len(passage.sentence) :]):
                            self._check(other, timeout)
                    self._check(passage, timeout)
        next(ticks, None)
        return self._gathered()

    def _check(self, formula: Formula, timeout: float) -> None:
        if formula in self.links:
            return
        context, links = self.context, self.links.setdefault(formula, [])
        context.place = self._place(formula.start)
        if (declared := declaration_in(formula)) and (
            key := context.key_of(declared.variable)
        ) not in context.given_laws:
            context.declare(declared)
            if key in context.laws:
                context.note(f"{declared.variable} has the law {context.laws[key]}")
        self.stated += (
            [text] if (text := prose.as_condition(formula)) and formula.chains[-1].members[-1].relation == "<" else []
        )
        for own in formula.chains:
            if len(own.members) > 1 and not own.members[0].text:
                own.members[0] = own.members[0]._replace(text=self.last)
            for chain in (*reversed(own.asides), own):
                links += self._links(formula, chain, timeout)
            self.last = own.members[-1].text if formula.is_display else self.last
        for member in (member for chain in formula.chains for member in chain.members if formula.is_display):
            context.seen |= usage_in(as_latex(member.text))[0]

    def _links(self, formula: Formula, chain: Chain, timeout: float) -> Iterator[Link]:
        signs = [index for index, member in enumerate(chain.members) if member.relation in ("=", ":=")]
        links = None
        for index in signs:
            try:
                links = links or ChainChecker(self.context, formula, chain, self.stated, timeout).links()
                link = within_work(_TRIES * timeout, next, links)
            except (Exception, OutOfTime) as error:  # SymPy fails in many ways, and the other links must not suffer.
                reason = (
                    "an earlier step of its chain failed"
                    if isinstance(error, StopIteration)
                    else f"the computation failed ({type(error).__name__}: {error})"
                )
                member = chain.members[index]
                link = Link(
                    member.position, chain.members[index - 1].text, member.text, Verdict(NOT_CHECKED, reason=reason)
                )
            yield link

    def _gathered(self) -> PaperReport:
        displays, claims = [], []
        counts: Counter[str] = Counter()
        for formula in self.formulas:
            verdicts = []
            for link in sorted(self.links[formula], key=lambda link: link.position):
                place, label = self.source.places[formula.start + link.position], formula.label_at(link.position)
                counts[name := self._place(formula.start + link.position) + f" ({label})" * bool(label)] += 1
                name += f", sign {counts[name]}" * (counts[name] > 1)
                left, right = (" ".join(text.split()) for text in (link.left, link.right))
                claim = replace(link.claim or Claim(left, right), id=name, note=link.verdict.note)
                shown = replace(claim, quantity=left, printed=right, let={})
                verdicts.append(replace(described(shown, link.verdict), file=place.file, line=place.line, label=label))
                claims.append((claim, verdicts[-1], link.claim is not None))
            if verdicts or formula.is_display:
                displays.append(Display(formula.text, self._place(formula.start), formula.is_display, tuple(verdicts)))
        verdicts = [verdict for display in displays for verdict in display.verdicts]
        notes = " ".join(self.source.notes)
        return PaperReport(
            tuple(verdicts), self.name, notes, tuple(self.context.meanings), tuple(displays), tuple(claims)
        )
