"""Bring the bytes of a text export to UTF-8 with plain newlines."""

from __future__ import annotations

from collections.abc import Sequence

from twin.errors import InputError
from twin.tabular.options import Options
from twin.textfile import code_page, unicode_encoding


def as_utf8(content: bytes, names: Sequence[str], options: Options) -> bytes:
    """`names` are the columns looked for: the code page that spells them is the file's."""
    encoding = options.encoding or unicode_encoding(content)
    if encoding is None:
        # Numbers and dates are ASCII in every code page, so a stray byte can spoil only a label.
        content = content.decode(code_page(content, names), errors="replace").encode()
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
