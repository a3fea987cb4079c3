"""Read a small text file, however an editor saved it."""

from __future__ import annotations

import codecs
from pathlib import Path

from twin.errors import InputError, suggestion

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path, largest: int | None = None) -> str:
    """The file's text with plain newlines. A file of more than `largest` bytes is refused."""
    try:
        with path.open("rb") as file:
            content = file.read(-1 if largest is None else largest + 1)
    except (OSError, ValueError) as error:
        raise unreadable(path, error) from error
    if largest is not None and len(content) > largest:
        raise InputError(f"{path}: the file is over the limit of {largest / 1e6:g} MB. Is it the right file?")
    try:
        text = content.decode(unicode_encoding(content) or "cp1252")
    except UnicodeDecodeError as error:
        raise InputError(f"{path}: the text cannot be decoded. Save the file as UTF-8.") from error
    if "\0" in text:
        raise InputError(f"{path}: this is not a text file. Is it the right file?")
    # DOS editors end a file with Ctrl-Z, and joining files leaves byte-order marks inside.
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\ufeff", "").rstrip("\x1a")


def unreadable(path: Path, error: Exception) -> InputError:
    """The refusal for a file that could not be opened."""
    if isinstance(error, FileNotFoundError):
        try:
            neighbours = [entry.name for entry in path.parent.iterdir()]
        except OSError:
            neighbours = []
        return InputError(f"{path}: there is no such file.{suggestion(path.name, neighbours)}")
    if isinstance(error, OSError) and path.is_dir():
        return InputError(f"{path}: this is a folder. Name a file in it.")
    return InputError(f"{path}: the file cannot be read ({getattr(error, 'strerror', None) or error}).")


def unicode_encoding(content: bytes) -> str | None:
    """Which of the Unicode encodings the bytes are in; None if they must be in a code page."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    if content.count(0) > len(content) / 4:
        return "utf-16-le" if content[1::2].count(0) > content[::2].count(0) else "utf-16-be"
    try:
        content.decode("utf-8")
    except UnicodeDecodeError:
        return None
    return "utf-8"


def printable(text: str) -> str:
    """Users' text, less the control characters that would drive a terminal."""
    return "".join(character if character.isprintable() or character == "\n" else " " for character in text)
