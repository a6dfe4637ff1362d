"""Empties the cells whose formula is =NA(). Programs that write it without calculating store 0 as its result."""

import io
import re
import zipfile

# A FORMULA record of Excel 97: its kind, length and place, the result, flags, and the one token that calls NA.
_RECORD = re.compile(
    rb"(\x06\x00[\x18-\x1a]\x00.{6}).{8}(.{6}(?:\x03\x00[!Aa]\x0a\x00|\x04\x00[\"Bb]\x00\x0a\x00|\x02\x00\x1c\x2a))",
    re.DOTALL,
)
_ERROR = b"\x02\x00\x2a\x00\x00\x00\xff\xff"
_NA = rb"\s*[=+]?(?i:NA\(\s*\))\s*"
_OWN = re.compile(rb"<(?:\w+:)?f\b([^<>]*)>" + _NA + rb"</(?:\w+:)?f>\s*<(?:\w+:)?v>[^<]*</(?:\w+:)?v>")
_SHARED = re.compile(rb"<(?:\w+:)?f\b([^<>]*)(?:/>|></(?:\w+:)?f>)\s*<(?:\w+:)?v>[^<]*</(?:\w+:)?v>")
_GROUP = re.compile(rb'\bsi="(\d+)"')
_OPEN_CELL = re.compile(rb'<table:table-cell\b[^<>]*table:formula="(?:\w+:)?' + _NA + rb'"[^<>]*>')
_OPEN_VALUE = re.compile(rb'\soffice:value(?:-type)?="[^"]*"')


def emptied(data: bytes) -> bytes:
    """The same workbook where it has no such formula, or cannot be opened: calamine then says what is wrong."""
    if not data.startswith(b"PK"):
        return _RECORD.sub(lambda match: match[1] + _ERROR + match[2], data)
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as old:
            sheets = {name for name in old.namelist() if name.endswith(".xml") and _mentions_it(old, name)}
            if not sheets:
                return data
            with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as new:
                for name in old.namelist():
                    new.writestr(name, _without_results(old.read(name)) if name in sheets else old.read(name))
    except (zipfile.BadZipFile, NotImplementedError):
        return data
    return content.getvalue()


def _mentions_it(archive: zipfile.ZipFile, name: str) -> bool:
    with archive.open(name) as part:
        tail = b""
        while piece := part.read(2**20):
            if b"NA(" in tail + piece or b"na(" in tail + piece:
                return True
            tail = piece[-2:]
    return False


def _without_results(xml: bytes) -> bytes:
    # A formula that was filled down is written once, and its other cells name its group.
    groups = {group for attributes in _OWN.findall(xml) for group in _GROUP.findall(attributes)}
    xml = _OWN.sub(b"", xml)
    if groups:
        xml = _SHARED.sub(lambda match: b"" if groups.intersection(_GROUP.findall(match[1])) else match[0], xml)
    return _OPEN_CELL.sub(lambda match: _OPEN_VALUE.sub(b"", match[0]), xml)
