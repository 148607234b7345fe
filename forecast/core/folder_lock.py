"""The lock that lets one process or thread at a time change a folder."""

import errno
import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Final

from forecast.core.errors import InputError, format_path, printable

if TYPE_CHECKING:
    from filelock import BaseFileLock

# The system holds the first, and releases it if its holder is killed. The second is for a network
# share that has no such locks: it is held for as long as the file exists and its holder runs.
LOCK_FILES: Final = (".forecast.lock", ".forecast.busy")
_NO_SYSTEM_LOCKS: Final = (errno.ENOSYS, errno.ENOLCK, errno.ENOTSUP, errno.EOPNOTSUPP)
_NO_SYSTEM_LOCKS_ON_WINDOWS: Final = (1, 50)  # ERROR_INVALID_FUNCTION and ERROR_NOT_SUPPORTED
_SECONDS_BEFORE_NOTICE = 2
_SECONDS_TO_WAIT = 300


@contextmanager
def lock_folder(folder: Path) -> Iterator[None]:
    """Wait for a folder's lock, hold it for the block, and leave no file behind.

    Raise OSError if the folder cannot be written, and InputError if the wait is too long.
    """
    from filelock import FileLock, SoftFileLock

    system_file, marker_file = (folder / name for name in LOCK_FILES)
    # Whoever shares the folder must be able to take over the file that a killed command left.
    system_lock = FileLock(system_file, mode=0o666, fallback_to_soft=False)
    lock: BaseFileLock = system_lock
    try:
        _acquire(lock, folder, "Wait for it to finish, or stop it.")
    except OSError as error:
        code = getattr(error, "winerror", None)
        if error.errno not in _NO_SYSTEM_LOCKS and code not in _NO_SYSTEM_LOCKS_ON_WINDOWS:
            raise
        with suppress(OSError):
            system_file.unlink()
        lock = SoftFileLock(marker_file)
        advice = f"If none is running on any computer, delete {format_path(marker_file)}."
        _acquire(lock, folder, advice)
    try:
        yield
    finally:
        # The block's outcome stands, even if its lock cannot be tidied away.
        with suppress(OSError):
            try:
                # While it is still held, so that a waiter sees that it has gone and makes another.
                # On Windows, filelock removes it.
                if lock is system_lock and os.name != "nt":
                    system_file.unlink()
            finally:
                lock.release()


def _acquire(lock: "BaseFileLock", folder: Path, advice: str) -> None:
    from filelock import Timeout

    with suppress(Timeout):
        lock.acquire(timeout=_SECONDS_BEFORE_NOTICE)
        return
    place = format_path(folder)
    logging.getLogger("forecast").info(
        "Waiting for another command that is writing to %s.", printable(place)
    )
    try:
        lock.acquire(timeout=_SECONDS_TO_WAIT)
    except Timeout:
        raise InputError(
            f"{place} is locked by another command, and nothing in it was changed. {advice}"
        ) from None
