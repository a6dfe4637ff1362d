"""The watchlist page: its layout, and what each frame puts into it."""

import math
from collections.abc import Sequence
from typing import Any

from dash import html

from components import blocks
from components.controls import control
from components.figures import portfolio as figures
from components.frame import Ask, Content, Frame
from components.layouts import orders as order_parts
from components.layouts import tear_sheet, trading
from components.layouts.evening import evening
from components.study import parts
from components.study.side import Side
from components.workbench.tabs import FIRST, Tabs, open_tab, show_tabs, tabbed
from services.parameters import as_text
from services.studies.portfolio import STUDY
from services.studies.portfolio.backtest import CAPITAL, RULES, Backtest
from services.studies.portfolio.today import Order, orders
from services.trading.baskets import Portfolio
from services.words import compact, count

TABS: Tabs = {FIRST: (), "tuning": (), "orders": (), "export": ()}
SIDE = Side([tear_sheet.PRINT], elsewhere=[CAPITAL.name], after={"walk": blocks.slot("idle", "idle")}, exports=False)
_DOWNLOADS = {
    "csv": "By date: the accounts, the setting in force, and each series' share of the equity.",
    "json": "The whole answer as the API gives it, with the choices and the orders.",
    "py": "It gives these numbers again, through the kalmanscope command.",
}
_TIPS = {
    "Walk-forward": "Span and threshold are chosen again and again, each time from earlier data alone.",
    "This setting": "Your span and threshold throughout.",
    "Holding": "Always long in every series, at the same weights.",
    "EMA": "The same rule on an exponential moving average, tuned in the same way.",
    "“Hindsight”": "The one setting that did best over the traded bars. Nobody could have known it at the time.",
}


def main() -> list[Any]:
    chart = blocks.card("trading", charts="equity drawdown", className="time trading first")
    now = html.Div(blocks.slot("today"), className="card today")
    choices = [
        blocks.card("before-after", "Each choice's Sharpe ratio, before and after", className="before-after first"),
        blocks.card("folds", "The choices", "The latest first.", className="folds"),
    ]
    capital = [control(CAPITAL, as_kind="box")]
    daily = "Drop tomorrow's file on this page, and the view stays. Or run this each evening, for the orders."
    exports = [
        blocks.card("downloads", "Take it away", "Each chart’s PNG and SVG buttons save it.", className="tall"),
        blocks.card("evening", "Daily update", daily),
        blocks.card("python", "In a notebook", "Three lines that give the same numbers."),
    ]
    heads: dict[str, list[Any]] = {
        FIRST: tear_sheet.layout(chart, lambda table: [now, table]),
        "tuning": [html.Div(choices, className="cards choices-made"), trading.map_card()],
        "orders": [blocks.card("orders", controls=capital, className="orders")],
        "export": [html.Div(exports, className="cards")],
    }
    return tear_sheet.on_paper([*blocks.conclusion(), *tabbed(STUDY, TABS, "Performance", heads), blocks.slot("notes")])


def show(result: Backtest, ask: Ask, frame: Frame) -> None:
    now, tab, sample = orders(result), open_tab(TABS, ask), result.sample
    rivals = {"Walk-forward" if result.plan.walk else "This setting": result.filter, "Holding": result.hold}
    rivals |= {"EMA": result.ema} if result.params.order > 1 else {}
    rivals |= {"“Hindsight”": result.hindsight}
    show_tabs(TABS, ask, frame)
    frame.show("figures", _figures(result, rivals, now))
    frame.show("idle", _who_chooses(result, frame))
    frame.actions["orders"] = {"tab": "orders"}
    if not ask.moving:
        frame.amend("train", {"number": sample.n_train / sample.n})
        frame.show("source", _sources(result, ask))
    if tab == FIRST or ask.stage:  # Any tab can be printed.
        _show_performance(result, rivals, now, frame)
    else:
        frame.more = True
    if tab == "tuning":
        _show_tuning(result, ask, frame)
    elif tab == "orders":
        frame.show("orders", order_parts.table(result, now, ask))
    elif tab == "export":
        frame.show("evening", evening(STUDY, ask, sample))
        frame.show("downloads", [_download(ask, kind) for kind in _DOWNLOADS])


