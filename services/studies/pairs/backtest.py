"""A pair's view: `beta` with a drifting intercept on centred log prices, traded on the test rows."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from services.arrays import Floats, Ints
from services.cache import remember
from services.clocks.trading_days import rows_per_year
from services.errors import UserError
from services.inference.problem import pose
from services.inference.run import Run, run_on
from services.models import beta
from services.parameters import FIT, Between, Choice, Parameter, Values
from services.series.choices import SIMULATED
from services.series.library import Library
from services.series.prices import load_prices, not_positive, price_choices
from services.series.sample import Sample
from services.trading.accounts import Book, sides, trade
from services.view import View, parse
from services.words import compact


class _OnlyLog(Choice):
    @property
    def expects(self) -> str:
        return "log: a pair is traded on log prices, so both series must stay above 0"


_STORY = r"""
The log of one price is a line in the log of the other, $y_t = \alpha_t + \beta_t x_t + v_t$, each centred on its
training mean. Both **α** and the **hedge ratio β** drift. The signal $z = e/\sqrt S$ says how unusually far the first
price is from that line. A trade bets that the gap closes: it is held from the row after its signal, and pays a cost
on all that it buys and sells.
"""
MODEL = replace(
    beta.MODEL, name="pairs", title="Pairs", story=_STORY, options=(), extras=lambda _: {}, landmarks=lambda _: {}
)
_HELD = parse(MODEL.view_parameters, {"intercept": "drifting"}).values

CHOICES = price_choices(
    {"series": "KO", "against": "PEP"}, Parameter("transform", _OnlyLog({"log": "Log"}), "log", "Always log.")
)
RULES = (
    Parameter("entry", Between(0, shown=(0, 4)), 2.0, "A trade opens when z is beyond this, either way.",
              "Enter beyond"),
    Parameter("exit", Between(0, shown=(0, 2)), 0.5, "A trade ends when z is back inside this.", "Leave inside"),
    Parameter("cost", Between(0, 1000, shown=(0, 30)), 5.0, "Basis points paid on all that is bought or sold.",
              "Cost, basis points"),
)  # fmt: skip
# Q α is fitted too. Held at `beta`'s 1e-7, which suits returns, it would leave z far too narrow on the test rows.
NOISE = tuple(replace(each, when=lambda _: True, default=FIT if each.tuned else None) for each in MODEL.continuous)


@dataclass(frozen=True)
class Score:
    """NaN is what is undefined."""

    total_return: float
    before_costs: float
    sharpe: float  # For a year; or for a row, where the rows have no dates.
    max_drawdown: float
    trades: int
    win_rate: float  # Before costs.
    in_market: float
    p_value: float  # One-sided t test that the mean return after costs is above 0.


@dataclass(frozen=True, eq=False)
class Strategy:
    """`hedge` and `z` have every row; `book` has the test rows."""

    hedge: Floats
    z: Floats
    book: Book
    score: Score


@dataclass(frozen=True, eq=False)
class Backtest:
    run: Run
    drifting: Strategy
    fixed: Strategy
    rows_per_year: float | None


def backtest(view: View, library: Library) -> Backtest:
    """The view's `smooth` adds hindsight to the run. No signal uses it."""
    p = view.values
    if p.exit > p.entry:
        raise UserError(
            f"exit ({compact(p.exit)}) is beyond entry ({compact(p.entry)}), so a trade would end before it began. "
            "Lower exit, or raise entry.",
            "exit" if "exit" in view.given else "entry",
        )
    if p.series == SIMULATED:
        raise UserError("series is sim, but a pair needs two real series. Choose one, or upload a file.", "series")
    prices = load_prices(library, view)
    sample, latest, per_year = remember(("pair", prices.key), lambda: _prepare(prices))
    line = pose(MODEL, sample, _HELD | p).setup.constants.line
    if line.sigma <= 1e-12 * np.nanstd(sample.y[: sample.n_train]):
        raise UserError(
            f"{sample.names[0]} follows {sample.names[1]} exactly on the training rows, so there is no spread to "
            "trade. Choose another series for against.",
            "against",
        )
    run = run_on(MODEL, sample, replace(view, values=_HELD | p), smooth=p.smooth)
    fixed_z = (sample.y - line.alpha - line.beta * sample.values[1]) / line.sigma
    return Backtest(
        run,
        _strategy(sample, latest, run.filtered.mean[:, 1], run.z, p, per_year),
        _strategy(sample, latest, np.full(sample.n, line.beta), fixed_z, p, per_year),
        per_year,
    )


def _prepare(prices: Sample) -> tuple[Sample, Ints, float | None]:
    """The filter's sample; for each test row, the latest at which both could be traded; and the rows in a year."""
    if fault := not_positive(prices):
        name = prices.roles[fault[0]]
        raise UserError(f"{fault[1]}, so it has no log price. Choose another {name}, or a window without it.", name)
    whole = ~np.isnan(prices.values.sum(axis=0))
    if whole[: prices.n_train].sum() < 4:
        raise UserError("train leaves fewer than the 4 training rows with both prices that are needed.", "train")
    if whole[prices.n_train :].sum() < 2:
        raise UserError("train leaves fewer than 2 test rows to trade on. Lower it, to 0.8 for example.", "train")
    if prices.carried is not None:
        whole &= ~prices.carried
        if whole[prices.n_train :].sum() < 2:
            raise UserError(
                "On nearly every test row one price is carried, and cannot be traded. Set gaps to drop.", "gaps"
            )
    logs = np.log(prices.values)
    centred = logs - np.nanmean(logs[:, : prices.n_train], axis=1, keepdims=True)
    # Nothing is traded or revalued on a row whose price is lacking or carried.
    latest = np.maximum.accumulate(np.where(whole, np.arange(prices.n), 0))[prices.n_train :]
    sample = replace(prices, key=("pair", prices.key), values=centred, transform="log", unit="over its mean")
    return sample, latest, rows_per_year(prices.time, prices.clock)


def _strategy(sample: Sample, latest: Ints, hedge: Floats, z: Floats, p: Values, per_year: float | None) -> Strategy:
    signal = np.where(latest == np.arange(sample.n_train, sample.n), z[sample.n_train :], np.nan)
    book = trade(sample.levels[:, latest], sides(signal, p.entry, p.exit), hedge[latest], p.cost / 1e4)
    return Strategy(hedge, z, book, _score(book, per_year))


def _score(book: Book, per_year: float | None) -> Score:
    net, gains = book.net, book.trade_returns
    with np.errstate(all="ignore"):
        ratio = net.mean() / net.std(ddof=1)
        return Score(
            total_return=float(book.equity[-1] - 1),
            before_costs=float(np.prod(1 + book.gross) - 1),
            sharpe=float(ratio * (per_year or 1) ** 0.5),
            max_drawdown=float(-book.drawdown.min()) + 0.0,
            trades=len(gains),
            win_rate=float(np.sum(gains > 0) / len(gains)),
            in_market=float(np.mean(book.position != 0)),
            p_value=float(special.stdtr(len(net) - 1, -ratio * len(net) ** 0.5)),
        )
