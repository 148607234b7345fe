"""Changes several files of a folder as one, even if the process is killed or the power fails.

Under the folder's lock, a change is prepared in a staging folder, `.writing-ID`, which holds:

- `new/`, the new files;
- `old/`, the files that they replace;
- `journal.json`, which is written once those are safely on disk, and before any is moved.

The new files are then renamed into the folder. The change is complete once `new/` is empty. Until
then it is undone, by this process if it can, and otherwise by the next to write or read the folder.
"""

import errno
import hashlib
import json
import logging
import os
import re
import shutil
import stat
import time
import uuid
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import Final, TypeVar

from forecast.core.errors import InputError, format_path, printable
from forecast.core.folder_lock import LOCK_FILES, lock_folder
from forecast.core.write_errors import diagnose_write_error

Writer = Callable[[Path], object]
Value = TypeVar("Value")
_Repairs = dict[str, Path | None]  # by name, the file that belongs there, or None if none does

_STAGING_NAME: Final = re.compile(r"\.writing-[0-9a-f]{12}")
_JOURNAL: Final = "journal.json"
_ACCESS_LIST: Final = "system.posix_acl_access"
_CANNOT_SYNC: Final = (errno.EINVAL, errno.ENOSYS, errno.ENOTSUP, errno.EOPNOTSUPP)
_IS_WINDOWS = os.name == "nt"
_RETRY_SECONDS = (0.05, 0.2, 0.5)


@contextmanager
def open_for_writing(folder: Path) -> Iterator[None]:
    """Create and lock a folder, and repair any interrupted change, so that the block can change it.

    If the block fails, the folders that were created for it are removed.
    """
    created = [path for path in (folder, *folder.parents) if not os.path.lexists(path)]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with lock_folder(folder):
            _recover(folder)
            yield
    except BaseException:
        for path in created:
            with suppress(OSError):
                path.rmdir()
        raise
    for path in created:
        _sync_folder(path.parent)


def replace_files(folder: Path, writers: Mapping[str, Writer]) -> None:
    """Write all of these files, by name, or none. Call it inside `open_for_writing`."""
    for name in writers:
        if (folder / name).is_dir():
            raise InputError(
                f"{format_path(folder / name)} is a folder. Move it, or write elsewhere."
            )
    # Inside the folder, because a rename is only atomic within one file system.
    # On Windows, files from `tempfile` would stay private to their owner after the move.
    staging = folder / f".writing-{uuid.uuid4().hex[:12]}"
    try:
        _prepare(staging, writers)
        for name in writers:
            _move(staging / "new" / name, folder / name)
    except BaseException:
        try:
            _settle(staging)
        except OSError as error:
            cause, advice = diagnose_write_error(error, folder)
            raise InputError(
                f"{format_path(folder)}: only some files were replaced, and the earlier ones "
                f"cannot be put back yet, because {cause}. {advice or 'Correct that'}, and run "
                "the command again before you use any of them."
            ) from None
        raise
    with suppress(OSError):  # the change is complete, and the next command clears what is left
        _settle(staging)


def read_together(paths: Sequence[Path], read: Callable[[Sequence[Path]], Value]) -> Value:
    """Call `read` on files of one folder, as one complete change left them.

    An interrupted change is repaired first. If the folder is read-only, `read` is instead given
    the paths in the staging folder that the repair would use. It may be called more than once.
    """
    folder = paths[0].parent
    if _list_staging(folder) or any(os.path.lexists(folder / name) for name in LOCK_FILES):
        with suppress(OSError), lock_folder(folder):
            _recover(folder)
    while True:
        before = _observe(paths)
        try:
            value = read([path for path, _ in before])
        except InputError:
            if _observe(paths) == before:
                raise
        else:
            if _observe(paths) == before:
                return value


def copy_file(source: Path, target: Path) -> None:
    """Copy a file with its permissions, so that a private file's copy is private too."""
    target.touch(0o600)
    shutil.copyfile(source, target)
    _sync_file(target)
    _copy_permissions(source, target)


def choose_kept_name(folder: Path, name: str) -> str:
    """Return an unused name for a copy of a file, such as forecast-kept-1.csv."""
    names = (name.replace(".", f"-kept-{number}.", 1) for number in count(1))
    return next(one for one in names if not os.path.lexists(folder / one))


