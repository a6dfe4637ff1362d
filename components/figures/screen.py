"""The share of a group with honest bands and no pattern left."""

from components import theme
from components.figures import base
from components.frame import Figure
from services.studies.screen.summary import MARK, Summary


def pass_rate(summary: Summary) -> Figure:
    """One bar, against the mark that a right model reaches."""
    parts = (("✓", "sound", summary.sound, theme.TRUTH), ("✗", "not", summary.judged - summary.sound, theme.ALERT))
    traces = [
        base.bars(
            [amount / max(summary.judged, 1)], [""], name, colour, orientation="h",
            text=[f"{sign} {amount:,}"], textposition="inside", insidetextanchor="middle", textangle=0,
            textfont={"size": 13, "weight": 600, "color": "#0c0f14"}, hoverinfo="skip",
        )
        for sign, name, amount, colour in parts
    ]  # fmt: skip
    x = {"range": [0, 1], "tickformat": ".0%", "dtick": 0.25, "fixedrange": True, "showgrid": False}
    mark = {"type": "line", "x0": MARK, "x1": MARK, "yref": "paper", "y0": 0, "y1": 1.25, "line": {"width": 2}}
    label = {"text": f"a right model: {MARK:.0%}", "x": MARK, "xanchor": "right", "xshift": -4, "yref": "paper"}
    return base.figure(
        traces, x, {"visible": False, "fixedrange": True}, barmode="stack", bargap=0.12, showlegend=False,
        shapes=[mark], annotations=[label | {"y": 1, "yanchor": "bottom", "showarrow": False}],
        margin={"l": 12, "r": 20, "t": 20, "b": 22},
    )  # fmt: skip
