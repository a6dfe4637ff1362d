"""Finds the separator: the one that leaves the most dates and numbers in a sample of lines."""

import re
from itertools import pairwise

from services.uploads.reader.shapes import DATE, MISSING, NUMBER, TEXT, cleaned, shape_of

# In the order that wins a tie. Two spaces stand for columns lined up with two or more.
NAMES = {b"\t": "tab", b";": "semicolon", b"|": "bar", b",": "comma", b"": "none", b"  ": "spaces", b" ": "spaces"}
_LINES = 24
_LONGEST = 400
_SENTENCE = re.compile(rb"(?:\b[A-Za-z][a-z]* ){2}(?:[a-z]+ ){2}[a-z]+")


def find_separator(text: bytes) -> tuple[bytes, bytes]:
    """The separator (empty for a single column), and the text, blanked of any `sep=` line."""
    if declared := re.match(rb'(?i)"?sep=([^\w"\n])"?[,;\t ]*(?=\n)', text):
        return declared[1], text[declared.end() :]
    lines = _sample(text)
    # The words and commas of a preamble say nothing of the table.
    rows = [line for line in lines if not _SENTENCE.search(line)]
    lines = rows if 2 * len(rows) > len(lines) else lines
    present = (s for s in NAMES if not s or any(s in line and len(_split(line, s)) > 1 for line in lines))
    scores = {separator: _score(lines, separator) for separator in present}
    best = max(scores, key=scores.__getitem__)
    if best == b"," and _one_column_of_numbers(lines):
        return b"", text
    if best == b"" and _quoted_whole(lines):
        return find_separator(re.sub(rb'(?m)^"|"$', b"", text).replace(b'""', b'"'))
    return best, text


def _sample(text: bytes) -> list[bytes]:
    """The first lines, and lines from all through the file."""
    starts = {text.rfind(b"\n", 0, len(text) * i // _LINES) + 1 for i in range(_LINES + 1)}
    starts.update(match.end() for match in list(re.finditer(b"\n", text[:2000]))[:4])
    lines = (text[start : start + _LONGEST].partition(b"\n")[0].strip(b" ") for start in sorted(starts))
    return [line for line in lines if line]


def _split(line: bytes, separator: bytes) -> list[bytes]:
    if not separator:
        return [line]
    between = re.escape(separator) + (b"+" if separator.startswith(b" ") else b"")
    if b'"' in line:
        between += rb'(?=(?:[^"]*"[^"]*")*[^"]*$)'
    return re.split(between, line)


def _score(lines: list[bytes], separator: bytes) -> tuple[int, int, int]:
    """Lines with a date and a number, then how little is left as text on lines with digits, then lines split."""
    dated = unread = split = 0
    for line in lines:
        cells = _split(line, separator)
        # 199001, is a number with a decimal comma, but before a space the comma is the separator.
        kinds = [TEXT if separator[:1] == b" " and cell.endswith(b",") else shape_of(cell).kind for cell in cells]
        dated += DATE in kinds and (NUMBER in kinds or (len(kinds) > 1 and max(kinds[1:]) <= MISSING))
        split += len(cells) > 1 and separator.strip(b" ") != b""
        unread += sum(
            len(re.findall(rb"\d", cell)) or len(cell) // 96
            for cell, kind in zip(cells, kinds, strict=True)
            if kind == TEXT
        )
    # One line in a title must not outvote the table.
    return dated if dated > 2 or 3 * dated >= len(lines) else 0, -unread, 2 * split > len(lines)


def _one_column_of_numbers(lines: list[bytes]) -> bool:
    """Whether lines such as 101,5 are one number each, and not a time and a number."""
    numbers = [line for line in lines if shape_of(line).kind == NUMBER]
    others = [line for line in lines if shape_of(line).kind != NUMBER]
    if not numbers or any(len(_split(line, b",")) > 1 for line in others):
        return False
    if others or not all(b"," in line for line in numbers):
        return True
    firsts = [line.partition(b",")[0] for line in numbers]
    if not all(map(bytes.isdigit, firsts)):
        return True
    steps = [int(b) - int(a) for a, b in pairwise(firsts)]
    ordered = all(step > 0 for step in steps) or all(step < 0 for step in steps)
    return not (ordered and (len(firsts[0]) >= 6 or (len(steps) > 2 and set(steps[:4]) == {1})))


def _quoted_whole(lines: list[bytes]) -> bool:
    """A CSV that went through a spreadsheet of another locale has each line in one cell."""
    inner = [cleaned(line).encode() for line in lines if line.startswith(b'"') and shape_of(line).kind == TEXT]
    return 2 * len(inner) > len(lines) and any(_score(inner, separator)[0] for separator in (b",", b";"))
