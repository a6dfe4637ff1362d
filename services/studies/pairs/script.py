"""A backtest as a standalone Python script: the filter's own script, and then the trading, row by row."""

from collections.abc import Iterator

import numpy as np

from services.export.script import run_script
from services.studies.pairs.backtest import Backtest

_TRADING = '''
ENTRY, EXIT, COST = {p.entry!r}, {p.exit!r}, {p.cost!r}  # COST is in basis points.
CARRIED = {carried!r}  # Rows with a price from an earlier row, at which nobody could trade.


def trade(prices, z, hedge):
    """Each row holds what the row before it decided. Weights are shares of the equity."""
    z, hedge = z.where(prices.notna().all(axis=1)), hedge.where(prices.notna().all(axis=1)).ffill()
    moves = prices.ffill().pct_change().iloc[TRAIN:].to_numpy()
    side, wanted, held, equity, rows = 0, np.zeros(2), np.zeros(2), 1.0, []
    for move, signal, ratio in zip(np.nan_to_num(moves), z.iloc[TRAIN:], hedge.iloc[TRAIN:]):
        gross = wanted @ move
        equity *= max(1 - COST / 1e4 * abs(wanted - held).sum(), 0) * max(1 + gross, 0)
        held = wanted * (1 + move) / (1 + gross) if equity else wanted
        rows.append((side, equity))
        if side * signal > -EXIT or not equity:
            side = 0
        if abs(signal) > ENTRY and equity:
            side = -np.sign(signal)
        wanted = side * np.array([1, -ratio]) / (1 + abs(ratio))
    return pd.DataFrame(rows, prices.index[TRAIN:], ["position", "equity"])


# The data are log prices less their training means. Nothing is revalued on a row that lacks either.
x = data.iloc[:, -1]
prices = np.exp(data.drop(data.index[CARRIED]).dropna()).reindex(data.index)
drifting = trade(prices, (data.observed - result.predicted) / np.sqrt(result.predicted_var), result.beta_filtered)
fixed = trade(prices, (data.observed - X0[0] - X0[1] * x) / {sigma!r}, pd.Series(X0[1], x.index))
print(f"equity after costs: drifting hedge {{drifting.equity.iloc[-1]:.6f}}, fixed hedge {{fixed.equity.iloc[-1]:.6f}}")
'''


def script(result: Backtest) -> Iterator[str]:
    run = result.run
    yield from run_script(run)
    carried = [] if run.sample.carried is None else np.flatnonzero(run.sample.carried).tolist()
    yield _TRADING.format(p=run.params, carried=carried, sigma=float(run.setup.constants.line.sigma))
