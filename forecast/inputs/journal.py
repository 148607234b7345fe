"""What a run has read, and what it has to tell its user."""

from dataclasses import dataclass, field
from pathlib import Path

from forecast.text import read_text


@dataclass
class Journal:
    files: dict[Path, str] = field(default_factory=dict)  # the SHA-256 of each file read
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    _subjects: set[str] = field(default_factory=set)

    def read(self, path: Path, named_by: str) -> str:
        text, self.files[path] = read_text(path, named_by)
        return text

    def note(self, message: str) -> None:
        """How something was taken, where that is not obvious."""
        if message not in self.notes:
            self.notes.append(message)

    def warn(self, message: str, subject: str = "") -> None:
        """Something to look at before relying on the results. A `subject` is raised only once."""
        if message not in self.warnings and subject not in self._subjects:
            self.warnings.append(message)
            self._subjects.add(subject or message)
