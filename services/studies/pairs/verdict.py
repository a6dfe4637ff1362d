"""A backtest in plain words."""

import numpy as np

from services.judging.verdict import Verdict
from services.studies.declaration import Finding
from services.studies.pairs.backtest import Backtest, Score
from services.words import count, number, p_clause, percent

FEWEST_TRADES = 10
_NEXT = "Do not trade it. Try a closer pair, or a slower hedge: lower both Q."
LIMITS = (
    "A position is held from the row after its signal, and filled at the signal’s own prices. "
    "There is no charge for borrowing, and no interest."
)


def _outcome(score: Score) -> str:
    if not score.trades:
        return "makes no trade"
    amount = percent(abs(score.total_return))
    return f"{'makes' if score.total_return > 0 else 'loses'} {amount} after costs, in {count(score.trades, 'trade')}"


def finding(result: Backtest) -> Finding:
    headline = f"On the test rows the drifting hedge {_outcome(result.drifting.score)}"
    own = _verdict(result)
    return Finding(headline, [own, _rival(result, neutral=not own.good)])


def _verdict(result: Backtest) -> Verdict:
    score, p = result.drifting.score, result.run.params
    if not score.trades:
        peak = np.nanmax(np.abs(result.drifting.z[result.run.sample.n_train :]), initial=0)
        cause = "only on the last row" if peak > p.entry else f"on no row: it reaches {number(peak, 2)}"
        return Verdict(None, f"z passes the entry threshold {cause}. Lower the threshold, or lower Q and R.")
    if score.total_return <= -1:
        return Verdict(False, "A short leg lost the whole equity, and trading stopped there.")
    if score.total_return <= 0:
        if score.before_costs > 0:
            return Verdict(
                False, f"It makes {percent(score.before_costs)} before costs, and they take all of it. {_NEXT}"
            )
        return Verdict(False, f"It loses even before costs: the gaps that it bets on do not close. {_NEXT}")
    if score.trades < FEWEST_TRADES:
        return Verdict(None, f"That is too few trades to tell skill from luck: look for {FEWEST_TRADES} at least.")
    if score.p_value < 0.05:
        told = f"That is unlikely to be luck ({p_clause(score.p_value)})"
        return Verdict(True, f"{told}, provided that you chose the pair and the sliders without seeing these rows.")
    return Verdict(None, f"That may well be luck ({p_clause(score.p_value)}).")


def _rival(result: Backtest, neutral: bool) -> Verdict:
    """To lose less, or to lead by luck, is nothing to tick: that is `neutral`."""
    own, fixed = result.drifting.score, result.fixed.score
    told = f"A fixed hedge of {number(result.fixed.hedge[0])} {_outcome(fixed)}"
    if not fixed.trades:
        return Verdict(None, f"{told}: its own z gives no signal.")
    if not np.isfinite(own.sharpe - fixed.sharpe):
        return Verdict(None, f"{told}.")
    better = own.sharpe > fixed.sharpe
    against = f"{number(fixed.sharpe, 2)} against {number(own.sharpe, 2)}"
    return Verdict(better, f"{told}, with a {'lower' if better else 'higher'} Sharpe ratio: {against}.", neutral)


def notes(result: Backtest) -> list[str]:
    told = [LIMITS]
    if not result.rows_per_year:
        told.append("The rows have no dates, so the Sharpe ratios are for one row, not a year.")
    if np.median(result.drifting.hedge[result.run.sample.n_train :]) < 0:
        told.append("The hedge ratio is mostly below 0, so both legs are on the same side and nothing is hedged.")
    if result.drifting.book.position[-1]:
        told.append("The last trade is still open. It is valued at the last prices, without the cost of closing it.")
    return told
