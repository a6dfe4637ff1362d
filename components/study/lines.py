"""Charts that need nothing but a study's table."""

from collections.abc import Callable
from typing import Any

from components import theme
from components.figures import base
from components.figures.timeline import Panel, Timeline
from components.frame import Ask, Figure
from services.export.table import ByTime
from services.studies.declaration import Study


def lines(study: Study[Any], *columns: str) -> Callable[[Any, Ask], Figure]:
    """Draws these columns through time, and the last of them for the pinned setting too."""

    def draw(result: Any, ask: Ask) -> Figure:
        table = study.table(result)
        assert isinstance(table, ByTime)
        line = Timeline(table.sample.time, table.sample.n_train, ask)
        colours = [theme.OBSERVED] * (len(columns) > 1) + [base.state_style(i)[0] for i in range(len(columns))]
        traces = [line.line(table.columns[name], base.text(name), c) for name, c in zip(columns, colours, strict=False)]
        if ask.pinned is not None and isinstance(ghost := study.table(ask.pinned), ByTime):
            traces.append(line.line(ghost.columns[columns[-1]], "pinned", theme.RIVAL, 1.3, dash="dot"))
        return line.figure([Panel("", traces)])

    return draw
