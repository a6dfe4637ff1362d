"""Recognises long form (date, ticker, price): a column of labels that tells rows with the same time apart."""

import unicodedata
from collections import defaultdict
from dataclasses import dataclass, field, replace

import numpy as np

from services.uploads.reader import limits
from services.uploads.reader.grouping import Index, factorize
from services.uploads.reader.header import Grid
from services.uploads.reader.shapes import DATE, NUMBER, TEXT
from services.uploads.reader.times import Timing
from services.uploads.reader.vocabulary import Role
from services.uploads.reader.wording import listed


@dataclass(frozen=True, eq=False)
class Labels:
    columns: list[int]
    codes: Index  # of each row with a time, into `names`
    names: list[str]  # in the file's order
    keys: dict[str, str] = field(default_factory=dict)  # the numbers that names stand for


def find_labels(grid: Grid, timing: Timing, notes: list[str]) -> Labels | None:
    columns = [c for c in range(len(grid.names)) if c != timing.column and _could_label(grid, c, timing)]
    if not columns or timing.column is None:
        return None
    columns.sort(key=lambda column: grid.roles[column] is not Role.TICKER)
    times, firsts = factorize(timing.values[timing.valid].view(np.int64))
    rows, told_apart = len(times), len(firsts)
    found = joined = None
    one_ticker = False
    for column in columns[:12]:
        # Under one ticker, a name that changes is still one series.
        named = grid.roles[column] is Role.TICKER and joined is None and not one_ticker
        named &= told_apart < rows or _is_code(grid, column)
        if not named and told_apart > 0.9 * rows:
            break
        labels = _labels(grid, column, timing, joined)
        if labels is None or len(labels.names) < 2:
            one_ticker |= named
            continue
        pairs = len(factorize(times.astype(np.int64) * len(labels.names) + labels.codes)[1])
        # Trades in one second also differ by a label, but do not have one row for each.
        # A number with no telling name must also have most of the times: the sizes of trades differ too.
        dense = grid.roles[column] is not Role.OTHER or not grid.mostly(column, NUMBER) or not _is_key(grid, column)
        if named or (pairs >= 0.98 * rows and (dense or 3 * rows >= len(labels.names) * len(firsts))):
            found = labels
        if found is labels or pairs > 1.5 * told_apart:
            joined, told_apart = labels, pairs
    if found and len(found.names) > limits.MAX_COLUMNS:
        raise limits.too_many_columns()
    return found and _by_name(_respelled(found, times, notes), grid, timing)


def _by_name(labels: Labels, grid: Grid, timing: Timing) -> Labels:
    """Rows that are keyed by a number go by the latest name that stands beside it, if each has its own."""
    if len(labels.columns) > 1 or not all(name.isdigit() for name in labels.names):
        return labels
    order = np.argsort(timing.values[timing.valid], kind="stable")
    latest = np.empty(len(labels.names), np.intp)
    latest[labels.codes[order]] = np.flatnonzero(timing.valid)[order]
    texts = [column for column in range(len(grid.names)) if grid.mostly(column, TEXT)][:12]
    for column in sorted(texts, key=lambda column: grid.roles[column] is not Role.TICKER):
        names = [grid.cells.written(cell)[:200] for cell in grid.matrix[column, latest]]
        if all(names) and len(set(names)) == len(names):
            return replace(
                labels, columns=[*labels.columns, column], names=names, keys=dict(zip(labels.names, names, strict=True))
            )
    return labels


def _respelled(labels: Labels, times: Index, notes: list[str]) -> Labels:
    """MSFT, msft and MSFT. are one ticker, unless they share a time: case does tell some shares apart."""
    spellings = defaultdict(list)
    for code in np.argsort(-np.bincount(labels.codes), kind="stable").tolist():
        spellings[unicodedata.normalize("NFKC", labels.names[code]).casefold().rstrip(".")].append(code)
    target = np.arange(len(labels.names))
    for usual, *others in spellings.values():
        for other in others:
            if not np.isin(times[labels.codes == other], times[target[labels.codes] == usual]).any():
                target[other] = usual
    if merged := [name for code, name in enumerate(labels.names) if target[code] != code]:
        notes.append(f"Merged {listed(merged)} with the usual spelling.")
        codes, firsts = factorize(target[labels.codes])
        return Labels(labels.columns, codes, [labels.names[code] for code in target[labels.codes[firsts]]])
    return labels


def _could_label(grid: Grid, column: int, timing: Timing) -> bool:
    role = grid.roles[column]
    if column in timing.spent:
        return grid.mostly(column, DATE)  # a future's expiry
    if role in (Role.TICKER, Role.ID):
        return bool((grid.kinds[column] >= NUMBER).any())
    # A code such as EUR1 also reads as a number.
    coded = grid.cells.written(grid.matrix[column, 0]).isidentifier() and grid.kinds[column, 0] == NUMBER
    keyed = role is Role.OTHER and _is_key(grid, column)
    return keyed or (role in (Role.OTHER, Role.VALUE) and (coded or grid.mostly(column, TEXT)))


def _is_key(grid: Grid, column: int) -> bool:
    """Whole numbers under a name, in every row, and not the last column: something must be left to be the price."""
    shapes = (grid.cells.shapes[code].number for code in np.unique(grid.cells.code[grid.matrix[column, :1000]]))
    whole = all(shape and shape.bare and not shape.negative and not shape.body.strip("0") for shape in shapes)
    return whole and bool(grid.fields[column]) and bool((grid.kinds[column + 1 :, :1000] == NUMBER).any())


def _is_code(grid: Grid, column: int) -> bool:
    """Text, or one number all the way down; other numbers under "Stock" are its prices."""
    return grid.mostly(column, TEXT) or len(grid.cells.labels(grid.matrix[column])[1]) == 1


def _labels(grid: Grid, column: int, timing: Timing, outer: Labels | None) -> Labels | None:
    """The column's labels, within those found so far. None where nearly every row has its own, as with a trade's id."""
    cells = grid.matrix[column, timing.valid]
    codes, firsts = grid.cells.labels(cells)
    if len(firsts) > 0.6 * len(cells) and not (grid.roles[column] is Role.TICKER and grid.mostly(column, TEXT)):
        return None
    if len(firsts) > 4 * limits.MAX_COLUMNS:
        if grid.roles[column] is Role.TICKER:
            raise limits.too_many_columns()
        return None
    # Cells that differ only in quotes or spaces are one label.
    texts = [grid.cells.written(cell).removeprefix("'")[:200] or "(blank)" for cell in cells[firsts]]
    numbers = {text: number for number, text in enumerate(dict.fromkeys(texts))}
    codes, names = np.array([numbers[text] for text in texts])[codes], list(numbers)
    if outer is None:
        return Labels([column], codes, names)
    joint, firsts = factorize(outer.codes.astype(np.int64) * len(names) + codes)
    return Labels([*outer.columns, column], joint, [f"{outer.names[outer.codes[i]]} {names[codes[i]]}" for i in firsts])
