"""Where a scenario's values came from, so that a message can point at the right file."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from forecast.core.errors import InputError
from forecast.core.frames import Frame

OVERRIDE = "--set"
VARIED = "--vary"


@dataclass
class Origin:
    """The files and overrides that a scenario was built from, and the warnings from loading it."""

    label: str = "the scenario"
    files: dict[Path, str] = field(default_factory=dict)  # the SHA-256 of each file read
    frames: dict[str, Frame] = field(default_factory=dict)  # by the name that stands for each
    keys: dict[str, str] = field(default_factory=dict)  # each dotted key's file, or its flag
    overrides: dict[str, object] = field(default_factory=dict)
    before_overrides: dict[str, Any] | None = field(default=None, repr=False)  # the keys then
    warnings: list[str] = field(default_factory=list)
    experience: dict[str, object] = field(default_factory=dict)  # as it was typed
    written: dict[str, str] = field(default_factory=dict)  # the keys that a tier or event sets
    draft: "Draft | None" = field(default=None, repr=False)  # that the scenario was made from

    def copy(self) -> "Origin":
        """Return a copy that can be added to without changing this one."""
        return replace(
            self,
            frames=dict(self.frames),
            keys=dict(self.keys),
            overrides=dict(self.overrides),
            warnings=list(self.warnings),
        )

    def as_written(self, key: str) -> str:
        """Return a key as the user wrote it: `plan.accrual` may be 'tiers.new.plan.accrual'."""
        head = ".".join(key.partition("[")[0].split(".")[:2])
        return self.written.get(head, head) + key[len(head) :]

    def place(self, key: str) -> str:
        """Return a key with its file or flag, as in 'plan.toml: assumptions.interest'.

        A key that is set nowhere is reported against the top file.
        """
        key = self.as_written(key)
        written = key.partition("[")[0]
        if written not in self.keys and written.count(".") > 1:
            written = written.rpartition(".")[0]  # a missing part is reported against its rate
        source = self.keys.get(written, self.label)
        return f"{source} {key}" if source in (OVERRIDE, VARIED) else f"{source}: {key}"

    def refuse_negative(self, key: str, numbers: Iterable[float]) -> None:
        """Raise InputError at `key` if any of `numbers` is negative."""
        if (lowest := min(numbers, default=0)) < 0:
            raise self.error(key, f"{lowest:g} is negative. Give 0 or more.")

    def error(self, key: str, message: str) -> InputError:
        """Return an InputError whose message starts with the place of `key`."""
        return InputError(f"{self.place(key)}: {message}")


@dataclass(frozen=True)
class Draft:
    """A scenario's keys before validation, when overrides may still be applied."""

    layer: dict[str, Any]
    origin: Origin
