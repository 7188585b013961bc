"""From a file's bytes to UTF-8."""

import codecs
import re

import pyarrow as pa

from mechanism.errors import InputError
from mechanism.tables.workbook import ZIP_SIGNATURE, workbook_as_csv
from mechanism.wording import gettext as _

# UTF-32's little-endian mark starts with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_OLD_WORKBOOK_SIGNATURE = b"\xd0\xcf\x11\xe0"
# A letter in UTF-8, or a run of accents that no Western word has. Any bytes at all would pass for Windows-1252.
_NOT_WESTERN = re.compile(rb"\xc3[\x80-\xbf]|\xe2\x80|[\x80-\xff]{4}")
_END_OF_FILE_MARK = b"\x1a"


def as_utf8(data: bytes, source: str) -> bytes:
    """Decode by the byte-order mark; with none, as UTF-16 if it looks so, then UTF-8, then Windows-1252."""
    if data.startswith(ZIP_SIGNATURE):
        return workbook_as_csv(data, source)
    if data.startswith(_OLD_WORKBOOK_SIGNATURE):
        raise InputError(
            f"{source}: " + _("this workbook is of the old kind, or has a password. Save it as XLSX or CSV.")
        )
    encoding = _encoding(data)
    if encoding == "windows-1252" and (odd := _NOT_WESTERN.search(data)):
        line = data.count(b"\n", 0, odd.start()) + 1
        cause = _("%(file)s, line %(line)s: the file mixes encodings, or is not Western. Save it as UTF-8.")
        raise InputError(cause % {"file": source, "line": line})
    if encoding != "utf-8":
        try:
            data = data.decode(encoding).encode()
        except UnicodeDecodeError as error:
            cause = _("%(file)s: byte %(byte)s is not %(encoding)s text. Save it as UTF-8.")
            raise InputError(cause % {"file": source, "byte": error.start, "encoding": encoding}) from error
    if b"\0" in data:
        raise InputError(f"{source}: " + _("this is not a text file. Save it as CSV."))
    return data.removesuffix(_END_OF_FILE_MARK)


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even_zeros, odd_zeros = data[0:200:2].count(0), data[1:200:2].count(0)
    if max(even_zeros, odd_zeros) > min(len(data), 200) / 4:
        return "utf-16-le" if odd_zeros > even_zeros else "utf-16-be"
    try:
        if not data.isascii():
            pa.array([data], pa.large_binary()).cast(pa.large_string())
    except pa.ArrowInvalid:
        return "windows-1252"
    return "utf-8"
