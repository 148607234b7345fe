"""Opening of users' files, and decoding of their text in any common encoding."""

import codecs
import hashlib
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, NamedTuple

from forecast.core.errors import InputError, find_closest, format_path
from forecast.core.limits import MAX_DATA_FILE_BYTES, MAX_TEXT_FILE_BYTES, format_mebibytes

_BLOCK_SIZE = 2**16  # bytes


class TextFile(NamedTuple):
    """The contents of a text file."""

    text: str  # with plain line feeds
    digest: str  # the SHA-256 of the bytes


class Decoded(NamedTuple):
    """Text that has been converted to UTF-8."""

    content: bytes  # UTF-8, with plain line feeds
    encoding: str  # the name of the original encoding


def read_text(path: Path, named_by: str = "") -> TextFile:
    """Read a text file, or raise InputError.

    `named_by` is the file and key that name `path`, for the message if it cannot be read.
    """
    with open_binary(path, named_by, MAX_TEXT_FILE_BYTES) as file:
        content = file.read()
    if (decoded := convert_to_utf8(content)) is None or b"\0" in decoded.content:
        raise InputError(
            f"{format_path(path)}: this is not a text file. Check that it is the right one."
        )
    return TextFile(decoded.content.decode(), hashlib.sha256(content).hexdigest())


def file_digest(path: Path) -> str | None:
    """Return the SHA-256 of a file's bytes, or None if it cannot be read."""
    try:
        with open_binary(path, "", MAX_DATA_FILE_BYTES) as file:
            digest = hashlib.sha256()
            while block := file.read(_BLOCK_SIZE):
                digest.update(block)
    except InputError:
        return None
    return digest.hexdigest()


@contextmanager
def open_binary(path: Path, named_by: str, largest: int) -> Iterator[BinaryIO]:
    """Open a regular file of at most `largest` bytes for reading, or raise InputError."""
    prefix = f"{named_by}: " if named_by else ""
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise OSError(0, "it is a folder or a device")
        if status.st_size > largest:
            raise InputError(
                f"{prefix}{format_path(path)} is larger than the limit of "
                f"{format_mebibytes(largest)}. Check that it is the right file, and remove what is "
                "not needed."
            )
        with path.open("rb") as file:
            yield file
    except FileNotFoundError:
        match = find_closest(path.name, (other.name for other in path.parent.glob("*")))
        advice = f"Did you mean {match}?" if match else "Check its name and folder."
        raise InputError(f"{prefix}there is no file {format_path(path)}. {advice}") from None
    except OSError as error:
        raise InputError(
            f"{prefix}{format_path(path)} cannot be read ({error.strerror}). "
            "Name a file that you have permission to open, and close it in any other program."
        ) from None


def convert_to_utf8(content: bytes, encoding: str | None = None) -> Decoded | None:
    """Convert text to UTF-8, or return None if it cannot be decoded.

    A byte order mark takes precedence over `encoding`. With neither, the encoding is detected.
    """
    for codec, name in _list_encodings(content, encoding):
        try:
            is_ascii = codec == "utf-8-sig" and content.isascii()
            text = content if is_ascii else content.decode(codec).encode()
        except UnicodeError:
            continue
        if b"\r" in text:
            text = text.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        return Decoded(text.removeprefix(codecs.BOM_UTF8).rstrip(b"\x1a"), name)
    return None


def _list_encodings(content: bytes, named: str | None) -> list[tuple[str, str]]:
    """Return the codecs to try in turn, each with its name for the user."""
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return [("utf-32", "UTF-32")]
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return [("utf-16", "UTF-16")]
    if named and not content.startswith(codecs.BOM_UTF8):
        return [(named, named)]
    if content[:4].count(0) == 2:
        return [("utf-16-be" if content[0] == 0 else "utf-16-le", "UTF-16")]
    # Every Windows code page spells digits, keys and column names alike, so choosing the wrong one
    # can garble a name but cannot change a figure.
    return [("utf-8-sig", "UTF-8"), ("cp1252", "Windows-1252"), ("latin-1", "Latin-1")]
