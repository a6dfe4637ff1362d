"""Reads a column of numbers as times: yyyymmdd, years, Excel serials, epochs or row numbers."""

import numpy as np

from services.arrays import Floats, Ints, Times
from services.uploads.reader.day_order import DAY_FIRST, MONTH_FIRST
from services.uploads.reader.limits import MAX_UNREADABLE
from services.uploads.reader.stamps import DAY, NAT, SECOND, Stamps, clocks, dates, full_years

ROW_NUMBERS, EXCEL, QUARTERS = "row numbers", "Excel serial days", "years with quarters"
LIKE_PRICES = (ROW_NUMBERS, EXCEL, "years", "years with fractions", "yyyy.mm", "mm.yyyy", QUARTERS)
YEAR_LAST = "ddmmyyyy or mmddyyyy"  # read by `year_last`, once the column is chosen

_PACKED = {6: "yyyymm", 8: "yyyymmdd", 10: "yyyymmddhh", 12: "yyyymmddhhmm", 14: "yyyymmddhhmmss"}
_UNITS = ("seconds", "milliseconds", "microseconds", "nanoseconds")
_EXCEL_1970 = 25_569


def read_numeric(values: Floats, named: bool) -> Stamps | None:
    """None if they are no times. Unless the column is `named` as a time, they must also run like one."""
    known = ~np.isnan(values)
    if not known.any():
        return None
    found = _read(values[known], named)
    if found is None:
        return None
    times, description = found
    full = np.full(len(values), np.nan if description == ROW_NUMBERS else NAT)
    full[known] = times
    return Stamps(full, description)


def year_last(values: Floats) -> dict[str, Times]:
    """Both readings of dates such as 02012024."""
    rest, year = np.divmod(np.nan_to_num(values).clip(0, 1e9).astype(np.int64), 10_000)
    first, middle = np.divmod(rest, 100)
    return {DAY_FIRST: dates(year, middle, first), MONTH_FIRST: dates(year, first, middle)}


