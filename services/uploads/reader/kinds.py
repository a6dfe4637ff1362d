"""Says what each column's numbers are, and where the evidence leaves that in doubt. docs/series.md gives the rules."""

from collections.abc import Collection, Mapping
from dataclasses import replace

from services.arrays import Floats, Times
from services.timeseries.tables import DIVIDEND, FIELD, OTHER, PRICE, Meaning, Stamping
from services.uploads.reader.amounts import amounts_in
from services.uploads.reader.behaviour import Behaviour
from services.uploads.reader.dividends import find_dividends, to_add_up
from services.uploads.reader.fields import Parts, find_fields
from services.uploads.reader.hints import Caption, Hints
from services.uploads.reader.rates import judge_levels, with_bar
from services.uploads.reader.returns import find_returns, is_risk_free, may_be_income
from services.uploads.reader.units import against_price, judge_units
from services.uploads.reader.verdicts import Evidence, Verdict
from services.uploads.reader.vocabulary import PRICES, Role, role_of

_MOST_COMPARED = 8  # columns of prices, with each column of returns


def meaning_of(
    time: Times, columns: Mapping[str, Floats], stamping: Stamping, captions: Mapping[str, Caption] | None = None
) -> Meaning:
    """`captions` are what the file said of its columns, apart from their names."""
    table = {
        name: Evidence(Behaviour(time, values), Hints(name, (captions or {}).get(name, Caption())))
        for name, values in columns.items()
    }
    amounts = amounts_in(columns)
    judged = {name: column for name, column in table.items() if len(column.cells.known) and name not in amounts}
    returns = find_returns(judged)
    others = {name for name in columns if name not in returns and name not in amounts}
    fields, parts = find_fields(columns, others)
    levels = judge_levels({name: judged[name] for name in judged if name not in returns and name not in fields})
    for name, found in levels.items():
        if name in parts:
            levels[name] = with_bar(table[name], found, {part: table[other] for part, other in parts[name].items()})
        elif (found.kind == PRICE or found.doubts) and (kind := may_be_income(table[name], bool(found.doubts))):
            levels[name] = Verdict(found.kind, (kind, *found.doubts))
    if any(found.kind == PRICE and role_of(name) in PRICES for name, found in levels.items()):
        levels |= {name: Verdict(OTHER) for name in levels if role_of(name) is Role.ASIDE}  # Its previous close, say.
    prices = [name for name, found in levels.items() if found.kind == PRICE]
    verdicts = dict.fromkeys(columns, Verdict(OTHER)) | levels | _returns(table, returns, prices)
    dividends = find_dividends(table, prices)
    if fields & dividends.keys():  # Cash Amount is no volume.
        parts = find_fields(columns, others - dividends.keys())[1]
    belonging = [*fields, *dividends, *_attributes(judged), *_changes_of_yields(table, returns, levels)]
    verdicts |= dict.fromkeys(belonging, Verdict(FIELD))
    kinds = {name: found.kind for name, found in verdicts.items()}
    doubts = {name: found.doubts for name, found in verdicts.items() if found.doubts}
    return Meaning(kinds, _with_dividends(parts, dividends, table), stamping, doubts=doubts)


def overruled(meaning: Meaning, columns: Collection[str], kind: str) -> Meaning:
    """With the word of the file's owner on these columns, which leaves no doubt about them."""
    doubts = {name: others for name, others in meaning.doubts.items() if name not in columns}
    return replace(meaning, kinds={**meaning.kinds, **dict.fromkeys(columns, kind)}, doubts=doubts)


def _returns(table: Mapping[str, Evidence], sure: Mapping[str, bool], prices: list[str]) -> dict[str, Verdict]:
    """A column that is the change of a price beside it needs no other evidence."""
    names = [name for name in table if name in sure]
    derived: dict[str, Verdict] = {}
    for place, name in enumerate(names):
        # In a wide table its price has its ticker, or the same place among the prices.
        likely = [price for price in prices if price in name][-2:] + prices[place : place + 1]
        likely += prices[:_MOST_COMPARED] if place < _MOST_COMPARED else []
        if kind := next(filter(None, (against_price(table[name], table[price]) for price in likely)), None):
            derived[name] = Verdict(kind)
    verdicts = judge_units({name: table[name] for name in names if derived.get(name) != Verdict(OTHER)})
    for name, found in verdicts.items():
        if not sure[name] and not is_risk_free(table[name]):
            levels = (OTHER, PRICE) if table[name].cells.known.min() > 0 else (OTHER,)
            verdicts[name] = Verdict(found.kind, (*found.doubts, *levels))
    return verdicts | derived


def _changes_of_yields(
    table: Mapping[str, Evidence], returns: Collection[str], levels: Mapping[str, Verdict]
) -> list[str]:
    """A vendor prints a yield's percent change as it does a price's, but nobody earns it."""
    yields = [table[name] for name in levels if levels[name].kind == OTHER and table[name].words.named_price]
    return [name for name in returns if any(against_price(table[name], each) for each in yields[:_MOST_COMPARED])]


def _attributes(table: Mapping[str, Evidence]) -> list[str]:
    """Statistical offices repeat a value's decimals and multiplier in every row."""
    if not any(column.words.role is Role.VALUE for column in table.values()):
        return []
    return [
        name
        for name, (cells, words) in table.items()
        if len(cells.known) > 2 and cells.known.min() == cells.known.max() and cells.decimals == 0
        and words.role not in PRICES and not (words.risk_free or words.rate or words.maybe_rate)
    ]  # fmt: skip


def _with_dividends(parts: Parts, dividends: Mapping[str, str], table: Mapping[str, Evidence]) -> Parts:
    """An adjusted close has its dividends in it, so they go to the raw close beside it."""
    parts = dict(parts)
    for price in dict.fromkeys(dividends.values()):
        raw = parts.get(price, {}).get("close") or (None if table[price].words.role is Role.ADJUSTED else price)
        paid = to_add_up({name: table[name].cells.values for name in dividends if dividends[name] == price})
        if raw is not None and paid:
            named = {f"{DIVIDEND} {count}" if count > 1 else DIVIDEND: name for count, name in enumerate(paid, 1)}
            parts[raw] = named | parts.get(raw, {})
    return parts
