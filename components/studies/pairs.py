"""The pairs page: its layout, and what each frame puts into it."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from dash import html

from components import blocks
from components.figures import pairs as figures
from components.frame import Ask, Content, Frame
from components.study import parts
from components.study.cards import Card
from components.workbench.layout import results
from components.workbench.page import show_run, tabs_with
from services.judging import trust
from services.judging import verdict as run_verdict
from services.studies.declaration import Finding
from services.studies.pairs import STUDY, verdict
from services.studies.pairs.answer import trades
from services.studies.pairs.backtest import Backtest, Score
from services.words import number, p_value

MOST_TRADES = 50
_ABOUT_HISTORY = "The fixed hedge is least squares on the training rows."
TABS = tabs_with([Card("history", "The whole history", _ABOUT_HISTORY, figures.history, style="wide tall")])


def main() -> list[Any]:
    latest = f"The latest first, up to {MOST_TRADES}. Long buys the first series."
    tables = [
        blocks.card("accounts", "The accounts", "On the test rows."),
        blocks.card("trades", "The drifting hedge’s trades", latest),
    ]
    trading = [
        blocks.card("trading", charts="hedge signal equity drawdown", className="time trading"),
        html.Div([html.Div(tables, className="cards"), blocks.slot("caveats")], className="books"),
        html.H2("The filter behind the signal", className="part"),
    ]
    return [blocks.slot("verdict", "verdicts"), *trading, *results(STUDY, TABS, "filter-verdict")]


def show(result: Backtest, ask: Ask, frame: Frame) -> None:
    run = show_run(STUDY, result, TABS, ask, frame)
    # Without the forecast's line: on prices any drifting line beats a fixed one, and the accounts are the real test.
    asked = trust.lines({name: answer for name, answer in trust.trust_of(run).items() if name != "skill"})
    asked = [replace(line, neutral=bool(line.good)) for line in asked]  # A sound filter is no promise of a gain.
    parts.show_finding(frame, Finding(run_verdict.headline(run), asked), "filter-verdict")
    frame.show_if_visible("trading", lambda: figures.trading(result, ask))
    frame.show_if_visible("accounts", lambda: _accounts(result))
    frame.show_if_visible("trades", lambda: _trades(result))
    frame.show("caveats", blocks.note_list(verdict.notes(result)))


def _share(value: float, sign: str = "") -> str:
    return f"{value:{sign},.1%}".replace("-", "−") if abs(value) < 1e6 else number(value * 100) + "%" * (value > 0)


def _accounts(result: Backtest) -> html.Div:
    lines: dict[str, Callable[[Score], str]] = {
        "Return after costs": lambda score: _share(score.total_return, "+"),
        "Before costs": lambda score: _share(score.before_costs, "+"),
        f"Sharpe ratio, {'yearly' if result.rows_per_year else 'per row'}": lambda score: number(score.sharpe, 2),
        "Worst drawdown": lambda score: _share(score.max_drawdown),
        "Trades": lambda score: f"{score.trades:,}",
        "Won, before costs": lambda score: _share(score.win_rate),
        "Time in the market": lambda score: _share(score.in_market),
        "p: how often luck does as well": lambda score: p_value(score.p_value),
    }
    rows = [[name, tell(result.drifting.score), tell(result.fixed.score)] for name, tell in lines.items()]
    return blocks.table(["Figure", "Drifting hedge", "Fixed hedge"], rows, "The accounts")


def _trades(result: Backtest) -> Content:
    rows = [
        [
            str(each["first"]).replace("T", " "),
            "still open" if each["last"] is None else str(each["last"]).replace("T", " "),
            each["side"],
            f"{each['rows']:,}",
            f"{each['before_costs']:+,.2%}".replace("-", "−"),
        ]
        for each in reversed(trades(result.drifting, result.run.sample.time, MOST_TRADES))
    ]
    return blocks.table(["Held from", "To", "Side", "Rows", "Before costs"], rows, "Trades") if rows else "No trade."
