"""The store's database as whoever runs the server meets it: a failure names the place and the cause."""

from services.errors import Unavailable, UserError
from services.uploads import schema
from services.uploads.database import BUSY, DAMAGED, DISK_FULL, DOWN, UNWRITABLE, Database, message_for

# For what a visitor would be told: what is wrong, and the way out.
_FAULTS = {
    DOWN: ("cannot be reached", "check its address, and that the database is running"),
    DISK_FULL: ("is on a full disk", "free some room"),
    BUSY: ("is held by another program", "try again in a moment"),
    UNWRITABLE: ("cannot be opened or written", "check its address, its disk and this user's rights"),
    DAMAGED: ("is damaged or is not a store", "check its address, or restore a backup"),
}


class Held(Unavailable):
    """Another writer has its turn."""


class Operated(Database):
    @property
    def place(self) -> str:
        """Its address, without the password and the parameters."""
        return self._backend.place

    def _refusal(self, cause: BaseException) -> Unavailable:
        reason = cause.strerror if isinstance(cause, OSError) and cause.strerror else str(cause)
        return self._fault(message_for(cause), " ".join(self._without_secrets(reason).split()).rstrip("."))

    def _fault(self, message: str, reason: str) -> Unavailable:
        fault, way_out = _FAULTS[message]
        return (Held if message == BUSY else Unavailable)(f"The store at {self.place} {fault} ({reason}): {way_out}.")

    def check_disk(self, size: int) -> None:
        if not self._backend.has_room(size):
            raise self._fault(DISK_FULL, "an upload needs twice its size and 4 MB")


class _Trial(Operated):
    def remarks(self) -> list[str]:
        return self._backend.remarks()

    def write(self) -> None:
        """Go through an upload and a delete, and keep nothing. A store that is not there yet is not made."""
        with self._refusing():
            if self._backend.is_absent():
                return self._backend.check_folder()
            self._backend.prepare()
            with self._backend.engine.connect() as connection, connection.begin() as transaction:
                schema.exists(connection)  # A newer store is refused before its journal is touched.
                self._lock(connection)
                self.check_disk(0)
                row = {"id": "trial", "token_hash": "", "size": 0, "created": 0, "description": ""}
                connection.execute(schema.uploads.insert(), row)
                connection.execute(schema.arrays.insert(), {"upload": "trial", "position": 0, "data": b""})
                connection.execute(schema.uploads.delete().where(schema.uploads.c.id == "trial"))
                transaction.rollback()


def checkup(url: str) -> list[str]:
    """Of an address that a `Store` has taken."""
    trial, found = _Trial(url, brief=True), []
    try:
        trial.write()
    except Held:
        pass  # Another replica is storing an upload.
    except UserError as error:
        found.append(str(error))
    except Exception as error:  # A driver's own, whose words may repeat the address. It must not stop the start.
        found.append(f"The store at {trial.place} could not be checked ({type(error).__name__}): check its address.")
    finally:
        trial.close()
    return found + trial.remarks()
