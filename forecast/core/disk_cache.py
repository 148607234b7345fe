"""Keeps parsed tables and machine code on disk between runs. A failure costs only time.

A file starts with a seal, the hash of its key and its content. One that is stale, cut short or
damaged then fails the same test.
"""

import hashlib
import os
import uuid
from contextlib import suppress
from pathlib import Path

import platformdirs

_SEAL_BYTES = hashlib.sha256().digest_size


def cache_folder(kind: str) -> Path:
    """numba's users know its setting, so that moves every kind."""
    root = os.getenv("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("pension-forecast", False)
    return Path(root) / kind


def fetch(path: Path, key: bytes) -> bytes | None:
    """What was stored there with this key."""
    try:
        kept = path.read_bytes()
    except OSError:
        return None
    seal, content = kept[:_SEAL_BYTES], kept[_SEAL_BYTES:]
    return content if seal == _seal(key, content) else None


def store(path: Path, key: bytes, content: bytes) -> bool:
    """In place of whatever is there. False if it cannot be written."""
    partial = path.with_suffix(f".{uuid.uuid4().hex}.partial")
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            partial.write_bytes(_seal(key, content) + content)
            partial.replace(path)
            return True
        finally:
            partial.unlink(missing_ok=True)
    return False


def _seal(key: bytes, content: bytes) -> bytes:
    return hashlib.sha256(key + content).digest()
