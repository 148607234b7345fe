"""Keeps what has been read, so that the next forecast in this process need not read it again.

An entry is used only while every file behind it has the same bytes. Its diagnostics are then
replayed, so that a cached reading cannot be told from a fresh one.
"""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from pathlib import Path
from typing import Any, Final, NamedTuple, TypeVar

from forecast.core.diagnostics import Diagnostics, Entry, FileSeen, Mark
from forecast.core.text import file_digest
from forecast.scenario.schema.section import Section

Value = TypeVar("Value")

_MOST_BYTES: Final = 64 * 2**20
_MOST_BYTES_EACH: Final = 16 * 2**20
_OVERHEAD: Final = 8 * 2**10  # bytes, for a key and its messages


class _Kept(NamedTuple):
    value: Any
    entries: tuple[Entry, ...]
    size: int


class _Store:
    """What was used longest ago goes first."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._kept: OrderedDict[Hashable, _Kept] = OrderedDict()
        self._size = 0

    def clear(self) -> None:
        with self._lock:
            self._kept.clear()
            self._size = 0

    def get(self, key: Hashable) -> _Kept | None:
        with self._lock:
            if kept := self._kept.get(key):
                self._kept.move_to_end(key)
            return kept

    def put(self, key: Hashable, kept: _Kept) -> None:
        with self._lock:
            if earlier := self._kept.pop(key, None):
                self._size -= earlier.size
            if kept.size <= _MOST_BYTES_EACH:
                self._kept[key] = kept
                self._size += kept.size
            while self._size > _MOST_BYTES:
                self._size -= self._kept.popitem(last=False)[1].size


_STORE: Final = _Store()


def forget() -> None:
    """Make the next forecast read everything, as a new process would. It is for measuring."""
    _STORE.clear()


class Memory:
    """One run's use of what is kept. It looks at each file once, and reads nothing twice."""

    def __init__(self, diagnostics: Diagnostics) -> None:
        self._diagnostics = diagnostics
        self._folder = _working_folder()  # messages name files from there
        self._digests: dict[Path, str | None] = {}
        self._own: dict[Hashable, _Kept] = {}

    def recall(
        self, key: Hashable, read: Callable[[], Value], size: Callable[[Value], int]
    ) -> Value:
        """What `read` gives. It is shared, so must never be changed; `size` is its bytes.

        `key` must hold all that `read` depends on, but for the files that it logs as read.
        """
        key = (self._folder, key)
        if kept := self._own.get(key) or self._if_unchanged(_STORE.get(key)):
            self._own[key] = kept
            self._diagnostics.replay(kept.entries)
            value: Value = kept.value
            return value
        with self._diagnostics.recording() as recording:
            value = read()
        entries = tuple(dict.fromkeys(recording))
        if Mark.REFUSAL not in entries:
            self._own[key] = _Kept(value, entries, size(value) + _OVERHEAD)
            # A frame has no file to look at again, and its owner can change it in place.
            if Mark.FRAME not in entries:
                _STORE.put(key, self._own[key])
        return value

    def _if_unchanged(self, kept: _Kept | None) -> _Kept | None:
        files = (one for one in kept.entries if isinstance(one, FileSeen)) if kept else ()
        return kept if all(self._digest(path) == digest for path, digest in files) else None

    def _digest(self, path: Path) -> str | None:
        if path not in self._digests:
            self._digests[path] = file_digest(path)
        return self._digests[path]


def fingerprint(value: object) -> Hashable:
    """Any part of a scenario as a key. It tells apart what `==` does not, such as 0 and false."""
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
