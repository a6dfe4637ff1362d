"""Where a file is dropped, chosen or pasted."""

from dash import html

from components.page import data
from services.uploads.reader import MAX_SENT


def drop_zone(compact: bool = False, target: str = "series") -> html.Div:
    """Empty here: Dash has no file input, so assets/8-drop-zone.js fills it.

    `compact` is one line high. Its file goes under the name `target` in the view.
    """
    return html.Div(className="drop-zone", **data(compact=str(compact).lower(), limit=str(MAX_SENT), target=target))
