"""The disk cache returns what was stored, or nothing."""

import pytest

from forecast.core.disk_cache import cache_folder, fetch, store


@pytest.fixture
def path(tmp_path):
    return tmp_path / "tables" / "table"


def test_numbas_setting_moves_the_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    assert cache_folder("tables") == tmp_path / "tables"


def test_content_is_fetched_only_with_the_key_that_it_was_last_stored_with(path):
    assert store(path, b"old", b"[0.1]")
    assert store(path, b"new", b"[0.2]")
    assert (fetch(path, b"old"), fetch(path, b"new")) == (None, b"[0.2]")


@pytest.mark.parametrize(
    "damage",
    [lambda stored: b"", lambda stored: stored[:-1], lambda stored: stored.replace(b"0.1", b"0.2")],
    ids=["emptied", "truncated", "altered"],
)
def test_a_damaged_file_is_ignored(path, damage):
    store(path, b"key", b"[0.1]")
    assert fetch(path, b"key") == b"[0.1]"
    path.write_bytes(damage(path.read_bytes()))
    assert fetch(path, b"key") is None


def test_a_folder_that_cannot_be_written_raises_no_error(path):
    path.parent.write_text("a file, where the folder should be")
    assert not store(path, b"key", b"[0.1]")
    assert fetch(path, b"key") is None


def test_a_write_that_fails_at_the_last_step_leaves_no_file(path):
    path.mkdir(parents=True)
    assert not store(path, b"key", b"[0.1]")
    assert list(path.parent.iterdir()) == [path]
