"""The tear sheet of any backtest: its figures beside its rivals', its months, its contributions, and its print."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from dash import html

from components import blocks
from components.frame import Content, Frame
from services.arrays import Floats, Times
from services.clocks.clock import Clock
from services.parameters import as_text
from services.timeseries import times
from services.trading.periods import returns_by
from services.trading.scores import Score
from services.words import compact, number, signed_percent

PRINT = blocks.button("Print", "print", "The tear sheet, with its link")
MOST_PARTS = 26  # Of more, the best and the worst are shown.
_MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split()  # noqa: SIM905
_SHADES = 0.25, 1, 2  # In deviations of the months.


def on_paper(main: Sequence[Any]) -> list[Any]:
    """A page's results, between the heading and the foot of its print."""
    foot = html.Div([blocks.slot("credits"), html.P(html.A(), className="own-link")], className="on-paper account")
    return [blocks.slot("report", "on-paper"), *main, foot]


def layout(chart: html.Section, beside: Callable[[html.Section], Sequence[Any]]) -> list[html.Div]:
    """`beside` places the table of figures among whatever else stands by the chart."""
    table = blocks.card("accounts", className="accounts")
    months = blocks.card("months", "Returns by month and year", "In percent, after costs.", className="months")
    parts = blocks.card("contributions", "Where the return came from", className="contributions")
    return [
        html.Div([chart, html.Div(list(beside(table)), className="beside")], className="bench desk"),
        html.Div([months, parts], className="cards tear-sheet"),
    ]


def show_heading(
    frame: Frame, title: str, setting: Mapping[str, Any], time: Times, credits: Callable[[], Content]
) -> None:
    """`time` has the rows that are traded."""
    if not frame.ask.moving:
        span = f"{times.label(time, 0)} to {times.label(time, len(time) - 1)}"
        known = {name: value for name, value in setting.items() if value is not None}
        told = ", ".join(f"{name} {compact(v, 4) if isinstance(v, float) else as_text(v)}" for name, v in known.items())
        frame.show("report", [html.H1(title), html.P(f"Out-of-sample, {span}, with {told}.")])
        frame.show("credits", credits())


def share(value: float) -> str:
    if not np.isfinite(value):
        return "–"
    return signed_percent(value, 0 if abs(value) >= 1 else 1).removeprefix("+")


def gain(value: float) -> str:
    return "+" * bool(0 < value < np.inf) + share(value)


def ratio(value: float, digits: int) -> str:
    return f"{value:z,.{digits}f}".replace("-", "−") if abs(value) < 1e6 else "–"


def measures(yearly: bool) -> dict[str, Callable[[Score], str]]:
    """Rows with no dates have no year, so their figures are for a bar."""
    per, digits = ("", 2) if yearly else (", per bar", 4)

    def rate(value: float) -> str:
        return share(value) if yearly or not np.isfinite(value) else f"{number(100 * value)}%"

    return {
        "After costs": lambda score: gain(score.total_return),
        "Before costs": lambda score: gain(score.before_costs),
        "CAGR" if yearly else "Growth, per bar": lambda score: rate(score.cagr),
        f"Volatility{per}": lambda score: rate(score.volatility),
        f"Sharpe ratio{per}": lambda score: ratio(score.sharpe, digits),
        f"Sortino ratio{per}": lambda score: ratio(score.sortino, digits),
        "Max drawdown": lambda score: share(score.max_drawdown),
        f"Turnover{per or ', a year'}": lambda score: f"{number(score.turnover, 2)}×",
        "Trades": lambda score: f"{score.trades:,}",
        "Win rate": lambda score: f"{score.win_rate_after_costs:.0%}" if score.trades else "–",
        "In the market": lambda score: f"{score.in_market:.0%}",
    }


def accounts(scores: Mapping[str, Score], yearly: bool) -> html.Div:
    rows = [[name, *map(tell, scores.values())] for name, tell in measures(yearly).items()]
    return blocks.table(["Performance", *scores], rows, "Performance")


def months(net: Floats, rivals: Mapping[str, Floats], time: Times, clock: Clock) -> Content:
    """The latest year first, with the `rivals`' years beside it."""
    found = returns_by("M", net, time, clock)
    if not found:
        return None
    years = [returns_by("Y", each, time, clock) for each in (net, *rivals.values())]
    usual = float(np.sqrt(np.mean(np.square(np.nan_to_num([*found.values()]).clip(-1, 1)))))

    def cell(value: float | None, size: float | None = None) -> Any:
        if value is None:
            return ""
        shade = sum(abs(value) > step * size for step in _SHADES) if size else 0
        text = share(value).removesuffix("%").replace("−0.0", "0.0") if value else "0"
        return html.Span(text, className=f"heat {'up' if value > 0 else 'down'}-{shade}")

    rows = [
        [
            year,
            *(cell(found.get(f"{year}-{month:02}"), usual) for month in range(1, 13)),
            *(cell(each[year]) for each in years),
        ]
        for year in reversed(years[0])
    ]
    return blocks.table(["Year", *_MONTHS, "Total", *rivals], rows, "Returns by month and year")


def contributions(names: Sequence[str], added: Floats) -> Content:
    """What each added to the equity, the largest first. What was never held is left out."""
    parts = [(name, value) for name, value in zip(names, added.tolist(), strict=True) if value]
    if not (parts and np.isfinite(added).all()):
        return None
    parts.sort(key=lambda part: -part[1])
    if len(parts) > MOST_PARTS + 1:
        middle = slice(MOST_PARTS // 2, -MOST_PARTS // 2)
        parts[middle] = [(f"{len(parts[middle]):,} others", sum(value for _, value in parts[middle]))]
    largest = max(abs(value) for _, value in parts)
    digits = 0 if largest >= 10 else 1 if largest >= 0.1 else 2

    def bar(value: float) -> dict[str, Any]:
        side, length = "up" if value > 0 else "down", f"{abs(value) / largest:.3f}"
        return blocks.element("Progress", value=length, className=side, **{"aria-hidden": "true"})

    # A name in a span is not searched for terms.
    rows = [[html.Span(name, title=name), signed_percent(value, digits), bar(value)] for name, value in parts]
    whole = ["Total, after costs", signed_percent(float(added.sum()), digits), ""]
    return blocks.table(["Series", "Contribution", html.Span()], [*rows, whole], "Contributions")
