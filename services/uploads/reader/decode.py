"""Finds a text's encoding, and gives it back as UTF-8 with plain line ends."""

import codecs
import re

from services.errors import UserError
from services.uploads.reader import limits
from services.uploads.reader.months import month_of
from services.uploads.reader.vocabulary import Role, is_listed, role_of

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
# The commoner first, which wins a tie.
_CODE_PAGES = {
    "cp1252": "Windows-1252",
    "cp1250": "Windows-1250",
    "cp1251": "Windows-1251",
    "gb18030": "GBK",
    "cp932": "Shift-JIS",
    "cp949": "EUC-KR",
    "cp950": "Big5",
    "cp1254": "Windows-1254",
    "cp1253": "Windows-1253",
    "cp1255": "Windows-1255",
    "cp1256": "Windows-1256",
    "cp874": "Windows-874",
    "euc_jp": "EUC-JP",
    "koi8_r": "KOI8-R",
    "mac_roman": "Mac Roman",
    "cp850": "DOS-850",
}
_FOREIGN = {
    rb"(?is)(<\?xml[^>]*>\s*)?(<!--.*?-->\s*)?<(!doctype html|html|head|body|table|meta|script|div|style)[\s>]": (
        "an HTML page, such as a sign-in or error page"
    ),
    rb"<\?xml": "XML",
}
_JSON = re.compile(rb'(\xef\xbb\xbf)?\s*(\{\s*["}]|\[\s*[\[{\]]|\[\s*(-?[\d.]+|"[^"]*"|null)\s*[,\]])')
# Where the digits 0 to 9 start: full-width, Arabic, Persian, Devanagari, Bengali and Thai.
_ZEROS = (0xFF10, 0x660, 0x6F0, 0x966, 0x9E6, 0xE50)
_PADDING = b"\0\x1a \n"
_SAMPLE = 2**16
_LONGEST_LINE = 4 * 2**20  # bytes: 4 kB for each of the most columns


def decode(data: bytes, notes: list[str]) -> tuple[bytes, str]:
    """The text, and the name of the encoding that it had."""
    if is_json(data):  # It may be one long line, or have many for each row.
        return data.removeprefix(codecs.BOM_UTF8), "UTF-8"
    # Before any slower work. Twice the limit, since some programs leave a blank line after every row.
    if len(data) > limits.MAX_SENT and (data.count(b"\n") or data.count(b"\r")) > 2 * limits.MAX_LINES:
        raise limits.too_many_rows()
    for start in range(0, len(data) - _LONGEST_LINE, _LONGEST_LINE):
        if all(data.find(end, start, start + _LONGEST_LINE) < 0 for end in (b"\n", b"\r")):
            _require_table(data[:_SAMPLE] + b".")
            raise limits.too_many_columns()
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None) or _wide(data)
    if encoding is None and not data.isascii() and not _is_utf8(data):
        encoding = _code_page(data)
        notes.append(f"The text is not UTF-8, and was read as {_CODE_PAGES[encoding]}.")
    encoding = encoding or "utf-8"
    if encoding != "utf-8":
        data = data.decode(encoding, errors="replace").encode()
    if not data.isascii():
        # Files that were joined end to end have a mark at each joint.
        data = plain_digits(data.replace(codecs.BOM_UTF8, b""))
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if data[-2:].removesuffix(b"\n")[-1:] in _PADDING:
        data = data.rstrip(_PADDING)
    _require_table(data)
    return data, _CODE_PAGES.get(encoding, encoding.upper())


def is_json(text: bytes) -> bool:
    return _JSON.match(text[:_SAMPLE]) is not None


def plain_digits(text: bytes) -> bytes:
    """With ASCII for the digits of other scripts, and for Arabic's decimal and thousands marks."""
    for zero in () if text.isascii() else _ZEROS:
        digits = [chr(zero + digit).encode() for digit in range(10)]
        if re.search(re.escape(digits[0][:-1]) + b"[%b-%b]" % (digits[0][-1:], digits[9][-1:]), text):
            for digit, written in enumerate(digits):
                text = text.replace(written, b"%d" % digit)
            text = text.replace("٫".encode(), b".").replace("٬".encode(), b"'")
    return text


def _require_table(text: bytes) -> None:
    if not text or text.isspace():
        raise UserError("The file is empty; choose one with a column of prices.")
    head = text[:_SAMPLE].lstrip()
    for pattern, what in _FOREIGN.items():
        if re.match(pattern, head):
            raise UserError(f"The file is {what}, not a table; download the data as CSV or xlsx.")
    if len(re.findall(rb"[\0-\x08\x0e-\x19]", head)) > 2 + len(head) / 50:
        raise UserError("The file is neither text nor a workbook; export the table as CSV or xlsx.")


def _wide(data: bytes) -> str | None:
    """UTF-16 or UTF-32 without a mark: digits leave NULs at regular places."""
    head = data[:_SAMPLE]
    nul = tuple(head[i::4].count(0) > len(head) / 8 for i in range(4))
    layouts: dict[tuple[bool, ...], str] = {
        (False, True, False, True): "utf-16le",
        (True, False, True, False): "utf-16be",
        (False, True, True, True): "utf-32le",
        (True, True, True, False): "utf-32be",
    }
    return layouts.get(nul)


def _is_utf8(data: bytes) -> bool:
    """A stray byte among many good characters does not make it another encoding."""
    text = _unusual_lines(data).decode(errors="replace")
    bad = text.count("\ufffd")
    return bad * 5 <= len(text) - len(text.encode("ascii", errors="ignore")) - bad


def _unusual_lines(data: bytes) -> bytes:
    """The first lines that are not plain ASCII, which alone say anything about the encoding."""
    lines: list[bytes] = []
    end = 0
    pattern = re.compile(rb"[\x80-\xff][^\r\n]{0,2000}")
    while len(lines) < 40 and (found := pattern.search(data, end)):
        lines.append(data[max(end, found.start() - 40) : found.end()])
        end = found.end()
    return b"\n".join(lines)


def _code_page(data: bytes) -> str:
    # A header is too short for statistics, and GBK and Shift-JIS decode as each other: known words come first.
    sample = _unusual_lines(data)
    scores = {encoding: _known_words(sample, encoding) for encoding in _CODE_PAGES}
    best = max(scores, key=scores.__getitem__)
    if scores[best] > 0 or (best == "cp1252" and not re.search(rb"[\x80-\xff]{3}", sample)):
        return best
    from charset_normalizer import from_bytes

    match = from_bytes(sample, cp_isolation=list(_CODE_PAGES)).best()
    return match.encoding if match and match.encoding in _CODE_PAGES else best


def _known_words(sample: bytes, encoding: str) -> int:
    text = sample.decode(encoding, errors="replace")
    words = {word for word in re.findall(r"[^\W\d_]+", text) if not word.isascii()}
    # A wrong code page breaks words into scraps, and some scrap is always a month in some language.
    words = {word for word in words if len(word) > 2 or word[0] >= "\u3000"}
    words |= set(re.findall(r"[\u0e01-\u0e4e]{3,}", text))  # Thai's vowels are no letters to `re`.
    known = sum(role_of(word) is not Role.OTHER or month_of(word) is not None for word in list(words)[:200])
    signs = set(re.findall(r"(?<=\d)[年月日円元년월일원\xa0](?=[\d\s,;\"]|$)|(?<![^\s,;\"])[€£](?=\s?\d)", text))
    return 2 * known + sum(map(is_listed, words)) + len(signs) - 3 * min(text.count("\ufffd"), 3)