def _prepare(staging: Path, writers: Mapping[str, Writer]) -> None:
    """Fill the staging folder, and see that all of it is on disk."""
    folder, journal = staging.parent, {}
    for path in (staging, staging / "new", staging / "old"):
        path.mkdir()
        _copy_permissions(folder, path)  # so that whoever shares the folder can repair it
    for name, write in writers.items():
        new, current = staging / "new" / name, folder / name
        if current.exists():
            new.touch(0o600)
        write(new)
        _sync_file(new)
        journal[name] = {"sha256": _hash_file(new), "replaces": os.path.lexists(current)}
        if current.exists():
            _copy_permissions(current, new)
        if os.path.lexists(current):
            _back_up(current, staging / "old" / name)
    draft = staging / "journal.partial"
    draft.write_text(json.dumps(journal), encoding="utf-8")
    _sync_file(draft)
    _sync_folder(staging / "new")
    _sync_folder(staging / "old")
    _move(draft, staging / _JOURNAL)
    _sync_folder(staging)
    _sync_folder(folder)


def _back_up(path: Path, backup: Path) -> None:
    # A link takes no space. Windows could not remove one to a file that is open.
    if not _IS_WINDOWS:
        with suppress(OSError, NotImplementedError):
            os.link(path, backup, follow_symlinks=False)
            return
    if path.is_symlink() and not path.exists():
        backup.symlink_to(path.readlink())
        return
    copy_file(path, backup)
    status = path.stat()
    with suppress(OSError):
        os.utime(backup, ns=(status.st_atime_ns, status.st_mtime_ns))


def _recover(folder: Path) -> None:
    for staging in _list_staging(folder):
        is_undone = not (staging / "earlier").is_dir()
        if _settle(staging):
            logging.getLogger("forecast").warning(
                "A command was stopped while writing to %s. Its change has been %s.",
                printable(format_path(folder)),
                "undone" if is_undone else "completed",
            )


def _list_staging(folder: Path) -> list[Path]:
    try:
        found = [path for path in folder.iterdir() if _STAGING_NAME.fullmatch(path.name)]
        return sorted(path for path in found if path.is_dir() and not path.is_symlink())
    except OSError:
        return []


def _settle(staging: Path) -> bool:
    """Make the folder whole, remove this staging folder, and return whether any file changed.

    It is safe to repeat after a kill.
    """
    folder, repairs = staging.parent, _plan_repairs(staging)
    for name, source in repairs.items():
        if source:
            _move(source, folder / name)
        else:
            (folder / name).unlink(missing_ok=True)
    _sync_folder(folder)
    # First, since a journal would misread a staging folder that is partly removed.
    if (staging / _JOURNAL).exists():
        (staging / _JOURNAL).unlink()
        _sync_folder(staging)
    shutil.rmtree(staging, ignore_errors=True)
    return bool(repairs)


def _plan_repairs(staging: Path) -> _Repairs:
    """Return what must be moved or removed for the folder to hold one complete set of files."""
    if (staging / "earlier").is_dir():
        return _plan_completion(staging)
    journal = _read_journal(staging)
    moved = [name for name in journal if not (staging / "new" / name).exists()]
    if len(moved) == len(journal):
        return {}
    folder, repairs = staging.parent, _Repairs()
    for name in moved:
        (digest, is_replacement), old = journal[name], staging / "old" / name
        # Someone may have saved their own work in the new file since, and that is never undone.
        is_untouched = _hash_file(folder / name) in (digest, None)
        if os.path.lexists(old):
            repairs[name if is_untouched else choose_kept_name(folder, name)] = old
        elif is_untouched and not is_replacement:
            repairs[name] = None
    return repairs


def _read_journal(staging: Path) -> dict[str, tuple[str, bool]]:
    """Return each new file's digest and whether it replaces one, or nothing if none was moved."""
    try:
        entries = json.loads((staging / _JOURNAL).read_bytes())
        if any(Path(name).name != name for name in entries):
            raise ValueError
        return {name: (entry["sha256"], entry["replaces"]) for name, entry in entries.items()}
    except FileNotFoundError:
        return {}
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise InputError(
            f"{format_path(staging / _JOURNAL)} is damaged, so the folder may mix two runs. "
            f"The earlier files are in {format_path(staging / 'old')}. Copy any that you need, "
            f"delete {format_path(staging)}, and write the results again."
        ) from None


