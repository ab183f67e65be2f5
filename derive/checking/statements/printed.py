"""A claim's printed text as a display: its left-hand side, its members, its conditions and its definitions."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from fecund.derive.checking.reading.equations import chains_in, head_of, usage_in
from fecund.derive.checking.reading.spelling import known_as
from fecund.derive.checking.reading.tokens import grouped, is_latex
from fecund.derive.checking.statements.claims import Claim
from fecund.derive.checking.statements.formulas import as_latex, unwrapped
from fecund.derive.checking.statements.quantities import PROBABILITIES, QUANTILES, TRANSFORMS
from fecund.derive.checking.statements.texts import Setting
from fecund.runtime.errors import InputError

_OF_ONE_NAME = re.compile(rf"({'|'.join((*PROBABILITIES, *TRANSFORMS, *QUANTILES))})(?:\((\w+)\))?")


def members_of(claim: Claim) -> Iterator[tuple[Claim, Setting]]:
    """A claim for each member that the display says its quantity equals."""
    text = unwrapped(claim.printed)
    chains = chains_in(text)
    if len(chains) > 1:
        raise InputError("In printed: this is more than one formula. Give each a claim of its own.")
    if not chains or not (is_latex(text) or len(chains[0].members) > 1 or chains[0].conditions):
        yield claim, Setting()
        return
    (chain,), typeset = chains, as_latex if is_latex(text) else str
    if any(member.relation not in ("=", ":=") for member in chain.members[1:]):
        raise InputError("In printed: only an equation can be checked, not an inequality or an approximation.")
    texts, definitions = [member.text for member in chain.members], dict(claim.let)
    for aside in chain.asides:
        if (head := head_of(aside.members[0].text)) and not known_as(head.name, definitions):
            definitions[head.name] = typeset(aside.members[1].text)
    claim = replace(claim, let=definitions)
    if len(texts) > 1 and _is_a_name(texts[0]):
        claim = _in_terms_of(claim, texts.pop(0), texts)
    for member in texts:
        yield (
            replace(claim, printed=typeset(member)),
            Setting(tuple(map(as_latex, chain.conditions)), doubt=chain.doubt),
        )


def _is_a_name(text: str) -> bool:
    """Whether a left-hand side only names the quantity, as μ₂, f(x; a, b) and E[X^2] do. It is then not read."""
    with suppress(InputError):
        tokens = list(grouped(as_latex(text), (), ()))
        is_call = (
            len(tokens) > 1
            and tokens[-1].kind == "group"
            and not any(t.kind == "group" for t in tokens[1:-1] if t.word != "{")
        )
        has_no_arithmetic = not any(
            token.is_sign("+", "-", "*", "/", r"\frac", r"\sum", r"\int", r"\prod") for token in tokens
        )
        return not tokens or (
            has_no_arithmetic and tokens[0].kind in ("name", "greek", "command") and (is_call or len(tokens) < 4)
        )
    return True


def _in_terms_of(claim: Claim, left: str, members: list[str]) -> Claim:
    """Take the argument's letter from the left-hand side, and let p_x there give p_{x-1} a meaning."""
    head, call = head_of(left), _OF_ONE_NAME.fullmatch(claim.quantity)
    if head is None or call is None:
        return claim
    alone = set().union(*(usage_in(as_latex(member))[0] for member in members))
    own = call[2] or ("s" if call[1] in TRANSFORMS else "x")
    if not head.arguments and [token.word for token in head.token.below] == [own]:
        return replace(claim, let={**claim.let, f"{head.token.word}_at({own})": f"{call[1]}({own})"})
    if head.arguments and head.arguments[0] in alone and own not in alone and not (claim.at or claim.where):
        return replace(claim, quantity=f"{call[1]}({head.arguments[0]})")
    return claim
