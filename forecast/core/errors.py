"""The one error that bad input raises, and the wording that its messages share."""

import difflib
from collections.abc import Iterable
from pathlib import Path


class InputError(ValueError):
    """Input that cannot be used.

    `args` has a message for each fault, which names the file, the row or key, and the mend.
    """

    def __str__(self) -> str:
        return "\n".join(map(str, self.args))


def shown(path: Path | str) -> str:
    """A path as its owner would type it: from the working folder, where it lies below that."""
    try:
        return str(Path(path).relative_to(Path.cwd()))
    except (ValueError, OSError):
        return str(path)


def nearest(word: str, choices: Iterable[str]) -> str | None:
    """The choice that `word` most likely misspells."""
    matches = difflib.get_close_matches(word.lower(), list(choices), n=1)
    return matches[0] if matches else None


def either(words: Iterable[str]) -> str:
    """'a, b or c'."""
    *most, last = words
    return f"{', '.join(most)} or {last}" if most else last


def printable(text: str) -> str:
    """Users' text without the control characters that a terminal would act on."""
    if text.isprintable():
        return text
    return "".join(character if character.isprintable() else " " for character in text)
