"""Whether a close drops by a payout. The reader finds dividends by it, and a view decides by it whether to add them."""

import numpy as np

from services.arrays import Floats


def odds_of_drops(moves: Floats, drops: Floats, most: float) -> tuple[float, Floats, float]:
    """The log of the odds that the log `moves` hold the `drops`, what each drop leaves over, and the usual variance.

    No row adds more than `most`, or takes off more than 3, since a dividend can fall on the day of a crash.
    """
    paying = drops > 0
    own, variance = moves[paying] - moves[~paying].mean(), max(float(moves[~paying].var()), 1e-12)
    left = own + drops[paying]
    return float(np.clip((own**2 - left**2) / (2 * variance), -3, most).sum()), left, variance
