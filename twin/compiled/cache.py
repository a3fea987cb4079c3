"""Files kept between runs. Any of them may be missing, damaged or unwritable at no cost but time."""

from __future__ import annotations

import hashlib
import os
import tempfile
from contextlib import suppress
from pathlib import Path

import platformdirs

_CHECKSUM_BYTES = 32


def cache_folder() -> Path:
    """The user's cache folder, or the one that TWIN_CACHE names. It may not exist, or be writable."""
    return Path(os.environ.get("TWIN_CACHE") or platformdirs.user_cache_dir("hx-twin", appauthor=False))


def read_cached(name: str) -> bytes | None:
    """What `write_cached` kept under `name`, or None if it is missing or damaged."""
    try:
        stored = (cache_folder() / name).read_bytes()
    except OSError:
        return None
    checksum, content = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
    return content if hashlib.sha256(content).digest() == checksum else None


def write_cached(name: str, content: bytes) -> None:
    """Keep `content` if the folder allows. Another process sees the whole file or none of it."""
    path = cache_folder() / name
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        handle, draft = tempfile.mkstemp(dir=path.parent, suffix=".part")
        try:
            with os.fdopen(handle, "wb") as file:
                file.write(hashlib.sha256(content).digest() + content)
            os.replace(draft, path)
        finally:
            Path(draft).unlink(missing_ok=True)
