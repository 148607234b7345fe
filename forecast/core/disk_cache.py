"""Caches parsed tables and machine code on disk between runs. A failure costs only time.

Each file starts with a checksum of its key and its content, so one test catches a file that is
stale, truncated or damaged.
"""

import hashlib
import os
import uuid
from contextlib import suppress
from pathlib import Path

import platformdirs

_CHECKSUM_BYTES = hashlib.sha256().digest_size


def cache_folder(kind: str) -> Path:
    """Return the folder for one kind of cached file.

    NUMBA_CACHE_DIR moves every kind, since numba's users already know that setting.
    """
    root = os.getenv("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("pension-forecast", False)
    return Path(root) / kind


def fetch(path: Path, key: bytes) -> bytes | None:
    """Return the content stored at `path` with this key, or None if it is missing or invalid."""
    try:
        stored = path.read_bytes()
    except OSError:
        return None
    checksum, content = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
    return content if checksum == _compute_checksum(key, content) else None


def store(path: Path, key: bytes, content: bytes) -> bool:
    """Replace the file at `path` atomically. Return False if it cannot be written."""
    partial = path.with_suffix(f".{uuid.uuid4().hex}.partial")
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            partial.write_bytes(_compute_checksum(key, content) + content)
            partial.replace(path)
            return True
        finally:
            partial.unlink(missing_ok=True)
    return False


def _compute_checksum(key: bytes, content: bytes) -> bytes:
    return hashlib.sha256(key + content).digest()
