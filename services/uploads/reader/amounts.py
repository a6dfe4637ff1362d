"""Finds the columns that hold a fund's or an account's money, which moves by more than its returns."""

import re
from collections.abc import Mapping

import numpy as np

from services.arrays import Floats
from services.uploads.reader.hints import Caption, Hints
from services.uploads.reader.months import folded
from services.uploads.reader.vocabulary import amounts_among

_BALANCE = re.compile(
    r"(market|mkt|ending|end|beginning|begin|starting|start|opening|closing|account|portfolio|total)[\W_]*"
    r"(value|val\b|equity|capital|balance)|\b(balance|[be]?mv|marktwert|depotwert|saldo)\b"
)
_OF_ANOTHER = re.compile(r"bench|index|market|mkt|s&p|excess")


def amounts_in(columns: Mapping[str, Floats]) -> set[str]:
    """A balance will do as a price, unless the returns beside it show that money was paid in or taken out."""
    found = amounts_among(list(columns))
    balances = [name for name in columns if _BALANCE.search(folded(name[:100]))][:12]
    names = [name for name in columns if balances and name not in found and not _OF_ANOTHER.search(folded(name))]
    returns = [columns[name] for name in names if Hints(name, Caption()).returns and (columns[name] < 0).any()][:12]
    if returns and not any(_explain(each, columns[name]) for name in balances for each in returns):
        found.update(balances)
    return found


def _explain(returns: Floats, balance: Floats) -> bool:
    """In every row, in either unit, and whichever way the rows run."""
    for way in (1, -1):
        with np.errstate(all="ignore"):
            changes, written = balance[::way][1:] / balance[::way][:-1] - 1, returns[::way][1:]
        rows = np.isfinite(changes) & np.isfinite(written)
        # Wide enough for rounding, and for logarithms.
        slack = 0.002 + changes[rows] ** 2
        if any((np.abs(changes[rows] - written[rows] / unit) <= slack).all() for unit in (1, 100)):
            return True
    return False
