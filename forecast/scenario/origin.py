"""Where a scenario's values came from, so that a message can point at the right file."""

from dataclasses import dataclass, field
from pathlib import Path

from forecast.errors import InputError

OVERRIDE = "--set"


@dataclass
class Origin:
    label: str = "the scenario"
    files: dict[Path, str] = field(default_factory=dict)  # the SHA-256 of each file read
    keys: dict[str, str] = field(default_factory=dict)  # each dotted key's file, or OVERRIDE
    warnings: list[str] = field(default_factory=list)

    def place(self, key: str) -> str:
        """'plan.toml: assumptions.interest'. A key that is nowhere is missed in the top file."""
        source = self.keys.get(key.partition("[")[0], self.label)
        return f"{source} {key}" if source == OVERRIDE else f"{source}: {key}"

    def error(self, key: str, message: str) -> InputError:
        return InputError(f"{self.place(key)}: {message}")
