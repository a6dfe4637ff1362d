"""Finds the table among titles, notes, decoys and footers: the longest run of dated rows."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from services.arrays import Flags
from services.errors import UserError, quoted
from services.uploads.reader import limits
from services.uploads.reader.cells import Cells
from services.uploads.reader.grouping import Bytes, Index
from services.uploads.reader.shapes import DATE, EMPTY, MISSING, NUMBER, TEXT
from services.uploads.reader.vocabulary import TIMES, role_of
from services.uploads.reader.wording import counted

_MOST_PROSE = 200_000  # cells between rows that are looked at one by one
_MATURITY = re.compile(r"(?i)\d{1,3} ?[dwmy]")


@dataclass(frozen=True, eq=False)
class Body:
    """The lines of the table's rows, without its header."""

    lines: Index
    dated: bool
    anchor: int  # the column by which a row is known: of dates, or else of numbers
    holds: Bytes  # for every line of the file, the kinds of its cells
    notes: tuple[str, ...]


def find_body(cells: Cells) -> Body:
    holds = np.bitwise_or.reduceat(cells.kind[:-1], cells.first[:-1])
    if not (holds & (NUMBER | DATE)).any():
        raise _no_rows()
    dated = _longest_run(cells, holds, DATE)
    priced = 0 if dated is None else np.count_nonzero(holds[dated.lines] & NUMBER)
    plain = None if priced >= 3 else _longest_run(cells, holds, NUMBER)
    if dated and plain and (2 * priced >= len(plain.lines) or len(dated.lines) >= max(2, len(plain.lines))):
        plain = None
    body = plain or dated
    if body is None:
        raise limits.too_many_columns()
    if len(body.lines) > limits.MAX_ROWS:
        raise limits.too_many_rows()
    return body


def require_rows(cells: Cells, body: Body) -> None:
    """The names in Date,3M,6M can be read as millions, but with no row below them they are still a header."""
    if len(body.lines) > 3:
        return
    for line in body.lines:
        first, *rest = cells.texts(line)
        if role_of(first) in TIMES and line == body.lines[-1] and (len(body.lines) == 1 or not body.dated):
            raise _no_rows()
        if len(body.lines) == 1 and not body.dated and rest and all(_MATURITY.fullmatch(text) for text in rest):
            raise _no_rows()


def _no_rows() -> UserError:
    return UserError("The file has no rows of numbers; choose one with prices below its header.")


def _longest_run(cells: Cells, holds: Bytes, kind: int) -> Body | None:
    anchor = _anchor(cells, np.flatnonzero(holds & kind), kind)
    if anchor is None:
        return None
    anchors = cells.column(np.arange(len(holds)), anchor)
    kinds = cells.kind.take(anchors)
    member = kinds == kind
    if kind == NUMBER:
        # Without dates the place of a row is its time, so a row of missing values counts.
        member |= (kinds <= MISSING) & (holds != EMPTY) & (holds & TEXT == 0)
        member |= (holds == EMPTY) & np.array([shape.quoted for shape in cells.shapes])[cells.code[anchors]]
    members = np.flatnonzero(member)
    # What stands between two rows, and is not a row with a bad time.
    prose = ~member & (holds & TEXT != 0) & (holds & NUMBER == 0)
    runs = np.split(members, _breaks(cells, members, prose, anchors))
    run = max(runs, key=lambda lines: (np.count_nonzero(holds[lines] & NUMBER), len(lines)))
    inside = np.arange(_extend(cells, holds, anchors, run[0], -1), _extend(cells, holds, anchors, run[-1], 1) + 1)
    aside = prose[inside]
    if kind == NUMBER and np.median(cells.widths(run)) == 1:
        aside[:] = False  # in a bare column, text is an unreadable value
    notes = []
    if aside.any():
        line = inside[aside][0]
        notes.append(
            f"Skipped {counted(int(aside.sum()), 'line')} of text or repeated headers among the rows, "
            f"first {quoted(' '.join(cells.texts(line)).strip())} on line {cells.line_number(line):,}."
        )
    blank = (holds[inside] == EMPTY) & ~member[inside]
    if blank.any():
        notes.append(f"Skipped {counted(int(blank.sum()), 'empty line')} among the rows.")
    if below := np.count_nonzero(holds[inside[-1] + 1 :]):
        line = inside[-1] + 1 + np.flatnonzero(holds[inside[-1] + 1 :])[0]
        more = f", with {counted(others, 'more table')}" if (others := _tables(runs, run)) else ""
        where = f"below the table, from line {cells.line_number(line):,}{more}"
        notes.append(f"Skipped {counted(int(below), 'line')} {where}.")
    return Body(inside[~aside & ~blank], kind == DATE, anchor, holds, tuple(notes))


