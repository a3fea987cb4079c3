"""Bring the bytes of a text export to UTF-8 with plain newlines."""

from __future__ import annotations

import unicodedata
from collections.abc import Sequence

from twin.errors import InputError
from twin.tabular.options import Options
from twin.textfile import unicode_encoding

_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp850", "mac_roman", "cp932", "gb18030", "cp949", "big5")
_RARER_PAGES = ("cp1253", "cp1254", "cp1257", "cp866", "koi8_r", "iso8859_2")
_SAMPLE = 65536


def as_utf8(content: bytes, names: Sequence[str], options: Options) -> bytes:
    """`names` are the columns looked for: the code page that spells them is the file's."""
    encoding = options.encoding or unicode_encoding(content)
    if encoding is None:
        # Numbers and dates are ASCII in every code page, so a stray byte can spoil only a label.
        content = content.decode(_code_page(content, names), errors="replace").encode()
    elif encoding != "utf-8":
        try:
            content = content.decode(encoding).encode()
        except (UnicodeError, LookupError) as error:
            raise InputError(
                f"the text is not valid {encoding}. Save it as UTF-8, or set encoding {options.place}."
            ) from error
    # A logger that loses power pads with zeros, DOS ends with Ctrl-Z, and joined files keep their marks.
    content = content.rstrip(b"\0\x1a").replace("\ufeff".encode(), b"")
    if b"\0" in content:
        raise InputError("this is neither text nor a spreadsheet. Export it as CSV or xlsx.")
    return content.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in content else content


def _code_page(content: bytes, names: Sequence[str]) -> str:
    sample = content[:_SAMPLE]
    clues = [unicodedata.normalize("NFC", name).casefold() for name in names if not name.isascii()]
    clues += ["°c", "°f", "℃", "m³"]

    def found(page: str) -> int:
        text = sample.decode(page, errors="replace").casefold()
        return sum(clue in text for clue in clues)

    # Western text has an accent here and there; in other scripts whole words lie outside ASCII.
    if b"\x80" * 4 not in sample.translate(bytes(min(byte, 0x80) for byte in range(256))):
        return max(_CODE_PAGES + _RARER_PAGES, key=found)
    from charset_normalizer import from_bytes

    labels = b"\n".join(line for line in sample.splitlines() if not line.isascii())
    guess = from_bytes(labels, cp_isolation=list(_CODE_PAGES + _RARER_PAGES)).best()
    return max((guess.encoding if guess else "cp1252", *_CODE_PAGES, *_RARER_PAGES), key=found)
