"""Takes the risk-free rate off a fund, and off each factor that is a total return: once, and no more."""

import re
from collections.abc import Sequence

import numpy as np

from services.arrays import Floats
from services.clocks.trading_days import rows_per_year
from services.errors import Caution, Question
from services.parameters import Values
from services.series import catalogue
from services.series.by_column import said_of, saying
from services.series.doubts import regressed
from services.series.factor_list import LONG_SHORT, MARKET, FactorList, is_well_known
from services.series.rows import Rows
from services.series.typed_series import TypedSeries
from services.timeseries.tables import OTHER
from services.words import first_few, number

RISKFREE, FACTOR = "riskfree", "factor_"  # Their roles in a sample.
_SAYS_EXCESS = re.compile(r"(?i)excess|ex.?ret|\bxr|(-|−|_|minus|less|over)\W*(r_?f|t.?bill|cash)(\b|_)|rmrf|überrend")
_MAY_SAY_EXCESS = re.compile(r"(?i)premi(um|a)|(\b|_)er$")  # As often part of a product's name.
_CLEAR_RATE = 0.02  # A year. A fund's fees alone can make it lag by less.
_FEWEST = 12  # rows
_SAYS_LONG_SHORT = re.compile(r"(?i)long.?short|minus|spread|factor|bab|qmj|tsmom|hml")
_SAYS_TOTAL = re.compile(r"(?i)total|\btr\b")
_HELD = re.compile(r"\^?[A-Z]{2,5}|(?i:.*(index|benchmark|s&p|sp.?500|msci|russell|nasdaq|ftse|stoxx|etf|fund).*)")


def take_off(rows: Rows, factors: FactorList, p: Values) -> tuple[tuple[str, ...], tuple[bool, ...]]:
    """Returns each series' role, and for the fund and each factor whether it was an excess return already."""
    assert rows.values is not None
    roles = ("series", *(FACTOR + key for key in factors.keys))
    if not factors.riskfree:
        rows.notes.append(
            "No risk-free rate is taken off, so α also holds the return of any cash that the factors leave over. "
            "Choose one as riskfree."
        )
        return roles, ()
    fund, *others = rows.inputs[: len(roles)]
    said = [said_of(p.factors_excess, typed.column, typed.name) for typed in others]
    known = rows.values[:, np.isfinite(rows.values).all(axis=0)]
    guesses = [_guess(typed, others, _move_alike(known[0], known[i])) for i, typed in enumerate(others, 1)]
    excess = [p.excess == "true" if p.excess != "auto" else _is_named_excess(fund, others)]
    excess += [text == "true" if text else guess for text, (guess, _) in zip(said, guesses, strict=True)]
    rate, name = rows.values[-1].copy(), factors.riskfree.name
    rows.values[np.flatnonzero(np.logical_not(excess))] -= rate
    if excess[0]:
        rows.values[-1] *= 0  # It is no part of this fund's return.
        rows.notes.append(f"{fund.name} is an excess return already, so {name} is not taken off it.")
    per_year = rows_per_year(rows.time, rows.clock)
    yearly = float(np.nanmean(rate)) * (per_year or 12)
    if per_year:
        told = f"Returns are in excess of {name}, which averages {number(100 * yearly, 2)}% a year."
        odd = " That is unusual for a risk-free rate: check riskfree, and riskfree_kind."
        rows.notes.append(told if -0.02 < yearly < 0.2 else Caution(told + odd))
    if total := [typed.name for typed, is_so in zip(others, excess[1:], strict=True) if not is_so]:
        rows.notes.append(f"{name} is also taken off the total return of {first_few(total, 6)}.")
    doubted = {
        typed: guess for typed, text, (guess, sure) in zip(others, said, guesses, strict=True) if not (text or sure)
    }
    if doubted and abs(yearly) > 5e-4:
        rows.notes.append(_question(doubted, others, name, p.factors_excess))
    if p.excess == "auto" and not excess[0] and abs(yearly) > 5e-4 and (why := _doubt_of_fund(rows, name, yearly)):
        rows.notes.append(_question_of_fund(fund, name, why))
    return (*roles, RISKFREE), tuple(excess)


def _is_named_excess(fund: TypedSeries, factors: Sequence[TypedSeries]) -> bool:
    if not (fund.column and fund.is_returns):
        return fund.id in catalogue.LONG_SHORT
    published = is_well_known(fund.column) and _among_published(fund, [fund, *factors])
    return bool(published or _SAYS_EXCESS.search(fund.column) or "excess" in fund.name.lower())


