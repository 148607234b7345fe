"""What a run has read, and what it has to tell its user."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from enum import Enum, auto
from pathlib import Path
from typing import NamedTuple

from forecast.core.errors import InputError
from forecast.core.frames import Frame
from forecast.core.text import read_text


class ColumnRead(NamedTuple):
    letter: str
    heading: str
    name: str | None  # ours, if it is used
    how: str


class FileRead(NamedTuple):
    label: str
    form: str
    rows: int
    span: tuple[int, int] | None  # the numbers of its first and last rows
    columns: tuple[ColumnRead, ...]


class FileSeen(NamedTuple):
    path: Path
    digest: str


class Concern(NamedTuple):
    message: str
    subject: str


class Mark(Enum):
    """What a recording must know of, though the user is not told."""

    FRAME = auto()
    REFUSAL = auto()


Entry = FileSeen | FileRead | Concern | Mark | str  # text alone is a note


@dataclass
class Diagnostics:
    files: dict[Path, str] = field(default_factory=dict)  # the SHA-256 of each file read
    frames: Mapping[str, Frame] = field(default_factory=dict)
    tables: list[FileRead] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    _subjects: set[str] = field(default_factory=set)
    _faults: list[str] | None = None  # a list while they are being gathered
    _recording: list[Entry] | None = None

    def read(self, path: Path, named_by: str) -> str:
        text, digest = read_text(path, named_by)
        self.saw(path, digest)
        return text

    def saw(self, path: Path, digest: str) -> None:
        self._enter(FileSeen(path, digest))

    def frame(self, name: str) -> Frame | None:
        self._enter(Mark.FRAME)
        return self.frames.get(name)

    def record(self, table: FileRead) -> None:
        self._enter(table)

    def note(self, message: str) -> None:
        """How something was taken, where that is not obvious."""
        self._enter(message)

    def warn(self, message: str, subject: str = "") -> None:
        """Something to look at before relying on the results. A `subject` is raised only once."""
        self._enter(Concern(message, subject))

    def replay(self, entries: Iterable[Entry]) -> None:
        for entry in entries:
            self._enter(entry)

    def _enter(self, entry: Entry) -> None:
        if self._recording is not None:
            self._recording.append(entry)
        if isinstance(entry, FileSeen):
            self.files[entry.path] = entry.digest
        elif isinstance(entry, str) and entry not in self.notes:
            self.notes.append(entry)
        elif isinstance(entry, FileRead) and entry not in self.tables:
            self.tables.append(entry)
        elif isinstance(entry, Concern):
            self._raise_once(*entry)

    def _raise_once(self, message: str, subject: str) -> None:
        if message not in self.warnings and subject not in self._subjects:
            self.warnings.append(message)
            self._subjects.add(subject or message)

    def refuse(self, *messages: str) -> None:
        """Raise these now, or with all the others at the end of a `gathering`."""
        self._enter(Mark.REFUSAL)
        if self._faults is None:
            raise InputError(*messages)
        self._faults.extend(messages)

    @property
    def has_faults(self) -> bool:
        return bool(self._faults)

    def settle(self) -> None:
        """End this `gathering` here if it has faults, since what follows needs sound values."""
        if self.has_faults:
            raise InputError

    @contextmanager
    def recording(self) -> Iterator[list[Entry]]:
        """All that it is told inside, even what it knew already, for `replay` to another."""
        outer, entries = self._recording, list[Entry]()
        self._recording = entries
        try:
            yield entries
        finally:
            self._recording = outer
            if outer is not None:
                outer.extend(entries)

    @contextmanager
    def gathering(self) -> Iterator[None]:
        """Go on past each refusal inside, and then raise them all as one InputError."""
        outer, faults = self._faults, list[str]()
        self._faults = faults
        try:
            yield
        except InputError as error:
            faults.extend(error.args)
            if not faults:
                raise
        finally:
            self._faults = outer
        if faults:
            raise InputError(*dict.fromkeys(faults))

    @contextmanager
    def carrying_on(self) -> Iterator[None]:
        """Any InputError inside becomes a refusal, so a `gathering` goes on to the next file."""
        try:
            yield
        except InputError as error:
            self.refuse(*error.args)
