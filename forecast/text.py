"""Reads a user's text file, whichever way it was saved."""

import codecs
import hashlib
from pathlib import Path
from typing import NamedTuple

from forecast.errors import InputError, nearest, shown


class TextFile(NamedTuple):
    text: str  # with plain line feeds
    digest: str  # the SHA-256 of the bytes


def read_text(path: Path, named_by: str = "") -> TextFile:
    """`named_by` is the file and key that asked for `path`, for the message if it is not there."""
    content = _read_bytes(path, f"{named_by}: " if named_by else "")
    text = _decoded(content)
    if text is None or "\0" in text:
        raise InputError(
            f"{shown(path)}: this is not a text file. "
            'If it is a workbook, save the sheet as "CSV UTF-8" and name that file.'
        )
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return TextFile(text.rstrip("\x1a"), hashlib.sha256(content).hexdigest())


def _read_bytes(path: Path, prefix: str) -> bytes:
    try:
        return path.read_bytes()
    except FileNotFoundError:
        match = nearest(path.name, (other.name for other in path.parent.glob(f"*{path.suffix}")))
        mend = f"Did you mean {match}?" if match else "Check its name and folder."
        raise InputError(f"{prefix}there is no file {shown(path)}. {mend}") from None
    except OSError as error:
        raise InputError(
            f"{prefix}{shown(path)} cannot be read ({error.strerror}). "
            "Name a file that you may open, and close it in any other program."
        ) from None


def _decoded(content: bytes) -> str | None:
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encodings = ["utf-32"]
    elif content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encodings = ["utf-16"]
    elif content[:4].count(0) == 2:
        encodings = ["utf-16-be" if content[0] == 0 else "utf-16-le"]
    else:
        # Every Windows code page spells digits, keys and column names alike, so taking the
        # wrong one can garble a name but cannot change a figure.
        encodings = ["utf-8-sig", "cp1252", "latin-1"]
    for encoding in encodings:
        try:
            return content.decode(encoding)
        except UnicodeDecodeError:
            continue
    return None
