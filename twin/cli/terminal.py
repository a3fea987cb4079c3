"""The two output streams: the answer on standard output, and everything else on standard error."""

from __future__ import annotations

import codecs
import io
import os
import sys
import time
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from twin.progress import Reporter, Update
from twin.textfile import printable

if TYPE_CHECKING:
    from rich.console import Console

_WIDTH_IN_A_FILE = 110
_QUIET_SECONDS = 0.5
_PLAIN = {
    "°": "",
    "·": "*",
    "×": "x",
    "−": "-",
    "–": "-",
    "—": "-",
    "→": ">",
    "±": "+/-",
    "≤": "<=",
    "≥": ">=",
    "≈": "~",
    "√": "sqrt",
    "─": "-",
    "━": "-",
    "█": "#",
    "⁄": "/",
}


def tolerate_any_encoding() -> None:
    """Spell out what the streams' encoding lacks, as on a Windows console, where printing would fail."""
    codecs.register_error("twin.spell_out", _spell_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="twin.spell_out")


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    character = error.object[error.start]
    name = unicodedata.name(character, "")
    if name.startswith("GREEK") and character.isalpha():
        return name.split()[-1].lower(), error.start + 1
    nearest = unicodedata.normalize("NFKD", character).encode("ascii", "ignore").decode()
    return _PLAIN.get(character, nearest or "?"), error.start + 1


def note(message: str) -> None:
    print(printable(message), file=sys.stderr, flush=True)


def answer_console() -> Console:
    from rich.console import Console

    fixed = not sys.stdout.isatty() and "COLUMNS" not in os.environ
    return Console(highlight=False, emoji=False, width=_WIDTH_IN_A_FILE if fixed else None)


class TerminalReporter(Reporter):
    """Notices always; a progress bar on a terminal, once the work has proved slow."""

    def say(self, message: str) -> None:
        note(message)

    @contextmanager
    def task(self, title: str, total: float) -> Iterator[Update]:
        if not sys.stderr.isatty():
            yield lambda done: None
            return
        from rich.console import Console
        from rich.markup import escape
        from rich.progress import Progress

        bar = Progress(console=Console(stderr=True), transient=True, redirect_stdout=False)
        line = bar.add_task(escape(printable(title)), total=total)
        due = time.monotonic() + _QUIET_SECONDS

        def update(done: float) -> None:
            nonlocal due
            if (now := time.monotonic()) >= due:
                due = now + 0.1
                bar.update(line, completed=done)
                bar.start()

        try:
            yield update
        finally:
            if bar.live.is_started:
                bar.stop()
