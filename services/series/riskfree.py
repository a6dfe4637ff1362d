"""The risk-free rate: which column it is, and whether it holds a row's return, a yearly rate or a price."""

import re
from dataclasses import replace

import numpy as np

from services.arrays import Floats
from services.clocks.trading_days import rows_per_year
from services.errors import Question
from services.series import catalogue
from services.series.choices import YEARLY, YEARLY_FRACTION, YEARLY_PERCENT
from services.series.typed_series import TypedSeries
from services.timeseries import times
from services.timeseries.tables import OTHER, PERCENT, PRICE, RETURN, RETURN_UNITS, Series
from services.timeseries.times import YEAR
from services.words import number

BUNDLED = "FF-RF"
_TERM = r"(\d+\W?(d|days?|w|wk|weeks?|m|mo|months?)|us|rate|return|ret|yield|annual|monthly|daily|pct|p\W?a)"
_NAME = re.compile(rf"(?i)[\W_]*({_TERM}[\W_]*)*(r_?f|rfr|risk.?free|(t|treasury).?bills?)([\W_]*{_TERM})*[\W_]*")
_HINT = re.compile(
    r"(?i)cash|bill|money.?market|fed.?funds|libor|euribor|sofr|sonia|eonia|estr|overnight|short.?rate|"
    r"^\W*(irx|d?tb[\dl])|(?<!\d)[13]\W?(m|mo|months?)\b"
)
_MAY_BE_EARNED = re.compile(r"(?i)bill|\btr\b|ret")
_SAYS_YEARLY = re.compile(r"(?i)yield|annual|yearly|\bp\W?a\b")
_READINGS = {
    RETURN: "Each row's return, as a fraction", PERCENT: "Each row's return, in percent",
    YEARLY_FRACTION: "A yearly rate, as a fraction", YEARLY_PERCENT: "A yearly rate, in percent",
}  # fmt: skip
_A_YEAR = {RETURN: YEARLY_FRACTION, PERCENT: YEARLY_PERCENT}
_HIGHEST_YIELD = 25  # Above it, a level is mostly the price of a bill fund.
_ORDINARY, _HIGH = 0.08, 0.2  # A year. US bills have paid less than the first since 1990.


def is_named(column: str) -> bool:
    return len(column) < 60 and bool(_NAME.fullmatch(column))


def may_be(series: Series) -> bool:
    """Among returns, a column that never loses and hardly changes from row to row."""
    known = series.values[~np.isnan(series.values)]
    if len(known) < 12 or not (series.kind in RETURN_UNITS or _HINT.search(series.column)):
        return False
    return bool(known.min() > -0.3 * known.max() and np.diff(known).std() < max(0.6 * known.std(), 0.2 * known.mean()))


def understood(typed: TypedSeries, among_french: bool, fund: TypedSeries) -> TypedSeries:
    """As returns or as the price of savings. `among_french`: its file has Kenneth French's layout, and so his unit."""
    known, given = typed.values[~np.isnan(typed.values)], typed.reading or None
    per_year = rows_per_year(typed.time[~np.isnan(typed.values)], typed.clock)
    if not (per_year and len(known) > 1 and (typed.column or typed.kind == OTHER)) or given not in (
        None,
        OTHER,
        *YEARLY,
    ):
        return typed
    if given in YEARLY:
        return _savings(typed, given)
    if given is None and _is_savings(typed, known, per_year):
        return replace(typed, doubts=())
    yearly = {RETURN: per_year, PERCENT: per_year / 100, YEARLY_FRACTION: 1.0, YEARLY_PERCENT: 0.01}
    readings = _readings(typed, known, yearly, among_french and typed.column.strip().upper() == "RF", _highest(fund))
    read = _savings(typed, readings[0]) if readings[0] in YEARLY else replace(typed, kind=readings[0])
    if given or len(readings) == 1:
        return replace(read, doubts=())
    labels = {each: f"{_READINGS[each]}: {number(100 * known.mean() * yearly[each], 2)}% a year" for each in readings}
    question = Question(
        f"What does the risk-free rate {typed.name} hold? It averages {number(known.mean(), 2)}, which for now is "
        f"read as {_READINGS[readings[0]].lower()}.",
        "riskfree_kind",
        labels,
    )
    return replace(read, doubts=(), notes=(*typed.notes, question))