def _plan_completion(staging: Path) -> _Repairs:
    """Return the rest of a change that the first release began, unless it is out of date.

    That release kept no journal, so its change cannot be undone. It wrote the new files in the
    staging folder itself, copied the old ones to `earlier/`, and then moved the new ones.
    """
    folder, earlier, last_move = staging.parent, staging / "earlier", staging.stat().st_mtime_ns
    waiting = {path.name: path for path in sorted(staging.iterdir()) if path.is_file()}
    records = [folder / path.name for path in staging.rglob("*.json")] or folder.glob("*.json")
    if any(path.exists() and path.stat().st_mtime_ns > last_move for path in records):
        return {}
    if any(_hash_file(folder / name) != _hash_file(earlier / name) for name in waiting):
        return {}
    # It kept no other copy of a valuation that it replaced.
    name, repairs = "valuation.json", _Repairs(waiting)
    remaining = _Repairs({path.name: path for path in folder.glob("valuation*.json")}) | repairs
    digests = [_hash_file(path) for path in remaining.values() if path and path.is_file()]
    if _hash_file(earlier / name) not in (None, *digests):
        repairs[choose_kept_name(folder, name)] = earlier / name
    return repairs


def _observe(paths: Sequence[Path]) -> list[tuple[Path, object]]:
    """Return where each file is to be read, with a stamp that changes if it is replaced."""
    located = {path.name: path for path in paths}
    for staging in _list_staging(paths[0].parent):
        try:
            repairs = _plan_repairs(staging)
        except FileNotFoundError:  # its writer has just finished
            continue
        except OSError as error:
            raise InputError(
                f"{format_path(staging.parent)} may mix two runs: a command is writing to it or "
                f"was stopped, and {staging.name} cannot be read ({error.strerror}). Ask its owner "
                "to run that command again."
            ) from None
        for name in located.keys() & repairs.keys():
            located[name] = repairs[name] or staging / "old" / name
    return [(path, _stamp(path)) for path in located.values()]


def _stamp(path: Path) -> object:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_ino, status.st_size, status.st_mtime_ns


def _move(source: Path, target: Path) -> None:
    """Rename a file over another. An error names the target, which is the file that users know."""
    # On Windows, a virus scanner or a search index may hold a file for a moment.
    for seconds in _RETRY_SECONDS if _IS_WINDOWS else ():
        with suppress(PermissionError):
            source.replace(target)
            return
        time.sleep(seconds)
    try:
        source.replace(target)
    except OSError as error:
        error.filename = str(target)
        raise


def _copy_permissions(source: Path, target: Path) -> None:
    """Copy the mode, and the group, owner and access list as far as this user and disk allow."""
    if _IS_WINDOWS:  # a file takes its folder's permissions
        return
    status = source.stat()
    # Separately, since only root can change the owner.
    for owner, group in ((-1, status.st_gid), (status.st_uid, -1)):
        with suppress(OSError):
            os.chown(target, owner, group)
    with suppress(OSError, AttributeError):
        os.setxattr(target, _ACCESS_LIST, os.getxattr(source, _ACCESS_LIST))
    with suppress(OSError):
        target.chmod(stat.S_IMODE(status.st_mode) | (stat.S_IRWXU if target.is_dir() else 0))


def _hash_file(path: Path) -> str | None:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except FileNotFoundError:
        return None


def _sync_file(path: Path) -> None:
    """Wait until a file is on disk. A network share may report a full disk only now."""
    descriptor = os.open(path, os.O_RDWR if _IS_WINDOWS else os.O_RDONLY)
    try:
        os.fsync(descriptor)
    except OSError as error:
        if error.errno not in _CANNOT_SYNC:
            raise
    finally:
        os.close(descriptor)


def _sync_folder(path: Path) -> None:
    """Wait until a folder's names are on disk, where that is possible. On Windows it is not."""
    with suppress(OSError):
        _sync_file(path)
