"""Names and signs as people type them."""

import re
import unicodedata
from collections.abc import Collection

_LETTERS = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon "
    "phi chi psi omega"
)
GREEK = frozenset(f"{_LETTERS} {_LETTERS.title()}".split())
_BLACKBOARD = {"ℕ": "N", "ℤ": "Z", "ℝ": "R", "𝟙": "1"}
_RAISED = re.compile("[⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁽⁾ⁿⁱˣᵗᵏᵃᵇ]+")
_SIGNS = {
    **dict.fromkeys("−–—‐‑‒", "-"),
    **dict.fromkeys("×·⋅∙∗", "*"),
    **dict.fromkeys("÷⁄∕", "/"),
    **dict.fromkeys("\u200b\ufeff\u2061\u2062", " "),
    "∞": " oo ",
    "√": r"\sqrt ",
    "∑": r"\sum ",
    "∏": r"\prod ",
    "∫": r"\int ",
    "≤": "<=",
    "≥": ">=",
    "≠": "!=",
    "∂": r"\partial ",
    "∈": r"\in ",
    "⋯": r"\cdots ",
    "′": "'",
}


def in_plain_signs(text: str) -> str:
    """Return `text` with typographic signs, raised digits and look-alike letters as a keyboard has them."""
    text = re.sub(r"(\d+)([¼-¾⅐-⅞])", r"(\1+\2)", re.sub("([₀-₉])F([₀-₉])", r" {}_\1F_\2", text))
    text = re.sub("[¼-¾⅐-⅞]", r"(\g<0>)", _RAISED.sub(r"^(\g<0>)", re.sub("[ᵢⱼₖₙₓ]+", r"_\g<0>", text)))
    text = re.sub("[ℕℤℝ𝟙]", lambda match: rf"\mathbb{{{_BLACKBOARD[match[0]]}}}", text).replace("ℓ", r"\ell ")
    return unicodedata.normalize("NFKC", text).translate(str.maketrans(_SIGNS))


def _spelled(character: str) -> str:
    match unicodedata.name(character, "").replace("LAMDA", "LAMBDA").split():
        case ["GREEK", size, "LETTER", letter]:
            return letter.title() if size == "CAPITAL" else letter.lower()
    return character


def canonical(name: str) -> str:
    """One spelling for `λ_1`, `lambda1` and `lam1`."""
    return re.sub(r"^lam(?=\d|$)", "lambda", "".join(map(_spelled, name)).replace("_", ""))


def known_as(name: str, known: Collection[str]) -> str | None:
    """Return the one known name that `name` spells, if there is one."""
    if name in known:
        return name
    matches = [candidate for candidate in known if canonical(candidate) == canonical(name)]
    return matches[0] if len(matches) == 1 else None


def split_outside_brackets(text: str, separator: str) -> list[str]:
    """Split at each match of the pattern `separator` that no round bracket encloses."""
    parts, depth, start = [], 0, 0
    for match in re.finditer(rf"[()]|{separator}", text):
        if match[0] in ("(", ")"):
            depth += 1 if match[0] == "(" else -1
        elif depth == 0:
            parts.append(text[start : match.start()])
            start = match.end()
    return [*parts, text[start:]]
