"""Where a file is dropped, chosen or pasted."""

from dash import html

from components.page import data
from services.uploads.reader import MAX_SENT


def drop_zone(compact: bool = False, target: str = "", label: str = "") -> html.Div:
    """Empty here: Dash has no file input, so assets/8-drop-zone.js fills it.

    `compact` is one line high. Its file goes under the name `target` in the view, or with none where it plainly
    belongs. With the `label` of its slot, it is only a link beside that.
    """
    about = data(compact=str(compact).lower(), limit=str(MAX_SENT), target=target, label=label)
    return html.Div(className="drop-zone", **about)
