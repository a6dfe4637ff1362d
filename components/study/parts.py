"""What stands around any study's charts: its finding, its sources, its pin and its downloads."""

from collections.abc import Collection
from typing import Any

from dash import html

from components import blocks
from components.controls import control_state
from components.frame import Ask, Frame
from components.terms import explained
from services.export.formats import for_download
from services.export.python_lines import python_lines
from services.export.table import file_name
from services.series import catalogue, copies
from services.series.lists import GROUP
from services.series.sample import Sample
from services.sources.names import is_fetched
from services.studies import pin
from services.studies.declaration import Finding, Study
from services.studies.standing import subject
from services.timeseries import times
from services.view import parse, query_string
from services.words import compact, count, first_few

DOWNLOADS = {"csv": "Download CSV", "json": "Download JSON", "py": "Script"}


def show_finding(frame: Frame, finding: Finding, slot: str = "verdict") -> None:
    seen: set[int] = set()
    headline = html.P(explained(finding.headline, seen), className="headline")
    frame.show(slot, [headline, *(blocks.verdict_line(line, seen=seen) for line in finding.lines)])


def show_sample(study: Study[Any], sample: Sample, ask: Ask, frame: Frame) -> None:
    p = ask.view.values
    own = " against ".join(sample.names[: len(study.roles) or 1][:2])
    names = subject(study, sample, ask.library) if ask.made else own
    frame.title = f"{names} · {study.title}"
    if (p.get("train") or 0) > 1 and sample.n_train:  # The slider shows a count of training rows as its share.
        frame.control("train", control_state(study.parameter("train"), p.train) | {"number": sample.n_train / sample.n})
    frame.show("data-line", f"{names}, to {times.label(sample.time, sample.n - 1)}")
    frame.show("source", sources(study, sample, ask))


def sources(study: Study[Any], sample: Sample, ask: Ask) -> list[html.P]:
    last = times.label(sample.time, sample.n - 1)
    trained = f"the first {sample.n_train:,}" if sample.n_train else "none"
    span = f"{count(sample.n, sample.clock.noun)} to {last}, {trained} in-sample."
    span += " Times are in UTC." * (sample.clock.utc and bool((times.ticks_of(sample.time[-50:]) % times.DAY).any()))
    bundled: dict[str, list[str]] = {}
    for entry in (each for each in catalogue.entries() if each.id in sample.ids):
        bundled.setdefault(f"{entry.source}. {entry.terms}", []).append(f"{entry.name} ({entry.unit})")
    lines = [span, *(f"{first_few(names, 2)}: {credit}" for credit, names in bundled.items())]
    fetched = copies.copies_in(study.parameters, ask.view.values, ask.library)
    files = [each for each in sample.sources if not is_fetched(each)]
    lines += [*copies.credits(fetched), *(["Sample data for study, not for trading."] if bundled else files)]
    return [html.P(line) for line in (*lines, *study.credits(ask.view))]


def credits(series: Collection[str], ask: Ask) -> list[html.P]:
    """For the bundled and the fetched ones among a group's."""
    fetched = copies.credits(copies.copies_in([GROUP], ask.view.values, ask.library))
    sources = dict.fromkeys(f"{each.source}. {each.terms}" for each in catalogue.entries() if each.id in series)
    return [html.P(line) for line in (*fetched, *sources, *["Sample data for study, not for trading."] * bool(sources))]


def show_pin(study: Study[Any], result: Any, ask: Ask, frame: Frame) -> Any:
    """Returns the pinned result, if there is one."""
    frame.actions |= {"pin": {"pin": pin.pin_text(study, result, ask.view)}, "unpin": {"pin": None}}
    found = pin.pinned(study, result, ask.view, ask.library)
    if found is None:
        frame.show("pinned", None)
        return None
    told = ", ".join(
        f"{each.sign} {compact(value) if isinstance(value, float) else value}"
        for each, value in pin.kept(study, *found).items()
        if not each.folded
    )
    told += f". {study.finding(found[0]).headline}." if study.finding else ""
    frame.show(
        "pinned", html.P([f"Pinned: {told or 'a model'} ", blocks.small_button("Unpin", "unpin")], className="pin")
    )
    return found[0]


def download(study: Study[Any], ask: Ask, kind: str, label: str) -> html.A:
    given = {name: text for name, text in ask.view.given.items() if name not in ("zoom", "pin")}
    address = f"{ask.prefix}api/v1/{study.route}?{query_string(given | for_download(kind))}"
    return html.A(label, href=address, download=f"{file_name(study.name)}.{kind}")


def show_downloads(study: Study[Any], ask: Ask, frame: Frame) -> None:
    frame.show("links", [download(study, ask, kind, label) for kind, label in DOWNLOADS.items()])
    frame.show("python", in_python(study, ask))


def in_python(study: Study[Any], ask: Ask) -> html.Pre:
    study = ask.made or study
    deciding = [each for each in study.parameters if each in (*study.data, *study.simulation, *study.settings)]
    view = study.view(ask.view.given) if study.read is not parse else ask.view
    return html.Pre(python_lines(study.name, deciding, view, ask.library), className="python")
