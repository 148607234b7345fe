"""The record of the files that a run has read, and of its notes, warnings and errors."""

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
    """How one column of a data file was interpreted."""

    letter: str
    heading: str
    name: str | None  # the standard name, if the column is used
    how: str  # any conversions, in words


class FileRead(NamedTuple):
    """How one table of a data file was read."""

    label: str
    form: str
    rows: int
    span: tuple[int, int] | None  # the numbers of its first and last rows
    columns: tuple[ColumnRead, ...]


class FileDigest(NamedTuple):
    """A file that was read, with the SHA-256 of its bytes."""

    path: Path
    digest: str


class _Warning(NamedTuple):
    """A warning. Only the first one on each `subject` is reported."""

    message: str
    subject: str


class Mark(Enum):
    """An occurrence that the input cache must know of, but that the user is not shown."""

    FRAME = auto()  # a data frame was read in place of a file
    REFUSAL = auto()  # an input was refused


Entry = FileDigest | FileRead | _Warning | Mark | str  # a plain string is a note


@dataclass
class Diagnostics:
    """A collector of the files, notes, warnings and errors of one run, without repeats."""

    files: dict[Path, str] = field(default_factory=dict)  # the SHA-256 of each file read
    frames: Mapping[str, Frame] = field(default_factory=dict)
    tables: list[FileRead] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    _subjects: set[str] = field(default_factory=set)
    _errors: list[str] | None = None  # a list while errors are being collected
    _recording: list[Entry] | None = None

    def read(self, path: Path, named_by: str) -> str:
        """Return a text file's contents, and record its digest. See `read_text`."""
        text, digest = read_text(path, named_by)
        self.record_file(path, digest)
        return text

    def record_file(self, path: Path, digest: str) -> None:
        """Record that a file was read, with its SHA-256."""
        self._add(FileDigest(path, digest))

    def frame(self, name: str) -> Frame | None:
        """Return the data frame that `name` stands for, or None if there is none."""
        self._add(Mark.FRAME)
        return self.frames.get(name)

    def record(self, table: FileRead) -> None:
        """Record how a table was read, for the import log."""
        self._add(table)

    def note(self, message: str) -> None:
        """Add a note on how an input was interpreted, where that is not obvious."""
        self._add(message)

    def warn(self, message: str, subject: str = "") -> None:
        """Add a warning to check before relying on the results, at most one for a `subject`."""
        self._add(_Warning(message, subject))

    def replay(self, entries: Iterable[Entry]) -> None:
        """Add the entries that were recorded when a cached input was first read."""
        for entry in entries:
            self._add(entry)

    def _add(self, entry: Entry) -> None:
        if self._recording is not None:
            self._recording.append(entry)
        if isinstance(entry, FileDigest):
            self.files[entry.path] = entry.digest
        elif isinstance(entry, str) and entry not in self.notes:
            self.notes.append(entry)
        elif isinstance(entry, FileRead) and entry not in self.tables:
            self.tables.append(entry)
        elif isinstance(entry, _Warning):
            self._warn_once(*entry)

    def _warn_once(self, message: str, subject: str) -> None:
        if message not in self.warnings and subject not in self._subjects:
            self.warnings.append(message)
            self._subjects.add(subject or message)

    def refuse(self, *messages: str) -> None:
        """Raise InputError with these messages, or defer them if errors are being collected."""
        self._add(Mark.REFUSAL)
        if self._errors is None:
            raise InputError(*messages)
        self._errors.extend(messages)

    @property
    def has_errors(self) -> bool:
        """Whether any error has been collected and not yet raised."""
        return bool(self._errors)

    def stop_if_errors(self) -> None:
        """Raise the errors collected so far, if any, since what follows needs valid values."""
        if self.has_errors:
            raise InputError

    @contextmanager
    def recording(self) -> Iterator[list[Entry]]:
        """Record every entry that is added in the block, even a repeat, for `replay`."""
        outer, entries = self._recording, list[Entry]()
        self._recording = entries
        try:
            yield entries
        finally:
            self._recording = outer
            if outer is not None:
                outer.extend(entries)

    @contextmanager
    def collect_errors(self) -> Iterator[None]:
        """Collect the errors that `refuse` is given in the block, and then raise them as one."""
        outer, errors = self._errors, list[str]()
        self._errors = errors
        try:
            yield
        except InputError as error:
            errors.extend(error.args)
            if not errors:
                raise
        finally:
            self._errors = outer
        if errors:
            raise InputError(*dict.fromkeys(errors))

    @contextmanager
    def continue_on_error(self) -> Iterator[None]:
        """Pass an InputError in the block to `refuse`, so that the next file is still checked."""
        try:
            yield
        except InputError as error:
            self.refuse(*error.args)
