"""LaTeX as MathML, which a browser typesets with no script and no network."""

import html
import re
from xml.etree.ElementTree import Element

from fecund.runtime.io.output import html_text

# LaTeX can ask for links and styles, so only what lays out mathematics is let through.
_TAGS = (
    "math mrow mi mn mo mtext mspace mfrac msqrt mroot msub msup msubsup munder mover munderover mtable mtr mtd mstyle"
)
_ATTRIBUTES = "stretchy fence form width linethickness mathvariant columnalign displaystyle minsize maxsize accent"


def _serialised(element: Element) -> str:
    inside = html.escape(html.unescape(element.text or "")) + "".join(map(_serialised, element))
    tag = element.tag if element.tag in _TAGS.split() else "mrow"
    kept = [
        f' {key}="{value}"'
        for key, value in element.items()
        if key in _ATTRIBUTES.split() and re.fullmatch(r"[\w. -]+", value)
    ]
    if tag == "mtd" and (side := element.get("columnalign")) in ("left", "right"):
        kept.append(f' style="text-align: -webkit-{side}"')  # Chromium ignores the attribute.
    return f"<{tag}{''.join(kept)}>{inside}</{tag}>"


def mathml(latex: str, *, is_display: bool = True) -> str:
    """Typeset `latex`, or show it as code if that fails."""
    from latex2mathml.converter import convert_to_element

    plain = re.sub(r"(?<=\\\\)\[[\d.]+(ex|em|pt|mm)\]", "", latex)  # The converter would print a row's spacing.
    try:
        return _serialised(convert_to_element(r"\displaystyle " * is_display + plain)) if plain.strip() else ""
    except Exception:  # The converter has an error class for each kind of bad LaTeX.
        return f"<code>{html_text(latex)}</code>"
