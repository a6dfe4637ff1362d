"""A watchlist's orders after the last close: in brief, as a table, and as a file."""

from collections.abc import Sequence
from typing import Any

from dash import html

from components import blocks
from components.frame import Ask, Content
from components.layouts.trading import time_words
from components.page import data
from services.export.table import marked
from services.studies import today as positions
from services.studies.portfolio import STUDY
from services.studies.portfolio.backtest import Backtest
from services.studies.portfolio.today import Order
from services.timeseries import times
from services.trading.verdict import POSITIONS, STUDY_OF_THE_PAST
from services.words import count, first_few, number, percent, signed_percent


def changes(orders: Sequence[Order]) -> str:
    changed = sum(order.changed for order in orders)
    return count(changed, "change") if changed else "No change"


def held(orders: Sequence[Order]) -> str:
    return f"{sum(bool(order.position) for order in orders):,} of {len(orders):,} held"


def brief(result: Backtest, orders: Sequence[Order]) -> Content:
    sample, delay = result.sample, result.params.delay
    turns = [f"{order.name} turns {POSITIONS[order.position]}" for order in orders if order.changed]
    told = [f"{first_few(turns, 4)}."] if turns else []
    told += [f"With the delay, it is traded {count(delay, 'bar')} later."] * bool(delay)
    return [
        html.P(f"After the close of {times.label(sample.time, sample.n - 1)}"),
        html.P([html.Strong(changes(orders)), f" · {held(orders)}"]),
        *blocks.age(sample.age),
        html.P([" ".join(told), " ", blocks.small_button("See the orders", "orders")], className="action"),
        html.P(STUDY_OF_THE_PAST),
    ]


def table(result: Backtest, orders: Sequence[Order], ask: Ask) -> Content:
    last = times.iso(result.prices.time[-1:], times.iso_unit(result.prices.time))[0]
    rows: list[list[Any]] = [_row(order, last) for order in orders]
    invested, delay = sum(abs(order.weight) for order in orders), result.params.delay
    about = (
        f"What to hold after the close of {time_words(last)}: {changes(orders).lower()}, {held(orders)}, and "
        f"{percent(round(invested, 3))} invested."
    ) + f" With the delay, it is traded {count(delay, 'bar')} later." * bool(delay)
    text = "".join(marked(positions.table(positions.of_group(STUDY, result, ask.view, ask.library)).csv()))
    file = f"orders-{str(last)[:10]}.csv"
    save = html.Button("Download orders", **data(action="save-text", text=text, file=file))
    aside = [[html.Span(name), html.Span(why, className="prose")] for name, why in result.plan.aside.items()]
    return [
        html.Div([save, html.P(about)], className="download"),
        *blocks.age(result.sample.age),
        blocks.table(["Series", "Side", "Weight", "Amount", "Close", "Shares", "The next close"], rows, "Orders"),
        *([html.Div(blocks.table(["Set aside", "Why"], aside, "Set aside"), className="aside")] if aside else []),
    ]


def _row(order: Order, last: str | int) -> list[Any]:
    side = POSITIONS[order.position]
    late = html.Span(f" last priced {time_words(order.time)}", className="quiet") if order.time != last else None
    return [
        html.Span([order.name, late], title=order.name),
        html.Span(f"Turns {side}", className="pill turns") if order.changed else side.capitalize(),
        _signed(100 * order.weight, 1) + "%" * bool(order.weight),
        _signed(order.amount, 0),
        "–" if order.close is None else number(order.close, 6),
        _signed(order.shares or 0, 2),
        _flip(order),
    ]


def _signed(value: float, decimals: int) -> str:
    return f"{value:,.{decimals}f}".replace("-", "−") if value else "–"


def _flip(order: Order) -> Any:
    if order.flips_to is None:
        return html.Span("keeps it, from half to twice this close", className="quiet")
    turns = f"turns it {POSITIONS[order.flips_to]}"
    if order.flips_at is None or order.flips_by is None:
        return f"{turns}, whatever it is"
    change = signed_percent(order.flips_by)
    level = f"a return of {change}" if order.close is None else f"{number(order.flips_at, 6)} ({change})"
    return f"{turns} {order.flips_when} {level}"
