"""Finds the header above the rows, and gives every column a name of its own."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from services.arrays import Flags
from services.errors import UserError
from services.uploads.reader import limits
from services.uploads.reader.cells import Cells
from services.uploads.reader.grouping import Bytes, Index
from services.uploads.reader.shapes import CLOCK, DATE, EMPTY, NUMBER, TEXT
from services.uploads.reader.table import Body
from services.uploads.reader.vocabulary import BAR, PRICES, TIMES, Role, role_of, roles_of
from services.uploads.reader.wording import counted

_FARTHEST = 30  # lines of notes between a header and its rows
_LONGEST_NAME = 200
_SPACES = (b" ", b"\v")


@dataclass(frozen=True, eq=False)
class Grid:
    """The table as a matrix of cells, with what is known of each column."""

    cells: Cells
    lines: Index
    matrix: Index  # columns × rows
    kinds: Bytes  # likewise
    names: list[str]  # distinct
    fields: list[str]  # as in the header; empty where it has none
    tickers: list[str]  # from a second header row; empty without one
    roles: list[Role]
    header_line: int | None

    def count(self, column: int, kind: int) -> int:
        return int(np.count_nonzero(self.kinds[column] == kind))

    def mostly(self, column: int, kind: int) -> bool:
        """Whether most of the cells that hold anything are of this kind."""
        return bool(2 * self.count(column, kind) > np.count_nonzero(self.kinds[column] >= NUMBER))

    def cite(self, column: int, row: int | np.integer) -> str:
        return self.cells.cite(self.matrix[column, row], self.lines[row])


def build_grid(cells: Cells, body: Body, notes: list[str]) -> Grid:
    lines = body.lines
    widths = cells.widths(lines)
    if np.median(widths) > limits.MAX_WIDTH and _last_filled(cells, lines[len(lines) // 2]) > limits.MAX_WIDTH:
        raise limits.too_many_columns()
    width = min(int(widths.max()), limits.MAX_WIDTH)
    if width * len(lines) > limits.MAX_CELLS + 2 * limits.MAX_LINES:
        raise limits.too_many_cells()
    limits.reserve_reading(len(cells.text), len(lines), width * len(lines))
    matrix = np.ascontiguousarray(cells.at(lines, width).T)
    kinds = np.stack([cells.kind.take(column) for column in matrix])
    header, second = _header_lines(cells, body, kinds)
    fields = [] if header is None else _aligned(cells, header, kinds)
    above = np.count_nonzero(body.holds[: lines[0]]) - (header is not None) - (second is not None)
    if above:
        notes.append(f"Skipped {counted(int(above), 'line')} of titles or notes above the rows.")
    notes.extend(body.notes)
    usual = int(np.median(widths))
    sound = np.ones(len(lines), bool) if header is None else _sound_rows(cells, lines, kinds, fields, usual, notes)
    short = widths < usual - (not kinds[usual - 1].any())
    if short[-1] and not short[:-1].any() and lines[-1] == len(body.holds) - 1 and len(lines) > 2:
        sound[-1] = False  # its last number may have lost digits
        notes.append(f"Skipped line {cells.line_number(lines[-1]):,}, where the file is cut short.")
    elif short.any():
        line = cells.line_number(lines[np.argmax(short)])
        notes.append(f"Cells are lacking at the end of {counted(int(short.sum()), 'row')}, first on line {line:,}.")
    if not sound.all():
        lines, matrix, kinds = lines[sound], matrix[:, sound], kinds[:, sound]
    fields = _padded(fields, width) if second is None else _spread(_padded(fields, width))
    tickers = [""] * width if second is None else _spread(_padded(cells.texts(second), width))
    roles = roles_of(fields)
    for column in range(width):
        # Under several header rows, the cell above the dates names its own row ("Price"), not the column.
        if kinds[column, 0] == DATE and header is not None and roles[column] not in TIMES:
            below = [_padded(cells.texts(line), width)[column] for line in range(header + 1, lines[0])[:3]]
            fields[column] = next((name for name in below if role_of(name) in TIMES), fields[column])
            roles[column] = Role.TIME
        elif roles[column] in (Role.TICKER, Role.ID) and _has_decimals(cells, matrix[column, -100:]):
            roles[column] = Role.OTHER  # "Stock" or "Index" above prices
        elif _is_ticker(fields[column], roles, column, body) and _has_prices(cells, matrix[column, -100:]):
            roles[column] = Role.OTHER
    names = distinct([field or f"Column {place}" for place, field in enumerate(fields, 1)])
    header_line = None if header is None else cells.line_number(header)
    return Grid(cells, lines, matrix, kinds, names, fields, tickers, roles, header_line)


def distinct(names: list[str]) -> list[str]:
    """Number the repeats: Close, Close (2)."""
    taken, seen, result = set(names), Counter[str](), []
    for name in names:
        seen[name] += 1
        unique = name
        while seen[name] > 1 and (unique := f"{name} ({seen[name]})") in taken:
            seen[name] += 1
        taken.add(unique)
        result.append(unique)
    return result


def _is_ticker(field: str, roles: list[Role], column: int, body: Body) -> bool:
    """T and DIA beside a column of dates, or VOL and CAP where no column is named as a price."""
    if not (field.isupper() and len(field) <= 5) or field == "TIME":
        return False
    if roles[column] in TIMES:
        return column != body.anchor and (body.dated or roles[body.anchor] in TIMES)
    return roles[column] in (Role.VOLUME, Role.ASIDE) and not set(roles) & set(PRICES) and field != "CHG"


def _has_prices(cells: Cells, which: Index) -> bool:
    """Decimals, and too few digits in front of them for an epoch."""
    bodies = [number.body for code in np.unique(cells.code[which]) if (number := cells.shapes[code].number)]
    return _has_decimals(cells, which) and not any(body.startswith("0" * 8) for body in bodies)


def _has_decimals(cells: Cells, which: Index) -> bool:
    numbers = (cells.shapes[code].number for code in np.unique(cells.code[which]))
    return any(number and number.body.strip("0") for number in numbers)


def _last_filled(cells: Cells, line: int) -> int:
    return len(np.trim_zeros(cells.kind[cells.first[line] : cells.first[line + 1]], "b"))


def _padded(names: list[str], width: int) -> list[str]:
    return [name[:_LONGEST_NAME] for name in [*names, *[""] * width][:width]]


def _spread(names: list[str]) -> list[str]:
    """A merged cell's text stands only above the first of its columns."""
    spread = names[:1]
    for name in names[1:]:
        spread.append(name or spread[-1])
    return spread


