"""Tells why a file could not be written: a full disk, a locked file or a lack of permission."""

import errno
import os
import re
from pathlib import Path
from typing import Final

from forecast.core.errors import format_path

_NO_ROOM: Final = {
    errno.ENOSPC: ("the disk is full", "Free some space"),
    errno.EDQUOT: ("the disk is full: your quota is used up", "Free some space"),
    errno.EFBIG: ("a file is larger than the disk or your limits allow", "Raise the limit"),
}
_WINDOWS_CODES: Final = {39: errno.ENOSPC, 112: errno.ENOSPC, 1295: errno.EDQUOT}
_DENIED: Final = (errno.EACCES, errno.EPERM)
_BUSY: Final = (errno.EBUSY, errno.ETXTBSY)


def diagnose_write_error(error: OSError, folder: Path) -> tuple[str, str]:
    """Return the cause of a failure to write to `folder`, and the start of a sentence of advice.

    The advice is empty if there is nothing to do but write elsewhere.
    """
    code, path = _find_code(error), Path(str(error.filename or folder))
    if code in _NO_ROOM:
        return _NO_ROOM[code]
    if code == errno.EROFS:
        return "the disk is read-only", ""
    if code in (errno.EEXIST, errno.ENOTDIR) and not os.path.isdir(folder):  # noqa: PTH112
        return "a file has the name of this folder, or of one above it", ""
    # Unlike Path.is_file, this does not raise in a folder that cannot be entered.
    is_users_file = os.path.isfile(path) and not path.name.startswith(".")  # noqa: PTH113
    if is_users_file and code in _DENIED + _BUSY:
        # Windows and its network shares report an open file as they do a forbidden one.
        if code in _DENIED and not os.access(path, os.R_OK | os.W_OK):
            cause = "is read-only, or you do not have permission to replace it"
            return f"{format_path(path)} {cause}", "Change its permissions"
        cause = "is locked, probably because it is open in Excel or another program"
        return f"{format_path(path)} {cause}", "Close it"
    if code in _DENIED:
        return "you do not have permission to write there", "Change the folder's permissions"
    return error.strerror or str(error), ""


def _find_code(error: OSError) -> int | None:
    """Return an error's errno. Polars and Arrow may give the system's code only in their text."""
    windows_code = getattr(error, "winerror", None)
    if found := re.search(r"(os error|Windows error) (\d+)", str(error)):
        if found[1] == "os error" and os.name != "nt":
            return int(found[2])
        windows_code = int(found[2])
    return _WINDOWS_CODES.get(windows_code or 0, error.errno)
