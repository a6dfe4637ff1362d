"""Series of any length, for the benchmarks that need more rows than a bundled one has."""

import numpy as np

from services.timeseries.tables import Table


def walk(rows: int, seed: int) -> Table:
    """Minute prices: a level with a wandering velocity, seen through noise."""
    random = np.random.default_rng(seed)
    velocity = np.cumsum(random.normal(0, 1e-3, rows))
    level = np.cumsum(velocity + random.normal(0, 1e-3, rows))
    time = np.datetime64("2020-01-01", "us") + np.timedelta64(1, "m") * np.arange(rows)
    return Table(time, {"price": level - level.min() + 100 + random.normal(0, 0.02, rows)}, "price")
