"""A folder holds all of one change or none, whenever its writer fails or is killed."""

import errno
import os
import shutil
import stat
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import partial
from itertools import count
from pathlib import Path

import pytest

from forecast.core import folder_lock, staging
from forecast.core.errors import InputError
from forecast.core.staging import open_for_writing, read_together, replace_files

OLD = {"a.csv": "old a", "same.csv": "same", "b.json": "old b", "mine.txt": "mine"}
CHANGE = {"a.csv": "new a", "added.csv": "new", "same.csv": "same", "b.json": "new b"}
NEW = OLD | CHANGE
STEPS = ("mkdir", "chmod", "link", "fsync", "replace", "unlink", "rmdir")

on_posix = pytest.mark.skipif(os.name == "nt", reason="Windows has no modes and no flock")


def change(folder, texts=CHANGE):
    with open_for_writing(folder):
        replace_files(folder, {n: partial(Path.write_text, data=t) for n, t in texts.items()})


def read(folder, names=("a.csv", "added.csv", "b.json")):
    return read_together(
        [folder / name for name in names],
        lambda paths: [path.read_text() if path.exists() else None for path in paths],
    )


def contents(folder):
    return {path.name: path.is_file() and path.read_text() for path in folder.iterdir()}


def fill(folder, texts):
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in texts.items():
        (folder / name).write_text(text)
    return folder


@pytest.fixture(autouse=True)
def no_long_wait(monkeypatch):
    monkeypatch.setattr(folder_lock, "_SECONDS_TO_WAIT", 30)


@pytest.fixture
def folder(tmp_path):
    return fill(tmp_path / "out", OLD)


@pytest.fixture(params=["posix", "windows"])
def system(request, monkeypatch):
    """On Windows the old files are copied and not linked, and a folder cannot be opened to sync."""
    if request.param == "windows":
        monkeypatch.setattr(staging, "_IS_WINDOWS", True)
        monkeypatch.setattr(staging, "_RETRY_SECONDS", (0,))


@contextmanager
def before_each_step(action):
    """Call `action` with the name and arguments of each call that changes the disk."""
    is_acting = False

    def step(name, call, *arguments, **keywords):
        nonlocal is_acting
        if not is_acting:
            is_acting = True
            try:
                action(name, arguments)
            finally:
                is_acting = False
        return call(*arguments, **keywords)

    with pytest.MonkeyPatch.context() as patch:
        for name in STEPS:
            patch.setattr(os, name, partial(step, name, getattr(os, name)))
        yield


def list_kills(folder, work):
    """Return a copy of the folder as a kill would leave it, for each distinct step of `work`."""
    copies = {}

    def copy(*_):
        paths = sorted(folder.rglob("*"))
        state = tuple((path, path.is_file() and path.stat().st_size) for path in paths)
        if state not in copies:
            target = folder.with_name(f"{folder.name}-{len(copies)}")
            locks = shutil.ignore_patterns(*folder_lock.LOCK_FILES * (os.name == "nt"))
            copies[state] = shutil.copytree(folder, target, ignore=locks)

    with before_each_step(copy):
        work(folder)
    return list(copies.values())


def find_mixed(folder):
    """Return the folder as a kill between the first renames and the last would leave it."""
    kills = list_kills(folder, change)
    return next(one for one in kills if (one / "added.csv").exists())


def deny_writing(monkeypatch):
    def refuse(folder):
        raise PermissionError(errno.EACCES, "Permission denied")

    monkeypatch.setattr(staging, "lock_folder", refuse)


def refuse_renames(names, error):
    def action(step, arguments):
        if step == "replace" and "/".join(Path(arguments[0]).parts[-2:]) in names:
            raise error

    return before_each_step(action)


def test_after_a_kill_at_any_step_a_reader_repairs_the_folder(folder, system):
    outcomes = []
    for killed in list_kills(folder, change):
        found = read(killed)
        assert contents(killed) in (OLD, NEW)
        assert found == [contents(killed).get(name) for name in ("a.csv", "added.csv", "b.json")]
        outcomes.append(contents(killed) == NEW)
    assert outcomes == sorted(outcomes)
    assert set(outcomes) == {False, True}


def test_after_a_kill_at_any_step_a_writer_of_other_files_repairs_the_folder(folder):
    for killed in list_kills(folder, change):
        change(killed, {"c": "c"})
        assert contents(killed) in (OLD | {"c": "c"}, NEW | {"c": "c"})


def test_a_repair_can_itself_be_killed_at_any_step(folder, system):
    for killed in list_kills(find_mixed(folder), read):
        read(killed)
        assert contents(killed) == OLD