def _header_lines(cells: Cells, body: Body, kinds: Bytes) -> tuple[int | None, int | None]:
    """The line that names the fields, and the line of tickers that tells repeated fields apart."""
    width = len(kinds)
    sample = kinds[:, :: kinds.shape[1] // 1000 + 1]
    values = (sample == NUMBER).any(axis=1)
    if not values.any():
        values = sample.any(axis=1)
    above = np.flatnonzero(body.holds[: body.lines[0]])[::-1][:_FARTHEST]
    found: dict[int, list[str]] = {}
    for line, row in zip(above.tolist(), cells.kind[cells.at(above, width)], strict=True):
        numeric = 2 * np.count_nonzero(row[values] == NUMBER) > values.sum()
        if row[body.anchor] == DATE or (numeric and row[body.anchor] == NUMBER):
            break  # a row of another table
        if (found or line != above[0]) and _is_prose(cells, line, width, body.anchor):
            continue
        texts = _padded(cells.texts(line), width)
        # R leaves out the cell above the row names.
        shifted = cells.first[line + 1] - cells.first[line] == width - 1 and role_of(texts[0]) in (*PRICES, *BAR)
        covers = 2 * np.count_nonzero(row[values] != EMPTY) >= values.sum() + (not body.dated and width > 1)
        # A line just above the rows may name every column but the first.
        own = [text for text in cells.texts(line) if text]
        nameless_first = line == body.lines[0] - 1 and len(own) == width - 1 and not (row & (NUMBER | DATE)).any()
        shifted |= nameless_first and (not texts[0] or cells.separator in _SPACES)
        if covers or shifted or (np.count_nonzero(row == TEXT) > 1 and role_of(texts[body.anchor]) in TIMES):
            found[line] = texts

    def merit(line: int) -> tuple[bool, int, int, int]:
        roles = [role_of(text) for text in found[line]]
        named = [text for text, value in zip(found[line], values, strict=True) if value and text]
        fields = sum(role in (*PRICES, *BAR, Role.VOLUME) for role, v in zip(roles, values, strict=True) if v)
        timed = roles[body.anchor] in TIMES and not any(cells.kind[cells.at(np.array([line]), width)[0]] == DATE)
        # Of many rows of metadata (title, unit, source) the first names the series; of two, the first is a title.
        terse = all(len(text.split()) <= 4 for text in found[line])
        return terse and timed + bool(fields) > 0, timed + min(fields, 2), len(set(named)), -line if many else line

    if not found:
        return None, None
    many = all(line - 1 in found for line in list(found)[:2])
    header = max(found, key=merit)
    named = [text for text, value in zip(found[header], values, strict=True) if value]
    if len(set(named)) < len(named):
        named = np.array(_spread(found[header]))[values].tolist()
        for line in (header + 1, header - 1, header + 2, header - 2, header - 3):
            if line in found or (0 <= line < body.lines[0] and cells.widths(np.array([line]))[0] >= width - 1):
                tickers = np.array(_spread(_padded(cells.texts(line), width)))[values]
                if len(set(zip(named, tickers, strict=True))) == len(named):
                    return header, line
    return header, None


def _is_prose(cells: Cells, line: int, width: int, anchor: int) -> bool:
    """A sentence that the separator happens to cut. A row of long titles has one for each column but the time's."""
    texts = cells.texts(line)
    timed = role_of(_padded(texts, width)[anchor]) in TIMES
    if cells.separator in _SPACES:
        return len(texts) > width * (1 + timed) or len(" ".join(texts).split()) > 2 * width or texts[-1].endswith(".")
    long = [len(text.split()) > 5 for text in texts]
    return any(long) if len(texts) != width else not timed and (long[anchor] or (long[-1] and texts[-1].endswith(".")))


def _aligned(cells: Cells, header: int, kinds: Bytes) -> list[str]:
    """The header's names, each above its own column."""
    fields = cells.texts(header)
    width = int(np.flatnonzero(kinds.any(axis=1))[-1]) + 1
    if cells.separator == b" ":
        for place in reversed(range(len(fields) - 1)):
            if len(fields) > width and fields[place].lower().rstrip(".") in ("adj", "adjusted", "prev", "#"):
                fields[place : place + 2] = [" ".join(fields[place : place + 2])]
        if len(fields) < width and (kinds[:, 0] == CLOCK).any() and role_of(fields[0]) in TIMES:
            fields.insert(int(np.argmax(kinds[:, 0] == CLOCK)), "")
        if len(fields) > width and any(role_of(field) in (*PRICES, *BAR) for field in fields):
            raise UserError(
                "The header has more words than the rows have cells; separate the columns by commas or tabs."
            )
    if len(fields) == width - 1 and kinds[width - 1].all() and not any(role_of(field) in TIMES for field in fields):
        fields.insert(0, "")
    return fields


def _sound_rows(cells: Cells, lines: Index, kinds: Bytes, fields: list[str], usual: int, notes: list[str]) -> Flags:
    """Numbers beyond the header's end mean that a separator stands inside a cell, and the columns have slipped."""
    end = len(fields)
    if cells.separator != b"," and usual > end:
        end = usual  # only a comma is found inside numbers, so these columns merely lack names
    elif fields and not fields[-1] and cells.separator == b",":
        kinds = kinds * (cells.widths(lines) > end)
        end = len(np.trim_zeros(np.array([bool(field) for field in fields]), "b"))
    slipped = (kinds[end:] == NUMBER).any(axis=0)
    if slipped.any():
        line = cells.line_number(lines[np.argmax(slipped)])
        if slipped.mean() > limits.MAX_UNREADABLE:
            raise UserError(
                f"Line {line:,} has more cells than the header has names; "
                "name every column, and put numbers that hold a comma in quotes."
            )
        notes.append(
            f"Skipped {counted(int(slipped.sum()), 'row')} with more cells than names, first on line {line:,}."
        )
    return np.asarray(~slipped)
