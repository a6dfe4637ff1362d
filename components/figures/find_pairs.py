"""The pairs' p-values as a matrix. A click opens a pair."""

import numpy as np

from components import theme
from components.figures import base
from components.frame import Figure
from services.studies.find_pairs.search import Search, opening
from services.view import query_string
from services.words import p_value

MOST_SERIES = 36
_TICKS = {0: "1", 1.301: "0.05", 2: "0.01", 3: "0.001", 4: "1e-4"}


def matrix(result: Search) -> Figure:
    """Of a larger group, the series of its best pairs."""
    table, ranked = result.universe, result.ranking
    seen = np.column_stack([ranked.series, ranked.against]).ravel()
    shown = np.sort(seen[np.sort(np.unique(seen, return_index=True)[1])[:MOST_SERIES]])
    size, known = len(shown), (1.0 - np.isnan(each) for each in (table.logs[shown], table.training(shown)))
    rows, trained = ((each @ each.T).astype(int).tolist() for each in known)
    names = [base.text(table.names[i]) for i in shown]
    z, text, links = np.full((size, size), np.nan), *([[""] * size for _ in shown] for _ in range(2))
    inside = np.flatnonzero(np.isin(ranked.series, shown) & np.isin(ranked.against, shown))
    places = (np.searchsorted(shown, each[inside]).tolist() for each in (ranked.series, ranked.against))
    queries: dict[tuple[int, int], str] = {}
    for j, i, p, q in zip(*places, ranked.p_values[inside], ranked.q_values[inside], strict=True):
        z[j, i], split = -np.log10(max(p, 1e-4)), (trained[j][i], rows[j][i])
        text[j][i] = f"{names[j]} on {names[i]}<br>p {p_value(p)}, q {p_value(q)}"
        links[j][i] = queries.get(split) or queries.setdefault(split, query_string(opening(result.view, *split)))
    # Pale up to 0.05, since chance alone fills that range.
    colours = [[0, theme.faint(theme.OBSERVED, 0.07)], [0.32, theme.faint(theme.OBSERVED, 0.22)]]
    colours += [[0.33, theme.faint(theme.ESTIMATE, 0.35)], [1, theme.faint(theme.ESTIMATE, 1)]]
    bar = {"thickness": 8, "outlinewidth": 0, "xpad": 6, "tickvals": list(_TICKS), "ticktext": list(_TICKS.values())}
    trace: base.Trace = {
        "type": "heatmap",
        "z": z,
        "text": text,
        "customdata": links,
        "colorscale": colours,
        "colorbar": bar,
    }
    trace |= {
        "zmin": 0,
        "zmax": 4,
        "xgap": 1,
        "ygap": 1,
        "hoverongaps": False,
        "hovertemplate": "%{text}<extra></extra>",
    }
    labels = [base.text(name if len(name) <= 12 else f"{name[:11]}…") for name in (table.names[i] for i in shown)]
    axis = {"tickvals": list(range(size)), "ticktext": labels, "tickfont": {"size": 9.5}, "automargin": True}
    axis |= {"fixedrange": True, "showgrid": False}
    ids = [table.ids[i] for i in shown]
    meta = {"sets": {"y": "series", "x": "against"}, "values": {"x": ids, "y": ids}, "opens": "pairs"}
    across, down = axis | {"tickangle": -90, "title": {"text": "against"}}, axis | {"autorange": "reversed"}
    return base.figure([trace], across, down, meta=meta)