def test_a_read_only_folder_is_read_as_one_set_after_a_kill_at_any_step(folder, monkeypatch):
    kills = list_kills(folder, change)
    deny_writing(monkeypatch)
    for killed in kills:
        before = contents(killed)
        assert read(killed) in (["old a", None, "old b"], ["new a", "new", "new b"])
        assert contents(killed) == before


def test_reading_a_whole_folder_writes_nothing(folder):
    before = folder.stat().st_mtime_ns
    assert read(folder) == ["old a", None, "old b"]
    assert folder.stat().st_mtime_ns == before


def test_a_change_between_two_reads_makes_the_reader_start_again(folder):
    def read_slowly(paths):
        first = paths[0].read_text()
        if first == "old a":
            change(folder)
        return first, paths[1].read_text()

    assert read_together([folder / "a.csv", folder / "b.json"], read_slowly) == ("new a", "new b")


def test_work_saved_after_a_kill_is_not_undone(folder, caplog):
    killed = fill(find_mixed(folder), {"a.csv": "edited", "added.csv": "edited too"})
    read(killed)
    edits = {"a.csv": "edited", "added.csv": "edited too", "a-kept-1.csv": "old a"}
    assert contents(killed) == OLD | edits
    assert "Its change has been undone" in caplog.text


@pytest.mark.parametrize("journal", ["{", "[1]", '{"../x": {"sha256": "", "replaces": false}}'])
def test_a_damaged_journal_is_named_and_nothing_is_touched(folder, journal):
    killed = find_mixed(folder)
    next(killed.glob("*/journal.json")).write_text(journal)
    with pytest.raises(InputError, match=r"journal\.json is damaged"):
        read(killed)
    assert next(killed.glob("*/old/a.csv")).read_text() == "old a"


@pytest.mark.parametrize("failure", [OSError(errno.ENOSPC, "No space"), KeyboardInterrupt()])
def test_a_failure_at_any_step_changes_all_or_nothing(tmp_path, system, failure):
    for failing in count():
        folder, steps, has_failed = fill(tmp_path / str(failing), OLD), count(), True

        def fail(*_, failing=failing, steps=steps):
            if next(steps) == failing:
                raise failure

        with before_each_step(fail), suppress(type(failure)):
            change(folder)
            has_failed = False
        visible = {name: text for name, text in contents(folder).items() if name[0] != "."}
        if isinstance(failure, OSError):
            assert visible == (OLD if has_failed else NEW)
        read(folder)
        assert contents(folder) == visible in (OLD, NEW)
        if next(steps) <= failing:
            break


def test_if_the_earlier_files_cannot_be_put_back_the_error_says_so(folder):
    refusal = refuse_renames({"new/b.json", "old/a.csv"}, PermissionError(errno.EACCES, "In use"))
    with refusal:
        with pytest.raises(InputError, match=r"only some files were replaced.*a\.csv is locked"):
            change(folder)
        assert read(folder) == ["old a", None, "old b"]
    read(folder)
    assert contents(folder) == OLD


@on_posix
def test_every_file_and_the_journal_are_on_disk_before_the_first_is_moved(folder):
    synced, needed = set(), []

    def record(step, arguments):
        if step == "fsync":
            synced.add(os.fstat(arguments[0]).st_ino)
        elif step == "replace" and Path(arguments[1]) == folder / "a.csv":
            paths = [*folder.glob(".w*/new/*"), *folder.glob(".w*/*"), *folder.glob(".w*"), folder]
            needed.extend(path.stat().st_ino in synced for path in paths)
            synced.clear()

    with before_each_step(record):
        change(folder)
    assert needed == [True] * 9
    assert folder.stat().st_ino in synced


def test_a_share_that_can_neither_sync_nor_link_nor_set_modes_is_written(folder):
    def refuse(step, _):
        if step in ("fsync", "link", "chmod"):
            raise OSError(errno.ENOTSUP, "Operation not supported")

    with before_each_step(refuse):
        change(folder)
    assert contents(folder) == NEW


@pytest.mark.parametrize("moved", range(5))
def test_a_change_that_the_first_release_began_is_completed(folder, moved):
    left = fill(folder / ".writing-0123456789ab", CHANGE)
    fill(left / "earlier", {name: OLD[name] for name in CHANGE if name in OLD})
    for name in list(CHANGE)[:moved]:
        (left / name).replace(folder / name)
    read(folder)
    assert contents(folder) == NEW


