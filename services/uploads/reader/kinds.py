"""Tells prices from returns, rates and counts. The cells decide, and a name is only a hint."""

import re
from collections.abc import Collection, Mapping

import numpy as np

from services.arrays import Floats, Times
from services.clocks.clock import bar_of
from services.tables import FIELD, OTHER, PERCENT, PRICE, RETURN, RETURN_UNITS, Meaning, Stamping
from services.times import DAY, HOUR, YEAR
from services.uploads.reader.fields import find_fields, is_count, judged
from services.uploads.reader.months import folded
from services.uploads.reader.vocabulary import PRICES, Role, role_of

# Yearly volatilities, with the numbers read as fractions. Little is wilder than 250%, and little calmer than 2.5%.
_WILDEST = 2.5
_SAYS_RETURN = re.compile(
    r"(?<![a-z])(ret|retx|rets|rtn|rf|perf|rendite|rendement|rendimento|rendimiento|retorno|rentabili\w+)(?![a-z])"
    r"|return|performance|pct|доходность|收益率|涨跌幅|騰落率|수익률"
)
_SAYS_PERCENT = re.compile(r"%|percent|prozent|pourcent")
_SAYS_RATE = re.compile(r"%|percent|yield|interest|unemploy|inflation|coupon|zins|taux d.int|libor|euribor")
_MAY_SAY_RATE = re.compile(r"rate|funds|(?<![a-z])(dgs|gs|dtb|tb)\d|\d ?(y|yrs?|years?|mo|months?)(?![a-z])")


def meaning_of(
    time: Times, columns: Mapping[str, Floats], stamping: Stamping, percents: Collection[str] = ()
) -> Meaning:
    """`percents` are the columns whose cells were written with a percent sign."""
    samples = {name: judged(values) for name, values in columns.items()}
    kinds = {name: _kind(name, time, columns[name], samples[name], name in percents) for name in columns}
    _agree(kinds, samples)
    fields, parts = find_fields(columns, {name for name, kind in kinds.items() if kind not in RETURN_UNITS})
    kinds |= dict.fromkeys(_differences(columns, kinds), OTHER)
    if any(
        kinds[name] == PRICE and role_of(name) in PRICES for name in kinds
    ):  # Its previous close, or its market cap.
        kinds |= {name: OTHER for name in kinds if kinds[name] == PRICE and role_of(name) is Role.ASIDE}
    kinds |= dict.fromkeys(fields, FIELD)
    return Meaning(kinds, parts, stamping)


def _kind(name: str, time: Times, values: Floats, known: Floats, percent_signs: bool) -> str:
    if not len(known):
        return OTHER
    words = folded(name[:100])
    hinted, in_percent = bool(_SAYS_RETURN.search(words)), bool(_SAYS_PERCENT.search(words))
    if _are_returns(known, hinted or percent_signs):
        volatility = _spread(known) * _rows_a_year(time, values) ** 0.5
        if known.min() < -100 or volatility > 100 * 2 * _WILDEST:
            return OTHER  # A profit in money, say.
        # Whole percents are too coarse a step for a fraction.
        coarse = len(known) > 20 and _rounded(known, 2)
        percent = percent_signs or known.min() < -1 or volatility > (0.5 if in_percent or coarse else _WILDEST)
        return PERCENT if percent else RETURN
    # An exchange rate has more decimals than an interest rate.
    quoted = _MAY_SAY_RATE.search(words) and np.abs(known).max() < 30 and _rounded(known, 2)
    rate = percent_signs or quoted or (_SAYS_RATE.search(words) and np.abs(known).max() < 100)
    counted = role_of(name) not in PRICES and (is_count(known) or (len(known) > 2 and not np.ptp(known)))
    gross = len(known) > 20 and abs(np.median(known) - 1) < 0.03 and _persistence(known) < 0.3
    return OTHER if rate or counted or gross or np.mean(known > 0) < 0.8 else PRICE


def _are_returns(known: Floats, hinted: bool) -> bool:
    """They lie around 0, and one says little of the next."""
    if np.abs(known).max() > 1e6 or not np.ptp(known):
        return False
    moving = known[known != 0]
    rarer = min(np.mean(moving < 0), np.mean(moving > 0))
    if hinted and np.abs(known).max() < 0.05:
        return True  # A money-market fund never loses.
    if len(known) < (3 if hinted else 8) or rarer < (0.02 if hinted else 0.1):
        return False
    if not hinted and (known == np.rint(known)).all():
        return False  # A signal or a position.
    return _persistence(known) < (0.85 if hinted else 0.55)


def _persistence(known: Floats) -> float:
    """Lag-1 autocorrelation, with the wildest values drawn in."""
    centred = known.clip(*np.quantile(known, [0.02, 0.98]))
    centred = centred - centred.mean()
    return float(centred[1:] @ centred[:-1] / squares) if (squares := centred @ centred) else 1.0


def _rounded(known: Floats, decimals: int) -> bool:
    return bool(np.allclose(known, known.round(decimals), rtol=0, atol=1e-12))


def _spread(known: Floats) -> float:
    return float(known.clip(*np.quantile(known, [0.01, 0.99])).std())


def _rows_a_year(time: Times, values: Floats) -> float:
    """Roughly. Rows without dates are taken for days."""
    bar, step = bar_of(time[~np.isnan(values)])
    if bar == "tick":
        return 1e5
    return 252 * max(6.5 * HOUR / step, 1) if 0 < step < DAY else 252 if step <= DAY else YEAR / step


def _agree(kinds: dict[str, str], samples: Mapping[str, Floats]) -> None:
    """A table of returns has one unit, also in its calm columns: a bond fund's, or the risk-free rate's."""
    returns = [name for name, kind in kinds.items() if kind in RETURN_UNITS]
    if 2 * len(returns) < len(kinds):
        return
    in_percent = [name for name in returns if kinds[name] == PERCENT]
    typical = float(np.median([_spread(samples[name]) for name in in_percent or returns]))
    for name, known in samples.items():
        if not len(known):
            continue
        if kinds[name] == RETURN:
            # Fractions beside percents would be a hundred times smaller, and written with more digits.
            if in_percent and (_spread(known) > typical / 20 or _rounded(known, 3)):
                kinds[name] = PERCENT
        elif name not in returns and np.abs(known).max() < typical and known.min() > -typical / 10:
            kinds[name] = PERCENT if in_percent else RETURN


def _differences(columns: Mapping[str, Floats], kinds: Mapping[str, str]) -> list[str]:
    """A price's change in money looks like a return, but is none."""
    changes = [name for name, kind in kinds.items() if kind in RETURN_UNITS]
    prices = [name for name, kind in kinds.items() if kind == PRICE][:8]

    def is_step(change: str, price: str) -> bool:
        written, steps = columns[change][1:200], np.diff(columns[price][:200])
        return int(np.isclose(written, steps, rtol=0.002, atol=0).sum()) > 0.8 * len(steps)

    return [change for change in changes[:8] if any(is_step(change, price) for price in prices)]
