"""From a file's bytes to UTF-8."""

import codecs
from pathlib import Path

import pyarrow as pa

from mechanism import limits
from mechanism.errors import InputError

# UTF-32's little-endian mark starts with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_WORKBOOK_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_END_OF_FILE_MARK = b"\x1a"


def read_as_utf8(path: Path) -> bytes:
    """Decode by the byte-order mark; with none, as UTF-16 if it looks so, then UTF-8, then Windows-1252."""
    try:
        limits.MAX_FILE_BYTES.check(path.stat().st_size, str(path))
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}).") from error
    if data.startswith(_WORKBOOK_SIGNATURES):
        raise InputError(f"{path}: this is a workbook or an archive. Save it as CSV.")
    encoding = _encoding(data)
    if encoding != "utf-8":
        try:
            data = data.decode(encoding).encode()
        except UnicodeDecodeError as error:
            raise InputError(f"{path}: byte {error.start} is not {encoding} text. Save it as UTF-8.") from error
    if b"\0" in data:
        raise InputError(f"{path}: this is not a text file. Save it as CSV.")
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