def test_completing_it_keeps_the_valuation_that_it_replaced(folder, caplog):
    fill(folder, {"valuation.json": "what-if"})
    left = fill(folder / ".writing-0123456789ab", {"b.json": "new b"})
    fill(left / "earlier", {"valuation.json": "actual", "b.json": "old b"})
    read(folder)
    valuations = {"valuation.json": "what-if", "valuation-kept-1.json": "actual"}
    assert contents(folder) == OLD | {"b.json": "new b"} | valuations
    assert "Its change has been completed" in caplog.text


@pytest.mark.parametrize("earlier", [None, {"a.csv": "old"}])
def test_one_that_it_had_not_finished_preparing_is_dropped(folder, earlier):
    left = fill(folder / ".writing-0123456789ab", {"a.csv": "ne"})
    if earlier:
        fill(left / "earlier", earlier)
    read(folder)
    assert contents(folder) == OLD


def test_one_that_a_later_run_overtook_is_dropped(folder):
    left = fill(folder / ".writing-0123456789ab", {"added.csv": "new"})
    fill(left / "earlier", {"a.csv": "older a"})
    os.utime(left, (0, 0))
    read(folder)
    assert contents(folder) == OLD


def test_a_users_folder_with_a_like_name_is_left_alone(folder):
    fill(folder / ".writing-notes", {"x": "x"})
    change(folder)
    assert contents(folder / ".writing-notes") == {"x": "x"}


@on_posix
def test_a_replaced_file_keeps_its_mode_and_a_new_one_follows_the_umask(folder):
    modes = {"a.csv": 0o600, "same.csv": 0o444, "b.json": 0o666}
    for name, mode in modes.items():
        (folder / name).chmod(mode)
    umask = os.umask(0o027)
    try:
        change(folder)
    finally:
        os.umask(umask)
    found = {name: stat.S_IMODE((folder / name).stat().st_mode) for name in CHANGE}
    assert found == modes | {"added.csv": 0o640}


@on_posix
def test_a_replaced_file_keeps_its_group(folder):
    groups = {54321} if os.geteuid() == 0 else set(os.getgroups()) - {os.getegid()}
    if not groups:
        pytest.skip("this user is in only one group")
    os.chown(folder / "a.csv", -1, min(groups))
    change(folder)
    assert (folder / "a.csv").stat().st_gid == min(groups)


@pytest.fixture(params=[None, errno.ENOSYS, errno.ENOLCK], ids=["flock", "ENOSYS", "ENOLCK"])
def share(request, monkeypatch):
    """Return the code that a network share without locks gives, or None for a disk with them."""
    if request.param:

        def refuse(*_):
            raise OSError(request.param, "No locks")

        monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", refuse)
    return request.param


def test_threads_take_turns_and_a_reader_never_sees_a_mixed_set(folder, share):
    names = ("a.csv", "added.csv", "b.json")
    change(folder, dict.fromkeys(names, "first"))

    def work(number):
        if number % 2:
            change(folder, dict.fromkeys(names, str(number)))
        return len(set(read(folder)))

    with ThreadPoolExecutor(4) as pool:
        assert set(pool.map(work, range(24))) == {1}
    assert contents(folder).keys() == NEW.keys()


STOP_BETWEEN_RENAMES = """
import os, sys
from functools import partial
from pathlib import Path
from forecast.core.staging import open_for_writing, replace_files

def refuse(*_):
    raise OSError(int(sys.argv[2]), "No locks")

def stop(event, arguments):
    if event == "os.rename" and os.fspath(arguments[1]).endswith("b.json"):
        print("stopped", flush=True)
        sys.stdin.read()

if int(sys.argv[2]):
    import fcntl
    fcntl.flock = refuse
sys.addaudithook(stop)
folder, write = Path(sys.argv[1]), partial(Path.write_text, data="new")
with open_for_writing(folder):
    replace_files(folder, {"a.csv": write, "b.json": write})
"""


def test_another_process_is_waited_for_and_its_lock_dies_with_it(folder, share, monkeypatch):
    monkeypatch.setattr(folder_lock, "_SECONDS_BEFORE_NOTICE", 0)
    command = [sys.executable, "-c", STOP_BETWEEN_RENAMES, folder, str(share or 0)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as writer:
        assert writer.stdout.readline().strip() == b"stopped"
        with monkeypatch.context() as patch:
            patch.setattr(folder_lock, "_SECONDS_TO_WAIT", 0)
            with pytest.raises(InputError, match="is locked by another command"):
                change(folder)
        writer.kill()
    assert contents(folder)["a.csv"] == "new"
    read(folder)
    assert contents(folder) == OLD
