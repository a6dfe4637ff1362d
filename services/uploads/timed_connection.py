"""A PostgreSQL connection that gives up on a silent server.

TCP's own timeouts do not notice a frozen server or a stuck pooler, since its machine still acknowledges every packet.
"""

import time
from collections.abc import Generator
from typing import Any

import psycopg
from psycopg.pq import TransactionStatus

# Seconds of silence. A write may wait for its turn, and then for the disk.
READ_WAIT = 5
WRITE_WAIT = 30


class Connection(psycopg.Connection[Any]):
    patience: float | None = None  # Overrules both waits.

    def wait(self, gen: Generator[Any, Any, Any], *args: Any, **kwargs: Any) -> Any:
        writing = self.pgconn.transaction_status == TransactionStatus.INTRANS
        patience = self.patience or (WRITE_WAIT if writing else READ_WAIT)
        return super().wait(self._watched(gen, patience), *args, **kwargs)

    def _watched(self, exchange: Generator[Any, Any, Any], patience: float) -> Generator[Any, Any, Any]:
        """psycopg resumes an exchange ten times a second, and says whether the socket is ready."""
        try:
            wanted, heard = next(exchange), time.monotonic()
            while True:
                if ready := (yield wanted):
                    heard = time.monotonic()
                elif time.monotonic() - heard > patience:
                    self.close()
                    raise psycopg.OperationalError(f"the server was silent for {patience:g} seconds")
                wanted = exchange.send(ready)
        except StopIteration as done:
            return done.value