def _tables(runs: Sequence[Index], chosen: Index) -> int:
    return sum(len(run) > 2 and run[0] > chosen[-1] for run in runs)


def _anchor(cells: Cells, lines: Index, kind: int) -> int | None:
    """The leftmost column that is about as full of this kind as any."""
    if not len(lines):
        return None
    sample = lines[:: len(lines) // 500 + 1]
    counts = (cells.kind[cells.at(sample, min(int(cells.widths(sample).max()), limits.MAX_WIDTH))] == kind).sum(axis=0)
    return int(np.argmax(counts > 0.6 * counts.max())) if counts.any() else None


def _extend(cells: Cells, holds: Bytes, anchors: Index, edge: int, step: int) -> int:
    """Take in the neighbours that are rows but for a bad time, so that they are reported and not lost."""
    lines = np.arange(edge + step, len(holds) if step > 0 else -1, step)
    alike = (holds[lines] == holds[edge] & ~np.uint8(DATE) | TEXT) | (holds[lines] == holds[edge] & ~np.uint8(DATE))
    alike &= (cells.widths(lines) == cells.first[edge + 1] - cells.first[edge]) & (holds[lines] & NUMBER != 0)
    lines = lines[np.logical_and.accumulate(alike)]
    if len(lines) and re.search(r"\d.*\d", cells.written(anchors[lines[0]])):
        return int(lines[-1] if re.search(r"\d", cells.written(anchors[lines[-1]])) else lines[-2])
    return edge


def _breaks(cells: Cells, members: Index, prose: Flags, anchors: Index) -> list[int]:
    """Where among the rows another table starts: under a new header, or under a title with the times starting over."""
    texts = np.flatnonzero(prose[: members[-1]])
    texts = texts[np.cumsum(cells.widths(texts) + 10) < _MOST_PROSE]
    places = np.searchsorted(members, texts)
    if not places.any():
        return []
    codes, appeared = cells.labels(anchors[members])
    header = {tuple(cells.texts(line)) for line in texts[places == 0][-8:]}
    breaks, start = [], 0
    gaps, firsts = np.unique(places, return_index=True)
    for place, lines in zip(gaps.tolist(), np.split(texts, firsts[1:]), strict=True):
        if place == 0:
            continue
        before, after = members[place - 1], members[place]
        written = {tuple(cells.texts(line)): line for line in lines[-8:]}
        new = [line for text, line in written.items() if text not in header]
        repeats = (appeared[codes[place : place + 3]] < place).all() and _distinct(codes[start:place][:100])
        repeats &= not _carry_labels(cells, members[start], before, after)
        titled = bool(new) or after - before > 1 + len(lines)
        if (
            any(_is_header(cells, line, after) for line in new)
            or (titled and _starts_over(cells, anchors[[before, after]], bool(repeats)))
            or (place == 1 and len(members) > 5 and cells.first[after + 1] - cells.first[after] == 1)
        ):
            breaks.append(place)
            header, start = set(written), place
    return breaks


def _is_header(cells: Cells, line: int, row: int) -> bool:
    names, values = (cells.kind[cells.first[i] : cells.first[i + 1]] for i in (line, row))
    count = np.count_nonzero(names == TEXT)
    return bool(count >= max(np.count_nonzero(values) - 1, 1 if names[0] == EMPTY else 2))


def _carry_labels(cells: Cells, first: int, before: int, after: int) -> bool:
    """Rows that say whose they are make one table in long form, whatever headings stand between them."""
    rows = [cells.texts(line) for line in (first, before, after)]
    kinds = cells.kind[cells.first[after] : cells.first[after + 1]]
    if len({len(row) for row in rows}) > 1:
        return False
    return any(kind == TEXT and a == b != c for kind, a, b, c in zip(kinds, *rows, strict=False))


def _distinct(codes: Index) -> bool:
    return len(set(codes.tolist())) == len(codes)


def _starts_over(cells: Cells, neighbours: Index, repeats: bool) -> bool:
    """The times change in kind (months, then years), or go over ground that was covered once."""
    before, after = (cells.shapes[code] for code in cells.code[neighbours])
    if before.number and after.number:
        if before.number.body.strip("0") or after.number.body.strip("0"):
            return False
        if abs(len(before.digits) - len(after.digits)) > 1:
            return True
    elif before.time and after.time and len(before.time.fields) != len(after.time.fields):
        return True
    return repeats
