"""Several series under one name: a bundled group, or all the series of a file."""

from services.errors import NotFound, quoted
from services.parameters import Group, Parameter
from services.series.catalogue import GROUPS
from services.series.library import FILE, Library, is_upload

TITLES = {"fx": "Exchange rates", "stocks": "Stocks"}
GROUP = Parameter(
    "group", Group("fx, stocks or an upload's id"), "fx", "fx, stocks, or an upload's id for all its columns.", "Group"
)


def members(group: str, library: Library) -> tuple[tuple[str, ...], str]:
    """Their names in a view, and the group's title."""
    if group in GROUPS:
        return GROUPS[group], TITLES[group]
    if library.local and group == FILE:
        return tuple(library.members(FILE, "group")), "Your file"
    if library.store is None or ":" in group or not is_upload(group):
        raise NotFound(f"group is {quoted(group)}, but it must be {GROUP.scale.expects}.", "group")
    try:
        return tuple(library.members(group, "group")), library.store.info(group).name or "Your file"
    except NotFound as error:
        raise NotFound(f"{error} (This is the view's group.)", "group") from None


def short_name(series: str) -> str:
    """Without an upload's id, which gives the right to read it."""
    return series.split(":", 1)[-1]
