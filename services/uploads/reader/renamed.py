"""In long form, joins a label that ends where another begins, if the price goes on: it is one series, renamed."""

import numpy as np

from services.arrays import Floats, Ints, Times
from services.errors import quoted
from services.uploads.reader.grouping import factorize
from services.uploads.reader.long_form import Labels

_LONGEST_PAUSE = 5  # times of the table
_LARGEST_MOVE = 5  # times the mean step


def joined(labels: Labels, time: Times, prices: Floats, notes: list[str]) -> tuple[Labels, dict[str, str]]:
    """The labels under their latest names, and what each earlier name became. `time` and `prices` are of their rows."""
    count, known = len(labels.names), np.flatnonzero(np.abs(prices) > 0)
    ticks = time.view(np.int64)[known]
    first, last = np.full(count, np.iinfo(np.int64).max), np.full(count, np.iinfo(np.int64).min)
    np.minimum.at(first, labels.codes[known], ticks)
    np.maximum.at(last, labels.codes[known], ticks)
    listed = first <= last
    if not listed.any() or first[listed].max() <= last[listed].min():
        return labels, {}
    moments = np.unique(ticks)
    first, last = np.searchsorted(moments, first), np.searchsorted(moments, last)
    order = known[np.lexsort((ticks, labels.codes[known]))]
    logs = np.split(np.log(np.abs(prices[order])), np.cumsum(np.bincount(labels.codes[known], minlength=count))[:-1])

    def goes_on(old: int, new: int) -> bool:
        steps = np.abs(np.concatenate([np.diff(logs[old][-60:]), np.diff(logs[new][:60])]))
        return len(steps) >= 4 and bool(abs(logs[new][0] - logs[old][-1]) <= _LARGEST_MOVE * steps.mean())

    pause = first[None, :] - last[:, None]
    near = np.argwhere((pause > 0) & (pause <= _LONGEST_PAUSE) & listed & listed[:, None])[:2000]
    pairs = [(old, new) for old, new in near.tolist() if goes_on(old, new) and _soon(moments, last[old], first[new])]
    olds, news = [old for old, _ in pairs], [new for _, new in pairs]
    target = np.arange(count)
    # Only where there is no doubt who follows whom. The latest first, so that a chain ends at its last name.
    for old, new in sorted(pairs, key=lambda pair: -last[pair[0]]):
        if olds.count(old) == news.count(new) == 1:
            target[old] = target[new]
    former = {labels.names[old]: labels.names[new] for old, new in enumerate(target) if old != new}
    if not former:
        return labels, {}
    told = "; ".join(f"{quoted(old)} to {quoted(new)}" for old, new in list(former.items())[:5])
    notes.append(f"One name ends where the next begins and the price goes on, so they were joined: {told}.")
    keys = {key: former.get(name, name) for key, name in labels.keys.items()}
    codes, firsts = factorize(target[labels.codes])
    return Labels(labels.columns, codes, [labels.names[code] for code in target[labels.codes[firsts]]], keys), former


def _soon(moments: Ints, end: int, start: int) -> bool:
    """The table itself may have a long hole there."""
    return bool(moments[start] - moments[end] <= 2 * _LONGEST_PAUSE * np.median(np.diff(moments)))
