"""A file's bytes and text, however it was saved."""

import codecs
import locale
import os
import re
import stat
from pathlib import Path

from jaxtruss.errors import InputError
from jaxtruss.model.capacity import MIB, PROBLEM_SIZE, Limit
from jaxtruss.model.doubts import warn

# UTF-32's marks come first, since one of them starts with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_STRAY = re.compile("[\udc80-\udcff]")
_NOT_ASCII = re.compile("[^\0-\x7f]")


def read_bytes(path: Path, limit: Limit = PROBLEM_SIZE) -> bytes:
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise InputError(f"{path}: is not a file; give the path of one")
        limit.check(status.st_size / MIB, path)
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def read_text(path: Path, limit: Limit = PROBLEM_SIZE) -> str:
    """Decode by the byte-order mark, else as UTF-8, else by a Windows code page."""
    data = read_bytes(path, limit)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{path}: is a workbook, not text; save it as .xlsx")
    marked = _marked_encoding(data)
    try:
        text = data.decode(marked or "utf-8")
    except UnicodeDecodeError as error:
        if marked:
            raise InputError(
                f"{path}: is not valid {marked} at byte {error.start}; save it again as UTF-8"
            ) from None
        text = _decode_code_page(data, error.start, path)
    return text.lstrip("\ufeff").removesuffix("\x1a")


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    # Unmarked UTF-16 shows itself by the zero half of each ASCII character.
    start = data[:400]
    for half, encoding in ((start[1::2], "utf-16-le"), (start[::2], "utf-16-be")):
        if half.count(0) > len(half) / 2:
            return encoding
    return None


def _decode_code_page(data: bytes, first: int, path: Path) -> str:
    chosen = os.environ.get("JAXTRUSS_ENCODING")
    local = locale.getencoding().lower()
    encoding = chosen or (local if local.startswith("cp") and local != "cp65001" else "cp1252")
    line = data.count(b"\n", 0, first) + 1
    remedy = "save it as UTF-8, or set JAXTRUSS_ENCODING to its code page, such as cp1251"
    mostly = data.decode("utf-8", "surrogateescape")
    strays = len(_STRAY.findall(mostly))
    try:
        if 2 * strays <= len(_NOT_ASCII.findall(mostly)) and encoding == "cp1252":
            # UTF-8, into which a few letters were pasted from elsewhere.
            text = _STRAY.sub(lambda m: bytes([ord(m[0]) - 0xDC00]).decode(encoding), mostly)
        else:
            text = data.decode(encoding)
    except (UnicodeError, LookupError):
        raise InputError(
            f"{path}, line {line}: is neither UTF-8 nor {encoding}; {remedy}"
        ) from None
    if not chosen:
        warn(
            f"{path}, line {line}: not UTF-8, so read as {encoding}; if names look wrong, {remedy}"
        )
    return text
