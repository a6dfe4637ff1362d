"""The settled filter as spreadsheet formulas, with its gains as numbers."""

import io
from dataclasses import dataclass
from string import ascii_uppercase

import numpy as np

from services import times
from services.arrays import Floats
from services.errors import UserError
from services.models.span import Smoothing
from services.studies.signal.backtest import Backtest
from services.studies.signal.rules import uses_velocity, wanted
from services.tables import RETURN_UNITS
from services.words import number, percent

MOST_ROWS = 250
_NO_STEADY_STATE = "With Q or R at 0 the gains do not settle on a smoothing. Set a span, or raise that one."


@dataclass(frozen=True)
class Recursion:
    """Column A is the time, and B the series as its file has it."""

    heads: tuple[str, ...]
    formulas: tuple[str, ...]  # From column C on. {t} is the row, and {s} the one before it.
    gains: tuple[float, ...]

    def row(self, t: int) -> list[str]:
        return [formula.format(t=t, s=t - 1) for formula in self.formulas]


def recursion(result: Backtest) -> Recursion:
    run, smoothing = result.run, _smoothing(result)
    p, states, unit = run.params, run.setup.states, RETURN_UNITS.get(run.sample.kinds[0])
    columns = ascii_uppercase[4 : 4 + len(states) + 2]  # The states, the line and the score.
    ahead = [
        "+".join(
            f"{column}{{s}}" + "/2" * int(weight == 0.5) for column, weight in zip(columns, row, strict=False) if weight
        )
        for row in smoothing.F
    ]
    S, gain = p.r / (1 - smoothing.gain[0]), smoothing.gain
    if uses_velocity(p.rule, p.order):
        score = f"F{{t}}/{_digits(np.sqrt(_velocity_variance(smoothing, run.system.Q[0], p.r)))}"
    else:
        score = f"{'-' * (p.rule == 'fade')}(C{{t}}-E{{t}})/{_digits(np.sqrt(S))}"
    own, threshold = f"{columns[-1]}{{t}}", _digits(p.threshold)
    formulas = (
        f"C{{s}}+LN(1+B{{t}}{'/100' * (unit == 100)})" if unit else "LN(B{t})",
        f"C{{t}}-({ahead[0]})",
        *(f"{before}+{_digits(k)}*D{{t}}" for before, k in zip(ahead, gain, strict=True)),
        "EXP(E{t})",
        score,
        f"({own}>{threshold})" + (f"-({own}<-{threshold})" if p.side == "both" else "*1"),
    )
    heads = ("time", "return" if unit else "close", "log price", "surprise", *states, "line", "score", "position")
    return Recursion(heads, tuple(f"={formula}" for formula in formulas), tuple(gain.tolist()))


def _smoothing(result: Backtest) -> Smoothing:
    if result.smoothing is None:
        raise UserError(_NO_STEADY_STATE, "q" if result.run.params.q < result.run.params.r else "r")
    return result.smoothing


def _velocity_variance(smoothing: Smoothing, Q: Floats, r: float) -> float:
    """After an update, P = A P Aᵀ + J Q Jᵀ + K r Kᵀ with J = I − K H and A = J F."""
    K, size = smoothing.gain, len(smoothing.gain)
    J = np.eye(size) - np.outer(K, np.eye(size)[0])
    A, noise = J @ smoothing.F, J @ Q @ J.T + r * np.outer(K, K)
    return float(np.linalg.solve(np.eye(size**2) - np.kron(A, A), noise.ravel())[size + 1])


def _digits(value: float) -> str:
    """A spreadsheet keeps fifteen."""
    return f"{value:.15G}"


def start(result: Backtest) -> tuple[int, str]:
    """The row that the sheet takes from the page: one after which the gains have settled. If none has, it says so."""
    run, steady = result.run, _smoothing(result).gain
    last = int(np.flatnonzero(result.markets.open)[-1])
    first = max(last - MOST_ROWS, 0)
    off = np.abs(run.plain.gain[first : last + 1, 0] / steady - 1).max(axis=1)
    unsettled = np.flatnonzero(~(off < 1e-8))
    row = min(first + (int(unsettled[-1]) if len(unsettled) else 0), last)
    if off[-1] < 1e-3:
        return row, ""
    return row, (
        f"The page's gains are still {percent(float(off[-1]))} from these, after the start or a gap, so for the next "
        f"{number(3 * result.span, 2)} rows or so the sheet will differ a little from the page."
    )


def workbook(result: Backtest) -> bytes:
    """Every formula is stored with the page's own number, for viewers that do not calculate."""
    import xlsxwriter  # Only this needs it.

    run, found, (first, warning) = result.run, recursion(result), start(result)
    sample, p, score = run.sample, run.params, result.filter.z
    rows = first + np.flatnonzero(result.markets.open[first:])
    unit, levels = RETURN_UNITS.get(sample.kinds[0]), sample.levels[0, rows]
    closes = np.append(np.nan, levels[1:] / levels[:-1] - 1) * unit if unit else levels
    known = [sample.y, run.innovations, *run.plain.mean.T, np.exp(run.plain.mean[:, 0]), score]
    table = np.column_stack([closes, *(values[rows] for values in known), wanted(score[rows], p.threshold, p.side)])

    with xlsxwriter.Workbook(file := io.BytesIO(), {"in_memory": True}) as book:
        sheet = book.add_worksheet("Signal")
        sheet.write_row(0, 0, found.heads, book.add_format({"bold": True}))
        for i, (when, values) in enumerate(zip(times.iso(sample.time[rows]), table.tolist(), strict=True), 1):
            sheet.write_string(i, 0, str(when))
            for j, (formula, value) in enumerate(zip([None, *found.row(i + 1)], values, strict=True), 1):
                if formula and i > 1:
                    sheet.write_formula(i, j, formula, None, value)
                elif np.isfinite(value):
                    sheet.write_number(i, j, value)
        about = f"{sample.names[0]}: span {number(result.span)}, order {p.order}, rule {p.rule}."
        how = "Row 2 holds the filter's state as numbers. For a new close, fill the last row down and type it into B."
        for i, line in enumerate([about, how, "The position is the one wanted at that close.", warning]):
            sheet.write_string(i + 1, len(found.heads) + 1, line)
        sheet.set_column(0, len(found.heads), 13)
        sheet.freeze_panes(1, 0)
    return file.getvalue()