def _doubt_of_fund(rows: Rows, rate: str, yearly: float) -> str:
    """Why a fund that was taken for a total return may be an excess one, if it may."""
    assert rows.values is not None
    fund = rows.inputs[0]
    if not (fund.column and fund.is_returns) or _SAYS_TOTAL.search(fund.column):
        return ""
    # CMA and MOM are tickers too.
    if _SAYS_EXCESS.search(fund.name) or _MAY_SAY_EXCESS.search(fund.name) or is_well_known(fund.column):
        return "Its name does not settle it."
    notes = (*rows.notes, *(note for typed in rows.inputs for note in typed.notes))
    explained = any(isinstance(note, Question) for note in notes)  # Any other doubt may be the cause of a lag.
    if explained or yearly < _CLEAR_RATE or not _lags_by_the_rate(rows.values):
        return ""
    return f"It lags its factors by just what {rate} pays, as it would too if the unit of {rate} were wrong."


def _guess(typed: TypedSeries, factors: Sequence[TypedSeries], like_the_fund: bool) -> tuple[bool, bool]:
    """Whether a factor is an excess return, and whether that is sure."""
    if not (typed.column and typed.is_returns):
        return typed.kind == OTHER or typed.id in catalogue.LONG_SHORT, True
    published = _among_published(typed, factors)
    if MARKET.fullmatch(typed.column):
        return published, False
    if _SAYS_EXCESS.search(f"{typed.column} {typed.name}") or is_well_known(typed.column):
        return True, True
    if _SAYS_TOTAL.search(typed.column):
        return False, True
    held = bool(_HELD.fullmatch(typed.column)) or typed.name != typed.column
    if LONG_SHORT.fullmatch(typed.column) and typed.name == typed.column:
        # Beside Growth, or where it moves as a fund does, Value is a portfolio that is held.
        held = like_the_fund and not _SAYS_LONG_SHORT.search(typed.column)
    elif not held and typed.column.lower().endswith("premium"):
        return True, True
    return not held, published and not held


def _among_published(typed: TypedSeries, inputs: Sequence[TypedSeries]) -> bool:
    peers = [each.column for each in inputs if each.id.startswith(typed.id.partition(":")[0])]
    return sum(bool(is_well_known(name) or LONG_SHORT.fullmatch(name)) for name in peers) > 1


def _move_alike(a: Floats, b: Floats) -> bool:
    return bool(len(a) >= _FEWEST and np.mean((a - a.mean()) * (b - b.mean())) > 0.8 * a.std() * b.std())


def _lags_by_the_rate(values: Floats) -> bool:
    """Whether α is clearly below 0, and would be 0 with the rate put back. The fund is first, and the rate last."""
    known = values[:, np.isfinite(values).all(axis=0)]
    if known.shape[1] < _FEWEST + len(known) - 2:
        return False
    (alpha, *_), residuals = regressed(known[:-1])
    rate, error = known[-1].mean(), residuals.std() / len(residuals) ** 0.5
    return bool(rate > 4 * error and alpha < -3 * error and abs(alpha + rate) < 2 * error)


def _question_of_fund(fund: TypedSeries, rate: str, why: str) -> Question:
    return Question(
        f"Is {fund.name} a total return, or in excess of the risk-free rate already? {why} "
        f"For now {rate} is taken off.",
        "excess",
        {"false": f"Total: take {rate} off", "true": "Excess: leave it alone"},
    )


def _question(doubted: dict[TypedSeries, bool], factors: Sequence[TypedSeries], rate: str, given: str) -> Question:
    def value(choice: bool | None) -> str:
        words = {typed: str(guess if choice is None else choice).lower() for typed, guess in doubted.items()}
        return saying(given, words, factors)

    names, total = first_few([typed.name for typed in doubted], 4), [t.name for t in doubted if not doubted[t]]
    one = len(doubted) == 1
    choices = {value(False): f"Total: take {rate} off", value(True): f"Excess: leave {'it' if one else 'them'} alone"}
    choices.setdefault(value(None), f"Only {first_few(total or ['none'], 3)}")
    now = "not taken off" if not total else "taken off" + f" {first_few(total, 4)}" * (len(total) < len(doubted))
    return Question(
        f"{f'Is {names} a total return' if one else f'Are {names} total returns'}, or in excess of the risk-free rate "
        f"already? That changes α. For now {rate} is {now}.",
        "factors_excess",
        choices,
    )
