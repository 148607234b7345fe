"""Replaces several files in a folder, either all of them or none."""

import shutil
import uuid
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from forecast.core.errors import InputError, shown

Writer = Callable[[Path], object]


def replace_files(folder: Path, writers: Mapping[str, Writer]) -> None:
    """Have each writer make its file in a temporary place, then rename them all into `folder`."""
    for name in writers:
        if (folder / name).is_dir():
            raise InputError(f"{shown(folder / name)} is a folder. Move it, or write elsewhere.")
    with explaining(folder):
        folder.mkdir(parents=True, exist_ok=True)
        # Inside the folder, because a rename is only atomic within one file system.
        # Not tempfile's: on Windows its files would stay private to their owner once moved.
        staging = folder / f".writing-{uuid.uuid4().hex[:12]}"
        staging.mkdir()
        try:
            for name, write in writers.items():
                write(staging / name)
            _swap(folder, staging, list(writers))
        finally:
            shutil.rmtree(staging, ignore_errors=True)


@contextmanager
def explaining(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"{shown(folder)}: the results cannot be written ({error.strerror or error}), and any "
            "earlier ones are as they were. Close them if they are open in Excel, or choose "
            "another folder with --out."
        ) from None


def _swap(folder: Path, staging: Path, names: list[str]) -> None:
    earlier = staging / "earlier"
    earlier.mkdir()
    for name in names:
        if (folder / name).exists():
            shutil.copy2(folder / name, earlier / name)
    try:
        for name in names:
            (staging / name).replace(folder / name)
    except BaseException:
        # Windows refuses to replace a file that is open, perhaps after others have gone through.
        for name in (name for name in names if not (staging / name).exists()):
            if (earlier / name).exists():
                (earlier / name).replace(folder / name)
            else:
                (folder / name).unlink()
        raise
