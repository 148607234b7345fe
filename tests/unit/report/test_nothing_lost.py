"""No command loses a stored valuation, and a failure to write is named for what it is."""

import errno
import json
import os
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import forecast
from forecast.analysis import stored
from tests.unit.core.test_staging import before_each_step, list_kills, on_posix, refuse_renames
from tests.unit.report.test_files import contents

FIRST, SECOND = (f"valuation-2026-01-01-kept-{number}.json" for number in (1, 2))
DATED = "valuation-2026-01-01.json"
RETIREE = "status,age,benefit\nretired,65,7"
NEXT_YEAR = {"valuation_date": "2027-01-01"}


@pytest.fixture
def store(small):
    """Run the small plan with overrides, and return the valuation that it writes to out/."""

    def run(**overrides):
        forecast.write(small.run(**overrides), "out", "csv")
        return Path("out/valuation.json").read_bytes()

    return run


def kept():
    return {path.name: path.read_bytes() for path in Path("out").glob("valuation-*")}


def test_every_different_valuation_is_kept_once(store):
    actual = store()
    assert (store(), kept()) == (actual, {})
    what_if = store(assumptions__interest=0.05)
    assert (store(assumptions__interest=0.05), kept()) == (what_if, {FIRST: actual})
    for _ in range(2):
        store()
        store(assumptions__interest=0.05)
    assert kept() == {FIRST: actual, SECOND: what_if}


@pytest.mark.parametrize("key", [{"funding__assets": 5}, {"name": "Other"}, {"members": RETIREE}])
def test_so_is_one_that_other_data_or_another_scenario_replaces(store, key):
    actual = store()
    store(**key)
    assert kept() == {FIRST: actual}


def test_line_endings_do_not_make_a_valuation_different(store):
    Path("out/valuation.json").write_bytes(store().replace(b"\n", b"\r\n"))
    store()
    assert kept() == {}


def test_the_dated_name_is_the_last_valuation_of_that_date_and_loses_no_earlier_one(store):
    actual, later = store(), store(**NEXT_YEAR)
    what_if = store(assumptions__interest=0.05)
    store(**NEXT_YEAR)
    assert kept() == {DATED: what_if, FIRST: actual, "valuation-2027-01-01.json": later}


def test_a_users_file_with_the_dated_name_is_kept(store, small):
    actual = store()
    small.file(f"out/{DATED}", "mine")
    store(**NEXT_YEAR)
    assert kept() == {DATED: actual, FIRST: b"mine"}


@on_posix
def test_the_copy_of_a_private_valuation_is_private(store):
    store()
    Path("out/valuation.json").chmod(0o600)
    store(assumptions__interest=0.05)
    assert Path("out", FIRST).stat().st_mode & 0o777 == 0o600


def test_the_summary_says_where_it_went_and_renew_can_name_it(small, command):
    assert "kept" not in command("run", "plan.toml", "--out=out").out
    what_if = command("run", "plan.toml", "--out=out", "--set=assumptions.interest=0.05")
    assert f"An earlier valuation is kept as {Path('out', FIRST)}" in what_if.out
    renewal = forecast.renew(small.load(**NEXT_YEAR), f"out/{FIRST}")
    assert "what-if" not in " ".join(renewal.warnings)


def test_a_renewal_of_a_what_if_names_the_actual_valuation_and_no_other_what_if(store, small):
    store()
    store(plan__amount=50)
    store(assumptions__interest=0.05)
    warnings = forecast.renew(small.load(**NEXT_YEAR), "out").warnings
    assert f"is kept as {Path('out', FIRST)}. If it is the actual" in " ".join(warnings)


def test_gains_on_a_kept_valuation_asks_for_its_scenario(store, small):
    store()
    store(plan__amount=50)
    with pytest.raises(forecast.InputError, match=r"stored valuation.*Name the scenario's TOML"):
        forecast.gains(Path("out", FIRST), small.load(**NEXT_YEAR), "ledger.csv")


