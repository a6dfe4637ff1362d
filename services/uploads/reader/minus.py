"""Tells a true minus from CRSP's, which marks a price that was quoted and not traded."""

import re
from collections.abc import Mapping

import numpy as np

from services.arrays import Floats, Times
from services.uploads.reader.behaviour import Behaviour
from services.uploads.reader.hints import Caption, Hints
from services.uploads.reader.months import folded
from services.uploads.reader.options import Minus
from services.uploads.reader.price import Column
from services.uploads.reader.vocabulary import BAR, PRICES
from services.uploads.reader.wording import counted, listed

_SIGNED = re.compile(r"\bnet|flow|income|profit|earning|balance|saldo|surplus|p&l|pnl|spread|change|position")


def settle_minus(
    time: Times,
    series: dict[str, Floats],
    made_from: Mapping[str, Column],
    default: str,
    wanted: Minus | None,
    notes: list[str],
) -> Minus | None:
    """Drops the signs that are marks. None if no sign could be one."""
    signed = {name: Behaviour(time, values) for name, values in series.items() if np.fmin.reduce(values) < 0}
    prices = [name for name in signed if made_from[name].role in (*PRICES[:4], *BAR)]
    steady = [name for name in signed if _goes_on(signed[name].known)]
    if wanted == "drop":
        marked = [name for name in signed if name in prices or name in steady] or [default] * (default in signed)
    else:
        marked = [name for name in steady if wanted is None and _is_marked(signed[name], made_from[name])]
    if not marked:
        if steady and wanted is None:
            notes.append(
                f"Kept the minus signs in {listed(steady)}; if they only mark quotes without a trade, as CRSP's do, "
                "choose minus=drop."
            )
        return "keep" if steady or prices else None
    cells = counted(sum(int(np.count_nonzero(series[name] < 0)) for name in marked), "price")
    series |= {name: np.abs(series[name]) for name in marked}
    reason = (
        ": the price goes on at the same size, so the sign is a mark, as CRSP puts on the mean of bid and ask. If they "
        "are true signs, choose minus=keep."
    )
    notes.append(f"Dropped the minus from {cells} in {listed(marked)}{'.' if wanted else reason}")
    return "drop"


def _flips(known: Floats) -> tuple[Floats, Floats, Floats]:
    """Every relative step of the size, those at which the sign changes, and the sizes there."""
    known = known[known != 0]
    flips = np.diff(np.sign(known)) != 0
    steps = np.abs(np.diff(np.log(np.abs(known))))
    return steps, steps[flips], np.abs(known[1:][flips])


def _goes_on(known: Floats) -> bool:
    """The size goes on as if nothing had happened. A price that really falls below 0 does not."""
    if np.mean(known == 0) > 0.02:  # A rate that rests at 0 and dips below it.
        return False
    steps, at_flips, sizes = _flips(known)
    if len(steps) < 4 or not len(at_flips) or np.median(steps) >= 0.15:
        return False
    levels = np.unique(np.abs(known))
    # A spread that passes from 0.01 to −0.01 keeps its size too.
    if len(levels) < 3 or np.median(sizes) < 4 * np.diff(levels).min():
        return False
    return bool(np.median(at_flips) < min(max(0.05, 4 * steps.mean()), 0.3))


def _is_marked(cells: Behaviour, column: Column) -> bool:
    """Earnings can turn to a loss of the same size. Without a price's name it takes many rows of a traded price."""
    field = folded(column.field)
    # One minus is no habit: a future has closed below 0 for a day.
    if np.count_nonzero(cells.values < 0) == 1 and "prc" not in field:
        return False
    if column.role in (*PRICES[:4], *BAR):
        return True
    if _SIGNED.search(field) and not Hints(column.field, Caption()).ticker:
        return False
    steps, at_flips, _ = _flips(cells.known)
    often = cells.rows_a_year > 50 or (cells.rows_a_year > 10 and len(at_flips) >= 10)
    return bool(often and len(steps) >= 20 and np.median(steps) < 0.08 and np.quantile(at_flips, 0.8) < 0.15)
