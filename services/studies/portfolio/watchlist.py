"""A group as one table of prices. Whether a cell counts as a price is judged by it and by earlier rows alone."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from services.arrays import Flags, Floats, Ints, Times
from services.clocks.clock import Clock
from services.clocks.trading_days import rows_per_year
from services.errors import Caution, Question, TooLarge, UserError
from services.parameters import Parameter, SeriesList, Switch, Values
from services.runtime.cache import remember
from services.runtime.effort import checkpoint, expect, reserve
from services.runtime.limits import exceeds
from services.series import flat
from services.series.choices import overrules
from services.series.faults import Fault, mended, plain_splits
from services.series.growth import compounded, simple_growth
from services.series.library import Library
from services.series.lists import GROUP as ANY_GROUP
from services.series.lists import Members, members
from services.series.one_table import check_alike
from services.series.prices import refuse_outliers
from services.series.resampling import coarser, unfinished
from services.series.side_by_side import all_times, fullest_clock, kept_rows, on_times
from services.series.typed_series import TypedSeries, understand
from services.timeseries import times
from services.timeseries.tables import OTHER
from services.words import first_few, number

GROUP = replace(ANY_GROUP, scale=SeriesList(most=800), default="stocks")
SPLITS = Parameter(
    "splits", Switch(), True,
    "In your files, take a jump by a round ratio of 2 or more for a split. It is judged by earlier prices alone.",
    "Allow for splits", folded=True,
)  # fmt: skip
LONGEST_PAUSE = 5  # Rows without a price, and days, after which a series is given up.
MOST_CELLS = 2e7
_RUIN = 1e-9  # What a return of −100% leaves, so that it has a logarithm.
_NAMED = 6


@dataclass(frozen=True, eq=False)
class Watchlist:
    """Tables are (rows, series)."""

    key: Hashable
    group: Members
    ids: Sequence[str]
    kinds: Sequence[str]
    sources: tuple[str, ...]
    time: Times
    clock: Clock
    per_year: float | None
    logs: Floats  # NaN where there is no price.
    moves: Floats  # The return since the last price; 0 where there is none.
    listed: Flags  # It has had a price, and has not paused for too long.
    last_rows: Ints  # Of each series' last price.
    closes: Floats  # What a share cost there. NaN for returns.
    aside: Mapping[str, str]  # By name, why a series is not among these.
    notes: tuple[str, ...]
    age: str

    @property
    def names(self) -> list[str]:
        return [self.group.labels[each] for each in self.ids]


def reserve_cells(series: int, rows: int) -> None:
    if exceeds(series * rows, MOST_CELLS):
        raise TooLarge(
            f"{series:,} series of {rows:,} rows are more than the {MOST_CELLS:,.0f} cells that a portfolio takes. "
            "Split the file.",
            "group",
        )
    what = f"{series:,} series of {rows:,} rows"
    reserve(rows * (6000 + 170 * series), what, "Keep fewer series, or fewer rows with start, last or every")


def watchlist(p: Values, library: Library) -> Watchlist:
    refuse_outliers(p)
    group, given = members(GROUP, p.group, library), replace(overrules(p, "series", earns=True), keep_flat=True)
    key = "watchlist", group.key, (*group.labels.items(),), given, p.splits, p.start, p.end, p.every, p.last

    def compute() -> Watchlist:
        found = library.several(group.names, "group")
        if len(group.items) > 1:
            check_alike(found, "group", by_row=True)
        cells = sum(len(each.time) for each in found)
        reserve(60 * cells, "Preparing these series", "Upload fewer rows or columns")
        expect(2e-7 * cells)
        inputs = {
            name: replace(understand(each, "series", given), name=group.labels[name])
            for name, each in zip(group.names, found, strict=True)
        }
        return _watchlist(key, group, inputs, tuple(dict.fromkeys(each.source for each in found)), p)

    found = remember(key, compute)
    reserve_cells(len(found.ids), len(found.time))
    return found


def _watchlist(
    key: Hashable, group: Members, inputs: Mapping[str, TypedSeries], sources: tuple[str, ...], p: Values
) -> Watchlist:
    clock = fullest_clock([*inputs.values()])
    longest = max(clock.step, 0 if p.every == "row" else coarser(clock, p.every).step)
    aside = {typed.name: why for typed in inputs.values() if (why := _unfit(typed, longest))}
    ids = [name for name, typed in inputs.items() if typed.name not in aside]
    if not ids:
        raise none_left(aside)
    splits = [_splits(inputs[name], p) for name in ids]
    priced = [_as_prices(inputs[name], own) for name, own in zip(ids, splits, strict=True)]
    time = all_times(priced)
    reserve(30 * len(ids) * len(time), "These series in one table", "Upload fewer rows or columns")
    prices = on_times(priced, time)
    if not (some := ~np.isnan(prices).all(axis=0)).all():
        time, prices = time[some], prices[:, some]
    own_file = any(typed.column for typed in priced)
    if not own_file and p.end is None:  # Where a bundled series ends, nothing was delisted.
        stop = _usual_end(~np.isnan(prices)) + 1
        if p.start is None or not times.has_dates(time) or time[stop - 1] > np.datetime64(p.start):
            time, prices = time[:stop], prices[:, :stop]
    firsts, rows = kept_rows(time, clock, group.title, p)
    reserve_cells(len(ids), len(rows))
    thinned = (firsts < rows).any()
    partial = unfinished(time[: rows[-1] + 1], clock, p.every) if thinned else []
    clock = coarser(clock, p.every) if thinned else clock
    shape, kept = (len(ids), len(rows)), time[rows]
    logs, moves, listed = np.empty(shape), np.empty(shape), np.empty(shape, bool)
    last_rows, closes, still, signs = np.zeros(len(ids), np.int64), np.empty(len(ids)), [], []
    for i, typed in enumerate(priced):
        checkpoint()
        places = _latest(~np.isnan(prices[i]))[rows]
        own = np.where(places >= firsts, prices[i, places], np.nan)
        stands, no_log = _standing(own), (own <= 0) | np.isinf(own)
        still += [typed.name] * bool(stands.any())
        signs += [f"{typed.name} {times.when(kept, int(no_log.argmax()))}"] if no_log.any() else []
        own[stands | no_log] = np.nan
        logs[i], moves[i], listed[i], last_rows[i] = _column(own, kept)
        closes[i] = _close(typed, time[places[last_rows[i]]])
    names = [typed.name for typed in priced]
    said = [note for typed in priced for note in typed.notes if not isinstance(note, Question)]  # The group asks.
    notes = [
        *_fault_notes([inputs[name] for name in ids], splits, time[firsts[0]], kept[-1], p.repair),
        *_gap_notes(names, kept, listed, still, signs),
        *partial,
        *(note for note in said if isinstance(note, Caution)),
        *[note for note in said if not isinstance(note, Caution)][:_NAMED],
    ]
    if rates := [typed.name for typed in priced if typed.kind == OTHER and not typed.column]:
        notes.append(Caution(f"Percent changes are no returns for a rate or a count: {first_few(rates, _NAMED)}."))
    day = times.label(kept, len(kept) - 1)
    age = "" if own_file else f"As of {day}, where the bundled data ends."
    age = f"As of {day}, where the view ends." if rows[-1] < len(time) - 1 else age
    tables = np.ascontiguousarray(logs.T), np.ascontiguousarray(moves.T), np.ascontiguousarray(listed.T)
    return Watchlist(
        key, group, ids, [inputs[name].kind for name in ids], sources, kept, clock, rows_per_year(kept, clock),
        *tables, last_rows, closes, aside, tuple(notes), age,
    )  # fmt: skip


def _usual_end(known: Flags) -> int:
    """Of (series, rows): the last row that half of those with any have reached."""
    ends = np.sort(known.shape[1] - 1 - known[known.any(axis=1), ::-1].argmax(axis=1))
    return int(ends[len(ends) // 2]) if len(ends) else known.shape[1] - 1


def none_left(aside: Mapping[str, str]) -> UserError:
    told = first_few([f"{name} ({why})" for name, why in aside.items()], 3)
    return UserError(f"No series of the group can be traded: {told}. Choose other series, or more rows.", "group")


def _unfit(typed: TypedSeries, step: int) -> str:
    if np.count_nonzero(~np.isnan(typed.values)) < 2:
        return "it has fewer than 2 values"
    if typed.clock.step > 1.5 * step > 0:
        return f"its rows are further apart than the others', so set every to {typed.clock.bar or 'a longer period'}"
    return ""


def _splits(typed: TypedSeries, p: Values) -> Sequence[Fault]:
    """Bundled prices are adjusted, and so is a column beside the raw close. Later zeros may make a price seem none."""
    raw = typed.column and not (typed.is_returns or typed.adjusted or typed.reading == OTHER)
    return plain_splits(typed.time, typed.values) if raw and p.splits and not p.repair else ()


def _as_prices(typed: TypedSeries, splits: Sequence[Fault]) -> TypedSeries:
    """Returns come as the growth of 1, which ends with a loss of everything."""
    if not typed.is_returns:
        traded = typed.values if typed.traded is None else np.where(typed.traded > 0, typed.traded, typed.values)
        return replace(typed, values=mended(typed.values, splits) if splits else typed.values, traded=traded)
    grown = compounded(typed, []).take(slice(1, None))
    assert grown.written is not None
    with np.errstate(over="ignore"):
        values = np.exp(grown.values)
    for row in np.flatnonzero(simple_growth(grown.written, typed.kind) <= 0)[:1]:
        values[row], values[row + 1 :] = values[row] * _RUIN, np.nan
        told = f"{typed.name} is {number(grown.written[row], 6)} {times.when(grown.time, int(row))}"
        grown = grown.noting(Caution(f"{told}, a loss of everything, and ends there. If it is no return, set kind."))
    return replace(grown, values=values, traded=None)


def _latest(known: Flags) -> Ints:
    """The last such row up to each, or −1."""
    return np.maximum.accumulate(np.where(known, np.arange(len(known)), -1))


def _standing(prices: Floats) -> Flags:
    """A price that has stood still for long is taken to be filled in, from then on and until it moves."""
    rows, stands = np.flatnonzero(~np.isnan(prices)), np.zeros(len(prices), bool)
    moved = prices[rows] != np.append(np.nan, prices[rows])[:-1]
    if len(rows) - np.count_nonzero(moved) >= flat.SHORTEST:
        stands[rows] = np.arange(len(rows)) - _latest(moved) >= flat.SHORTEST
    return stands


def _column(prices: Floats, time: Times) -> tuple[Floats, Floats, Flags, int]:
    """One series' logs, moves, whether it is listed, and the row of its last price."""
    latest, moves = _latest(~np.isnan(prices)), np.zeros(len(prices))
    held = prices[latest]
    with np.errstate(all="ignore"):
        moves[1:] = np.where(latest[:-1] < 0, 0, np.minimum(np.diff(held) / held[:-1], 1e100))
    paused = np.arange(len(prices)) - latest > LONGEST_PAUSE
    if paused.any() and times.has_dates(time):  # A night is many of another market's minutes.
        paused &= time - time[latest] > np.timedelta64(LONGEST_PAUSE, "D")
    return np.log(prices), moves, (latest >= 0) & ~paused, int(latest[-1])


