"""A workbook's sheets as text: the wanted one, or else every visible one."""

import io
from typing import Any

from python_calamine import CalamineError, CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from .not_available import emptied
from .process import Answer, Refused, Request, as_text, check_size


def convert(data: bytes, request: Request) -> Answer:
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(emptied(data)))
        sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        if request["sheet"] is None:
            read = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
        else:
            read = [sheet.name for sheet in sheets if sheet.name == request["sheet"]]
        texts = [_text(book.get_sheet_by_name(name), request) for name in read]
    except PasswordError:
        raise Refused("password") from None
    except CalamineError as error:
        raise Refused("cells" if "limit" in str(error) else "damaged") from None
    return {"names": [sheet.name for sheet in sheets], "read": read}, texts


def _text(sheet: Any, request: Request) -> bytes:
    check_size(sheet.height, sheet.width, request)
    return as_text(sheet.iter_rows() if sheet.height else (), request)
