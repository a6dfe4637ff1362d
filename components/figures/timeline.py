"""Charts through time: the zoomed span, thinned to the pixels that there are, as panels on one axis."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from components import theme
from components.figures import base
from components.figures.base import Trace
from components.frame import Ask, Figure
from services.arrays import Floats, Ints, Times, distinct
from services.clocks.pauses import pauses
from services.series.zoom import offered_spans, zoomed_rows
from services.timeseries import times

PIXELS_PER_BUCKET = 3
MOST_PAUSES = 270
LABELS = 26  # How many fit down a chart of several panels, if that is as low as they get. Half fit down a single one.


@dataclass
class Panel:
    title: str
    traces: list[Trace]
    range: list[float] | None = None  # None: whatever holds the traces.
    height: float = 1.0
    axis: dict[str, Any] = field(default_factory=dict)
    # For a saved picture, where the title's words will not do: its vertical axis' label, and its own title.
    label: str = ""
    name: str = ""

    @property
    def words(self) -> dict[str, str]:
        title = base.plain(self.title.partition("  <span")[0])  # Without a key to its lines.
        return {"name": self.name or title or self.label, "label": self.label or title}


class Timeline:
    def __init__(self, time: Times, n_train: int, ask: Ask, rows: slice | None = None) -> None:
        """It follows the view's zoom, unless `rows` are given."""
        self.time, self.n_train, self.follows_zoom = time, n_train, rows is None
        zoom = ask.view.values.get("zoom") if rows is None else None
        self.rows = rows or zoomed_rows(time, zoom)
        self.zoomed = self.follows_zoom and self.rows != slice(0, len(time))
        self.zoom = zoom if self.zoomed else ""
        self.width = ask.width
        self.buckets = max(ask.width // PIXELS_PER_BUCKET, 80)
        self.unit = times.iso_unit(time[self.rows][:2000])
        self._dates: dict[bytes, Any] = {}

    def pick(self, values: Floats) -> Ints:
        """The rows to draw: the lowest and the highest of each bucket, so that spikes survive."""
        start, stop = self.rows.start, self.rows.stop
        size = -(-(stop - start) // self.buckets)
        if size <= 2:
            return np.arange(start, stop)
        edges = np.arange(start, stop - size + 1, size)
        blocks = values[start : edges[-1] + size].reshape(-1, size)
        low, high = blocks.argmin(axis=1), blocks.argmax(axis=1)
        gaps = np.flatnonzero(np.isnan(values[edges + low]))  # argmin stops at the first NaN.
        if len(gaps):
            low[gaps] = np.fmin(blocks[gaps], np.inf).argmin(axis=1)
            high[gaps] = np.fmax(blocks[gaps], -np.inf).argmax(axis=1)
        rest = np.arange(edges[-1] + size - 1, stop)
        ends = rest[np.array([np.fmin(values[rest], np.inf).argmin(), np.fmax(values[rest], -np.inf).argmax(), -1])]
        # The opening rows too: that is where a filter settles.
        return distinct(np.concatenate([edges + low, edges + high, ends, np.arange(start, start + 6)]))

    def x(self, rows: Ints) -> Any:
        """As text: Plotly would shift epoch numbers by the browser's time zone."""
        key = rows.tobytes()
        if key not in self._dates:
            self._dates[key] = times.iso(self.time[rows], self.unit)
        return self._dates[key]

    def line(
        self, values: Floats, name: str, colour: str, width: float = 1.4, at: Ints | None = None, **more: Any
    ) -> Trace:
        rows = self.pick(values) if at is None else at
        return base.line(self.x(rows), values[rows], name, colour, width, **more)

    def band(
        self, rows: Ints, mean: Floats, var: Floats, name: str, colour: str, opacity: float = 0.2, deviations: float = 2
    ) -> list[Trace]:
        """`mean` and `var` are those of `rows`."""
        reach = deviations * np.sqrt(var)
        return base.band(self.x(rows), mean - reach, mean + reach, name, colour, opacity)

    def figure(self, panels: Sequence[Panel], until: Times | None = None) -> Figure:
        """`until` extends the axis to a forecast's times."""
        ends = times.iso(self.time[[self.rows.start, self.rows.stop - 1]], self.unit)
        if until is not None and len(until) and self.rows.stop == len(self.time):
            end = until[-1:] if len(until) > 1 else until + (until - self.time[-1])  # A lone step needs room.
            ends[1:] = times.iso(end, self.unit)  # type: ignore[assignment]
        gap = 0.11 if len(panels) == 2 else min(0.06, 0.26 / len(panels))
        # The first caption stands between the legend and its panel.
        keyed = any(trace.get("showlegend", True) for panel in panels for trace in panel.traces)
        top = ceiling = 1 - (0.09 if len(panels) <= 2 else min(0.05, gap)) * bool(keyed and panels[0].title)
        unit = (top - gap * (len(panels) - 1)) / sum(panel.height for panel in panels)
        traces: list[Trace] = []
        layout: dict[str, Any] = {"annotations": [], "shapes": []}
        for i, panel in enumerate(panels):
            suffix, bottom = str(i + 1) if i else "", max(top - unit * panel.height, 0.0)
            traces += [trace | {"yaxis": f"y{suffix}"} for trace in panel.traces]
            span = {"range": panel.range} if panel.range else {}
            ticks = {"nticks": 7 if top - bottom > 0.2 else 4}  # On a phone, more would be printed over each other.
            layout[f"yaxis{suffix}"] = {"domain": [bottom, top], "fixedrange": True} | ticks | span | panel.axis
            if panel.axis.get("type") == "log":
                room = min(LABELS * (top - bottom) / (1 + (len(panels) == 1)), 9)
                layout[f"yaxis{suffix}"] |= base.log_ticks(panel.range or _powers(panel.traces), max(room, 2))
            if panel.title:
                layout["annotations"].append(_caption(panel.title, top))
            top = bottom - gap
        if self.rows.start < self.n_train < self.rows.stop:
            split = self.x(np.array([self.n_train]))[0]
            # Its words go on the side that has room for them.
            after = (self.rows.stop - self.n_train) / (self.rows.stop - self.rows.start) * (self.width - 70) > 105
            rule = base.rule("x", split, dash="dash", label="out-of-sample →" if after else "← in-sample")
            rule["label"]["xanchor"] = "left" if after else "right"
            layout["shapes"].append(rule | {"y1": ceiling})
        layout["xaxis"] = {
            "type": "date" if self.time.dtype.kind == "M" else "linear",
            "range": ends,
            "anchor": f"y{len(panels)}" if len(panels) > 1 else "y",
            "fixedrange": not self.follows_zoom,
            "showgrid": False,
            "showspikes": True,
            "spikemode": "across",
            "spikethickness": 1,
            "spikedash": "dot",
            "ticks": "outside",
            "ticklen": 4,
            "tickcolor": theme.GUIDE,
            "exponentformat": "none",
        }
        layout["xaxis"] |= self._closed_hours(until)
        layout |= {"hovermode": "x unified", "hoversubplots": "axis", "margin": {"l": 56, "r": 12, "t": 22, "b": 42}}
        layout |= {"legend": base.LEGEND, "meta": self._meta(panels)}
        return {"data": traces, "layout": layout}

    def _meta(self, panels: Sequence[Panel]) -> dict[str, Any]:
        """What the browser needs to zoom the chart and to save it."""
        across = "Observation" if self.time.dtype.kind != "M" else "Date" if self.unit == "D" else "Time"
        meta: dict[str, Any] = {"timeline": True, "zooms": self.follows_zoom, "zoomed": self.zoomed, "across": across}
        meta["panels"] = [panel.words for panel in panels]
        if not self.follows_zoom:
            return meta
        # A zoom that ends here or later is taken to reach the last row, which a hand may miss by a few pixels.
        near = self.rows.stop - 1 - (self.rows.stop - self.rows.start) // 100
        end = self.x(np.array([near]))[0] if self.rows.stop == len(self.time) else None
        end = end.replace("T", " ") if isinstance(end, str) else end  # As Plotly writes it.
        return meta | {"spans": offered_spans(self.time), "zoom": self.zoom, "end": end}

    def _closed_hours(self, until: Times | None) -> dict[str, Any]:
        """Nights and weekends are left out of an intraday axis. Plotly pays for each, so not once they are specks."""
        time = self.time[self.rows]
        if until is not None and self.rows.stop == len(self.time):
            time = np.concatenate([time, until])
        closed = pauses(time, MOST_PAUSES)
        return {"rangebreaks": [{"bounds": times.iso(each, "ms")} for each in closed]} if len(closed) else {}


def _powers(traces: list[Trace]) -> list[float]:
    """Of ten, between which the traces lie."""
    values = np.concatenate([np.asarray(trace["y"], dtype=float) for trace in traces])
    return base.padded(np.log10(values[values > 0]))


def _caption(title: str, top: float) -> dict[str, Any]:
    place = {"xref": "paper", "yref": "paper", "x": 0, "y": top, "xanchor": "left", "showarrow": False}
    return place | {"text": title, "yanchor": "bottom", "font": {"size": 12, "weight": 600}}
