"""A file that is named on the command line."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from services.errors import UserError, quoted

if TYPE_CHECKING:
    from services.timeseries.tables import Table


def read_file(file: Path, options: dict[str, str]) -> "Table":
    from services.uploads.reader import MAX_SENT, Options, read

    try:
        with click.open_file(str(file), "rb") as stream:
            content = stream.read(MAX_SENT + 1)
    except OSError as error:
        raise UserError(f"{quoted(str(file), 200)} cannot be opened: {error.strerror}. Check the path.") from None
    table = read(content, Options.from_query(options), file.name).table
    for note in table.notes:
        click.echo(f"Note: {note}", err=True)
    return table