def _close(typed: TypedSeries, time: Any) -> float:
    row = min(int(np.searchsorted(typed.time, time)), len(typed.time) - 1)
    return np.nan if typed.traded is None else float(typed.traded[row])


def _fault_notes(
    inputs: Sequence[TypedSeries], splits: Sequence[Sequence[Fault]], first: Any, last: Any, repair: bool
) -> list[str]:
    taken, seen = [], []
    for typed, own in zip(inputs, splits, strict=True):
        rows = {each.row for each in own}
        taken += [f"{each.what} in {typed.name}" for each in own if first < each.time <= last]
        others = (each for each in typed.faults if each.row not in rows and first <= each.time <= last)
        seen += [f"{each.what} in {typed.name}" for each in others]
    notes: list[str] = []
    if taken:
        told = f"Allowed for {first_few(taken, _NAMED)}. If the price really moved so, the result is wrong."
        notes.append(Caution(told, "Take the prices as they are", {SPLITS.name: "false"}))
    if seen and repair:
        notes.append(f"Mended {first_few(seen, _NAMED)}. That looks ahead: each is known only from later data.")
    elif seen:
        told = f"There seems to be {first_few(seen, _NAMED)}. For now each counts as a real move."
        notes.append(Caution(told, "Mend them (looks ahead)", {"repair": "true"}))
    return notes


