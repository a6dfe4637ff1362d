"""The production server, run in this process: gunicorn, or waitress where a process cannot safely fork."""

import errno
import gc
import json
import os
import signal
import socket
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from app.doorman import Doorman, raw_answer
from services.errors import UserError, quoted

if TYPE_CHECKING:
    from flask import Flask

THREADS = 16  # More than `turns.MOST_HELD`, so that some are always free.
LONGEST_LINE = 8190  # The most that gunicorn allows short of no limit at all.
FORKS = sys.platform not in ("win32", "darwin")  # On macOS a fork after Accelerate has been used may crash.


def _refuse_in_json(connection: socket.socket, status: int, reason: str, _: str) -> None:
    """In place of gunicorn's page, for a request that never reaches the application."""
    longest = f"keep the address under {LONGEST_LINE:,} characters, and the headers short and well formed"
    way_out = longest if status < 500 else "try again, or tell the host"
    error = json.dumps({"error": f"The server could not take this request ({reason}): {way_out}."})
    connection.sendall(raw_answer(f"{status} {reason}", "application/json", error))


def _set_up(_: object) -> None:
    from gunicorn import util

    util.write_error = _refuse_in_json


GUNICORN = {
    "worker_class": "gthread",
    "threads": THREADS,
    "preload_app": FORKS,  # The workers then share the libraries, the kernels and the upload counts.
    "pre_fork": lambda master, worker: gc.freeze(),  # Or each full collection walks the libraries, and stalls a drag.
    # Ctrl-C reaches a worker twice, from the terminal and the master. gunicorn's handler takes a lock, and can hang.
    "post_fork": lambda master, worker: setattr(worker, "handle_quit", lambda *_: os._exit(0)),
    "accesslog": None,  # Addresses hold upload ids.
    "loglevel": "warning",
    "post_worker_init": _set_up,
    "limit_request_line": LONGEST_LINE,
    "timeout": 120,  # Reading a large file can hold the interpreter's lock, and with it the worker's heartbeat.
    "graceful_timeout": 5,
    "keepalive": 15,
    "control_socket_disable": True,
}


def serve(
    make_app: Callable[[], "Flask"],
    host: str,
    port: int,
    workers: int | None,
    on_ready: Callable[[], None] | None = None,
    on_page: Callable[[str], object] = str,
) -> None:
    """Serve until Ctrl-C or SIGTERM. `on_ready` runs once, in a thread of this process, when requests are taken.

    With `workers` None this process is the only worker, which saves 50 MB. Nothing then replaces it after a crash.
    """
    with _listen(host, port) as listener:
        with Doorman(listener, on_page) as doorman:
            app = make_app()

        def announce() -> None:
            doorman.pass_on()
            if on_ready:
                on_ready()

        ready = threading.Thread(target=announce, daemon=True)
        if FORKS:
            _gunicorn(app, listener, workers, ready)
        else:
            _waitress(app, listener, ready)


def _listen(host: str, port: int) -> socket.socket:
    if not 0 <= port <= 65535:
        raise UserError(f"There is no port {port}: give --port a number up to 65535.", "port")
    try:
        found = socket.getaddrinfo(host.strip("[]"), port, type=socket.SOCK_STREAM)
        family, *_, address = min(found, key=lambda entry: entry[0] != socket.AF_INET)
        both = address[0] == "::" and socket.has_dualstack_ipv6()
        return socket.create_server(address, family=family, backlog=2048, dualstack_ipv6=both)
    except (OSError, UnicodeError) as error:
        code = getattr(error, "errno", None)
        if code == errno.EADDRINUSE:
            message = f"Port {port} is taken: stop the program that uses it, or choose another with --port."
            raise UserError(message, "port") from None
        if code == errno.EACCES:
            raise UserError(f"This user may not open port {port}: choose another with --port.", "port") from None
        message = f"Cannot listen on {quoted(host)}: give --host an address of this machine, such as 127.0.0.1."
        raise UserError(message, "host") from None


def _gunicorn(app: "Flask", listener: socket.socket, workers: int | None, ready: threading.Thread) -> None:
    from gunicorn.app.base import BaseApplication
    from gunicorn.arbiter import Arbiter

    options = GUNICORN | {"bind": f"fd://{listener.detach()}", "workers": workers or 1}
    under_nohup = signal.getsignal(signal.SIGHUP) == signal.SIG_IGN

    class Application(BaseApplication):
        def load_config(self) -> None:
            for name, value in options.items():
                if name in self.cfg.settings:  # Older releases have no control socket.
                    self.cfg.set(name, value)

        def load(self) -> "Flask":
            return app

    class Master(Arbiter):
        def manage_workers(self) -> None:
            super().manage_workers()
            # Only now, so that the workers are not forked from a process with a second thread.
            if ready.ident is None:
                ready.start()

        def handle_hup(self) -> None:
            # gunicorn would reload, and so keep the port after its terminal was closed.
            if not under_nohup:
                self.handle_term()

    if workers is None:
        return _alone(Application(), under_nohup, ready)
    master = os.getpid()
    try:
        Master(Application()).run()
    except SystemExit as stop:
        if os.getpid() != master:
            # A worker must not run the caller's clean-up, nor wait for threads that are stuck on a client.
            os._exit(stop.code if isinstance(stop.code, int) else 1)
        if stop.code:
            raise


def _alone(application: Any, under_nohup: bool, ready: threading.Thread) -> None:
    """What gunicorn's master does after a fork, with neither."""
    from gunicorn.sock import create_sockets
    from gunicorn.workers.gthread import ThreadWorker

    class Worker(ThreadWorker):
        ppid = property(lambda _: os.getppid(), lambda *_: None)  # It would stop when its parent changes.

        def run(self) -> None:
            signal.signal(signal.SIGINT, lambda *_: os._exit(0))
            signal.signal(signal.SIGHUP, signal.SIG_IGN if under_nohup else self.handle_exit)
            ready.start()
            super().run()

    config = application.cfg
    log = config.logger_class(config)
    Worker(0, 0, create_sockets(config, log), application, config.timeout / 2, config, log).init_process()
    os._exit(0)  # Python would wait for threads that are stuck on a client.


def _waitress(app: "Flask", listener: socket.socket, ready: threading.Thread) -> None:
    import waitress

    server = waitress.create_server(
        app,
        sockets=[listener],
        threads=THREADS,
        server_name=listener.getsockname()[0],  # As gunicorn has it. The guard against DNS rebinding reads it.
        channel_request_lookahead=1,  # Or it does not notice a client that leaves.
        clear_untrusted_proxy_headers=False,  # The application knows how many proxies to trust.
    )
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    ready.start()
    with suppress(KeyboardInterrupt):
        server.run()
