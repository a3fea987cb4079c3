"""The entry point: run one command, and turn whatever goes wrong into a message and an exit status."""

from __future__ import annotations

import gc
import sys
from collections.abc import Sequence

from twin import progress
from twin.cli.terminal import TerminalReporter, note, tolerate_any_encoding
from twin.errors import InputError, TwinError

ANSWERED, FAILED, REFUSED, INTERRUPTED = 0, 1, 2, 130


def run() -> None:
    """The whole process."""
    # Sweeping the libraries' long-lived objects for garbage, as they load and again at exit, would take a
    # quarter of a short run.
    gc.set_threshold(100_000)
    status = main()
    gc.freeze()
    sys.exit(status)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command line, and return its exit status."""
    given = list(sys.argv[1:] if arguments is None else arguments)
    tolerate_any_encoding()
    try:
        from twin.cli.commands import app  # here, so that an early Ctrl-C is caught too

        with progress.reporting(TerminalReporter()):
            app([word for word in given if word != "--debug"] or ["--help"], prog_name="twin")
    except SystemExit as ending:
        return int(ending.code or ANSWERED)
    except KeyboardInterrupt:
        return INTERRUPTED
    except Exception as error:
        if "--debug" in given:
            sys.excepthook(type(error), error, error.__traceback__)
        note(f"Error: {_message(error)}")
        return REFUSED if isinstance(error, InputError) else FAILED
    return ANSWERED


def _message(error: Exception) -> str:
    if isinstance(error, TwinError):
        return str(error)
    if isinstance(error, MemoryError):
        return "there is not enough memory. Ask for fewer output rows, cells or sweep points."
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename or 'output'}: {error.strerror.lower()}."
    return (
        f"twin met a fault of its own ({type(error).__name__}: {error}). "
        "Run again with --debug, and report what that prints."
    )
