"""Cash dividends beside a close: whether the close still lacks them, and the price with them reinvested."""

from dataclasses import dataclass

import numpy as np

from services.arrays import Floats, Times
from services.errors import Question
from services.timeseries import times
from services.timeseries.times import YEAR
from services.uploads.payouts import odds_of_drops
from services.words import count, percent

ADD, IGNORE = "add", "ignore"
CHOICES = {ADD: "Add the dividends", IGNORE: "Leave the close as it is"}
_SURE = 4.0  # Of the log of the odds.
_RICHEST = 0.15  # A year. A column that pays more on nearly every row holds a yearly figure.


@dataclass(frozen=True, eq=False)
class Dividends:
    values: Floats  # The prices to go on with.
    added: bool
    note: str


def with_dividends(name: str, time: Times, close: Floats, cash: Floats, setting: str, given: str | None) -> Dividends:
    """`cash` is what was paid since the row before. Earlier prices are scaled down, so the last stays as it is."""
    known = np.flatnonzero(close > 0)
    prices = close[known]
    yields = np.diff(np.cumsum(np.fmax(cash, 0))[known]) / prices[1:]
    paid = int(np.count_nonzero(yields))
    if not paid:
        return Dividends(close, False, "")
    years = np.ptp(times.ticks_of(time[known])) / YEAR if times.has_dates(time) else len(known) / 252
    told = f"{count(paid, 'dividend')} of {name} ({percent(float(yields.sum() / years))} a year)"
    if given is None and 2 * paid > len(yields) and yields.sum() / years > _RICHEST:
        note = f"The dividends of {name} seem to be a yearly figure on each row, and are not added to its returns."
        return Dividends(close, False, note)
    odds = _odds_of_a_raw_close(prices, np.log1p(yields))
    added = given == ADD if given else odds > 0
    if given or abs(odds) > _SURE:
        why = "" if given else ", since the close drops by them" if added else ", since the close holds them already"
        note = f"The {told} are {'reinvested' if added else 'not added'}{why}."
    else:
        note = Question(
            f"Does the close already hold the {told}? Its moves do not tell. "
            f"For now they are {'added' if added else 'not added'}.",
            setting,
            {ADD: "No: add the dividends", IGNORE: "Yes: the close is adjusted"},
        )
    if not added:
        return Dividends(close, False, note)
    growth, values = np.append(0, np.cumsum(np.log1p(yields))), close.copy()
    values[known] *= np.exp(growth - growth[-1])
    return Dividends(values, True, note)


def _odds_of_a_raw_close(prices: Floats, drops: Floats) -> float:
    """Their log. A raw close drops by each dividend, and keeps to whole cents; an adjusted one does neither."""
    moves, paying = np.diff(np.log(prices)), drops > 0
    # With a payment on every row, the drops cannot be told from the trend.
    odds = odds_of_drops(moves, drops, 3)[0] if np.count_nonzero(~paying) > 10 else 0.0
    last = int(np.flatnonzero(paying)[-1]) + 1
    in_cents = np.abs(prices - prices.round(2)) < 2e-7 * prices  # Some vendors keep prices as float32.
    before, after = in_cents[:last].mean(), in_cents[last:].mean()
    if before < 0.3 and after > 0.7:
        return odds - 3 * _SURE
    return odds + 2 * (before > 0.7)
