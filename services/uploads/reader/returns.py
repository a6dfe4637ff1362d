"""Finds the columns that hold returns."""

from collections.abc import Mapping

import numpy as np

from services.timeseries.tables import PERCENT, RETURN
from services.uploads.reader.verdicts import Evidence

_HIGHEST_RATE = 30  # percent a year
_RICHEST = 18  # percent a year, that is earned without a loss


def find_returns(table: Mapping[str, Evidence]) -> dict[str, bool]:
    """Each with whether that is sure. Risk-free rates are among them where they may be returns."""
    found = {name: sure for name, column in table.items() if (sure := _alone(column)) is not None}
    sure_ones = [name for name in found if found[name] and not is_risk_free(table[name])]
    rest = [name for name in table if name not in sure_ones]
    if sure_ones and 2 * len(sure_ones) >= sum(not is_risk_free(column) for column in table.values()):
        typical = float(np.median([table[name].cells.spread for name in sure_ones]))
        found |= {name: True for name in rest if name in found or _belongs(table[name], typical)}
    elif sure_ones:
        found |= {name: True for name in rest if is_risk_free(table[name])}
    for name in rest:
        # Among prices, RF may be a ticker.
        if is_risk_free(table[name]) and name not in found and table[name].cells.largest < 1.5:
            found[name] = False
    return found


def is_risk_free(column: Evidence) -> bool:
    cells, words = column
    if not words.risk_free or words.named_price or cells.largest > _HIGHEST_RATE:
        return False
    return cells.rarer_sign < 0.2 or cells.persistence > 0.7


def _alone(column: Evidence) -> bool | None:
    """Returns lie around 0, and one says little of the next. None if these do not, and False if they only may."""
    cells, words = column
    known = cells.known
    if cells.largest > 1e6 or not np.ptp(known) or is_risk_free(column):
        return None
    hinted = words.returns or words.caption.percent_signs
    if words.returns and cells.largest < 0.05:
        return True  # A money-market fund never loses.
    if len(known) < (3 if hinted else 8) or (not hinted and cells.decimals == 0):
        return None  # Whole numbers are a signal or a position.
    if cells.rarer_sign >= (0.02 if hinted else 0.1) and cells.persistence < (0.85 if hinted else 0.55):
        return None if known.min() < -100 or cells.volatility > 500 else True  # A profit in money, say.
    if cells.largest > 30 or len(known) < 12 or words.named_price:
        return None
    if words.returns:
        # In percent that fund's returns are larger, but no index of total returns is so small, or wanders so.
        yearly = np.median(known) * cells.rows_a_year
        return True if abs(yearly) < 20 and cells.spread > 0.1 * abs(np.median(known)) and _jagged(column) else None
    if words.rate or words.maturity:
        return None
    if (smoothed := _smoothed(column)) is None:
        named = (words.fund or words.titled_returns) and _income_kind(column) is not None
        return named if _accrues(column) and not words.maybe_rate else None
    return (False if cells.persistence < 0.5 else None) if words.maybe_rate else smoothed


def _jagged(column: Evidence) -> bool:
    cells = column.cells
    return bool(cells.persistence < 0.85 or cells.known.min() < 0.5 * np.median(cells.known) < 0.25)


def _smoothed(column: Evidence) -> bool | None:
    """Funds of illiquid assets report returns that follow one another, and seldom a loss."""
    cells, words = column
    mean = cells.known.mean()
    if cells.persistence >= 0.85 or mean <= 0 or cells.spread < 0.25 * mean:
        return None
    if not 3 < cells.rows_a_year < 60:
        return False if cells.rows_a_year >= 60 and cells.persistence < 0.3 and mean * cells.rows_a_year < 20 else None
    if mean * cells.rows_a_year > 40 or (cells.rarer_sign < 0.02 and cells.persistence > 0.6):
        return None
    return words.titled_returns or (cells.rarer_sign >= 0.06 and cells.persistence < 0.75)


def _accrues(column: Evidence) -> bool:
    """A lender's returns are seldom a loss. They swing widely about a mean that they never leave, as no price does."""
    cells = column.cells
    mean = cells.known.mean()
    # A random walk's Dickey-Fuller statistic passes 20 once in a hundred times.
    reverts = cells.persistence < 0.85 and len(cells.known) * (1 - cells.persistence) > 20
    if not (reverts and 3 < cells.rows_a_year < 60 and 0.002 < mean * cells.rows_a_year < _RICHEST):
        return False
    return bool(cells.spread > 0.08 * mean and len(np.unique(cells.known)) >= 8)


def _income_kind(column: Evidence) -> str | None:
    """By its size. In percent it has few decimals, where a fund's price below 1 has four."""
    cells = column.cells
    yearly = float(np.median(cells.known)) * cells.rows_a_year
    if 0 < yearly < _RICHEST / 100:
        return RETURN
    return PERCENT if 0 < yearly < _RICHEST and cells.decimals <= 3 and cells.known[0] != 1 else None


def may_be_income(column: Evidence, in_doubt: bool) -> str | None:
    """The kind of returns that a level may be: those of cash follow its rate, and so wander as a price does."""
    cells, words = column
    if words.named_price or words.maybe_rate or len(cells.known) < 12:
        return None
    # Few funds have a price so small, or one that takes such steps.
    size = np.median(cells.known)
    odd = size < 0.6 or np.diff(cells.known).std() * cells.rows_a_year**0.5 > 0.35 * size
    return _income_kind(column) if odd and (words.fund or (in_doubt and cells.rows_a_year < 60)) else None


def _belongs(column: Evidence, typical: float) -> bool:
    """In a table of returns: the risk-free rate, a smooth fund, or a column that is calmer than the rest."""
    cells, words = column
    if is_risk_free(column):
        return True
    if words.rate or words.maturity or words.named_price:
        return False
    smooth = cells.rarer_sign >= 0.02 and cells.persistence < 0.85 and typical / 20 < cells.spread < 5 * typical
    calm = cells.largest < typical and cells.known.min() > -typical / 10
    return bool(calm or (smooth and cells.decimals > 0))
