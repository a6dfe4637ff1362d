"""What the data page says of a whole file."""

import numpy as np
import pandas as pd

from tests.client import words
from tests.markets import walk, weekdays


def test_one_columns_tick_does_not_stand_for_the_files_other_series(api, monkeypatch):
    prices = pd.DataFrame({name: walk(weekdays(300), seed) for seed, name in enumerate(["A", "LATE", "SPLIT", "GAP"])})
    prices.iloc[:100, 1] = np.nan
    assert "Nothing is amiss in the file's 3 other" in words(api.frame("data", f"series={api.send(prices)}"), "summary")
    prices.iloc[200:, 2] /= 4
    prices.iloc[50:58, 3] = np.nan
    view = f"series={api.send(prices)}:A"
    told = words(api.frame("data", view), "summary")
    assert "No gaps" in told and "SPLIT (splits and changes of unit) and GAP (empty cells)." in told
    monkeypatch.setattr("services.series.inspection.HELD_WHOLE", 100)
    assert "choose its 3 other series to check each" in words(api.frame("data", view), "summary")