def packed_clocks(values: Floats) -> Times:
    """hhmmss, or hhmm or hours where no value is larger; zeros at the front may be lost."""
    whole = np.nan_to_num(values).clip(-1, 1e9).astype(np.int64)
    whole *= 10_000 if whole.max() <= 24 else 100 if whole.max() <= 2400 else 1
    return clocks(whole // 10_000, whole // 100 % 100, whole % 100)


def _read(values: Floats, named: bool) -> tuple[Times, str] | None:
    if np.abs(values).max() >= 9e18:
        return None
    whole = values.astype(np.int64)
    is_whole = bool((whole == values).all())
    steps = np.diff(values)
    moves = steps[steps != 0]
    ordered = len(moves) > 0 and max((moves > 0).mean(), (moves < 0).mean()) >= 0.9
    low, high = np.quantile(values, [0.02, 0.98], method="nearest")
    if (named or ordered) and np.abs(values).max() < 220_000 and (quarters := _quarters(values)) is not None:
        return quarters, QUARTERS
    if is_whole and (packed := _packed(whole, named, ordered)):
        return packed
    if not (named or ordered):
        return None
    if named and low >= 1 and high < 13 and not is_whole:
        month, year = np.divmod(np.rint(values.clip(0, 13) * 10_000).astype(np.int64), 10_000)
        if (np.abs(year - 2000) < 150).all():
            return dates(year, month, 1), "mm.yyyy"
    step = float(np.median(np.abs(moves))) if len(moves) else 0.0
    counts = is_whole and len(values) > 2 and bool((steps == 1).all())
    # 1871.01 and 1871.083 go up by a month, as no price does.
    monthly = len(moves) > 12 and not is_whole and np.mean(np.isclose(np.abs(moves), step, atol=2e-3)) > 0.9
    monthly = monthly and len(moves) == len(steps) and min(abs(step - part) for part in (0.01, 1 / 12, 0.25)) < 2e-3
    if low >= (1000 if named else 1600) and high <= 2200 and (named or monthly or (is_whole and step == 1)):
        if is_whole and low >= 1200:
            return dates(whole, 1, 1), "years"
        if not is_whole:
            return _decimal_years(values, whole)
    if named and is_whole and low > 2400 and high < 2700 and step == 1:
        return dates(whole, 1, 1), "Buddhist years"
    if low >= (10_000 if named else 20_000) and high < 80_000 and (named or (len(moves) > 2 and _daily(step))):
        # A serial holds a time to about a microsecond, and is seldom written in full.
        unit = SECOND if not len(moves) or np.abs(moves).min() * 86_400 > 0.5 else 1000
        ticks = np.rint((values.clip(0, 1e5) - _EXCEL_1970) * (DAY / unit)).astype(np.int64) * unit
        return np.where((values > 60) & (values < 1e5), ticks.view("M8[us]"), NAT), EXCEL
    size = max(abs(low), abs(high))
    if size >= 1e8 if named else is_whole and len(moves) > 1 and size >= 6e8 and step < size / 100:
        return _epochs(values, size)
    return (values, ROW_NUMBERS) if is_whole and (counts or (named and size < 1e7)) else None


def _quarters(values: Floats) -> Times | None:
    """1988.1, 1988.01, 19881 or 198801, where the year turns after the fourth. Months and serial days go on to 5."""
    for scale, base in ((10, 10), (100, 100), (1, 10), (1, 100)):
        digits = np.rint(values * scale)
        year, quarter = np.divmod(digits.astype(np.int64), base)
        possible = (np.abs(values * scale - digits) < 0.02) & (np.abs(year - 1900) < 300) & (quarter >= 1)
        if not (possible & (quarter <= 4)).all():
            continue
        steps = np.diff(np.unique(4 * year + quarter))
        if np.ptp(year) and len(steps) > 2 and np.mean(steps == 1) >= 0.8:
            return dates(year, 3 * quarter - 2, 1)
    return None


def _daily(step: float) -> bool:
    """The step of days, weeks or months, or of bars of whole minutes."""
    return step in (1, 7, 30, 30.5, 31) or (step < 1 and any(abs(step * 1440 - m) < 0.02 for m in (1, 5, 15, 30, 60)))


def _packed(whole: Ints, named: bool, ordered: bool) -> tuple[Times, str] | None:
    size = len(str(int(np.median(whole))))
    if size in _PACKED and (named or ordered or size >= 8):
        full = (whole * 100 + 1) * 10**6 if size == 6 else whole * 10 ** (14 - size)
        year, rest = np.divmod(full, 10**10)
        times = dates(
            np.where((year > 1600) & (year < 2200) | named & (year > 2400) & (year < 2700), year, 0),
            rest // 10**8,
            rest // 10**6 % 100,
        )
        times = times + clocks(rest // 10**4 % 100, rest // 100 % 100, rest % 100)
        if np.isnat(times).mean() <= MAX_UNREADABLE:
            return times, _PACKED[size]
    if size in (7, 8) and (named or len(np.unique(whole[:50])) > 2) and (np.abs(whole % 10_000 - 2000) < 100).all():
        for times in year_last(whole.astype(float)).values():
            if np.isnat(times).mean() <= MAX_UNREADABLE:
                return times, YEAR_LAST
    if named and size in (5, 6) and whole.max() > 80_000:
        times = dates(full_years(whole // 10**4 % 100), whole // 100 % 100, whole % 100)
        if not np.isnat(times).any():
            return times, "yymmdd"
    return None


def _decimal_years(values: Floats, years: Ints) -> tuple[Times, str]:
    hundredths = (values - years) * 100
    months = np.rint(hundredths).astype(np.int64)
    if np.allclose(hundredths, months, atol=1e-6) and months.min() >= 1 and months.max() <= 12:
        return dates(years, months, 1), "yyyy.mm"
    twelfths = (values - years) * 12
    if np.allclose(twelfths, np.rint(twelfths), rtol=0, atol=0.01):
        return dates(years, np.rint(twelfths).astype(np.int64) + 1, 1), "years with fractions"
    start = dates(years, 1, 1)
    return (start + (dates(years + 1, 1, 1) - start) * (values - years)).astype("M8[s]"), "years with fractions"


def _epochs(values: Floats, size: float) -> tuple[Times, str]:
    unit = int(np.searchsorted([1e10, 1e13, 1e16], size))
    units = np.searchsorted([1e10, 1e13, 1e16], values)
    # An exchange may change its unit part of the way through a history.
    if not (values / 1000.0**units > 1e9).all():
        units[:] = unit
    micros = np.where(units == 3, values / 1000, values * 1000.0 ** (2 - np.minimum(units, 2)))
    valid = np.abs(micros) < 1e16
    ticks = np.rint(np.where(valid, micros, 0)).astype(np.int64)
    return np.where(valid, ticks.view("M8[us]"), NAT), f"{_UNITS[unit]} since 1970"
