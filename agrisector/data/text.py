"""Decode text files as editors and spreadsheets save them."""

import codecs
import os
import stat
from pathlib import Path

from agrisector.data import limits
from agrisector.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: str | os.PathLike[str], limit: int = limits.TEXT_BYTES) -> str:
    """Return the text of a file in UTF-8, UTF-16 or Windows-1252, every line ending in ``\\n``."""
    return decode(read_bytes(path, limit), Path(path).name)


def read_bytes(path: str | os.PathLike[str], limit: int) -> bytes:
    """Return the content of a regular file of at most ``limit`` bytes."""
    file = Path(path)
    try:
        status = file.stat()
        if not stat.S_ISREG(status.st_mode):
            raise InputError(f"{file}: this is a folder or a device. Name a file.")
        limits.check_size(file.name, status.st_size, limit)
        return file.read_bytes()
    except InputError:
        raise
    except FileNotFoundError:
        raise InputError(f"{file}: there is no such file. Check the path.") from None
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(
            f"{file}: cannot be read ({cause}). Check the path, and close it in other programs."
        ) from None


def wide_encoding(start: bytes) -> str | None:
    """Return the codec of a file in UTF-16 or UTF-32, from its first bytes; otherwise None."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    even, odd = start[0:200:2].count(0), start[1:200:2].count(0)
    if max(even, odd) > len(start[:200]) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def decode(content: bytes, name: str) -> str:
    """Return the text of a file's content. What is not valid Unicode is taken as Windows-1252."""
    try:
        encoding = wide_encoding(content)
        text = content.decode(encoding) if encoding else decode_narrow(content)
    except UnicodeError:
        text = "\0"
    if "\0" in text:
        raise InputError(f"{name}: this is not a text file, or it is damaged. Save it as UTF-8.")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.lstrip("\ufeff").rstrip("\x1a")


def decode_narrow(content: bytes) -> str:
    """Return UTF-8 or Windows-1252 as text, line by line where a file mixes them."""
    content = content.removeprefix(codecs.BOM_UTF8)
    try:
        return content.decode()
    except UnicodeError:
        return "".join(map(_decode_line, content.splitlines(keepends=True)))


def _decode_line(line: bytes) -> str:
    try:
        return line.decode()
    except UnicodeError:
        return line.decode("cp1252", errors="replace")
