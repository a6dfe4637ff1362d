"""What the pickers of series offer. The browser adds its own files."""

from contextlib import suppress
from typing import Any

from components.frame import Ask
from services.errors import UserError
from services.series import catalogue, factor_list, riskfree
from services.series.choices import AUTO, SIMULATED
from services.series.library import Library, is_upload
from services.series.naming import is_generic

Groups = dict[str, dict[str, str]]  # Under each heading, the label of each value.


def series_state(ask: Ask, chosen: str | None, simulates: bool) -> dict[str, Any]:
    groups: Groups = {}
    if chosen and is_upload(chosen) and ask.library.store:
        upload = chosen.partition(":")[0]
        try:
            info = ask.library.store.info(upload)
            chosen = chosen if ":" in chosen else f"{upload}:{info.default}"
            of = f" · {info.name}" if info.name else ""
            groups["This file"] = {f"{upload}:{column}": column + of for column in info.columns}
        except UserError:
            pass  # The run says what is wrong.
    if simulates:
        groups["Made up"] = {SIMULATED: "Simulation"}
    for entry in catalogue.entries():
        groups.setdefault(entry.group, {})[entry.id] = f"{entry.id} · {entry.name}"
    return {"text": chosen or "", "groups": _grouped(groups)}


def factors_state(ask: Ask) -> dict[str, Any]:
    """A whole file stands as its columns, so that one can be taken out."""
    p, library, groups = ask.view.values, ask.library, _open_files(ask)
    chosen = p.factors.split(",")
    with suppress(UserError):  # The run says what is wrong.
        chosen = factor_list.items(p.factors, library)
    chosen = [name for item in chosen for name in _columns(item, library)][:50]
    with suppress(UserError):
        fund = library.series(p.series).id if p.series != SIMULATED else ""
        chosen = [name for name in chosen if name != fund]
    for entry in sorted(catalogue.entries(), key=lambda each: each.id not in catalogue.FRENCH):
        groups.setdefault(entry.group, {})[entry.id] = entry.id
    offered = {value for group in groups.values() for value in group}
    groups["Other"] = {name: _unlisted(name) for name in chosen if name not in offered}
    return {"values": list(dict.fromkeys(chosen)), "groups": _grouped(groups)}


def riskfree_state(ask: Ask, detected: str = "") -> dict[str, Any]:
    chosen, bundled = ask.view.values.riskfree, riskfree.BUNDLED
    if is_upload(chosen):
        with suppress(UserError):  # A bare id stands for a column.
            chosen = ask.library.series(chosen).id
    auto = f"{detected} (detected)" if detected and chosen == AUTO else "As detected"
    groups = {"": {AUTO: auto, factor_list.NONE: "None", bundled: bundled}} | _open_files(ask)
    if all(chosen not in group for group in groups.values()):
        groups[""][chosen] = _unlisted(chosen)
    return {"text": chosen, "groups": _grouped(groups)}


def _columns(item: str, library: Library) -> list[str]:
    """A file that is gone does not hide the columns of those beside it."""
    try:
        return factor_list.one_by_one([item], library)
    except UserError:
        return [item]


def _unlisted(name: str) -> str:
    """Every upload that is there is listed, by its columns."""
    return "A missing file" if is_upload(name) and ":" not in name else factor_list.column_of(name)[:40]


def _open_files(ask: Ask) -> Groups:
    p, store = ask.view.values, ask.library.store
    groups: Groups = {}
    for upload in dict.fromkeys(name.partition(":")[0] for name in (*p.factors.split(","), p.series, p.riskfree)):
        if store and is_upload(upload):
            with suppress(UserError):
                info = store.info(upload)
                # Return or Close would not say whose it is.
                labels = {c: ask.library.series(f"{upload}:{c}").name if is_generic(c) else c for c in info.columns}
                groups.setdefault(info.name or "Your file", {}).update({f"{upload}:{c}": labels[c] for c in labels})
    return groups


def _grouped(groups: Groups) -> list[dict[str, Any]]:
    return [
        {"group": group, "items": [{"value": value, "label": label} for value, label in items.items()]}
        for group, items in groups.items()
        if items
    ]
