"""What compiled code is made of: kernels, entry points, and records laid out in one flat array."""

from twin.compiled.cache import cache_folder, read_cached, write_cached
from twin.compiled.functions import entry, kernel
from twin.compiled.memory import Memory, Record, pointer, reader, tail

__all__ = [
    "Memory",
    "Record",
    "cache_folder",
    "entry",
    "kernel",
    "pointer",
    "read_cached",
    "reader",
    "tail",
    "write_cached",
]
