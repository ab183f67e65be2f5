"""Verdicts as one HTML page. Formulas are MathML, so it needs no script and no network."""

import re
from collections.abc import Sequence

from fecund.derive.checking.papers.report import Display, PaperReport
from fecund.derive.checking.reading.layout import without_layout
from fecund.derive.checking.verdicts import FAILING, Markup, Report, Verdict, details_of
from fecund.derive.symbolic.printing import latex_of
from fecund.derive.symbolic.timelimit import exclusive
from fecund.runtime.io.mathml import mathml
from fecund.runtime.io.output import html_text

_STYLE = """body { max-width: 60em; margin: 2em auto; padding: 0 1em; font-family: serif; line-height: 1.5 }
section { border-top: 1px solid #ccc; overflow-x: auto } td { padding: 0.3em 0.6em; vertical-align: baseline }
.holds { color: #17632a } .holds_if { color: #7a5500 } .wrong, .diverges { color: #b00020; font-weight: bold }
.not_checked, .undecided, small { color: #555 } dl { border-left: 3px solid #b00020; padding-left: 1em }
dt { float: left; width: 6em; color: #555 } dd { margin-left: 6.5em }"""


def _code(text: str) -> str:
    return f"<code>{html_text(text)}</code>" if text else ""


_HTML = Markup(lambda expr: mathml(latex_of(expr)), _code, html_text)


def _mark(verdict: Verdict) -> str:
    return f'<span class="{verdict.verdict}">{verdict.verdict.replace("_", " ")}</span>'


def _in_full(verdict: Verdict) -> str:
    return (
        "<dl>"
        + "".join(f"<dt>{label}</dt><dd>{text}</dd>" for label, text in details_of(verdict, _HTML).items())
        + "</dl>"
    )


def _display(display: Display) -> str:
    rows, last = [], ""
    for verdict in display.verdicts:
        details = details_of(verdict, _HTML)
        remark = details.get("holds if") or details.get("evidence") or details.get("reason", "")
        cells = mathml(verdict.quantity) * (verdict.quantity != last), mathml(f"= {verdict.printed}")
        said = f"{_mark(verdict)} <small>{remark}<br>{html_text(verdict.id)}</small>"
        rows.append(f"<tr><td>{cells[0]}</td><td>{cells[1]}</td><td>{said}</td></tr>")
        last = verdict.printed
    whole = mathml(re.sub(r"&|\\\\", " ", without_layout(display.text)))
    rows = rows or [
        f"<tr><td>{whole}</td><td><small>not checked: no equals sign<br>{html_text(display.place)}</small></td></tr>"
    ]
    failures = "".join(_in_full(verdict) for verdict in display.verdicts if verdict.verdict in FAILING)
    return "<section><table>\n" + "\n".join(rows) + f"\n</table>{failures}</section>"


@exclusive
def as_html(reports: Sequence[Report]) -> str:
    parts = []
    for report in reports:
        parts += [f"<h1>{html_text(report.title or 'Verdict')}</h1>", f"<p>{html_text(report.description)}</p>"]
        parts.append(f"<p>{html_text(report._summary())}.</p>")
        if report.meanings:
            parts += ["<h2>Meanings</h2><ul>", *(f"<li>{html_text(line)}</li>" for line in report.meanings), "</ul>"]
        if isinstance(report, PaperReport):
            parts += ["<h2>Formulas</h2>", *map(_display, report.displays)]
        else:
            parts += [f"<section><h2>{html_text(v.id)}: {_mark(v)}</h2>{_in_full(v)}</section>" for v in report]
    title = html_text(reports[0].title or "Verdict")
    head = f'<meta charset="utf-8">\n<title>{title}</title>\n<style>\n{_STYLE}\n</style>'
    return (
        f'<!DOCTYPE html>\n<html lang="en">\n<head>\n{head}\n</head>\n<body>\n'
        + "\n".join(parts)
        + "\n</body>\n</html>\n"
    )
