"""A setting for all the series under one name, or for some of them: `percent`, or `SMB:percent,DGS10:other`."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol, TypeVar

from services.parameters import Choice

AUTO = "auto"
_ENTRY = re.compile(r"(.+?):([a-z-]+)(?:,|$)")


class Named(Protocol):
    @property
    def name(self) -> str: ...

    @property
    def column(self) -> str: ...


Member = TypeVar("Member", bound=Named)


@dataclass(frozen=True, eq=False)
class ByColumn(Choice):
    @property
    def expects(self) -> str:
        return f"{super().expects}; or for some columns, a list such as A:{list(self.labels)[-1]},B:{AUTO}"

    def parse(self, text: str) -> str:
        entries = _ENTRY.findall(text[:20_000])
        if text not in self.labels and not (_joined(entries) == text and all(w in self.labels for _, w in entries)):
            raise ValueError
        return text


def said_of(text: str | None, column: str, name: str) -> str | None:
    """What the setting says of one series, which it may call by either of its names."""
    if text and ":" in text:
        entries = dict(_ENTRY.findall(text))
        text = entries.get(name) or entries.get(column)
    return None if text == AUTO else text


def saying(text: str | None, words: Mapping[Member, str], members: Sequence[Member]) -> str:
    """The setting, with these words for some of its members."""
    said = {each: words.get(each) or said_of(text, each.column, each.name) or AUTO for each in members}
    if len(set(said.values())) == 1:
        return next(iter(said.values()))
    columns = [each.column for each in members]
    # A column's name outlasts its file's, which may have today's date in it.
    named = {each: each.column if each.column and columns.count(each.column) == 1 else each.name for each in members}
    return _joined([(named[each], word) for each, word in said.items() if word != AUTO])


def _joined(entries: Sequence[tuple[str, str]]) -> str:
    return ",".join(map(":".join, entries))
