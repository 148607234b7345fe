"""Caches parsed tables and machine code on disk between runs. A failure costs only time.

Each file starts with a checksum of its key and its content, so one test catches a file that is
stale, truncated or damaged. Anyone can compute a checksum, and machine code is run, so nothing is
read that another user could have written.
"""

import hashlib
import logging
import os
import uuid
from contextlib import suppress
from pathlib import Path
from tempfile import gettempdir
from typing import Final

import platformdirs

from forecast.core.errors import printable
from forecast.core.ownership import find_exposure, is_private_file, make_private_folder

_NAME: Final = "pension-forecast"
_CHECKSUM_BYTES = hashlib.sha256().digest_size
_NO_LINK_OR_WAIT: Final = getattr(os, "O_NOFOLLOW", 0) | getattr(os, "O_NONBLOCK", 0)
_NOT_USED: Final = (
    "The cache is not used, so every run compiles the kernels: {}. Set NUMBA_CACHE_DIR to a folder "
    "that only you can change{}"
)
_REPLACED: Final = "The cache in {} is not used, because {}. A private one is kept in {}."
_FILE_NOT_USED: Final = (
    "Cached files in {} that another user owns or can write are not used. They are made again."
)

_warned: set[str] = set()


def cache_folder(kind: str) -> Path:
    """Return the folder for one kind of cached file.

    NUMBA_CACHE_DIR moves every kind, since numba's users already know that setting. If others can
    write to the usual folder, as the first release allowed under a umask of 002, a private one is
    used instead. The usual one is left as it is, since it may be shared on purpose.
    """
    setting = os.getenv("NUMBA_CACHE_DIR")
    default = Path(platformdirs.user_cache_dir(_NAME, False))
    usual = Path(setting or default) / kind
    if not (exposure := find_exposure(usual)):
        return usual
    suffix = f"-{os.geteuid()}" if hasattr(os, "geteuid") else ""
    beside = usual.with_name(kind + suffix) if setting else default.parent / (_NAME + suffix) / kind
    with suppress(OSError):  # there may be no temporary folder
        for private in (beside, default / kind, Path(gettempdir(), _NAME + suffix, kind)):
            is_new = not os.path.lexists(private)
            if _claim(private):
                # A cache that is far from where the user expects it is named in every run.
                if is_new or private != beside:
                    _warn_once(_REPLACED, usual, exposure.cause, private)
                return private
    return usual


def _claim(folder: Path) -> bool:
    """Create a folder if it would be private, and return whether it is."""
    if find_exposure(folder):
        return False
    try:
        make_private_folder(folder)
    except OSError:
        return False
    return not find_exposure(folder)  # another user may have made it first


def fetch(path: Path, key: bytes) -> bytes | None:
    """Return what `path` holds for this key, or None if it is missing, invalid or unsafe."""
    if not _is_private(path.parent):
        return None
    try:
        with open(path, "rb", opener=_open_directly) as file:
            # The open file is tested, and not its name, so that it cannot be swapped in between.
            if not is_private_file(os.fstat(file.fileno())):
                _warn_once(_FILE_NOT_USED, path.parent)
                return None
            stored = file.read()
    except OSError:
        return None
    checksum, content = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
    return content if checksum == _compute_checksum(key, content) else None


def store(path: Path, key: bytes, content: bytes) -> bool:
    """Replace the file at `path` atomically. Return False if it cannot be written safely."""
    if not _is_private(path.parent):
        return False
    partial = path.with_suffix(f".{uuid.uuid4().hex}.partial")
    with suppress(OSError):
        make_private_folder(path.parent)
        try:
            partial.touch(0o600, exist_ok=False)
            partial.write_bytes(_compute_checksum(key, content) + content)
            partial.replace(path)
            return True
        finally:
            partial.unlink(missing_ok=True)
    return False


def _is_private(folder: Path) -> bool:
    """Return whether only this user can change a folder, and say why not."""
    if exposure := find_exposure(folder):
        ending = f", or run: {exposure.command}" if exposure.command else "."
        _warn_once(_NOT_USED, exposure.cause, ending)
    return not exposure


def _open_directly(path: str, flags: int) -> int:
    return os.open(path, flags | _NO_LINK_OR_WAIT)


def _warn_once(message: str, *details: object) -> None:
    if message not in _warned:
        _warned.add(message)
        logging.getLogger("forecast").warning(printable(message.format(*details)))


def _compute_checksum(key: bytes, content: bytes) -> bytes:
    return hashlib.sha256(key + content).digest()
