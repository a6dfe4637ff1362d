"""Colours and templates. One colour always means one thing, in light and in dark.

The hues are Okabe and Ito's colour-blind-safe set, at a lightness that reads on both backgrounds.
"""

from typing import Any

OBSERVED = "#8a93a2"
ESTIMATE = "#2b83e6"
PREDICTION = "#e39400"  # One step ahead, and the forecast.
HINDSIGHT = "#cc79a7"
TRUTH = "#00a37a"  # A simulation's truth, and what theory expects.
RIVAL = "#9a6b54"  # What the filter is compared with: a pinned setting, a fixed fit, "no change".
ALERT = "#e0561c"  # Dropped, down-weighted or failed.
GUIDE = "rgba(138,147,162,0.8)"
# One for each state, or each of several like things. The first is the estimate's own.
STATES = (ESTIMATE, "#45c1d6", "#8f7ff0", "#7fb2f5", "#2a9aa8", "#b7a6f7")
DASHES = ("solid", "dash", "dot")

# Not system-ui, which on Linux is often the very wide DejaVu Sans.
FONT = 'Inter, -apple-system, BlinkMacSystemFont, "Segoe UI", Roboto, "Noto Sans", "Liberation Sans", sans-serif'


def faint(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"


def _template(card: str, ink: str, muted: str, grid: str, heights: list[str]) -> dict[str, Any]:
    axis = {
        "gridcolor": grid,
        "linecolor": grid,
        "zeroline": False,
        "ticklabelstandoff": 4,
        "exponentformat": "e",
        "minexponent": 4,
        "ticklabeloverflow": "allow",  # Otherwise every label is measured at every frame.
        "minorloglabels": "complete",
        "title": {"standoff": 6, "font": {"size": 12}},
    }
    scene_axis = {"gridcolor": grid, "showbackground": False, "exponentformat": "e", "tickfont": {"size": 10}}
    scale: list[Any] = [[i / (len(heights) - 1), colour] for i, colour in enumerate(heights)]
    return {
        "layout": {
            "font": {"family": FONT, "size": 11, "color": muted},
            "paper_bgcolor": card,
            "plot_bgcolor": card,
            "separators": ".,",
            "xaxis": axis | {"spikecolor": muted},
            "yaxis": axis,
            "scene": dict.fromkeys(("xaxis", "yaxis", "zaxis"), scene_axis),
            "hoverlabel": {
                "bgcolor": card,
                "bordercolor": grid,
                "font": {"family": FONT, "size": 12, "color": ink},
                "namelength": 60,  # Plotly counts an escaped $ or & as five characters, and would cut at 15.
            },
            "legend": {"bgcolor": "rgba(0,0,0,0)"},
            "annotationdefaults": {"font": {"color": ink}},
            "shapedefaults": {"line": {"color": ink}},
        },
        "data": {
            "contour": [{"colorscale": scale, "line": {"color": card}}, {"line": {"color": ink}}],
            "surface": [{"colorscale": [[1 - at, colour] for at, colour in reversed(scale)]}],
        },
    }


# The browser puts the one in force into each figure. The likelihood's colours run from the peak outwards.
TEMPLATES = {
    "light": _template("#ffffff", "#1b2330", "#586274", "#e9ecf1", ["#2374d6", "#6aaaf0", "#b4d4f8", "#f1f6fd"]),
    "dark": _template("#191e27", "#e8ecf3", "#9ba6b8", "#2a313e", ["#5aa5f7", "#2b6cb8", "#22426d", "#1b2433"]),
}

MANTINE = {
    "fontFamily": FONT,
    "defaultRadius": "md",
    "primaryColor": "blue",
    "primaryShade": 8,
    "colors": {
        "dark": [
            "#e8ecf3", "#c3cad6", "#9ba6b8", "#8994a7", "#394252",
            "#2a313e", "#212733", "#191e27", "#11151c", "#0c0f14",
        ]
    },
}  # fmt: skip
