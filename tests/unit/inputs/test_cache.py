"""Cached inputs must be indistinguishable from inputs that are read again."""

import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import date
from pathlib import Path

import polars as pl
import pytest

import forecast
from forecast.core.diagnostics import Diagnostics
from forecast.inputs import cache
from forecast.inputs.cache import InputCache, clear_cache
from forecast.inputs.rates import xtbml
from forecast.inputs.rates.xtbml import XtbmlFile, library_folder
from forecast.scenario.schema.scenario import Data
from forecast.scenario.schema.tiers import Tier
from forecast.tabular.formats import opening
from tests.support.helpers import SCENARIOS
from tests.support.member_reading import Reader, plan
from tests.support.rate_reading import Reading, at

MP_2020_MALE = 3610


@pytest.fixture
def opened(monkeypatch):
    """Record the name of each data file, whenever it is split into cells."""
    names, split = [], opening._read_cells

    def counted(content, source, score):
        names.append(Path(source.location).name)
        return split(content, source, score)

    monkeypatch.setattr(opening, "_read_cells", counted)
    return names


def edit_keeping_timestamps(name, old, new):
    """Edit a file, leaving its size and its timestamps as they were."""
    path, before = Path(name), Path(name).stat()
    path.write_text(path.read_text().replace(old, new))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert path.stat().st_size == before.st_size


def summarize(findings):
    tables = (findings.table, findings.files, findings.columns)
    return findings.notes, findings.warnings, findings._files, [one.rows() for one in tables]


def test_a_second_reading_of_texas_opens_no_table_and_says_the_same(opened):
    scenario = forecast.load(SCENARIOS / "texas-trs" / "plan.toml")
    clear_cache()
    first = forecast.check(scenario)
    assert "census.csv" in opened
    opened.clear()
    assert summarize(forecast.check(scenario)) == summarize(first)
    assert not opened


def test_a_change_of_assumption_does_not_read_the_census_again(small, opened):
    small.check()
    small.check(assumptions__interest=0.05, plan__amount=200)
    assert sorted(opened) == ["census.csv", "mortality.csv"]


def test_an_edited_census_is_read_again(small):
    assert small.check().table["total_pay"].item() == 1000
    edit_keeping_timestamps("census.csv", "1000", "2000")
    assert small.check().table["total_pay"].item() == 2000


def test_an_edited_table_of_entrants_is_read_again(tmp_path):
    reader = Reader(tmp_path)
    assert reader.entrants("age,share\n25,1")["age"].item() == 25
    assert reader.entrants("age,share\n35,1")["age"].item() == 35


def test_an_edited_scale_changes_the_rate_that_was_built_on_it(small):
    small.file("scale.csv", "rate\n0.2")
    written = {"table": 0.2, "improvement": "scale.csv", "base_year": 2025}
    assert at(Reading(small).mortality(written), 70) == pytest.approx(0.16)
    edit_keeping_timestamps("scale.csv", "0.2", "0.1")
    assert at(Reading(small).mortality(written), 70) == pytest.approx(0.18)


def test_an_edited_xtbml_file_is_read_again(small):
    small.file("own.xml", '<XTbML><Table><AxisDef id="Age"/><Y t="30">0.1</Y></Table></XTbML>')
    assert at(Reading(small).termination("own.xml"), 30) == 0.1
    edit_keeping_timestamps("own.xml", "0.1", "0.3")
    assert at(Reading(small).termination("own.xml"), 30) == 0.3


def test_a_deleted_file_is_reported(small):
    small.check()
    Path("mortality.csv").unlink()
    assert "there is no file mortality.csv" in small.faults()[0]


def test_an_error_is_raised_every_time(small):
    small.file("mortality.csv", "age,rate\n65,x\n66,1")
    assert small.faults() == small.faults()


def test_the_settings_of_a_table_are_part_of_its_key(small):
    small.file("termination.csv", "age,rate\n30,0.1\n32,0.3")
    for settings, expected in [
        ({"fill": "step"}, 0.1),
        ({"fill": "linear"}, 0.2),
        ({"fill": "step", "multiplier": 3}, 0.3),
        ({"fill": "step", "units": {"rate": "percent"}}, 0.001),
    ]:
        rates = Reading(small).termination({"table": "termination.csv", **settings})
        assert at(rates, 31) == pytest.approx(expected)


def test_each_tier_keeps_its_own_rows(small):
    small.file("termination.csv", "tier,rate\nold,0.1\nnew,0.2")
    for tiers in (("old", "new"), ("new", "old")):
        reading = Reading(small)
        rates = {tier: at(reading.termination("termination.csv", tier), 30) for tier in tiers}
        assert rates == {"old": 0.1, "new": 0.2}


