"""Tomorrow's file: whether one upload continues another, and what is new in it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from services.arrays import Flags, Floats, Ints
from services.errors import NotFound
from services.runtime.effort import checkpoint
from services.series.library import Library
from services.timeseries import times
from services.timeseries.tables import PRICE, Table
from services.uploads.repository import Info
from services.words import count, first_few, listed, signed_percent

FEWEST_SHARED = 5
AGREEING = 0.8  # The share of the shared rows that must be as they were, or rescaled.
ROUNDING = 0.03  # Of a usual move: by how much a rescaled price's moves may differ, once it is rounded again.
MOST_SPLIT = 101
MOST_NAMED = 4
FEW_COLUMNS = 10  # A wider table may lose or revise a fifth of its series.


@dataclass(frozen=True)
class Newer:
    earlier: str
    notes: list[str]  # Empty if it holds just what the earlier one does.


def newer(files: Sequence[str], earlier: Sequence[str], library: Library) -> dict[str, Newer]:
    """For each of `files` that continues one of `earlier`, the first such."""
    assert library.store
    store, candidates, found = library.store, list[Info](), {}
    for id in earlier:
        try:
            candidates.append(store.info(id))
        except NotFound:
            continue  # It has been deleted.
    for new in map(store.info, files):
        for old in candidates:
            checkpoint()
            if _may_continue(old, new, library) and (notes := _compared(old, new, library)) is not None:
                found[new.id] = Newer(old.id, notes)
                break
    return found


def _may_continue(old: Info, new: Info, library: Library) -> bool:
    """By one column, so that the others of a browser's many files are not read."""
    if old.id == new.id or type(old.end) is not type(new.end) or not new.start <= old.end <= new.end:  # type: ignore[operator]
        return False
    shared = next((name for name in (old.default, *old.columns) if name in new.columns), None)
    if shared is None:
        return False
    if len(old.columns) > FEW_COLUMNS:
        return True
    before, after = (library.series(f"{each.id}:{shared}") for each in (old, new))
    _, then, now = np.intersect1d(before.time, after.time, assume_unique=True, return_indices=True)
    return _continues(before.values[then], after.values[now], new.end != old.end)


def _compared(old: Info, new: Info, library: Library) -> list[str] | None:
    assert library.store
    columns = [name.partition(":")[2] for name in library.members(old.id, "earlier")] or [old.default]
    return differences(library.store.table(old.id), library.store.table(new.id), columns)


def differences(old: Table, new: Table, columns: Sequence[str]) -> list[str] | None:
    """In words. None unless `new` goes on from `old` in these columns: two funds may share their factors."""
    _, then, now = np.intersect1d(old.time, new.time, assume_unique=True, return_indices=True)
    added = int(np.count_nonzero(new.time > old.time[-1]))

    def goes_on(name: str) -> bool:
        if name not in new.columns:
            return False
        before, after = old.columns[name][then], new.columns[name][now]
        return np.array_equal(before, after, equal_nan=True) or _continues(before, after, bool(added))

    if len(then) < FEWEST_SHARED or np.mean([*map(goes_on, columns)]) < (
        1 if len(columns) <= FEW_COLUMNS else AGREEING
    ):
        return None
    last = times.label(new.time, len(new.time) - 1)
    kinds = old.meaning.kinds if old.meaning else {}
    shared = [name for name in dict.fromkeys([*columns, *old.columns]) if name in new.columns]
    changed = {name: _revised(old.columns[name][then], new.columns[name][now]) for name in shared}
    # A column that had ended early, and now goes on, has no revised past.
    ended = {name: ~np.logical_or.accumulate(~np.isnan(old.columns[name][::-1]))[::-1][then] for name in shared}
    revised = {name: rows for name in shared if (rows := changed[name] & ~ended[name]).any()}
    longer = [name for name in columns if name in changed and (changed[name] & ended[name]).any()]
    if not (revised or longer) and np.array_equal(old.time, new.time) and old.columns.keys() == new.columns.keys():
        return []
    notes = [f"It has {count(added, 'new row')}, up to {last}." if added else "It has no new row."]
    if longer and not added:
        notes = [f"It has later values of {first_few(longer, MOST_NAMED)}."]
    for name, rows in list(revised.items())[:MOST_NAMED]:
        notes.append(_revision(old, name, then[rows], new.columns[name][now[rows]], kinds.get(name) == PRICE))
    if len(revised) > MOST_NAMED:
        notes.append(f"Past rows were revised in {count(len(revised) - MOST_NAMED, 'more column')} too.")
    lost = int(np.count_nonzero(old.time >= new.time[0])) - len(then)
    filled = int(np.count_nonzero(new.time >= old.time[0])) - len(then) - added
    if lost or filled:
        what = [f"{count(rows, 'row')} {how}" for rows, how in ((lost, "gone"), (filled, "added")) if rows]
        notes.append(f"The past was revised, with {listed(what)}.")
    elif not revised:
        notes.append("No past row was revised.")
    if new.time[0] != old.time[0]:
        notes.append(f"It starts at {times.label(new.time, 0)}, and the earlier file at {times.label(old.time, 0)}.")
    come, gone = (sorted(one.columns.keys() - other.columns.keys()) for one, other in ((new, old), (old, new)))
    notes += [f"{how}: {first_few(names, MOST_NAMED)}." for how, names in (("New", come), ("Gone", gone)) if names]
    return notes


def _revised(old: Floats, new: Floats) -> Flags:
    return ~np.isclose(old, new, rtol=1e-12, atol=0, equal_nan=True)


def _continues(old: Floats, new: Floats, longer: bool) -> bool:
    """A dividend or a split rescales all earlier adjusted prices, and leaves their moves as they were."""
    both = ~np.isnan(old + new)
    old, new = old[both], new[both]
    if len(old) < FEWEST_SHARED:
        return False
    if np.mean(np.isclose(old, new, rtol=1e-5, atol=0)) >= AGREEING:
        return True
    if not (longer and (old > 0).all() and (new > 0).all() and abs(np.log(new[-1] / old[-1])) < np.log(MOST_SPLIT)):
        return False
    moves, others = np.diff(np.log([old, new]))
    return bool(np.mean(np.abs(moves - others) <= ROUNDING * np.abs(moves).mean()) >= AGREEING)


def _revision(old: Table, name: str, rows: Ints, values: Floats, price: bool) -> str:
    first, last = (times.label(old.time, int(row)) for row in rows[[0, -1]])
    told = f"{count(len(rows), 'past row')} of {name} {'was' if len(rows) == 1 else 'were'} revised"
    told += f": {first}" if len(rows) == 1 else f", from {first} to {last}"
    with np.errstate(all="ignore"):
        changes = values / old.columns[name][rows] - 1
    changes = changes[np.isfinite(changes)]
    if not (price and len(changes)):
        return f"{told}."
    largest = float(changes[np.abs(changes).argmax()])
    if abs(largest) < 5e-5:
        return f"{told}, in the last digits only."
    like = ", as a dividend or a split does to adjusted prices" * (2 * len(rows) > len(old.time))
    return f"{told}, by {'up to ' * (len(rows) > 1)}{signed_percent(largest, 2)}{like}."
