"""The error that invalid input raises, and helpers for wording its messages."""

import difflib
from collections.abc import Iterable
from pathlib import Path


class InputError(ValueError):
    """An invalid scenario, data file or argument.

    It is a `ValueError`. Converted to text, it gives one message to a line.

    Attributes
    ----------
    args : tuple of str
        A message for each error that was found. Each names the file and the row or key, and says
        how to fix it. The wording can change between releases.

    Examples
    --------
    >>> import forecast
    >>> try:
    ...     forecast.load(forecast.new("my-plan"), {"discount_rate": 0.07})
    ... except forecast.InputError as error:
    ...     print(error)
    --set discount_rate: unknown key. Did you mean assumptions.interest?
    """

    def __str__(self) -> str:
        return "\n".join(map(str, self.args))


def format_path(path: Path | str) -> str:
    """Return a path for a message: relative to the working folder, if it is inside that."""
    try:
        return str(Path(path).relative_to(Path.cwd()))
    except (ValueError, OSError):
        return str(path)


def find_closest(word: str, choices: Iterable[str]) -> str | None:
    """Return the choice that `word` most likely misspells, or None if none is close."""
    matches = difflib.get_close_matches(word.lower(), list(choices), n=1)
    return matches[0] if matches else None


def join_with_or(words: Iterable[str]) -> str:
    """Join words as alternatives: "a, b or c"."""
    *most, last = words
    return f"{', '.join(most)} or {last}" if most else last


def printable(text: str) -> str:
    """Return a user's text with spaces for the control characters that a terminal acts on."""
    if text.isprintable():
        return text
    return "".join(character if character.isprintable() else " " for character in text)
