"""How long work tells whoever is watching. Silent unless a reporter is installed."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Update = Callable[[float], None]


class Reporter:
    """Reports nothing. The command line installs one that draws on standard error."""

    def say(self, message: str) -> None:
        """Pass on a one-line notice."""

    @contextmanager
    def task(self, title: str, total: float) -> Iterator[Update]:
        """Follow one piece of work; the function given back takes the amount done so far, and is cheap."""
        yield lambda done: None


_reporter: ContextVar[Reporter | None] = ContextVar("reporter", default=None)
_inside_task: ContextVar[bool] = ContextVar("inside_task", default=False)


@contextmanager
def reporting(reporter: Reporter) -> Iterator[None]:
    """Send notices and progress to `reporter` within the block."""
    token = _reporter.set(reporter)
    try:
        yield
    finally:
        _reporter.reset(token)


def say(message: str) -> None:
    """Pass a one-line notice to the reporter."""
    (_reporter.get() or Reporter()).say(message)


@contextmanager
def task(title: str, total: float) -> Iterator[Update]:
    """Follow one piece of work. Only the outermost shows: a sweep has one bar, not one for each run."""
    reporter = None if _inside_task.get() else _reporter.get()
    token = _inside_task.set(True)
    try:
        with (reporter or Reporter()).task(title, total) as update:
            yield update
    finally:
        _inside_task.reset(token)
