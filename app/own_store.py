"""The store of this machine's dashboard, for a shell or a notebook that meets a link to one of its uploads."""

from functools import cache

from services.uploads.repository import Repository


def existing() -> Repository | None:
    """None where there is none yet: looking must not make one."""
    from app.settings import Settings
    from services.uploads.backends import file_of, parse_url

    url = Settings.from_env().store
    address = parse_url(url)
    missing = address.drivername == "sqlite" and not file_of(address).exists()
    return None if missing else _opened(url)


@cache
def _opened(url: str) -> Repository:
    from services.uploads.store import Store

    return Store(url)