def _figures(result: Backtest, rivals: dict[str, Portfolio], now: Sequence[Order]) -> Content:
    told = tear_sheet.measures(bool(result.prices.per_year))
    sharpe = next(key for key in told if key.startswith("Sharpe"))

    def figure(name: str, account: Portfolio) -> html.Div:
        score = account.score
        earned = f"CAGR {tear_sheet.share(score.cagr)}" if result.prices.per_year else told["After costs"](score)
        beside = f"{earned} · drawdown {tear_sheet.share(score.max_drawdown)}"
        return blocks.figure(f"{name}: Sharpe", told[sharpe](score), beside, _TIPS[name])

    last = blocks.figure("Last close", order_parts.changes(now), order_parts.held(now))
    return [*(figure(name, account) for name, account in rivals.items()), last]


def _who_chooses(result: Backtest, frame: Frame) -> Content:
    """Under a walk, it stands in place of the two sliders."""
    setting = {name: as_text(value) for name, value in vars(result.next_setting).items()}
    frame.actions |= {"keep": setting | {"walk": "0"}, "walk": dict.fromkeys(["walk", *setting])}
    if not result.plan.walk:
        return ["Your span and threshold hold throughout. ", blocks.small_button("Walk forward", "walk")]
    every, now = count(result.plan.walk, result.sample.clock.noun), result.next_setting
    return [
        f"The walk chooses span and threshold every {every}, so they have no sliders. They are now "
        f"{compact(now.span)} and {compact(now.threshold)}. ",
        blocks.small_button("Set them myself", "keep"),
    ]


def _sources(result: Backtest, ask: Ask) -> list[html.P]:
    span, *own = parts.sources(STUDY, result.sample, ask)
    return [span, *(parts.credits(result.prices.ids, ask) or own)]


def _show_performance(result: Backtest, rivals: dict[str, Portfolio], now: Sequence[Order], frame: Frame) -> None:
    ask, p, own, prices = frame.ask, result.params, result.filter, result.prices
    scores = {name: each.score for name, each in rivals.items()}
    frame.show("today", order_parts.brief(result, now))
    frame.show_if_visible("trading", lambda: figures.equity(result, ask))
    frame.show_if_visible("accounts", lambda: tear_sheet.accounts(scores, bool(prices.per_year)))
    held = {"Holding": result.hold.book.net}
    frame.show_if_visible("months", lambda: tear_sheet.months(own.book.net, held, prices.time, prices.clock))
    frame.show_if_visible("contributions", lambda: tear_sheet.contributions(prices.names, own.contributions))
    title, setting = f"{prices.group.title}: tear sheet", {each.name: p[each.name] for each in RULES if each.when(p)}
    tear_sheet.show_heading(frame, title, setting, prices.time[result.plan.n_train :], lambda: _sources(result, ask))


def _show_tuning(result: Backtest, ask: Ask, frame: Frame) -> None:
    """A walk has its choices. A setting that is kept has its place on the map."""
    frame.show("before-after", figures.folds(result) if result.folds else None)
    frame.show("folds", _folds(result) if result.folds else None)
    if result.folds:
        frame.show("map", None)
    else:
        key = "portfolio books", result.cells.key
        trading.show_map(ask, frame, key, lambda: result.map, result.params, math.inf, ("span", "threshold"))


def _folds(result: Backtest) -> Content:
    found, digits = result.folds[-figures.MOST_FOLDS :], 2 if result.prices.per_year else 4
    rows = [
        [
            trading.time_words(fold.start),
            compact(fold.span),
            compact(fold.threshold),
            *(tear_sheet.ratio(each, digits) for each in (fold.sharpe_in, fold.sharpe_out)),
        ]
        for fold in reversed(found)
    ]
    more = html.P(f"The last {len(found)} of {len(result.folds):,}. The JSON has all.", className="about")
    table = blocks.table(["From", "Span", "Threshold", "Sharpe before", "After"], rows, "Choices")
    return [table, *[more] * (len(found) < len(result.folds))]


def _download(ask: Ask, kind: str) -> html.Div:
    link = parts.download(STUDY, ask, kind, parts.DOWNLOADS[kind])
    return html.Div([link, html.P(_DOWNLOADS[kind])], className="download")
