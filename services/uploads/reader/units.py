"""Tells whether returns are fractions or percents, and simple or logarithmic."""

from collections.abc import Mapping

import numpy as np

from services.timeseries.tables import LOG_PERCENT, LOG_RETURN, OTHER, PERCENT, RETURN
from services.uploads.reader.behaviour import correlation, side_by_side
from services.uploads.reader.returns import is_risk_free
from services.uploads.reader.verdicts import Evidence, Verdict

# Yearly volatilities, with the numbers read as fractions. Read as percents, each is a hundredth of this.
_CALM = 0.35  # In percent, only cash would move so little.
_LIVELY = 0.6  # Most stocks are calmer, and in percent the calmest funds begin here.
_WILD = 1.2  # Few stocks or coins are wilder, and short bond funds begin here.
_WILDEST = 2.5
_AS_LOG = {RETURN: LOG_RETURN, PERCENT: LOG_PERCENT}
_FRACTIONS, _PERCENTS = Verdict(RETURN), Verdict(PERCENT)
_LIKELY_FRACTIONS, _LIKELY_PERCENTS = Verdict(RETURN, (PERCENT,)), Verdict(PERCENT, (RETURN,))


def judge_units(table: Mapping[str, Evidence]) -> dict[str, Verdict]:
    """For a table's columns of returns, in its order."""
    risky = {name: column for name, column in table.items() if not is_risk_free(column)}
    alone = {name: _alone(column) for name, column in risky.items()}
    fractions = [risky[name] for name in alone if alone[name] == _FRACTIONS]
    percents = [risky[name] for name in alone if alone[name] == _PERCENTS]
    if len(fractions) > 3 * len(percents) and not any(map(_must_be_percents, percents)):
        percents = []  # The wildest few of many stocks.
    verdicts = {name: _among(risky[name], alone[name], fractions, percents) for name in risky}
    places = {name: place for place, name in enumerate(table)}
    for name in table.keys() - risky.keys():
        # The rate came in one file with the factors, which stand before it.
        nearest = min(
            risky, key=lambda other: (places[other] > places[name], abs(places[other] - places[name])), default=""
        )
        verdicts[name] = _risk_free(table[name], verdicts.get(nearest) if risky else None)
    return {name: _logged(verdicts[name]) if table[name].words.log_returns else verdicts[name] for name in table}


