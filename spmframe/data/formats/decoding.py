"""From the bytes of a text file to its lines."""

import codecs
import re

from spmframe.data.limits import MAX_ROWS, check_limit
from spmframe.data.notices import Notices
from spmframe.errors import InputError

# UTF-32's little-endian mark starts with UTF-16's, so it is tried first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_CODE_PAGES = ("cp1252", "mac_roman", "cp850")
_SAMPLE = 4096


def decode_lines(content: bytes, label: str, encoding: str | None, notices: Notices) -> list[str]:
    marked = next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
    encoding = marked or encoding or _unmarked_utf16(content) or _guess(content, label, notices)
    try:
        text = content.decode(encoding)
    except UnicodeError as error:
        row = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(
            f"{label}, row {row}: the text is not valid {encoding}. "
            'Save the file as UTF-8, or name its encoding, as in encoding = "cp1252".'
        ) from None
    text = text.rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:
        raise InputError(f"{label} is damaged, or is not a text table, a workbook or an R file. Save it as CSV.")
    check_limit(label, text.count("\n"), MAX_ROWS, "rows")
    return text.split("\n")


def _unmarked_utf16(content: bytes) -> str | None:
    """In UTF-16 every other byte of a table of numbers is zero."""
    sample = content[:_SAMPLE]
    for name, high_bytes in (("utf-16-le", sample[1::2]), ("utf-16-be", sample[::2])):
        if high_bytes.count(0) > 0.7 * len(high_bytes):
            return name
    return None


def _guess(content: bytes, label: str, notices: Notices) -> str:
    """UTF-8 if it is valid. Code pages agree on digits, so a wrong guess among them can only misspell names."""
    if _decodes(content, "utf-8"):
        return "utf-8"
    pages = [page for page in _CODE_PAGES if _decodes(content, page)]
    page = next((page for page in pages if re.search("año|année", content[:_SAMPLE].decode(page).lower())), pages[0])
    notices.add(
        f"{label} is not UTF-8, and was read as {page}",
        advice='If names look wrong, set its encoding, as in encoding = "cp1250".',
    )
    return page


def _decodes(content: bytes, encoding: str) -> bool:
    try:
        content.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True
