"""Finds the columns that belong to another: its open, high, low, volume or raw close."""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping

import numpy as np

from services.arrays import Floats
from services.uploads.reader.bars import find_bar
from services.uploads.reader.behaviour import JUDGED
from services.uploads.reader.vocabulary import BAR, PRICES, Role, role_of, roles_of

Parts = dict[str, dict[str, str]]  # for each price, the columns of its high, low and so on

_PARTS = {Role.HIGH: "high", Role.LOW: "low", Role.VOLUME: "volume"}
_FIELDS = (*BAR[:3], *PRICES, Role.VOLUME)


def find_fields(columns: Mapping[str, Floats], levels: Collection[str]) -> tuple[set[str], Parts]:
    """Among the columns named in `levels`: those that are fields, and the parts of each price."""
    fields: set[str] = set()
    parts: Parts = {}
    for roles in _families([name for name in columns if name in levels]):
        own = _one_family(roles, columns)
        if not own:
            continue
        price, *others = own
        # The later of two with one role is the adjusted one, or a second source.
        named = {_PARTS[own[name]]: name for name in reversed(others) if own[name] in _PARTS}
        fields.update(others)
        parts |= {name: named for name in own if named and (name == price or own[name] in PRICES)}
        # A price that goes by its ticker alone is adjusted only if the close stands beside it.
        raw = PRICES[1:4] if role_of(price) is Role.ADJUSTED else (Role.CLOSE,)
        closes = sorted((name for name in others if own[name] in raw), key=lambda name: PRICES.index(own[name]))
        if roles[price] is Role.ADJUSTED and closes:
            parts[price] = named | {"close": closes[0]}
    return fields, parts


def _families(names: list[str]) -> list[dict[str, Role]]:
    """Columns by the ticker in their names, as in AAPL Volume, LOW.Open or Close_MSFT."""
    families: dict[str, dict[str, Role]] = defaultdict(dict)
    taken = set(names)
    for name, role in zip(names, roles_of(names), strict=True):
        cuts = [match.start() for match in re.finditer(" ", name)][:20]
        stem = next((name[:cut] for cut in cuts if name[:cut] in taken and role_of(name[cut:]) in _FIELDS), None)
        if stem is not None and not (role_of(stem) in PRICES and role_of(name) is Role.ADJUSTED):
            # Under two header rows and in long form, the price goes by its ticker alone.
            families[stem] = {stem: Role.ADJUSTED} | families[stem] | {name: role_of(name[len(stem) :])}
            continue
        words = [word for word in re.findall(r"[^\W_]+", name) if role_of(word) is Role.OTHER]
        ticker = " ".join(word for word in words if word.isupper() and word != "ADJ") if role in _FIELDS else ""
        families[f" {ticker}"][name] = role
    loose = {
        name: role for key, family in families.items() for name, role in family.items()
        if key.startswith(" ") and name not in families and (key == " " or not _has_price(family))
    }  # fmt: skip
    own = [family for key, family in families.items() if key != " " and (not key.startswith(" ") or _has_price(family))]
    # Volume USD has no price of its own.
    if len(own) == 1 and not _has_price(loose):
        return [own[0] | loose]
    return [*own, loose]


def _has_price(family: Mapping[str, Role]) -> bool:
    return any(role in PRICES for role in family.values())


def _one_family(roles: dict[str, Role], columns: Mapping[str, Floats]) -> dict[str, Role]:
    """The price, and then those columns that behave as its fields. Empty where there is no price."""
    if len(roles) < 2:
        return {}
    values = _shared_rows([columns[name] for name in roles])
    rows = dict(zip(roles, values, strict=True))
    if not any(role in PRICES[:3] for role in roles.values()) and (bar := find_bar(values[:24], expected=False)):
        roles = roles | {list(roles)[place]: role for place, role in zip(bar, BAR, strict=True)}
    prices = sorted((name for name in roles if roles[name] in PRICES), key=lambda name: PRICES.index(roles[name]))
    plain = [name for name in roles if roles[name] is Role.OTHER]
    if not prices and len(plain) != 1:
        return {}
    price, *twins = prices or plain
    bar_names = [name for name in roles if roles[name] in BAR[:3]]
    # Two of open, high and low vouch for each other. One alone may be a ticker, and must keep close to the price.
    whole = len({roles[name] for name in bar_names}) > 1 and any(
        _near(rows[bar_names[0]], rows[n]) for n in bar_names[1:]
    )
    spelled_out = [name for name in bar_names if prices and (price.isupper() or not name.isupper())]
    own = [
        name
        for name in bar_names
        if whole or name in spelled_out or any(_near(rows[name], rows[close]) for close in (price, *twins))
    ]
    raw = [name for name in twins if roles[name] is not roles[price] and _in_step(rows[name], rows[price])]
    # Two closes under like names are two series, unless a bar stands beside them.
    raw += [name for name in twins if name not in raw and whole and _in_step(rows[name], rows[price])]
    volumes = [
        name for name in roles if roles[name] is Role.VOLUME and (whole or not name.isupper() or _leaps(rows[name]))
    ]
    nameless = [name for name in plain if whole and re.fullmatch(r"Column \d+", name) and _leaps(rows[name])]
    # A mean price or a band that a charting program has added.
    raw += [
        name for name in plain if whole and name != price and name not in nameless and _near(rows[name], rows[price])
    ]
    found = {name: roles[name] for name in (*own, *raw, *volumes)} | dict.fromkeys(nameless, Role.VOLUME)
    return {price: Role.CLOSE} | {name: role for name, role in found.items() if name != price}


def _shared_rows(columns: list[Floats]) -> list[Floats]:
    """The last rows of a family, whose ticker may have been listed for only a part of the table."""
    ends = [len(values) if not np.isnan(values[-1]) else int(np.isnan(values).argmin()) + JUDGED for values in columns]
    return [values[max(min(ends) - JUDGED, 0) : min(ends)].clip(-1e100, 1e100) for values in columns]


def _both(first: Floats, second: Floats) -> tuple[Floats, Floats]:
    known = ~np.isnan(first + second)
    return first[known], second[known]


def _near(first: Floats, second: Floats) -> bool:
    """They are no further apart than a few of their own steps, and the gap does not wander."""
    first, second = _both(first, second)
    if len(first) < 8:
        return bool(np.allclose(first, second, rtol=0.2)) or len(first) < 2
    gap = first - second
    return bool(np.abs(gap).mean() <= 4 * np.abs(np.diff(second)).mean() and gap.std() <= 1.6 * np.diff(gap).std())


def _in_step(first: Floats, second: Floats) -> bool:
    """Their moves are the same but for a dividend or a split now and then."""
    first, second = _both(first, second)
    if len(first) < 3:
        return True
    with np.errstate(all="ignore"):
        moves = np.nan_to_num(np.diff(np.log(np.abs([first, second]))))
    return bool(np.median(np.abs(moves[0] - moves[1])) <= 0.3 * np.abs(moves[1]).mean())


def _leaps(values: Floats) -> bool:
    known = values[~np.isnan(values)]
    if len(known) < 3 or not np.ptp(known):
        return True
    return bool(known.min() >= 0 and np.abs(np.diff(known)).mean() > 0.1 * known.mean())