def against_price(column: Evidence, price: Evidence) -> str | None:
    """The kind of a column that is this price's change, in any unit; in money, it is no return."""
    first = int(np.isnan(price.cells.values).argmin())
    prices, written = (each.cells.values[first : first + 500] for each in (price, column))
    with np.errstate(all="ignore"):
        steps, simple = np.diff(prices), prices[1:] / prices[:-1] - 1
        rows = np.isfinite(written[1:] + simple) & (simple > -1) & (steps != 0)
        written, steps, simple = written[1:][rows], steps[rows], simple[rows]
        if not len(written):
            return None
        if np.isclose(written, steps, rtol=0.002, atol=0).mean() > 0.8:
            return OTHER
        # The largest moves tell most: rounding hides them least, and their logarithms differ most.
        large = np.argsort(np.abs(simple))[-max(len(simple) // 5, 5) :]
        for kind, unit in ((RETURN, 1), (PERCENT, 100)):
            off, off_log = (np.abs(written[large] / unit - each) for each in (simple[large], np.log1p(simple[large])))
            if len(large) >= 5 and np.median(np.minimum(off, off_log) / np.abs(simple[large])) < 0.02:
                if len(large) >= 8 and np.mean(off < off_log / 2) > 0.7:
                    return kind
                is_log = len(large) >= 8 and np.mean(off_log < off / 2) > 0.7
                return _AS_LOG[kind] if is_log or column.words.log_returns else kind
    return None


def _logged(verdict: Verdict) -> Verdict:
    return Verdict(_AS_LOG.get(verdict.kind, verdict.kind), tuple(_AS_LOG.get(kind, kind) for kind in verdict.doubts))


def _must_be_percents(column: Evidence) -> bool:
    """Nothing loses more than all, but a logarithm of a crash may be below −1."""
    cells, words = column
    ruined = cells.known.min() < -1 and not (words.log_returns and np.mean(cells.known < -1) < 0.01)
    return words.caption.percent_signs or bool(ruined)


def _sure_growth(column: Evidence) -> float:
    """The logarithm of a year's growth, if they are fractions, less two standard errors."""
    cells = column.cells
    logs = cells.known if column.words.log_returns else np.log1p(cells.known.clip(-0.99))
    return float(cells.rows_a_year * (logs.mean() - 2 * logs.std() / len(logs) ** 0.5))


def _alone(column: Evidence) -> Verdict:
    cells, words = column
    known, volatility = cells.known, cells.volatility
    if _must_be_percents(column):
        return _PERCENTS
    if words.fractions and not words.percent:
        return _FRACTIONS
    if volatility > _WILDEST:
        # Wild fractions lean far to one side, since a loss ends at 1.
        lopsided = volatility < 2 * _WILDEST and known.max() > max(1, -2 * known.min()) and np.median(known) <= 0
        return _LIKELY_PERCENTS if lopsided else _PERCENTS
    growth = _sure_growth(column) if len(known) >= 8 and cells.rows_a_year < 400 else 0.0
    # Whole percents are too coarse a step for a fraction.
    coarse = len(known) > 20 and cells.decimals <= 2
    said = words.percent or words.titled_percent
    if said or coarse or (words.pct and cells.decimals <= 3):
        if volatility > _WILD or growth > 0.2 or (volatility > 0.5 and cells.decimals <= 4):
            return _PERCENTS
        if volatility > _CALM or (cells.rarer_sign < 0.1 and len(known) >= 12):
            return _LIKELY_PERCENTS if volatility > 0.5 or cells.rarer_sign < 0.1 else _LIKELY_FRACTIONS
        return _FRACTIONS  # A spreadsheet shows 0.01 as 1%.
    if growth > 0.4:
        # No fund gains so much for so long. A coin may, but not without many losses.
        steady = cells.rarer_sign < 0.25 and len(known) >= 20
        return _PERCENTS if steady and growth > 0.8 else _LIKELY_PERCENTS if steady or growth > 1 else _LIKELY_FRACTIONS
    if volatility > _WILD:
        return _LIKELY_PERCENTS if cells.rows_a_year < 60 and known.max() < -2 * known.min() else _LIKELY_FRACTIONS
    if volatility > _CALM and words.pct:
        return _LIKELY_PERCENTS if volatility > _LIVELY else _LIKELY_FRACTIONS
    if volatility > 0.5 and cells.decimals == 3 and len(known) > 20:
        # A tenth of a percent is a coarse step for a fraction.
        return _LIKELY_PERCENTS if volatility > _LIVELY else _LIKELY_FRACTIONS
    # A stock that is this volatile does not follow its last return.
    smooth = volatility > _CALM and cells.persistence > 0.15 + 3 / len(known) ** 0.5
    return _LIKELY_FRACTIONS if smooth or _may_be_calm(column) else _FRACTIONS


def _may_be_calm(column: Evidence) -> bool:
    """A lively stock in fractions has the numbers of a calm fund in percent, unless something marks it as a stock."""
    cells, words = column
    if not _LIVELY < cells.volatility <= _WILD or cells.rows_a_year > 400:
        return False
    in_basis_points, lopsided = cells.decimals == 4, cells.known.max() > -2 * cells.known.min()
    return not (in_basis_points or lopsided or cells.on_weekends or (words.ticker and not words.returns))


def _among(column: Evidence, alone: Verdict, fractions: list[Evidence], percents: list[Evidence]) -> Verdict:
    """Columns from one source share their unit, and their rounding. A fraction needs two more decimals."""
    cells = column.cells
    if _must_be_percents(column) or (alone == _PERCENTS and percents) or not (fractions or percents):
        return alone
    if not percents:
        alike = cells.decimals >= min(other.cells.decimals for other in fractions)
        if alone == _PERCENTS:
            return _LIKELY_FRACTIONS if alike and cells.rarer_sign > 0.25 else alone
        return _FRACTIONS if alike and alone.kind == RETURN else alone
    finer = cells.decimals - max(other.cells.decimals for other in percents[:50])
    if finer <= 0 and cells.decimals <= 2:
        return _PERCENTS
    if alone == _FRACTIONS and (finer >= 2 or cells.volatility < _CALM or len(fractions) > len(percents)):
        return _FRACTIONS
    if alone == _LIKELY_FRACTIONS and finer >= 2 and _may_be_calm(column):
        return _FRACTIONS
    if any(_hundredth_of(column, other) for other in percents[:8]):
        return _FRACTIONS
    if finer > 0 or alone == _FRACTIONS:
        return _LIKELY_FRACTIONS if finer > 0 and alone.kind == RETURN else _LIKELY_PERCENTS
    return _PERCENTS


def _hundredth_of(column: Evidence, percents: Evidence) -> bool:
    """It follows them closely, with a slope that only another unit explains."""
    ours, theirs = side_by_side(column.cells.values, percents.cells.values)
    together = abs(correlation(ours, theirs))
    return bool(together > 0.3 + 1 / max(len(ours), 1) ** 0.5 and together * ours.std() < 0.035 * theirs.std())


def _risk_free(column: Evidence, neighbour: Verdict | None) -> Verdict:
    """Only its unit: whether it is a rate for a row or for a year is for the view to say."""
    cells, words = column
    said = words.caption.percent_signs or words.percent
    percents = said or cells.largest > 0.25 or (cells.largest > 0.1 and cells.decimals <= 2)
    if neighbour is not None:
        return _PERCENTS if percents else neighbour
    yearly = float(np.abs(cells.known).mean()) * cells.rows_a_year
    if not percents:
        return _FRACTIONS if yearly < 0.2 and cells.decimals > 2 else _LIKELY_PERCENTS
    if yearly > 16:  # As a return for each row it would be too high.
        return Verdict(OTHER)
    return Verdict(OTHER, (PERCENT,)) if words.maybe_rate or words.rate else Verdict(PERCENT, (OTHER,))
