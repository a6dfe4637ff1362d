"""The data page: its layout, and what each frame puts into it."""

from collections.abc import Sequence

from dash import html

from components import blocks
from components.controls import control, show_controls
from components.data import findings, links, meaning, reading, sources
from components.drop_zone import drop_zone
from components.figures import health as figures
from components.frame import Ask, Frame
from components.page import Page, aria
from components.study.cautions import show_cautions
from services.series import catalogue, doubts, inspection
from services.series.choices import MEANING
from services.series.copies import cautions_of, copies_in, credits
from services.series.inspection import PARAMETERS, Inspection
from services.series.transforms import PRICES
from services.timeseries import times
from services.words import count

TITLE = "Your data"
SUMMARY = "Open a price file, see how it was read, and check any series before you filter it."
_CONTROLS = [each for each in PARAMETERS if each.label]


def layout() -> html.Div:
    choices = [control(each) for each in _CONTROLS if not each.folded]
    sharing = html.P("Anyone with the link to an upload can see all its data, until you delete it.", className="caveat")
    side = [
        drop_zone(),
        html.Div(choices, className="controls choose"),
        html.Div([blocks.share(), sharing], className="tune sharing"),
        # The browser lists them (assets/9-data-page.js): the server does not know whose they are.
        html.Section([html.H2("My files"), html.Div(id="my-files")], className="my-files", **aria(label="My files")),
        html.Section([html.H2("Sources"), blocks.slot("sources")], className="sources", **aria(label="Sources")),
        blocks.slot("source", "source"),
    ]
    how = blocks.card("reading", "How it was read", className="how-read")
    how.children.append(html.Div(id="overrule"))
    charts = [
        blocks.card("preview", charts="preview prices returns", className="time"),
        blocks.card("rows", "Rows", className="rows"),
        blocks.card(
            "spread", "How the returns are spread", "Large outliers widen the SD bound, but not the MAD bound."
        ),
    ]
    beside = [meaning.card(), how, blocks.card("health", "Health", className="health")]
    main = [
        blocks.slot("summary", "summary"),
        blocks.slot("open", "open-in"),
        html.Div([html.Div(charts), html.Div(beside)], className="inspection"),
    ]
    return blocks.side_by_side(TITLE, SUMMARY, side, main)


def draw(pages: Sequence[Page], ask: Ask, frame: Frame) -> None:
    show_controls(ask, frame, _CONTROLS, {"series": ["start", "end", *MEANING]})
    frame.show("sources", sources.listing(ask))
    seen = inspection.inspect(ask.library, ask.view)
    frame.title = f"{seen.series.name} · {TITLE}"
    verdicts = [findings.verdict(seen.health), *findings.of_the_others(inspection.others(seen, ask.library))]
    frame.show("summary", [html.P(_headline(seen), className="headline"), *verdicts])
    frame.show("open", links.open_in(pages, seen, ask))
    frame.show("preview", figures.prices_and_returns(seen, ask))
    frame.show("rows", findings.rows(seen, inspection.excerpt(seen, ask.library, ask.view)))
    copies = copies_in(PARAMETERS, ask.view.values, ask.library)
    frame.show("source", _source(seen) or [*map(html.P, credits(copies))] or None)
    frame.show("meaning", meaning.facts(seen))
    findings.show(seen, frame)
    reading.show(seen, frame)
    counted = inspection.histogram(seen.health)
    frame.show("spread", figures.spread(seen.health, counted) if counted else None)
    show_cautions([*doubts.questions([seen.typed], ask.view.values, PRICES), *cautions_of(copies)], frame)


def _headline(seen: Inspection) -> list[str | html.Time]:
    time, name = seen.series.time, seen.series.column or seen.series.name
    of = f" in {seen.file.name}" if seen.file and seen.file.name and not seen.series.fetched else ""
    words = f"{name}{of}: {count(len(time), 'row')}"
    if time.dtype.kind != "M":
        return [f"{words}, without dates"]
    return [f"{words} from ", html.Time(times.label(time, 0)), " to ", html.Time(times.label(time, -1))]


def _source(seen: Inspection) -> list[html.P] | None:
    for entry in catalogue.entries():
        if entry.id == seen.name:
            credit = f"{entry.name} ({entry.unit}): {entry.source}. {entry.terms}"
            return [html.P(credit), html.P("Sample data for study, not for trading.")]
    return None
