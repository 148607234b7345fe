"""An in-process cache of inputs, so that the next forecast need not read them again.

An entry is used only while every file behind it has the same bytes. Its diagnostics are then
replayed, so that a cached input cannot be told from a fresh one.
"""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from pathlib import Path
from typing import Any, Final, NamedTuple, TypeVar

from forecast.core.diagnostics import Diagnostics, Entry, FileDigest, Mark
from forecast.core.text import file_digest
from forecast.scenario.schema.section import Section

Value = TypeVar("Value")

_MAX_BYTES: Final = 64 * 2**20
_MAX_ENTRY_BYTES: Final = 16 * 2**20
_OVERHEAD: Final = 8 * 2**10  # bytes, for a key and its messages


class _CacheEntry(NamedTuple):
    """A cached value, the diagnostics from reading it, and its size in bytes."""

    value: Any
    entries: tuple[Entry, ...]
    size: int


class _Store:
    """A thread-safe store of bounded size that evicts the least recently used entry."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._entries: OrderedDict[Hashable, _CacheEntry] = OrderedDict()
        self._size = 0

    def clear(self) -> None:
        with self._lock:
            self._entries.clear()
            self._size = 0

    def get(self, key: Hashable) -> _CacheEntry | None:
        with self._lock:
            if cached := self._entries.get(key):
                self._entries.move_to_end(key)
            return cached

    def put(self, key: Hashable, cached: _CacheEntry) -> None:
        with self._lock:
            if previous := self._entries.pop(key, None):
                self._size -= previous.size
            if cached.size <= _MAX_ENTRY_BYTES:
                self._entries[key] = cached
                self._size += cached.size
            while self._size > _MAX_BYTES:
                self._size -= self._entries.popitem(last=False)[1].size


_STORE: Final = _Store()


def clear_cache() -> None:
    """Clear the cache, so that the next forecast reads everything. Benchmarks use this."""
    _STORE.clear()


class InputCache:
    """One run's view of the cache. It hashes each file once, and reads no input twice."""

    def __init__(self, diagnostics: Diagnostics) -> None:
        self._diagnostics = diagnostics
        self._folder = _working_folder()  # messages give paths relative to it
        self._digests: dict[Path, str | None] = {}
        self._run_entries: dict[Hashable, _CacheEntry] = {}

    def get_or_read(
        self, key: Hashable, read: Callable[[], Value], size: Callable[[Value], int]
    ) -> Value:
        """Return the cached value for `key`, or else call `read` and cache its result.

        The value is shared, so callers must not modify it. `size` gives its size in bytes. `key`
        must cover everything that `read` depends on, except the files that it logs as read.
        """
        key = (self._folder, key)
        if cached := self._run_entries.get(key) or self._validate(_STORE.get(key)):
            self._run_entries[key] = cached
            self._diagnostics.replay(cached.entries)
            value: Value = cached.value
            return value
        with self._diagnostics.recording() as recording:
            value = read()
        entries = tuple(dict.fromkeys(recording))
        if Mark.REFUSAL not in entries:
            self._run_entries[key] = _CacheEntry(value, entries, size(value) + _OVERHEAD)
            # A data frame has no file to hash, and its owner can modify it in place.
            if Mark.FRAME not in entries:
                _STORE.put(key, self._run_entries[key])
        return value

    def _validate(self, cached: _CacheEntry | None) -> _CacheEntry | None:
        files = (
            (entry for entry in cached.entries if isinstance(entry, FileDigest)) if cached else ()
        )
        return cached if all(self._digest(path) == digest for path, digest in files) else None

    def _digest(self, path: Path) -> str | None:
        if path not in self._digests:
            self._digests[path] = file_digest(path)
        return self._digests[path]


def fingerprint(value: object) -> Hashable:
    """Return a cache key for any part of a scenario. Unlike `==`, it tells 0 from false."""
    if isinstance(value, Section):
        given = ((name, part) for name, part in vars(value).items() if part is not None)
        return type(value), *[(name, fingerprint(part)) for name, part in given]
    if isinstance(value, dict):
        return dict, *[(name, fingerprint(part)) for name, part in value.items()]
    if isinstance(value, list | tuple):
        return tuple, *map(fingerprint, value)
    return repr(value)


def _working_folder() -> str:
    try:
        return str(Path.cwd())
    except OSError:
        return ""
