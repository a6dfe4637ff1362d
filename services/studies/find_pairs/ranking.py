"""Every ordered pair's test, at once or a little at a time, and their order."""

import math
import time
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from services.arrays import Floats, Ints
from services.cache import remember, remembered
from services.effort import expect
from services.engine.spreads import engle_granger
from services.errors import UserError
from services.judging.cointegration import p_values, q_values
from services.machine import cores
from services.pool import spread
from services.studies.find_pairs.board import FEWEST_ROWS, Board

PIECE, SECONDS = 2e7, 1e-9  # Unordered pairs times rows, and the time that one of those takes.
WITHIN = 20  # A pair that has rows of its own takes this many times as long.
LEVEL = 0.05


@dataclass(frozen=True, eq=False)
class Ranking:
    """The tested pairs, the best first."""

    series: Ints
    against: Ints
    statistics: Floats
    p_values: Floats
    q_values: Floats
    aside: Mapping[str, str]  # With the board's own.
    untested: int  # Ordered pairs of the other series that share too few rows.


def _pieces(board: Board) -> list[tuple[int, int]]:
    """Each is some series against all later ones."""
    done = np.cumsum(np.arange(len(board.ids))[::-1]) * board.n_train * (WITHIN if board.within else 1) // PIECE
    return list(pairwise([0, *(np.flatnonzero(np.diff(done)) + 1).tolist(), len(board.ids)]))


def _training(board: Board) -> Floats:
    return remember(("training", board.key), lambda: np.ascontiguousarray(board.training()))


def _piece(board: Board, first: int, stop: int) -> Floats:
    def compute() -> Floats:
        found = np.full((2, stop - first, len(board.ids)), np.nan)
        engle_granger(_training(board), first, FEWEST_ROWS, found)
        for series in range(first, stop):
            _on_own_rows(board, series, found[:, series - first])
        return found

    return remember((board.key, first), compute)


def _on_own_rows(board: Board, series: int, found: Floats) -> None:
    """Tests again each pair with a later series whose last prices of some period are not on the same row."""
    if (within := board.within) is None:
        return
    own = remember(("own rows", board.key), within.own)[series:, : board.n_train]
    others = series + np.flatnonzero(((own != own[0]) & (own >= 0) & (own[0] >= 0)).any(axis=1))
    rows = within.shared(series, others, board.n_train)
    rows[np.arange(board.n_train) >= np.minimum(board.splits[others], board.splits[series])[:, None]] = -1
    pairs = np.ascontiguousarray(np.stack([within.at(series, rows), within.at(others, rows)], axis=1))
    tests = np.full((len(others), 2, 1, 2), np.nan)
    for logs, test in zip(pairs, tests, strict=True):
        engle_granger(logs, 0, FEWEST_ROWS, test)
    found[:, others] = tests[:, :, 0, 1].T


def advance(board: Board, seconds: float) -> float:
    """Works for about so long, and gives the share that is done."""
    pieces, deadline = _pieces(board), time.monotonic() + seconds
    left = (
        [] if remembered(("ranking", board.key)) else [each for each in pieces if not remembered((board.key, each[0]))]
    )
    expect(min(seconds, len(left) * PIECE * SECONDS))
    while left:
        size = len(left) if seconds == math.inf else cores()
        spread(lambda piece: _piece(board, *piece), left[:size])
        left = left[size:]
        if time.monotonic() > deadline:
            break
    return 1 - len(left) / len(pieces)


def ranking(board: Board) -> Ranking:
    return remember(("ranking", board.key), lambda: _ranking(board))


def _ranking(board: Board) -> Ranking:
    advance(board, math.inf)
    upper, lower = np.concatenate([_piece(board, *piece) for piece in _pieces(board)], axis=1)
    statistics, aside = np.where(np.isnan(upper), lower.T, upper), dict(board.aside)
    for first, copy in np.argwhere(upper == -np.inf).tolist():
        if not {board.names[first], board.names[copy]} & aside.keys():
            aside[board.names[copy]] = f"it is a copy or a multiple of {board.names[first]}"
            statistics[copy] = statistics[:, copy] = np.nan
    alone = np.isnan(statistics).all(axis=1)
    for i in np.flatnonzero(alone).tolist():
        aside.setdefault(board.names[i], f"no other series moves on {FEWEST_ROWS} of its training rows")
    series, against = np.nonzero(~np.isnan(statistics))
    if not len(series):
        why = " ".join(f"{name} is set aside, as {reason}." for name, reason in list(aside.items())[:3])
        raise UserError(f"No pair is left to test. {why} Choose other dates, or another group.", "group")
    order = np.argsort(statistics[series, against], kind="stable")
    series, against, used = series[order], against[order], int((~alone).sum())
    p = p_values(found := statistics[series, against])
    return Ranking(series, against, found, p, q_values(p), aside, used * (used - 1) - len(p))
