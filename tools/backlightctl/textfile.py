"""Reads a user's text file, however their editor, spreadsheet or meter saved it."""

import codecs
import unicodedata
from pathlib import Path

from backlightctl.errors import UserError

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_END_OF_FILE = "\x1a"  # DOS programs append it.
UNKNOWN = "\ufffd"


def read_text(path: Path, max_bytes: int, code_page: str = "ascii") -> str:
    """Return the file's text with LF line ends, composed accents and no byte-order mark.

    A line that is not Unicode is read in `code_page`. What that lacks becomes UNKNOWN.
    """
    try:
        with path.open("rb") as file:
            data = file.read(max_bytes + 1)
    except OSError as error:
        raise UserError(f"Cannot read {path}: {error.strerror}.") from None
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise UserError(f"{path} is a workbook or an archive, not text. Save it as CSV or plain text.")
    if len(data) > max_bytes:
        raise UserError(f"{path} is larger than the limit of {max_bytes // 1000} kB. Is it the right file?")
    text = _decode(data, code_page).lstrip("\ufeff").rstrip(_END_OF_FILE + "\0")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise UserError(f"{path} is not a text file: line {line} holds a zero byte. Is it the right file?")
    if not text.strip():
        raise UserError(f"{path} is empty. Is it the right file?")
    return unicodedata.normalize("NFC", text)


def _decode(data: bytes, code_page: str) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding, "replace")
    if data.count(0) > len(data) // 4:  # UTF-16 with no mark: the zeros show its byte order.
        little_endian = data[1::2].count(0) > data[0::2].count(0)
        return data.decode("utf-16-le" if little_endian else "utf-16-be", "replace")
    lines = data.removeprefix(codecs.BOM_UTF8).splitlines(keepends=True)
    return "".join(_decode_line(line, code_page) for line in lines)


def _decode_line(line: bytes, code_page: str) -> str:
    try:
        return line.decode("utf-8")
    except UnicodeDecodeError:
        return line.decode(code_page, "replace")
