"""The peer for a drag: the workbench's two charts from an ordinary Dash callback that returns whole figures."""

import logging
import sys

import plotly.graph_objects as go
from dash import Dash, Input, Output, dcc, html

from components.figures.run import workbench_figure
from components.figures.surface import contours
from components.frame import Ask
from services.inference.run import run
from services.inference.shown_surface import shown_surface
from services.inference.surface import axes_of
from services.models.registry import MODELS
from services.series.library import Library

UNTHINNED = 10**6  # As a width in pixels.


def main(port: int, query: str) -> None:
    """It has the same filter, fit and cached surface, so that only the way of drawing differs."""
    app, library = Dash(__name__), Library()
    sizes = {"time": {"width": 700, "height": 670}, "surface": {"width": 360, "height": 420}}
    slider = dcc.Slider(-8, -2, 0.025, value=-5, marks=None, updatemode="drag", id="q")
    graphs = [dcc.Graph(id=name, style=size) for name, size in sizes.items()]
    app.layout = html.Div([html.Div(slider, style={"width": 400}), html.Div(graphs, style={"display": "flex"})])

    @app.callback(Output("time", "figure"), Output("surface", "figure"), Input("q", "value"))
    def draw(exponent: float) -> tuple[go.Figure, go.Figure]:
        result = run(MODELS["trend"], f"{query}&q={10**exponent}&r=1e-4", library)
        scene = shown_surface(result, axes_of(result), close=False, patient=True)
        assert scene is not None
        time = workbench_figure(result, None, Ask(result.view, library, width=UNTHINNED))
        return go.Figure(time), go.Figure(contours(scene, [result.params.q, result.params.r]))

    logging.getLogger("werkzeug").setLevel(logging.ERROR)
    app.run("127.0.0.1", port)


if __name__ == "__main__":
    main(int(sys.argv[1]), sys.argv[2])
