"""Answers at the port while the application loads.

A browser gets a page that comes back by itself, and a health check gets the truth. Any other request is kept unread,
and passed on once there is a server.
"""

import json
import selectors
import socket
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Self

# Cloud Run keeps paths that end in z for itself.
ALIVE, READY = ("healthz", "health"), ("readyz", "ready")
_PAGE = """<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="refresh" content="1"><title>Starting · Kalmanscope</title><link rel="icon" href="data:,"><style>
:root { color-scheme: light dark; font: 15px/1.45 system-ui, sans-serif; background: #f4f6f9; color: #1b2330; }
main { max-width: 26em; margin: 34vh auto 0; padding: 0 20px; text-align: center; }
h1 { font-size: 22px; }
@media (prefers-color-scheme: dark) { :root { background: #11151c; color: #e8ecf3; } }
</style></head><body><main><h1>Kalmanscope is starting</h1>
<p>It is loading its libraries and pages. This page goes on by itself.</p></main></body></html>"""
_STARTING = json.dumps({"error": "The server is starting: try again in a moment."})
MOST_KEPT = 200  # Further connections wait in the system's own queue.
SILENCE = 150  # Seconds after which a connection that was passed on is dropped.


class Doorman:
    """`on_page` hears each path that a browser waits for. The thread ends with the `with` block, before any fork."""

    def __init__(self, listener: socket.socket, on_page: Callable[[str], object]) -> None:
        self._listener, self._on_page, self._leave = listener, on_page, threading.Event()
        self._kept: set[socket.socket] = set()
        self._thread = threading.Thread(target=self._attend, daemon=True)
        host, port = listener.getsockname()[:2]
        self._address = nearby(host), port

    def __enter__(self) -> Self:
        self._listener.setblocking(False)
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._leave.set()
        self._thread.join()
        self._listener.setblocking(True)

    def pass_on(self) -> None:
        while self._kept:
            threading.Thread(target=_relay, args=(self._kept.pop(), self._address), daemon=True).start()

    def _attend(self) -> None:
        with selectors.DefaultSelector() as watched:
            watched.register(self._listener, selectors.EVENT_READ)
            while not self._leave.is_set() and len(self._kept) < MOST_KEPT:
                for key, _ in watched.select(0.02):
                    with suppress(OSError):
                        if key.data:
                            watched.unregister(key.data)
                            self._greet(key.data)
                        else:
                            self._kept.add(client := self._listener.accept()[0])
                            watched.register(client, selectors.EVENT_READ, client)

    def _greet(self, client: socket.socket) -> None:
        client.settimeout(1)
        head = client.recv(2**16, socket.MSG_PEEK).decode("latin-1").lower()
        method, _, rest = head.partition(" ")
        path = rest.partition(" ")[0].partition("?")[0]
        if head and (method != "get" or not head.endswith("\r\n\r\n") or "/api/" in path):
            return
        if checking := path.rpartition("/")[2] in ALIVE + READY:
            answer = raw_answer("503 Service Unavailable\r\nRetry-After: 1", "application/json", _STARTING)
        elif not head or "\naccept: text/html" in head:
            answer = raw_answer("200 OK", "text/html; charset=utf-8", _PAGE)
        else:
            return
        self._kept.remove(client)
        with client:
            if client.recv(2**16):  # Closing with the request unread would lose the answer.
                client.sendall(answer)
        if head and not checking:
            self._on_page(path)


def nearby(host: str) -> str:
    """The address under which this machine reaches a server that listens on `host`."""
    return {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)


def health_paths(prefix: str, names: tuple[str, ...]) -> set[str]:
    return {start + name for start in ("/", prefix) for name in names}


def raw_answer(status: str, kind: str, text: str) -> bytes:
    body = text.encode()
    head = f"HTTP/1.1 {status}\r\nContent-Type: {kind}\r\nContent-Length: {len(body)}\r\nCache-Control: no-store"
    return f"{head}\r\nReferrer-Policy: no-referrer\r\nConnection: close\r\n\r\n".encode() + body


def _relay(client: socket.socket, address: tuple[str, int]) -> None:
    def pour(source: socket.socket, target: socket.socket) -> None:
        with suppress(OSError):
            while piece := source.recv(2**16):
                target.sendall(piece)
        with suppress(OSError):
            target.shutdown(socket.SHUT_WR)  # Closing would not do: the workers were forked with a copy.

    with client, suppress(OSError), socket.create_connection(address, SILENCE) as server:
        client.settimeout(SILENCE)
        threading.Thread(target=pour, args=(client, server), daemon=True).start()
        pour(server, client)
