"""Finds the columns of cash dividends, and the price that each belongs to."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from services.arrays import Floats
from services.uploads.payouts import odds_of_drops
from services.uploads.reader.months import folded
from services.uploads.reader.verdicts import Evidence
from services.uploads.reader.vocabulary import Role, role_of

_DIVIDEND = re.compile(
    r"\b(dividend\w*|dywidend\w*|divs?|divamt|divcash|divd|dvd|dps|dpu|distributions?|payouts?|ausschuttung\w*"
    r"|utdelning\w*|udbytte|utbytte|osinko|temettu|proventos?|дивиденд\w*|配当金?|分配金|股息|分红|배당금?"
    r"|cap(ital)? ?gains?|[sl]tcg|return of capital|(?<!net )income(?= per (unit|share)))\b"
)
_MAY_BE_PAID = re.compile(r"(cash|income|payments?|paid|distr?|d)( (amount|amt|paid|payments?|per|share|unit))*")
_NOT_PAID = re.compile(r"\b(splits?(?! adj)|ratio|factor|facpr|facshr|yield|earnings?|eps|franking)\b")
_FILLER = re.compile(r"cash|amount|amt|ex|per|share|unit|paid|adj|total|income|special|regular|short|long|term|[sl]t")
_SURE = 3.0  # Of the log of the odds that the close drops by a column that nothing names.
_WIDEST = 40  # columns, among which such a one is looked for


def find_dividends(table: Mapping[str, Evidence], prices: Sequence[str]) -> dict[str, str]:
    """Each column of dividends, with its price. `prices` may still hold such columns."""
    named = {name for name in table if _DIVIDEND.search(_spaced(name))}
    # In the long annual and monthly histories, D stands beside P.
    named |= {"D"} & table.keys() if "P" in prices else set()
    stray = {name for name in table if len(table) <= _WIDEST and _stands_alone(table[name].cells.values)}
    plain = [table[name] for name in prices if name not in named and name not in stray][:8]
    paid = {name for name in named | stray if any(_are_payments(table[name], price) for price in plain)}
    prices = [name for name in prices if name not in paid]
    owners = {_owner(price): price for price in reversed(prices)} if named or stray else {}
    found: dict[str, str] = {}
    for name in (name for name in table if name in named or name in stray):
        owner = _owner(name)
        alone = len(prices) == 1 and (not owner or name in stray or prices[0] == "P")
        price = owners.get(owner, prices[0] if alone else name)
        if price == name or not _are_payments(table[name], table[price]):
            continue
        if name in named or _seem_paid(table[name], table[price]):
            found[name] = price
    return found


def to_add_up(columns: Mapping[str, Floats]) -> list[str]:
    """Of one price's columns of payouts, those that no other holds already: a total, or a copy, counts once."""
    paid = {name: np.nan_to_num(values) for name, values in columns.items() if np.nan_to_num(values).any()}
    if not paid:
        return []
    largest = max(paid, key=lambda name: (np.count_nonzero(paid[name]), paid[name].sum()))
    copies = [name for name in paid if _same(paid[name], paid[largest])]
    first = min(copies, key=lambda name: "adj" in name.lower())
    rest = {name: values for name, values in paid.items() if not _same(values, paid[first])}
    if rest and np.allclose(sum(rest.values()), paid[first], rtol=0.01, atol=1e-4):
        return [first]
    return [first, *(name for name in rest if not _holds(paid[first], rest[name]))]


def _same(first: Floats, second: Floats) -> bool:
    """Adjusting for splits leaves the days and the last payment as they were."""
    return bool(((first > 0) == (second > 0)).all() and np.isclose(first[first > 0][-1], second[second > 0][-1]))


def _holds(whole: Floats, part: Floats) -> bool:
    """Some vendors count a capital gain in that day's dividend too, which is then of its usual size without it."""
    shared = part > 0
    others = whole[~shared & (whole > 0)]
    if (whole[shared] < part[shared]).any() or not len(others):
        return False
    usual = np.median(others)
    return bool(np.abs(whole[shared] - part[shared] - usual).sum() < np.abs(whole[shared] - usual).sum())


def _spaced(name: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", folded(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name[:200]))))


def _owner(name: str) -> tuple[str, ...]:
    """The words that name no field: the ticker, if it has one. LOW may be a ticker, but Close is not."""
    tickers = {word.lower() for word in re.findall(r"(?<![A-Za-z])[A-Z]+(?![a-z])", name)} - {"close", "price", "nav"}
    words = [word for word in _DIVIDEND.sub("", _spaced(name)).split() if not _FILLER.fullmatch(word)]
    return tuple(word for word in words if word in tickers or role_of(word) is Role.OTHER)


def _stands_alone(values: Floats) -> bool:
    """Its numbers are few, and lie between blanks or zeros. A ticker that was listed late has them in one run."""
    filled = values > 0
    count = np.count_nonzero(filled)
    return bool(0 < count <= 0.4 * len(values) and 2 * np.count_nonzero(filled[1:] & filled[:-1]) < count)


def _are_payments(column: Evidence, price: Evidence) -> bool:
    """Each stands on its own day. A year's sum or a yield in every row would add up to far too much."""
    paid, prices = column.cells.values, price.cells.values
    quoted = prices > 0
    rows = (paid > 0) & quoted
    # A high-yield fund's name is in that of its dividends too.
    other = {*_NOT_PAID.findall(_spaced(column.words.name))} - {*_spaced(price.words.name).split()}
    if other or (paid < 0).any() or column.words.caption.percent_signs:
        return False
    if not rows.any():
        return not (paid > 0).any()
    with np.errstate(over="ignore"):
        yields = paid[rows] / prices[rows]
    if _stands_alone(paid[quoted]):
        return bool(np.median(yields) < 0.25)
    if column.words.ticker and price.words.ticker and price.words.name != "P" and not price.words.named_price:
        return False  # DIV and DPS are tickers too.
    return bool(np.median(yields) * price.cells.rows_a_year * rows.sum() / quoted.sum() < 0.12)


def _seem_paid(column: Evidence, price: Evidence) -> bool:
    """For a sparse column that is not named as dividends: its name allows it, or the close drops by its numbers."""
    if _MAY_BE_PAID.fullmatch(_spaced(column.words.name)):
        return True
    known = price.cells.values > 0
    prices = price.cells.values[known]
    with np.errstate(all="ignore"):
        moves, drops = np.diff(np.log(prices)), np.log1p(np.nan_to_num(column.cells.values[known]) / prices)[1:]
    paying = drops > 0
    if np.count_nonzero(paying) < 2 or np.count_nonzero(~paying) < 10:
        return False
    odds, left, variance = odds_of_drops(moves, drops, 2.5)
    # A drop of another size, as at a split, speaks against it.
    return bool(odds > _SURE and np.median(np.abs(left)) < 3 * variance**0.5)
