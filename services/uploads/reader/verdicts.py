"""The evidence on one column, and what is concluded from it."""

from typing import NamedTuple

from services.uploads.reader.behaviour import Behaviour
from services.uploads.reader.hints import Hints


class Evidence(NamedTuple):
    cells: Behaviour
    words: Hints


class Verdict(NamedTuple):
    kind: str
    doubts: tuple[str, ...] = ()  # the other kinds that the evidence allows, likeliest first
