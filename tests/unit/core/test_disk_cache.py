"""The disk cache returns what was stored, or nothing."""

import os
import shlex
import subprocess
from pathlib import Path
from types import SimpleNamespace

import pytest

from forecast.core import disk_cache, ownership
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


on_posix = pytest.mark.skipif(os.name == "nt", reason="Windows has no owners or modes")
as_root = pytest.mark.skipif(os.name == "nt" or os.geteuid(), reason="only root gives files away")
STRANGER = 54321


@pytest.fixture(autouse=True)
def nothing_said_yet(monkeypatch):
    monkeypatch.setattr(disk_cache, "_warned", set())


@pytest.fixture
def stored(tmp_path):
    path = tmp_path / "above" / "cache" / "kernels" / "kernel"
    assert store(path, b"key", b"code")
    return path


@pytest.fixture
def umask_002():
    before = os.umask(0o002)
    yield
    os.umask(before)


@on_posix
def test_the_cache_is_private_whatever_the_umask(umask_002, stored):
    assert [one.stat().st_mode & 0o077 for one in (stored, *stored.parents[:3])] == [0] * 4


@on_posix
@pytest.mark.parametrize(
    ("level", "mode"), [(0, 0o770), (0, 0o707), (0, 0o1777), (1, 0o777), (2, 0o757)]
)
def test_a_folder_that_others_can_write_or_swap_is_not_used_until_the_advice_is_followed(
    stored, caplog, level, mode
):
    stored.parents[level].chmod(mode)
    assert (fetch(stored, b"key"), store(stored, b"key", b"other")) == (None, False)
    (message,) = caplog.messages
    subprocess.run(shlex.split(message.partition("or run: ")[2]), check=True)
    assert fetch(stored, b"key") == b"code"


@on_posix
def test_a_sticky_folder_above_the_cache_is_safe(stored):
    stored.parents[1].chmod(0o1777)
    assert fetch(stored, b"key") == b"code"


@on_posix
@pytest.mark.parametrize(("members", "content"), [([], b"code"), (["colleague"], None)])
def test_a_group_may_write_above_the_cache_only_if_it_has_nobody_else(
    stored, monkeypatch, members, content
):
    group = stored.parents[1].stat().st_gid
    user = SimpleNamespace(pw_name="me", pw_gid=group)
    entry = SimpleNamespace(gr_name="me", gr_gid=group, gr_mem=members)
    monkeypatch.setattr("pwd.getpwuid", lambda _: user)
    monkeypatch.setattr("grp.getgrgid", lambda _: entry)
    stored.parents[1].chmod(0o775)
    assert fetch(stored, b"key") == content


@on_posix
@pytest.mark.parametrize("mode", [0o664, 0o646])
def test_a_file_that_others_can_write_is_made_again(stored, caplog, mode):
    stored.chmod(mode)
    assert fetch(stored, b"key") is None
    assert "another user owns or can write" in caplog.text
    assert store(stored, b"key", b"fresh")
    assert fetch(stored, b"key") == b"fresh"


@as_root
@pytest.mark.parametrize("level", range(4))
def test_nothing_is_read_through_a_file_or_folder_that_another_user_owns(stored, caplog, level):
    os.chown((stored, *stored.parents)[level], STRANGER, -1)
    assert fetch(stored, b"key") is None
    assert "another user owns" in caplog.text


@on_posix
def test_a_link_is_as_safe_as_the_way_to_its_target(stored, tmp_path):
    (tmp_path / "link").symlink_to("above/cache")
    linked = tmp_path / "link" / "kernels" / "kernel"
    assert fetch(linked, b"key") == b"code"
    (tmp_path / "above").chmod(0o777)
    assert fetch(linked, b"key") is None


@as_root
def test_another_users_link_is_not_followed(stored, tmp_path):
    (tmp_path / "link").symlink_to(stored.parent)
    os.lchown(tmp_path / "link", STRANGER, -1)
    assert fetch(tmp_path / "link" / "kernel", b"key") is None


@on_posix
def test_a_link_a_pipe_or_a_loop_in_place_of_a_file_is_not_read(stored):
    link, pipe, loop = map(stored.with_name, ("link", "pipe", "loop"))
    link.symlink_to(stored)
    os.mkfifo(pipe)
    loop.symlink_to(loop)
    assert [fetch(path, b"key") for path in (link, pipe, loop / "kernel")] == [None] * 3


