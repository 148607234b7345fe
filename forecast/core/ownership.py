"""Tells whether another user could have changed a file, or could swap a folder for their own."""

import os
import shlex
import stat
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Final, NamedTuple

import platformdirs

_OTHERS_CAN_WRITE: Final = stat.S_IWGRP | stat.S_IWOTH
_IS_WINDOWS = os.name == "nt"


class Exposure(NamedTuple):
    """How another user could change what a folder holds."""

    cause: str  # a clause
    command: str = ""  # the one that ends it, if there is one


def find_exposure(folder: Path) -> Exposure | None:
    """Return how another user could change what a folder holds, or None if none can.

    Every folder and link on the way to it counts, but for those above the user's home: whoever can
    swap that can already run code as the user. It need not exist yet. Windows has no owners or
    modes to test, so there a folder is private if it is in the user's profile.
    """
    if _IS_WINDOWS:
        profile = (Path.home(), Path(platformdirs.user_cache_dir()))
        if any(folder.resolve().is_relative_to(root.resolve()) for root in profile):
            return None
        return Exposure(
            f"{folder} is outside your user profile, so others may be able to write to it"
        )
    try:
        if exposure := _find_exposure_on_way(folder.absolute()):
            return exposure
        # Even if it is sticky, others could add files to it.
        return _describe_writable(folder) if folder.stat().st_mode & _OTHERS_CAN_WRITE else None
    except OSError:  # nothing can be read from it either
        return None


def is_private_file(status: os.stat_result) -> bool:
    """Return whether this is a regular file that no other user owns or can write."""
    is_private = _IS_WINDOWS or (
        _is_trusted_owner(status) and not status.st_mode & _OTHERS_CAN_WRITE
    )
    return stat.S_ISREG(status.st_mode) and is_private


def make_private_folder(folder: Path) -> None:
    """Create a folder, and any that are missing above it, for this user alone."""
    for path in (*reversed(folder.parents), folder):
        if not path.is_dir():
            path.mkdir(0o700, exist_ok=True)


def _find_exposure_on_way(folder: Path) -> Exposure | None:
    trusted = _list_folders_above_home(folder)
    for path in (*reversed(folder.parents), folder):
        if path in trusted:
            continue
        if not os.path.lexists(path):
            return None
        status = path.lstat()
        is_link = stat.S_ISLNK(status.st_mode)
        if not (is_link or stat.S_ISDIR(status.st_mode)):
            return None
        if not _is_trusted_owner(status):
            return Exposure(f"another user owns {path}")
        if is_link:
            with suppress(FileNotFoundError):
                path.stat()  # raises for a loop of links
            if exposure := _find_exposure_on_way(path.parent / path.readlink()):
                return exposure
        elif _can_others_rename(path, status):
            return _describe_writable(path)
    return None


def _list_folders_above_home(folder: Path) -> Sequence[Path]:
    """Return the folders above the user's own home, if `folder` is in it."""
    with suppress(OSError, RuntimeError):  # there may be no home
        for home in (Path.home(), Path.home().resolve()):
            is_inside = folder.is_relative_to(home) and ".." not in folder.parts
            if is_inside and home.stat().st_uid == os.geteuid():
                return home.parents
    return ()


def _describe_writable(path: Path) -> Exposure:
    command = f"chmod go-w {shlex.quote(str(path))}" if path.stat().st_uid == os.geteuid() else ""
    return Exposure(f"other users can write to {path}", command)


def _is_trusted_owner(status: os.stat_result) -> bool:
    # In a container, the system's own folders may belong to a user other than root.
    return status.st_uid in (os.geteuid(), 0) or status.st_uid == Path("/").stat().st_uid


def _can_others_rename(folder: Path, status: os.stat_result) -> bool:
    """Return whether others can rename what is in a folder. In a sticky one like /tmp, none can."""
    if status.st_mode & stat.S_ISVTX or not status.st_mode & _OTHERS_CAN_WRITE:
        return False
    return bool(status.st_mode & stat.S_IWOTH) or not _has_private_group(folder, status)


def _has_private_group(folder: Path, status: os.stat_result) -> bool:
    """Return whether a folder's group is this user's alone, as is usual where the umask is 002."""
    import grp
    import pwd

    with suppress(OSError, AttributeError):
        if "system.posix_acl_access" in os.listxattr(folder):  # it may name anyone
            return False
    try:
        user, group = pwd.getpwuid(os.geteuid()), grp.getgrgid(status.st_gid)
    except KeyError:
        return False
    is_own = (group.gr_gid, group.gr_name) == (user.pw_gid, user.pw_name)
    return is_own and set(group.gr_mem) <= {user.pw_name}
