"""Takes a file out of its archive, without ever holding more than the unpacked limit."""

import bz2
import gzip
import io
import lzma
import re
import tarfile
import zipfile
import zlib
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import IO

from services.errors import UserError, quoted
from services.uploads.reader import limits
from services.uploads.reader.wording import listed

_DAMAGE = (
    OSError,
    EOFError,
    ValueError,
    RuntimeError,
    zlib.error,
    lzma.LZMAError,
    zipfile.BadZipFile,
    tarfile.TarError,
)
_WORKBOOK_PARTS = {"xl/workbook.xml": "xlsx", "xl/workbook.bin": "xlsb", "content.xml": "ods"}
_TABLE_SUFFIXES = ({".csv", ".tsv", ".xlsx", ".xls", ".xlsb", ".ods", ".gz", ".parquet"}, {".txt", ".dat", ".prn"})
_FOREIGN = {
    b"%PDF": "a PDF document",
    b"\x89PNG": "a PNG image",
    b"\xff\xd8\xff": "a JPEG image",
    b"GIF8": "a GIF image",
    b"ARROW1": "an Arrow file",
    b"\x89HDF": "an HDF5 file",
    b"SQLite format": "a SQLite database",
    b"7z\xbc\xaf": "a 7z archive",
    b"Rar!": "a RAR archive",
    b"\x28\xb5\x2f\xfd": "a Zstandard archive",
    b"{\\rtf": "an RTF document",
}
_DEEPEST = 3


@dataclass(frozen=True)
class Unpacked:
    data: bytes
    container: str
    is_workbook: bool


def unpack(data: bytes, notes: list[str]) -> Unpacked:
    if len(data) > limits.MAX_SENT:
        raise limits.sent_too_large()
    layers: list[str] = []
    while kind := _container(data):
        if len(layers) == _DEEPEST:
            raise UserError("The file is an archive of archives; unpack it and upload the table itself.")
        try:
            workbook = "xls" if kind == "xls" else _workbook_kind(data) if kind == "zip" else None
            if workbook:
                return Unpacked(data, " in ".join([workbook, *layers]), is_workbook=True)
            data = _open(kind, data, notes)
        except _DAMAGE as error:
            raise UserError(f"The {kind} file is damaged or cut short; download or save it again.") from error
        layers.insert(0, kind)
    for mark, what in _FOREIGN.items():
        if data.startswith(mark):
            raise UserError(f"The file is {what}, which cannot be read; export the table as CSV or xlsx.")
    return Unpacked(data, " in ".join(layers) or "text", is_workbook=False)


def _container(data: bytes) -> str | None:
    marks = {b"\x1f\x8b": "gzip", b"PK\3\4": "zip", b"PK\5\6": "zip", b"\xfd7zXZ": "xz", b"\xd0\xcf\x11\xe0": "xls"}
    if re.match(rb"BZh\d1AY&SY", data):
        return "bzip2"
    if data[257:263] in (b"ustar\0", b"ustar ") and b"\0" in data[:100]:
        return "tar"
    return next((kind for mark, kind in marks.items() if data.startswith(mark)), None)


def _open(kind: str, data: bytes, notes: list[str]) -> bytes:
    source = io.BytesIO(data)
    if kind == "zip":
        with zipfile.ZipFile(source) as archive:
            member = archive.getinfo(_choose({m.filename: m.file_size for m in archive.infolist()}, notes))
            if member.flag_bits & 1:
                raise UserError("The zip file needs a password; unpack it and upload the table itself.")
            with archive.open(member) as stream:
                return _drain(stream)
    if kind == "tar":
        with tarfile.open(fileobj=source, mode="r:") as tape:
            files = {m.name: m for m in tape if m.isfile()}
            entry = files[_choose({name: m.size for name, m in files.items()}, notes)]
            return data[entry.offset_data : entry.offset_data + entry.size]
    return _drain(gzip.open(source) if kind == "gzip" else bz2.open(source) if kind == "bzip2" else lzma.open(source))


def _drain(stream: io.BufferedIOBase | IO[bytes]) -> bytes:
    """Read in pieces, because the size that an archive declares can be false."""
    content = io.BytesIO()
    while piece := stream.read(2**20):
        content.write(piece)
        if content.tell() > limits.MAX_UNPACKED:
            raise limits.unpacks_too_large()
        limits.reserve_reading(content.tell())
    return content.getvalue()


def _choose(sizes: dict[str, int], notes: list[str]) -> str:
    """The largest table in an archive; the other files tend to be licences and metadata."""
    paths = {name: PurePosixPath(name) for name in sizes if not name.endswith("/") and "__MACOSX" not in name}
    names = [name for name, path in paths.items() if not path.name.startswith(".")]
    if not names:
        raise UserError("The archive is empty; upload the table itself.")
    name = max(names, key=lambda n: ([paths[n].suffix.lower() in group for group in _TABLE_SUFFIXES], sizes[n]))
    if sizes[name] > limits.MAX_UNPACKED:
        raise limits.unpacks_too_large()
    if len(names) > 1:
        notes.append(f"Read {quoted(name)} from the archive, and skipped {listed([n for n in names if n != name])}.")
    return name


def _workbook_kind(data: bytes) -> str | None:
    """Which kind of workbook a zip is, if any, once it is known to be within the limits."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        names = set(archive.namelist())
        if names & {"word/document.xml", "Index/Document.iwa"}:
            raise UserError("The file is a Word or Numbers document; export the table as CSV or xlsx.")
        kind = next((kind for part, kind in _WORKBOOK_PARTS.items() if part in names), None)
        if kind:
            if sum(member.file_size for member in archive.infolist()) > limits.MAX_UNPACKED:
                raise limits.unpacks_too_large()
            # Reading every part proves the declared sizes, and counting rows is far quicker than parsing them.
            for member in archive.infolist():
                with archive.open(member) as stream:
                    _check_sheet(_drain(stream))
        return kind


def _check_sheet(xml: bytes) -> None:
    """Rows and cells that hold a value; a sheet may have any number that are only formatted."""
    if xml.count(b"</v></c></row>") + xml.count(b"</is></c></row>") > limits.MAX_ROWS + 1:
        raise limits.too_many_rows()
    if any(row.count(b"</v></c>") > limits.MAX_WIDTH for row in xml[: 2**21].split(b"</row>")):
        raise limits.too_many_columns()