@on_posix
@pytest.mark.parametrize("is_set", [False, True])
def test_a_cache_left_by_the_first_release_under_umask_002_is_replaced_once(
    tmp_path, monkeypatch, caplog, is_set
):
    root = tmp_path / "pension-forecast"
    (root / "kernels").mkdir(0o700, parents=True)
    (root / "kernels").chmod(0o775)
    root.chmod(0o755 if is_set else 0o777)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(root) if is_set else "")
    monkeypatch.setattr("platformdirs.user_cache_dir", lambda *_: str(root))
    assert store(cache_folder("kernels") / "kernel", b"key", b"code")
    disk_cache._warned.clear()  # as in the next run
    assert fetch(cache_folder("kernels") / "kernel", b"key") == b"code"
    assert ["A private one is kept" in message for message in caplog.messages] == [True]


@on_posix
def test_the_folders_above_the_users_home_do_not_count(stored, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path / "above"))
    tmp_path.chmod(0o777)
    assert fetch(stored, b"key") == b"code"
    (tmp_path / "above").chmod(0o777)
    assert fetch(stored, b"key") is None


@on_posix
@pytest.mark.parametrize(("shared", "used"), [(["set"], "home"), (["set", "home"], "temporary")])
def test_a_private_folder_elsewhere_stands_in_for_a_shared_one(
    tmp_path, monkeypatch, caplog, shared, used
):
    for name in shared:
        (tmp_path / name).mkdir()
        (tmp_path / name).chmod(0o777)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "set"))
    monkeypatch.setattr("platformdirs.user_cache_dir", lambda *_: str(tmp_path / "home" / "cache"))
    monkeypatch.setattr(disk_cache, "gettempdir", lambda: str(tmp_path / "temporary"))
    assert store(cache_folder("kernels") / "kernel", b"key", b"code")
    disk_cache._warned.clear()  # as in the next run
    assert fetch(cache_folder("kernels") / "kernel", b"key") == b"code"
    assert [f"kept in {tmp_path / used}" in message for message in caplog.messages] == [True] * 2
    assert not list((tmp_path / "set").iterdir())


@as_root
def test_the_folders_above_another_users_home_do_count(stored, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path / "above"))
    os.chown(tmp_path / "above", STRANGER, -1)
    assert fetch(stored, b"key") is None


@on_posix
@pytest.mark.parametrize("trap", ["writable", "link", pytest.param("owned", marks=as_root)])
def test_a_stand_in_that_another_user_has_prepared_is_not_used(tmp_path, monkeypatch, trap):
    shared, stand_in = tmp_path / "shared", tmp_path / f"pension-forecast-{os.geteuid()}"
    folder = shared / "planted" if trap == "link" else stand_in
    assert store(folder / "kernels" / "kernel", b"key", b"planted")
    shared.mkdir(exist_ok=True)
    shared.chmod(0o777)
    if trap == "link":
        stand_in.symlink_to(folder)
    elif trap == "owned":
        os.chown(stand_in, STRANGER, -1)
    else:
        stand_in.chmod(0o777)
    monkeypatch.setenv("NUMBA_CACHE_DIR", "")
    monkeypatch.setattr("platformdirs.user_cache_dir", lambda *_: str(shared / "cache"))
    monkeypatch.setattr(disk_cache, "gettempdir", lambda: str(tmp_path))
    assert fetch(cache_folder("kernels") / "kernel", b"key") is None


def test_on_windows_a_cache_outside_the_profile_gives_way_to_the_default(tmp_path, monkeypatch):
    monkeypatch.setattr(ownership, "_IS_WINDOWS", True)
    monkeypatch.delattr(os, "geteuid", raising=False)
    monkeypatch.setattr("platformdirs.user_cache_dir", lambda *_: str(tmp_path / "local"))
    monkeypatch.setattr(Path, "home", lambda: tmp_path / "home")
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "drive"))
    assert cache_folder("kernels") == tmp_path / "local" / "kernels"


def test_on_windows_the_cache_must_be_in_the_users_profile(stored, tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(ownership, "_IS_WINDOWS", True)
    monkeypatch.setattr("platformdirs.user_cache_dir", lambda: str(tmp_path / "local"))
    monkeypatch.setattr(Path, "home", lambda: tmp_path / "above")
    assert fetch(stored, b"key") == b"code"
    monkeypatch.setattr(Path, "home", lambda: tmp_path / "home")
    assert fetch(stored, b"key") is None
    assert "outside your user profile" in caplog.text
