"""What a paper's words say about its formulas."""

import re
from collections.abc import Iterator
from itertools import takewhile

from fecund.derive.checking.papers.passages import Formula
from fecund.derive.checking.reading.equations import head_of, trimmed
from fecund.derive.checking.reading.notation import OUTCOME, Meaning

_QUANTITIES = {
    "cumulative hazard": r"(?:cumulative|integrated) hazard",
    "pdf": r"(?:probability )?density|(?:probability )?mass|probability(?= function)|p\.?[dm]\.?f\.?",
    "cdf": r"(?:cumulative )?distribution(?= function)|c\.?d\.?f\.?",
    "sf": r"surviv(?:al|or|orship)(?= function)|reliability(?= function)",
    "hazard": r"hazard|failure rate",
    "mgf": r"moment[- ]generating|m\.?g\.?f\.?",
    "pgf": r"probability[- ]generating|p\.?g\.?f\.?",
    "cgf": r"cumulant[- ]generating|c\.?g\.?f\.?",
    "quantile": r"quantile(?= function)",
    "laplace": r"Laplace transform",
}
_NAMED = rf"\b(?:{'|'.join(f'({pattern})' for pattern in _QUANTITIES.values())})(?!\w)(?: function| rate)?(?: \(\w+\))?"
_FAMILIES = (
    "bernoulli binomial poisson geometric exponential(?! famil) gamma beta normal gaussian weibull"
    " pareto lomax logistic "
    "gompertz uniform wald burr gumbel cauchy laplace(?! transform) logarithmic lognormal negative inverse extreme "
    "generali[sz]ed truncated zero-modified"
)
FAMILY = re.compile(rf"\b(?:{'|'.join(re.split(r' (?!famil|transform)', _FAMILIES))})", re.IGNORECASE)
# The last words before a formula that gives a symbol its meaning.
DEFINING = re.compile(
    r"\b(?:let|defin\w+|denot\w+|where|with|put|set|setting|take|choose|writ\w+|introduc\w+)\b[^$]{0,60}$", re.I
)
# Words before a formula that is assumed or to be solved, and so need not be an identity.
SUPPOSING = re.compile(
    r"\b(?:solv(?:e|es|ing)|solutions?|roots?|equating|satisf\w+|constraints?|special case|in the limit"
    r"|approximate\w*)\b[^$]{0,60}$"
    r"|\b(?:if|iff|when|whenever|unless|until|such that|(?:suppos|assum|requir|impos)\w+(?: that)?"
    r"|conditions?|equations?)[ :,]*$",
    re.I,
)
# Words that make a density or a hazard some other one than the outcome's own.
QUALIFYING = re.compile(
    r"\b(?:conditional|baseline|posterior|prior|joint|empirical|log|standard|limiting)\b[^$]{0,60}$", re.I
)
_CONDITIONAL = re.compile(
    r"\b(?:if|for|when|whenever|provided|assum\w+|suppose|case)(?: (?:that|both|all|any))?$", re.I
)
_SOME_FAMILY = re.compile(
    r"\b(?!(?:the|this|its|an?|of|our|cumulative|probability)\b)([\w-]+) (?:family|distributions?(?! function)|law)\b",
    re.I,
)
_CONTINUING = re.compile(
    r"[ ,;(]*(?:(?:and|but) )?(?:where|with|for|if|when|whenever|provided|and|valid|as long as|)(?: that|"
    r" all| any| for)?[ :]*",
    re.I,
)


def _quantity(match: re.Match[str]) -> str:
    return next(name for name, group in zip(_QUANTITIES, match.groups(), strict=False) if group)


def announced(formula: Formula) -> str:
    """The quantity that the words just before a formula name, as in "The hazard of $X$ is"."""
    tail = r"(?: \$)?(?: of (?:\$|(?:the|a|an|this) [\w$ -]{1,40}?))?"
    tail += r"(?: (?:is|are|be|then|thus|given|defined|by|as|becomes|equals|therefore))*[ :,]*$"
    match = re.search(_NAMED + tail, formula.sentence, re.I)
    return _quantity(match) if match and not QUALIFYING.search(formula.sentence[: match.start()][-15:]) else ""


def meaning_of(formula: Formula) -> tuple[str, Meaning] | None:
    """What "$g$ is the density of $Y$" or "the density $g$ of $Y$" says."""
    if formula.is_display or (head := head_of(formula.text)) is None:
        return None
    owner = r"(?P<of> of(?: the random variable)?$)?"
    match = re.match(rf"(?:is|be|denotes?|for) (?:the|its|a) {_NAMED}{owner}", formula.rest, re.I)
    before = re.search(rf"{_NAMED}$", formula.gap, re.I)
    if not match and (not before or QUALIFYING.search(formula.gap[: before.start()][-15:])):
        return None
    has_owner = match["of"] if match else formula.rest == "of"
    variable = head_of(formula.following[0].text) if has_owner and formula.following else None
    return head.name, Meaning(_quantity(match or before), variable.name if variable else OUTCOME)  # type: ignore[arg-type]


def continuation(formula: Formula) -> Iterator[Formula]:
    """The formulas that follow as in ", where $q = 1 - p$ and $a > 1$"."""
    for other in formula.following:
        if not _CONTINUING.fullmatch(other.gap) or (
            other.is_display and not re.search("where|with", other.sentence[len(formula.sentence) :])
        ):
            return
        yield other


def as_condition(formula: Formula) -> str:
    """Its text if it is a comparison, a range or a value, such as $a > 1$ or $x = 1, 2, \\ldots$."""
    if formula.is_display or not formula.chains:
        return ""
    (chain, *_), text = formula.chains, trimmed(formula.text)
    relations = {member.relation for member in chain.members[1:]}
    is_range = relations == {"="} and bool(re.search(r"dots|\.\.\.|…", text)) and "," in text
    is_value = relations == {"="} and len(chain.members) == 2 and not re.search("[a-zA-Z]", chain.members[1].text)
    head = head_of(chain.members[0].text)
    is_of_symbol = head is not None and not head.arguments
    return (
        text
        if (formula.chains[-1].members[-1].relation == "<" and "=" not in relations)
        or (is_of_symbol and (is_range or is_value))
        else ""
    )


def conditions_of(formula: Formula) -> Iterator[str]:
    """The conditions in its sentence: "If $a > 1$, then …" and "… for $x = 1, 2, \\ldots$"."""
    own = list(takewhile(lambda other: as_condition(other) or "=" not in other.text, formula.earlier[::-1]))
    is_open = False
    for other in reversed(own):  # Those before an earlier equation are its own.
        is_open = bool(_CONDITIONAL.search(other.gap)) or (is_open and other.gap in ("and", ",", ", and"))
        if is_open and not other.is_display and (as_condition(other) or re.search(r"[<>]|\\[lg]e", other.text)):
            yield trimmed(other.text)
    yield from filter(None, map(as_condition, continuation(formula)))


def families_in(words: str, *, is_heading: bool) -> set[str]:
    """The families of laws that are named. A heading may name any, as in "The EV family"."""
    others = _SOME_FAMILY.findall(words) if is_heading else []
    return {word.lower() for word in (*FAMILY.findall(words), *(word for word in others if not FAMILY.search(word)))}
