"""The estimation table as text, HTML and LaTeX. All three, and the page, show the same cells."""

import html
import math
import textwrap
from typing import NamedTuple

from services.export.latex import escaped, figure, one_line, prose
from services.export.summary import Estimate, Summary
from services.words import number, p_value

WIDTH = 78  # Of the text's sentences, unless a table is wider.


class Cells(NamedTuple):
    """The first column is names, and the others are figures or our own words."""

    head: list[str]
    rows: list[list[str]]


def rounded(estimate: Estimate, value: float | None, digits: int = 4) -> str:
    """With more digits where those would not reach the second of the standard error."""
    if estimate.se and estimate.value:
        needed = math.floor(math.log10(abs(estimate.value))) - math.floor(math.log10(estimate.se)) + 2
        digits = min(max(digits, needed), 10)
    return "" if value is None else number(value, digits)


def decimals(value: float | None) -> str:
    if value is None:
        return ""
    return f"{value:,.2f}".replace("-", "−") if abs(value) < 1e9 else number(value, 6)


def scores(summary: Summary) -> list[tuple[str, str]]:
    return [
        ("Log-likelihood", decimals(summary.loglik)),
        ("AIC", decimals(summary.aic)),
        ("BIC", decimals(summary.bic)),
    ]


def _tables(summary: Summary) -> list[Cells]:
    estimates = [
        [
            each.parameter.sign,
            rounded(each, each.value),
            number(each.se) if each.se else "",
            decimals(each.z),
            "" if each.z is None else p_value(each.p_value),
            rounded(each, each.low),
            rounded(each, each.high),
            "" if each.status == "estimated" else each.status,
        ]
        for each in summary.estimates
    ]
    diagnostics = [
        [each.series, f"{each.n:,}", decimals(each.nis)]
        + [
            cell
            for test in (each.ljung_box, each.arch, each.jarque_bera)
            for cell in (decimals(test.statistic), p_value(test.p_value))
        ]
        for each in summary.diagnostics
    ]
    tables = [
        Cells(["Parameter", "Estimate", "Std. error", "z", "p", "Lower 95%", "Upper 95%", ""], estimates),
        Cells(["Series", "n", "NIS", "Ljung–Box", "p", "ARCH", "p", "Jarque–Bera", "p"], diagnostics),
    ]
    return [_without_empty_columns(table) for table in tables if table.rows]


def _without_empty_columns(table: Cells) -> Cells:
    kept = [i for i in range(len(table.head)) if not i or any(row[i] for row in table.rows)]
    return Cells([table.head[i] for i in kept], [[row[i] for i in kept] for row in table.rows])


def as_text(summary: Summary) -> str:
    tables = [_aligned(table) for table in _tables(summary)]
    width = max(WIDTH, *(len(line) for lines in tables for line in lines))
    lines = [one_line(summary.title), "=" * width]
    for label, text in [*summary.facts, *scores(summary)]:
        lines += textwrap.wrap(one_line(text), width, initial_indent=f"{label:<16}", subsequent_indent=" " * 16)
    for head, *rows in tables:
        lines += ["=" * width, head, "-" * width, *rows]
    lines += ["=" * width, *textwrap.wrap(summary.method, width)]
    for note in summary.notes:
        lines += textwrap.wrap(one_line(note), width, initial_indent="- ", subsequent_indent="  ")
    return "\n".join(lines) + "\n"


def _aligned(table: Cells) -> list[str]:
    rows = [list(map(one_line, row)) for row in (table.head, *table.rows)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join([name.ljust(widths[0]), *map(str.rjust, rest, widths[1:])]).rstrip() for name, *rest in rows]


def as_html(summary: Summary) -> str:
    def row(cells: list[str], tag: str = "td", side: str = "right") -> str:
        rest = "".join(f'<{tag} style="text-align:{side}">{html.escape(cell)}</{tag}>' for cell in cells[1:])
        return f'<tr><th style="text-align:left">{html.escape(cells[0])}</th>{rest}</tr>'

    facts = "".join(row(list(fact), side="left") for fact in [*summary.facts, *scores(summary)])
    tables = "".join(
        f"<table><thead>{row(head, 'th')}</thead><tbody>{''.join(map(row, rows))}</tbody></table>"
        for head, rows in _tables(summary)
    )
    notes = "".join(f"<li>{html.escape(note)}</li>" for note in (summary.method, *summary.notes))
    # The classes keep a notebook's MathJax from reading a name with dollar signs as a formula.
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><b>{html.escape(summary.title)}</b><table>{facts}</table>'
        f'{tables}<ul style="opacity:.7">{notes}</ul></div>'
    )


def as_latex(summary: Summary) -> str:
    def tabular(columns: str, *parts: list[list[str]]) -> list[str]:
        rows = [line for part in parts for line in [*(" & ".join(row) + r" \\" for row in part), r"\hline"]]
        return [rf"\begin{{tabular}}{{{columns}}}", r"\hline", *rows, r"\end{tabular}\par\medskip"]

    facts = [[label, escaped(text)] for label, text in summary.facts]
    lines = [r"\begin{table}[htbp]", r"\centering\small", rf"\caption{{{escaped(summary.title)}}}"]
    lines += tabular(r"lp{0.6\linewidth}", facts, [[label, figure(text)] for label, text in scores(summary)])
    for head, rows in _tables(summary):
        body = [[escaped(name), *map(figure, rest)] for name, *rest in rows]
        lines += tabular("l" + "r" * (len(head) - 1), [list(map(escaped, head))], body)
    notes = map(prose, (summary.method, *summary.notes))
    lines += [r"\begin{minipage}{\linewidth}\footnotesize", *notes, r"\end{minipage}", r"\end{table}"]
    return "\n".join(lines) + "\n"
