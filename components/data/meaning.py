"""What a series was taken to be, beside the controls that overrule it."""

from dash import html

from components import blocks
from components.controls import control
from components.frame import Content
from services.clocks.clock import START, Clock
from services.series.choices import KINDS, MEANING
from services.series.inspection import PARAMETERS, Inspection
from services.timeseries.tables import FIELD, LOG_PERCENT, LOG_RETURN, OTHER, PERCENT, PRICE, RETURN
from services.timeseries.times import DAY, HOUR, MINUTE, SECOND
from services.words import count, number

_FOLLOWS = {
    PRICE: "",
    RETURN: "0.01 is 1%. They are compounded, and never differenced again.",
    PERCENT: "1.5 is 1.5%. They are compounded, and never differenced again.",
    LOG_RETURN: "0.01 is a rise of the log price by 0.01. They add up, and are never differenced again.",
    LOG_PERCENT: "1.5 is a rise of the log price by 0.015. They add up, and are never differenced again.",
    FIELD: "It is the open, high, low, volume or raw close of a price in this file.",
    OTHER: "It is not checked for splits.",
}
_UNITS = {"day": DAY, "hour": HOUR, "minute": MINUTE, "second": SECOND}


def card() -> html.Section:
    made = blocks.card("meaning", "What it is", className="meaning")
    overrules = [control(each) for each in PARAMETERS if each.name in (*MEANING, "repair")]
    made.children.append(html.Div(overrules, className="controls overrules"))
    return made


def facts(seen: Inspection) -> Content:
    typed = seen.typed
    lines = [("Kind", f"{KINDS[typed.kind]}. {_FOLLOWS[typed.kind]}"), ("A row", _row(typed.clock))]
    if seen.rows_per_year:
        lines += [
            ("Clock", _clock(typed.clock)),
            ("A year", f"{number(seen.rows_per_year)} {'rows' if seen.rows_per_year != 1 else 'row'}."),
        ]
    listed = html.Dl([html.Div([html.Dt(term), html.Dd(text)]) for term, text in lines], className="facts")
    return [listed, *filter(None, [blocks.note_list(typed.notes)])]


def _row(clock: Clock) -> str:
    if not clock.step:
        return "A trade or a quote, at uneven times." if clock.bar else "One step: the file has no dates."
    if clock.bar == "day":
        return "A day."
    if clock.bar and not clock.intraday:
        length = f"A {clock.bar}"
    elif clock.months:
        length = count(clock.months, "month")
    else:
        name, size = next((each for each in _UNITS.items() if not clock.step % each[1]), ("second", SECOND))
        length = f"{number(clock.step / size)} {name}{'s' * (clock.step != size)}"
    return f"{length}, dated by its {clock.dated}" + (
        ": the value is that at its end." if clock.dated == START else "."
    )


def _clock(clock: Clock) -> str:
    if not clock.intraday:
        return f"Days are those of {clock.zone}." if clock.zone else "Dates are taken as written."
    if clock.utc:
        whose = "Times are shown in UTC" + (f"; the market keeps {clock.zone}." if clock.zone else ".")
    else:
        whose = (
            f"Times are as written, {f'in {clock.zone}' if clock.zone else 'in a zone that the file does not name'}."
        )
    hours, minutes = divmod(-clock.cut.lead % DAY // MINUTE, 60)
    wall = f" in {clock.cut.wall}" if clock.cut.wall else " UTC" * clock.utc
    return f"{whose} A day ends at {f'{hours:02}:{minutes:02}' if clock.cut.lead else 'midnight'}{wall}."
