"""Tells prices from rates, counts and other levels."""

from collections.abc import Mapping

import numpy as np

from services.timeseries.tables import OTHER, PRICE
from services.uploads.reader.behaviour import correlation, side_by_side
from services.uploads.reader.verdicts import Evidence, Verdict
from services.uploads.reader.vocabulary import PRICES

_HIGHEST = 25  # A rate in percent that nothing names as one.
_PRICE, _OTHER = Verdict(PRICE), Verdict(OTHER)
_LIKELY_PRICE, _LIKELY_RATE = Verdict(PRICE, (OTHER,)), Verdict(OTHER, (PRICE,))


def judge_levels(table: Mapping[str, Evidence]) -> dict[str, Verdict]:
    """For the columns that are neither returns nor another's fields."""
    settled = {name: _OTHER for name, column in table.items() if _is_rate(column)} | _curve(table)
    rates = [table[name] for name in settled if settled[name] == _OTHER and table[name].cells.largest < _HIGHEST]
    settled |= {name: found for name in table if name not in settled and (found := _plainly(table[name]))}
    prices = sum(found == _PRICE for found in settled.values())
    prices += sum(column.words.ticker for name, column in table.items() if name not in settled)
    among_prices = 2 * prices >= len(table) > 1
    among_rates = len(rates) > 1 and 2 * len(rates) >= len(table)
    return {name: settled.get(name) or _small(table[name], rates, among_prices, among_rates) for name in table}


def with_bar(column: Evidence, alone: Verdict, parts: Mapping[str, Evidence]) -> Verdict:
    """Whatever has a volume is traded. So is most that has an open and a high, though yields are quoted so too."""
    cells, words = column
    if "volume" in parts and parts["volume"].cells.known.any():
        return _PRICE if alone.doubts or words.quoted_yield else alone
    if words.filed_as_rate:
        return alone
    # With a volume of 0 throughout, a fund has cents, an index is larger, and a currency has more decimals.
    if alone == _PRICE and {"volume", "high"} <= parts.keys() and cells.decimals == 3 and cells.largest < 16:
        ranges = np.subtract(*side_by_side(parts["high"].cells.values, cells.values))
        return _LIKELY_PRICE if ranges.any() and not words.ticker else alone
    return _PRICE if alone.doubts else alone


def _is_rate(column: Evidence) -> bool:
    cells, words = column
    if words.caption.percent_signs:
        return True
    if words.percent and np.median(np.abs(cells.known)) < 200 and not words.named_price:
        return True
    if cells.largest >= 100:
        return False
    if words.quoted_yield and np.median(cells.known) < 2 * _HIGHEST:
        return True
    if words.percent or (words.rate and not (words.named_price and words.priced)):
        return True
    # A price may go below 0 for a day, or by a slip.
    below = np.count_nonzero(cells.known < 0)
    if cells.largest < _HIGHEST and below > max(1, 0.01 * len(cells.known) * words.named_price):
        return True
    titled = words.titled_percent or (words.titled_rate and cells.largest < _HIGHEST and not words.priced)
    return titled and not words.named_price


def _curve(table: Mapping[str, Evidence]) -> dict[str, Verdict]:
    """Columns that are named by maturities get one kind."""
    curve = {name: column for name, column in table.items() if column.words.maturity and not column.words.named_price}
    sizes = {name: float(np.median(np.abs(column.cells.known))) for name, column in curve.items()}
    curve = {name: column for name, column in curve.items() if sizes[name] < 4 * _HIGHEST}
    if not curve:
        return {}
    if any(map(_is_rate, curve.values())) and min(sizes.values()) < _HIGHEST:
        return dict.fromkeys((name for name in curve if sizes[name] < 3 * max(min(sizes.values()), 10)), _OTHER)
    sure = any(column.words.long_maturity for column in curve.values())
    if min(sizes.values()) > _HIGHEST:  # Where inflation is high, so are yields.
        return dict.fromkeys((name for name in curve if sure and sizes[name] < 2 * _HIGHEST), _LIKELY_RATE)
    sure = sure or all(column.words.maybe_rate or column.words.code for column in curve.values())
    return dict.fromkeys((name for name in curve if sizes[name] < 2 * _HIGHEST), _OTHER if sure else _LIKELY_RATE)