def _is_savings(typed: TypedSeries, known: Floats, per_year: float) -> bool:
    """A yield can look like a price, but a price of cash only creeps upwards."""
    if typed.kind != PRICE or known.min() <= 0:
        return False
    steps = np.diff(np.log(known))
    if known.max() >= _HIGHEST_YIELD:
        falls = np.min(known / np.maximum.accumulate(known)) < 0.95 and known.max() < 100
        return not (falls and (is_named(typed.column) or _SAYS_YEARLY.search(typed.column)))
    return bool(np.mean(steps < 0) < 0.1 and steps.mean() * per_year < _HIGH)


def _highest(fund: TypedSeries) -> float:
    """The highest believable yearly rate. Where inflation lifts the rate, it lifts the fund's return too."""
    known = fund.values[~np.isnan(fund.values)]
    per_year = rows_per_year(fund.time[~np.isnan(fund.values)], fund.clock)
    if fund.doubts or not (per_year and len(known) > 1 and (fund.is_returns or known.min() > 0)):
        return _HIGH
    mean = known.mean() / RETURN_UNITS[fund.kind] if fund.is_returns else np.diff(np.log(known)).mean()
    return float(np.clip(1.25 * mean * per_year, _HIGH, 1))


def _readings(typed: TypedSeries, known: Floats, yearly: dict[str, float], french: bool, highest: float) -> list[str]:
    """Those that give a believable rate, the likeliest first. `yearly` turns a cell into a yearly rate."""
    if typed.is_returns:
        usual = PERCENT if RETURN_UNITS[typed.kind] == 100 else RETURN
        units = [usual, *(each for each in typed.doubts if each in yearly)]
        others = [*(_A_YEAR[each] for each in units), *units[1:]]
    else:
        in_percent = np.abs(known).max() > 0.25 or np.allclose(known, known.round(2), rtol=0, atol=1e-12)
        usual, *others = (YEARLY_PERCENT, YEARLY_FRACTION) if in_percent else (YEARLY_FRACTION, YEARLY_PERCENT)
        others += [PERCENT, RETURN] * bool(
            (is_named(typed.column) or _MAY_BE_EARNED.search(typed.column)) and not typed.reading
        )
    if _SAYS_YEARLY.search(typed.column):
        usual, *others = dict.fromkeys(_A_YEAR.get(each, each) for each in (usual, *others))
    years, (bills, peak) = len(known) / yearly[RETURN], _us_bills(typed)
    ordinary = known.max() * yearly[usual] < max(_ORDINARY, 1.5 * peak)

    def distance(reading: str) -> float:
        return abs(float(np.log(max(known.mean() * yearly[reading], 1e-3) / (bills or 0.03))))

    def believable(reading: str) -> bool:
        rate = known * yearly[reading]
        least = 0 if reading == usual else 0.006 if years > 8 else 4e-4  # Few rates have stayed at 0 for long.
        return bool(-0.01 < rate.mean() < highest and np.abs(rate).max() >= least)

    if believable(usual) and ordinary and ((french and typed.is_returns) or (bills and distance(usual) < 0.7)):
        return [usual]
    found = list(filter(believable, (usual, *others))) or list(filter(believable, yearly))
    # One that is read otherwise than the rest of its file must be far likelier.
    return sorted(found, key=lambda each: distance(each) + 1.5 * (ordinary and each != usual)) or [usual, *others]


def _us_bills(typed: TypedSeries) -> tuple[float | None, float]:
    """Their yearly return on the same dates: its mean, where the bundled data covers most of those, and its highest."""
    bills, (first, last) = catalogue.bundled(BUNDLED), typed.time[[0, -1]]
    shared = (bills.time >= first) & (bills.time <= last)
    months = (last - first) / np.timedelta64(YEAR // 12, "us")
    rates = 12 * bills.values[shared]
    return max(float(rates.mean()), 1e-3) if len(rates) > max(0.6 * months, 1) else None, float(rates.max(initial=0))


def _savings(rate: TypedSeries, reading: str) -> TypedSeries:
    """What 1 grows to at a yearly rate, each row's rate being earned until the next row."""
    rate, in_percent = rate.take(~np.isnan(rate.values)), reading == YEARLY_PERCENT
    earned: Floats = rate.values[:-1] / (100 if in_percent else 1) * np.diff(times.ticks_of(rate.time)) / YEAR
    grown = replace(rate, kind=PRICE, values=np.cumprod(np.append(1, 1 + earned)), faults=(), reading=reading)
    return grown.noting(f"{rate.name} is taken for a yearly rate{' in percent' * in_percent}.")
