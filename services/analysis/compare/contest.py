"""A model now enters the comparison through `entries` in its own declaration."""

from services.studies.compare.contest import Entrant, entrants

__all__ = ["Entrant", "entrants"]