@pytest.mark.parametrize(
    ("change", "column", "expected"),
    [
        ({"age_basis": "last"}, "age", [40]),
        ({"valuation_date": date(2025, 8, 31)}, "age", [42]),
        ({"sex_reason": "the rates differ", "data": Data(male_share=0.25)}, "count", [0.25, 0.75]),
        (
            {"tiers": {"a": Tier(members={"age_from": 50}), "b": Tier(members="others")}},
            "tier",
            [1],
        ),
    ],
)
def test_what_a_plan_needs_is_part_of_a_census_key(tmp_path, change, column, expected):
    reader = Reader(tmp_path, tiers={"a": {"age_from": 30}, "b": "others"})
    census = "status,birth_date,service\nactive,1984-01-01,5"
    assert reader.census(census).select("age", "tier", "count").row(0) == (41, 0, 1)
    reader.spec = replace(reader.spec, **change)
    assert reader.census(census)[column].to_list() == expected


def test_a_census_that_suited_one_formula_is_checked_for_the_next(tmp_path):
    census = "status,age,service\nactive,40,5"
    Reader(tmp_path).census(census)
    refusal = Reader(tmp_path, plans=(plan("career_average"),)).refusal(census)
    assert "a career average starts from the pension accrued so far" in refusal


def test_a_warning_is_cached_even_if_the_first_run_had_given_it_already(small):
    table = small.file("termination.csv", "age,rate,source\n30,0.1,a")
    warning = "termination.csv: these columns are not used: source."
    first, second = Reading(small), Reading(small)
    first.diagnostics.warn(warning)
    for reading in (first, second):
        reading.termination(table)
        assert reading.diagnostics.warnings == [warning]


def test_messages_name_files_from_the_present_working_folder(small, monkeypatch, tmp_path):
    small.file("census.csv", "status,age,service,pay,color\nactive,60,10,50000,red")
    scenario = small.load()
    assert "census.csv: these columns are not used: color." in forecast.check(scenario).warnings
    monkeypatch.chdir(tmp_path.parent)
    warning = f"{Path(tmp_path.name, 'census.csv')}: these columns are not used: color."
    assert warning in forecast.check(scenario).warnings


def test_a_frame_is_read_each_time(small):
    for pay in (1000, 2000):
        frame = pl.DataFrame({"status": "active", "age": 60, "service": 10, "pay": pay})
        assert small.check(census=frame).table["total_pay"].item() == pay


def test_a_caller_cannot_change_what_is_cached(small, tmp_path):
    table = small.file("termination.csv", "rate\n0.1")
    Reading(small).termination(table).values[:] = 0.9
    assert at(Reading(small).termination(table), 30) == 0.1

    reader, census = Reader(tmp_path), "status,age,service\nactive,40,5"
    frame = reader.census(census)
    with pytest.raises(ValueError, match="read-only"):
        frame["service"].to_numpy()[0] = 9
    frame[0, "age"] = 50
    frame.drop_in_place("service")
    assert reader.census(census).select("age", "service").row(0) == (40, 5)


def test_the_least_recently_used_entry_is_evicted(monkeypatch):
    monkeypatch.setattr(cache, "_MAX_BYTES", 2_500_000)
    monkeypatch.setattr(cache, "_MAX_ENTRY_BYTES", 1_500_000)
    clear_cache()
    read = []
    for key in ("a", "b", "a", "c", "a", "b", "huge", "huge", "a"):
        size = 2_000_000 if key == "huge" else 1_000_000
        InputCache(Diagnostics()).get_or_read(
            key, lambda key=key: read.append(key), lambda _, size=size: size
        )
    assert read == ["a", "b", "c", "b", "huge", "huge"]


def test_threads_get_their_own_numbers_and_notes(small):
    def checked(number):
        findings = forecast.check(scenarios[number % 3])
        return findings.table["total_pay"].item(), findings.files["file"].to_list()

    names = [small.file(f"{n}.csv", f"status,age,service,pay\nactive,60,1,{n}") for n in range(3)]
    scenarios = [small.load(census=name) for name in names]
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(checked, range(12)))
    assert results == [(n % 3, ["mortality.csv", f"{n % 3}.csv"]) for n in range(12)]


@pytest.fixture
def tables_folder(tmp_path, monkeypatch):
    # numba reads the same setting whenever it compiles, so no test of this folder forecasts.
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    return tmp_path / "cache" / "tables"


def test_a_parsed_scale_is_cached_until_its_text_changes(tables_folder, monkeypatch):
    text = (library_folder("") / f"t{MP_2020_MALE}.xml").read_text(encoding="utf-8-sig")
    fresh = xtbml.parse_cached(text, "", "scale")
    with monkeypatch.context() as patch:
        patch.delattr(xtbml, "parse_document")
        assert xtbml.parse_cached(text, "", "scale") == fresh
    edited = text.replace("<TableName>", "<TableName>Edited ")
    assert xtbml.parse_cached(edited, "", "scale").name == f"Edited {fresh.name}"
    assert [path.name for path in tables_folder.iterdir()] == ["scale"]


def test_only_the_library_is_copied_to_disk(tables_folder):
    XtbmlFile(str(library_folder("") / f"t{MP_2020_MALE}.xml"), "", Diagnostics())
    assert not tables_folder.exists()
    XtbmlFile(f"soa:{MP_2020_MALE}", "", Diagnostics())
    assert tables_folder.exists()