def _gap_notes(names: Sequence[str], time: Times, listed: Flags, still: list[str], signs: list[str]) -> list[str]:
    notes: list[str] = []
    if (last := _usual_end(listed)) < len(time) - 1 and times.has_dates(time):
        day = str(time[max(last - LONGEST_PAUSE, 0)].astype("M8[D]"))
        told = f"Most series end by {day}. After that the others share the equity, and only they have orders."
        notes.append(Caution(told, "End there", {"end": day}))
    if signs:
        told = (
            f"A value of 0 or less is taken as no price: {first_few(signs, _NAMED)}. If it was one, its loss is missed."
        )
        notes.append(Caution(told))
    if still:
        told = f"From its {flat.SHORTEST}th repeat until it moves, a price is taken as none"
        notes.append(f"{told}, as in a halt: {first_few(still, _NAMED)}.")
    if late := [name for name, own in zip(names, listed, strict=True) if not own[:LONGEST_PAUSE].any() and own.any()]:
        notes.append(f"A series that starts late is held once it has a history: {first_few(late, _NAMED)}.")
    ends = {name: np.flatnonzero(own[:-1] & ~own[1:]) for name, own in zip(names, listed, strict=True)}
    if ended := [f"{name} {times.when(time, int(rows[-1]) + 1)}" for name, rows in ends.items() if len(rows)]:
        notes.append(
            f"After more than {LONGEST_PAUSE} bars without a price, a series is closed at its last one, which a real "
            f"halt or delisting may not allow: {first_few(ended, _NAMED)}."
        )
    return notes
