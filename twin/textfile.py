"""Read a small text file, however an editor saved it."""

from __future__ import annotations

import codecs
import re
import unicodedata
from collections.abc import Sequence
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
_CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp850", "mac_roman", "cp932", "gb18030", "cp949", "big5"),
    *("cp1253", "cp1254", "cp1257", "cp866", "koi8_r", "iso8859_2"),
)
_SAMPLE = 65536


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
        text = content.decode(unicode_encoding(content) or _legacy_encoding(content))
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{path}: line {line} holds a byte that is not text. Type that line again, and save as UTF-8."
        ) from error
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


def _legacy_encoding(content: bytes) -> str:
    """A code page; or UTF-8 still, if the text is mostly that, so that its stray bytes are refused."""
    text = content.decode("utf-8", errors="replace")
    stray = text.count("\ufffd")
    sound = sum(not character.isascii() for character in text) - stray
    return "utf-8" if sound >= 2 * stray or (sound >= stray and "°" in text) else code_page(content)


def code_page(content: bytes, names: Sequence[str] = ()) -> str:
    """The likeliest code page of bytes that are not Unicode. One that spells the `names` is preferred."""
    sample = content[:_SAMPLE]
    clues = [unicodedata.normalize("NFC", name).casefold() for name in names if not name.isascii()]
    clues += ["°c", "°f", "℃", "m³"]

    def found(page: str) -> int:
        text = sample.decode(page, errors="replace").casefold()
        return sum(clue in text for clue in clues)

    # Western text has an accent here and there; in other scripts whole words lie outside ASCII.
    if not re.search(rb"[\x80-\xff]{4}|(?:[\x81-\x9f][\x40-\xfc]){3}", sample):
        return max(_CODE_PAGES, key=found)
    from charset_normalizer import from_bytes

    labels = b"\n".join(line for line in sample.splitlines() if not line.isascii())
    guess = from_bytes(labels, cp_isolation=list(_CODE_PAGES)).best()
    return max((guess.encoding if guess else "cp1252", *_CODE_PAGES), key=found)


def printable(text: str) -> str:
    """Users' text, less the control characters that would drive a terminal."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\ud800-\udfff]", " ", text)
