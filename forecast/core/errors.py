"""The error that invalid input raises, and helpers for wording its messages."""

import difflib
import re
from collections.abc import Iterable
from pathlib import Path

_MAX_MESSAGE_LENGTH = 1_500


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

    def __init__(self, *args: object) -> None:
        super().__init__(*(_abridge(one) if isinstance(one, str) else one for one in args))

    def __str__(self) -> str:
        return "\n".join(map(str, self.args))


def _abridge(message: str) -> str:
    """Return a message of a readable length, however long the input that it quotes."""
    if len(message) <= _MAX_MESSAGE_LENGTH:
        return message
    words = re.sub(r"\S{300,}", lambda word: shorten(word[0]), message)
    return shorten(words, _MAX_MESSAGE_LENGTH)


def format_path(path: Path | str) -> str:
    """Return a path for a message: relative to the working folder, if it is inside that."""
    try:
        return str(Path(path).relative_to(Path.cwd()))
    except (ValueError, OSError):
        return str(path)


def find_closest(word: str, choices: Iterable[str]) -> str | None:
    """Return the choice that `word` most likely misspells, or None if none is close."""
    matches = difflib.get_close_matches(shorten(word, 1_000).lower(), list(choices), n=1)
    return matches[0] if matches else None


def join_with_or(words: Iterable[str]) -> str:
    """Join words as alternatives: "a, b or c"."""
    *most, last = words
    return f"{', '.join(most)} or {last}" if most else last


def shorten(text: str, length: int = 80) -> str:
    """Return a user's text for a message, without its middle if it is longer than `length`."""
    return text if len(text) <= length else f"{text[: length * 3 // 4]}...{text[-length // 5 :]}"


def printable(text: str) -> str:
    """Return a user's text with spaces for the control characters that a terminal acts on."""
    if text.isprintable():
        return text
    return "".join(character if character.isprintable() else " " for character in text)
