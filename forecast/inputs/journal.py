"""What a run has read, and what it has to tell its user."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from forecast.errors import InputError
from forecast.scenario.frames import Frame
from forecast.text import read_text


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


@dataclass
class Journal:
    files: dict[Path, str] = field(default_factory=dict)  # the SHA-256 of each file read
    frames: Mapping[str, Frame] = field(default_factory=dict)
    tables: list[FileRead] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    _subjects: set[str] = field(default_factory=set)
    _faults: list[str] | None = None  # a list while they are being gathered

    def read(self, path: Path, named_by: str) -> str:
        text, self.files[path] = read_text(path, named_by)
        return text

    def record(self, table: FileRead) -> None:
        if table not in self.tables:
            self.tables.append(table)

    def note(self, message: str) -> None:
        """How something was taken, where that is not obvious."""
        if message not in self.notes:
            self.notes.append(message)

    def warn(self, message: str, subject: str = "") -> None:
        """Something to look at before relying on the results. A `subject` is raised only once."""
        if message not in self.warnings and subject not in self._subjects:
            self.warnings.append(message)
            self._subjects.add(subject or message)

    def refuse(self, *messages: str) -> None:
        """Raise these now, or with all the others at the end of a `gathering`."""
        if self._faults is None:
            raise InputError(*messages)
        self._faults.extend(messages)

    def settle(self) -> None:
        """End this `gathering` here if it has faults, since what follows needs sound values."""
        if self._faults:
            raise InputError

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
