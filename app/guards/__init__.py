"""What makes the server safe in public. Each module guards one thing."""

from collections.abc import Callable
from functools import partial

from flask import Flask
from werkzeug.middleware.proxy_fix import ProxyFix

from app.guards import access, bodies, callbacks, failures, headers, logs, work
from app.settings import Settings


def install(server: Flask, settings: Settings, script_hashes: Callable[[], list[str]] = list) -> None:
    """Guard every route of `server`. `script_hashes` names the inline scripts that its pages may run."""
    checks: list[Callable[[], object]] = [
        bodies.limit_wait,
        partial(access.ask_for_password, settings),
        partial(access.refuse_other_sites, settings),
        partial(failures.refuse_unknown_route, settings),
        partial(callbacks.check_body, settings),
    ]
    # Ahead of Dash's own hooks, so that nothing works on a request that will be refused.
    server.before_request_funcs.setdefault(None, [])[:0] = checks  # type: ignore[assignment]
    server.after_request(partial(headers.protect, settings, script_hashes))
    server.after_request(bodies.discard_rest)
    server.register_error_handler(Exception, partial(failures.answer, settings))
    if server.config["MAX_CONTENT_LENGTH"] is None:
        server.config["MAX_CONTENT_LENGTH"] = bodies.LARGEST
    work.take_turns(server, settings.sizing)
    logs.keep_secrets_out(server)
    if settings.proxies:
        # Each proxy appends to X-Forwarded-For, but overwrites the scheme and the host.
        server.wsgi_app = ProxyFix(server.wsgi_app, x_for=settings.proxies, x_proto=1, x_host=1)  # type: ignore[method-assign]
