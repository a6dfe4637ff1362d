"""Trading row by row: the side that a spread's z asks for, and what a position earns."""

from services.arrays import Floats, Signs
from services.engine.jit import kernel


@kernel
def latch(z: Floats, entry: float, exit: float, stop: float, longest: float, sides: Signs) -> None:
    """A side that was stopped out is barred until z is back inside `entry`. An empty z changes nothing."""
    side = held = barred = 0
    for t in range(len(z)):
        held += 1
        if z[t] == z[t]:
            if side * z[t] > -exit:
                side = 0
            if side and (-side * z[t] > stop or held >= longest):
                barred, side = side, 0
            wanted = 1 if z[t] < -entry else -1 if z[t] > entry else 0
            if wanted != barred:
                barred = wanted if abs(z[t]) > stop else 0
            if wanted and wanted != side and not barred:
                side, held = wanted, 0
        sides[t] = side


@kernel
def keep_book(moves: Floats, mix: Floats, sides: Signs, cost: float, book: Floats) -> tuple[float, float, float, int]:
    """Each row holds the last row's `sides` × `mix` of two legs, as shares of the equity.

    Fills `book` with position, gross, traded and net. Gives the last equity, Σ net, Σ net² and the trades.
    """
    equity, total, squares, trades, left, right = 1.0, 0.0, 0.0, 0, 0.0, 0.0
    book[:, :1] = 0.0
    for t in range(1, len(sides)):
        side = sides[t - 1]
        first, second = side * mix[0, t - 1], side * mix[1, t - 1]
        gross = max(first * moves[0, t] + second * moves[1, t], -1.0)
        traded = abs(first - left) + abs(second - right)
        net = max(1 - cost * traded, 0.0) * (1 + gross) - 1
        trades += (side != 0) & (side != book[0, t - 1])
        book[0, t], book[1, t], book[2, t], book[3, t] = side, gross, traded, net
        equity, total, squares = equity * (1 + net), total + net, squares + net * net
        if gross == -1:  # A short leg can lose everything, and that is the end.
            book[:, t + 1 :] = 0.0
            break
        left, right = first * (1 + moves[0, t]) / (1 + gross), second * (1 + moves[1, t]) / (1 + gross)
    return equity, total, squares, trades