def test_threads_that_write_to_one_folder_lose_no_valuation_and_mix_no_files(small):
    results = [small.run(name=str(number), years=number) for number in range(1, 5)]
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda result: forecast.write(result, "out", "csv"), results))
    files = contents("out")
    name = json.loads(files["valuation.json"])["name"]
    assert json.loads(files["run.json"])["scenario"]["name"] == name
    assert len(files["forecast.csv"].splitlines()) == int(name) + 2
    assert sorted([name, *(json.loads(one)["name"] for one in kept().values())]) == list("1234")
    assert len(files) == 6


def test_renew_repairs_a_folder_whose_writer_was_killed_at_any_step(store, small):
    store()
    before, later = contents("out"), small.load(**NEXT_YEAR)
    what_if = small.run(assumptions__interest=0.05)
    for killed in list_kills(Path("out"), lambda out: forecast.write(what_if, out, "csv")):
        is_what_if = "what-if" in " ".join(forecast.renew(later, killed).warnings)
        assert contents(killed) == (contents("out") if is_what_if else before)


def test_gains_reads_both_files_from_one_run_after_a_kill_at_any_step(store):
    from forecast.analysis.gain_loss.arguments import resolve_valuation

    store(funding__assets=1)
    for killed in list_kills(Path("out"), lambda _: store(funding__assets=2)):
        found = resolve_valuation(killed)
        assert found.scenario.funding.assets == found.stored.fund.assets


def test_a_workbook_that_is_open_in_excel_is_named(small, command):
    command("run", "plan.toml", "--out=out", "--format=xlsx")
    before = contents("out")
    with refuse_renames({"new/forecast.xlsx"}, PermissionError(errno.EACCES, "Access is denied")):
        ran = command("run", "plan.toml", "--out=out", "--format=xlsx", "--set=years=1")
    assert (ran.code, contents("out")) == (2, before)
    assert "forecast.xlsx is locked, probably because it is open in Excel" in ran.err


@pytest.mark.parametrize("code", [errno.ENOSPC, errno.EDQUOT])
@pytest.mark.parametrize("arguments", [("run", "plan.toml", "--out=a/b"), ("new", "a/b")])
def test_a_full_disk_is_named_and_leaves_no_folder(small, command, code, arguments):
    def fail(step, _):
        if step == "fsync":
            raise OSError(code, os.strerror(code))

    with before_each_step(fail):
        ran = command(*arguments)
    assert (ran.code, Path("a").exists()) == (2, False)
    assert "the disk is full" in ran.err
    assert "Excel" not in ran.err


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="there is no /dev/full")
@pytest.mark.parametrize("suffix", ["csv", "parquet", "arrow", "xlsx", "html", "json"])
def test_each_writer_reports_a_full_disk(small, monkeypatch, suffix):
    from forecast.report import files

    def write_to_full_disk(folder, writers):
        link = Path(f"full.{suffix}")  # a link, since Arrow removes a file that it cannot finish
        link.symlink_to("/dev/full")
        next(write for name, write in writers.items() if name.endswith(suffix))(link)

    monkeypatch.setattr(files, "replace_files", write_to_full_disk)
    with pytest.raises(forecast.InputError, match="the disk is full"):
        forecast.write(small.run(), "out", "parquet,arrow,xlsx,html")


def test_new_can_be_run_again_after_a_kill_at_any_step(tmp_path):
    (folder := tmp_path / "plan").mkdir()
    for killed in list_kills(folder, forecast.new):
        if (killed / "plan.toml").exists():
            with pytest.raises(forecast.InputError, match="is there already"):
                forecast.new(killed)
        else:
            forecast.new(killed)
        assert contents(killed).keys() == contents(folder).keys()


def test_a_kept_valuation_is_named_although_its_overridden_table_has_gained_settings(
    store, small, monkeypatch
):
    curve = {"assumptions__interest": {"spot": [0.02, 0.03]}}
    with monkeypatch.context() as earlier:  # a release whose curves had no other setting
        earlier.setattr(stored, "format_value", lambda *_: '{"spot": [0.02, 0.03]}')
        store(**curve)
    store(**curve, plan__amount=50)
    warnings = forecast.renew(small.load(**curve, **NEXT_YEAR), "out").warnings
    assert f"is kept as {Path('out', FIRST)}. If it is the actual" in " ".join(warnings)
