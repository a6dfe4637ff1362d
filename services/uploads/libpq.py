"""The parameters of a PostgreSQL address, to which hosts add some that are meant for other drivers."""

from difflib import get_close_matches

from sqlalchemy import URL

from services.errors import UserError, quoted

# Other drivers' own, although they look like one of libpq's.
_FOREIGN = ("connection_limit", "pool_timeout", "socket_timeout", "statement_timeout", "uselibpqcompat")
# Other drivers' words for an sslmode.
_MODES = {
    ("ssl", "true"): "require",
    ("ssl", "1"): "require",
    ("ssl", "require"): "require",
    ("ssl", "false"): "disable",
    ("sslmode", "no-verify"): "require",
}


def sifted(url: URL, called: str) -> tuple[URL, list[str]]:
    """The address as libpq takes it, and the names that were left out. No value is repeated: it may be a secret."""
    from psycopg import pq  # The driver is optional.

    known = [option.keyword.decode() for option in pq.Conninfo.get_defaults()]
    kept: dict[str, str | tuple[str, ...]] = {}
    passed_over, mode = [], None
    for name, value in url.query.items():
        if isinstance(value, str) and (name, value.lower()) in _MODES:
            mode = _MODES[name, value.lower()]
        elif name in (*known, "requiressl"):
            kept[name] = value
        else:
            if (name, value) != ("sslaccept", "accept_invalid_certs"):  # It asks for nothing.
                _refuse_slip(name, known, called)
            passed_over.append(name)
    if mode:
        kept.setdefault("sslmode", mode)
    return url.set(query=kept), passed_over


def _refuse_slip(name: str, known: list[str], called: str) -> None:
    """To pass over a misspelt sslmode would send the uploads unencrypted."""
    word = name.lower()
    if word in _FOREIGN:
        return
    start = f"{called} has the parameter {quoted(name)}, which PostgreSQL's driver does not know"
    if close := get_close_matches(word, known, n=1, cutoff=0.8):
        raise UserError(f"{start}: write {close[0]} if that is meant, or leave it out.")
    if "ssl" in word or "tls" in word:
        raise UserError(f"{start}: ask for encryption with sslmode=require or sslmode=verify-full instead.")