def _plainly(column: Evidence) -> Verdict | None:
    """None for small positive numbers that nothing names as a price."""
    cells, words = column
    known = cells.known
    if np.mean(known > 0) < 0.8 or words.log:
        return _OTHER
    if words.filed_as_rate and cells.largest < _HIGHEST:
        return _LIKELY_RATE
    if words.named_price:
        return _PRICE
    if words.role not in PRICES and len(known) > 2:
        flags = len(known) > 20 and cells.decimals == 0 and np.ptp(known) <= 2 and cells.largest < 10
        pegged = known[0] == 1 and words.priced
        if cells.counts or flags or not (np.ptp(known) or pegged):
            return _OTHER
    if len(known) > 20 and abs(np.median(known) - 1) < 0.03 and cells.persistence < 0.3:
        # Gross returns, or a stable coin, which keeps closer to 1.
        if words.returns:
            return _OTHER
        return _PRICE if cells.spread < 0.003 else _OTHER if not (words.priced or words.ticker) else _about_one(column)
    if cells.largest > _HIGHEST or cells.largest < 0.002 or len(known) < 8:
        return _OTHER if words.maybe_rate and cells.largest < _HIGHEST and 0 < cells.decimals <= 2 else _PRICE
    return _PRICE if words.priced and not words.maybe_rate else None


def _about_one(column: Evidence) -> Verdict:
    return _PRICE if column.cells.spread < 0.006 else _LIKELY_RATE


def _small(column: Evidence, rates: list[Evidence], among_prices: bool, among_rates: bool) -> Verdict:
    """A penny stock, an exchange rate and a yield can have the same numbers."""
    cells, words = column
    if any(_move_together(column, rate) for rate in rates[:12]):
        return _OTHER
    positive = cells.known[cells.known > 0]
    year = cells.rows_a_year**0.5
    volatility, in_points = np.diff(np.log(positive)).std() * year, np.diff(positive).std() * year
    # An exchange rate has more decimals than an interest rate, and moves less for its size.
    calm = 0.03 < volatility < 0.17 and cells.largest > 0.25
    if cells.decimals >= 4 and calm and (words.priced or not among_rates):
        return _LIKELY_PRICE if words.code and not among_prices and not words.priced else _PRICE
    if words.maybe_rate:
        if words.priced:
            return _PRICE if cells.decimals >= 4 or "exchange" in words.name.lower() else _LIKELY_PRICE
        return _OTHER if cells.decimals <= 3 else _LIKELY_RATE if volatility > 0.17 else _LIKELY_PRICE
    if among_rates and not words.ticker:
        return _OTHER if cells.decimals <= 3 else _LIKELY_RATE
    if (among_prices and words.ticker and not rates) or _is_index(column):
        return _PRICE
    if _rests_near_zero(column) or (volatility < 0.03 and cells.decimals <= 3 and 1.2 < np.median(positive) < 9):
        return _LIKELY_RATE
    if words.ticker and not among_rates:
        return _PRICE
    # No rate in a calm economy moves by so many points in a year.
    wild = in_points > (3 if cells.rows_a_year > 60 else 5)
    return _PRICE if wild or (among_prices and not rates and not words.code) else _LIKELY_PRICE


def _move_together(column: Evidence, rate: Evidence) -> bool:
    ours, theirs = (np.diff(each) for each in side_by_side(column.cells.values, rate.cells.values))
    return correlation(ours, theirs) > 0.6 and bool(0.2 < ours.std() / theirs.std() < 5)


def _is_index(column: Evidence) -> bool:
    """What 1 or 10 has grown to, or a coin that is pegged at 1."""
    known = column.cells.known
    return bool((known[0] in (1, 10) and column.cells.decimals > 2) or np.median(np.abs(known - 1)) < 0.004)


def _rests_near_zero(column: Evidence) -> bool:
    """A price's steps shrink with it. A rate's are still some basis points when it is near 0."""
    known = column.cells.known[column.cells.known > 0]
    steps, levels = np.abs(np.diff(np.log(known))), known[1:]
    low, high = np.quantile(levels, [0.1, 0.7])
    return bool(len(known) > 50 and high > 8 * low and steps[levels <= low].mean() > 4 * steps[levels >= high].mean())
