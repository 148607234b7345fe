"""The glossary names only keys, columns and files that exist, and agrees with the schema."""

import re
from pathlib import Path

import polars as pl
import pytest

import forecast
from docs.generate.schema_reading import get_fields, iter_choices, iter_tables
from forecast.scenario.schema.marks import Synonyms, walk_keys
from tests.support.helpers import ROOT, SmallPlan, assert_close, funding

DOCS = ROOT / "docs"
GLOSSARY = (DOCS / "glossary.md").read_text(encoding="utf-8")
PASSAGES = [
    passage
    for block in GLOSSARY.split("\n\n")
    for passage in (block.splitlines() if block.startswith("|") else [block])
]
ROWS = [passage.strip("| ").split(" | ") for passage in PASSAGES if passage.startswith("| ")]
SEARCHED_FOR = (
    *("actuarial accrued liability", "AAL", "unfunded liability", "UAAL"),
    *("present value of future benefits", "PVFB", "actuarially determined contribution", "ADC"),
    *("discount rate", "benefit multiplier", "amortization base", "funding period"),
    *("commencement", "salary scale", "decrement", "vested terminee", "optional form"),
    *("actuarial value of assets", "normal cost", "funded ratio"),
)
# Every census column and former member's status that the glossary may name.
CENSUS = """id,status,age,service,pay,benefit,account,balance
a,active,60,10,1000,0,0,0
b,quit,,,,,,
c,cashed_out,,,,,,
"""


def find_choices(key):
    """Return the words that a dotted key accepts, or None if there is no such key."""
    tables, fields = [forecast.Scenario], []
    for name in key.split("."):
        fields = [get_fields(table)[name] for table in tables if name in get_fields(table)]
        tables = [table for field in fields for table in iter_tables(field.annotation)]
    if not fields:
        return None
    return {choice for field in fields for choice in iter_choices(field.rebuild_annotation())}


@pytest.fixture(scope="module")
def names_by_file(tmp_path_factory):
    """The headings and text cells of each CSV file that the commands write, and of a census."""
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(tmp_path_factory.mktemp("glossary"))
        small = SmallPlan()
        keys = funding("entry_age", amortization_years=5)
        small.file("census.csv", "id,status,age,service,pay\na,active,60,10,1000")
        later = small.file("later.csv", "id,status,age,service,pay\na,active,61,11,1000")
        old, new = small.load(**keys), small.load(**keys, valuation_date="2027-01-01", census=later)
        ledger = small.file("ledger.csv", "date,kind,amount\n2026-01-01,contribution,1")
        paths = pl.DataFrame({"trial": 1, "year": range(2026, 2032), "return": 0.0})
        entrants = small.file("entrants.csv", "age,share,pay\n60,1,1000")
        hiring = {"assumptions__headcount_growth": 0, "assumptions__entrants": entrants}
        results = [
            forecast.run(old),
            forecast.compare([old, new]),
            forecast.gains(old, new, ledger),
            forecast.simulate(old, paths=paths),
            forecast.liquidity(old),
            forecast.steady(small.load(**keys, **hiring, assumptions__wage_growth=0)),
        ]
        names = {}
        for number, result in enumerate(results):
            for path in map(Path, forecast.write(result, f"out-{number}", "csv")):
                if path.suffix == ".csv":
                    names[path.name] = set(re.findall(r"\w+", path.read_text(encoding="utf-8")))
        read = small.check(CENSUS).columns.filter(pl.col("file").str.ends_with("census.csv"))
        names["census"] = {*read["read_as"], *re.findall(r"^\w,(\w+)", CENSUS, re.MULTILINE)}
    return names


def find_unknown_names(passage, names_by_file, commands):
    """Return the names in backticks that are no key, choice, command, file or column."""
    names = re.findall(r"`(.+?)`", passage)
    known = {"--set", *commands, *names_by_file, *names_by_file["forecast.csv"]}
    for name in names:
        known |= names_by_file.get(name, set())
        key = name.split(" = ")[0]
        if (choices := find_choices(key)) is not None:
            known |= {key, *(f'{start}"{one}"' for one in choices for start in ("", f"{key} = "))}
    return [name for name in names if name not in known]


def test_every_name_exists(names_by_file, command):
    named = set(re.findall(r"`forecast (\w+)`", GLOSSARY))
    commands = [f"forecast {name}" for name in named if command(name, "--help").code == 0]
    unknown = [find_unknown_names(passage, names_by_file, commands) for passage in PASSAGES]
    assert [name for names in unknown for name in names] == []


@pytest.mark.parametrize(
    "name", ["plan.multiplier", 'funding.method = "ean"', '"rolling"', "uaal", "payment", "a.csv"]
)
def test_a_wrong_or_misplaced_name_is_caught(names_by_file, name):
    assert find_unknown_names(f"`{name}`", names_by_file, []) == [name]


def test_a_term_leads_to_the_key_that_the_error_message_suggests():
    suggested = {}
    for key in walk_keys(forecast.Scenario):
        for mark in key.marks:
            for term in mark.terms if isinstance(mark, Synonyms) else ():
                suggested.setdefault(term.lower(), set()).add(key.dotted)
    agrees = {
        term: any(f"`{key}" in " ".join(cells) for key in suggested[term])
        for terms, *cells in ROWS
        for term in re.split(r", | \(|\)", terms.lower())
        if term in suggested
    }
    assert [term for term in agrees if not agrees[term]] == []
    assert len(agrees) >= 60


def test_every_funding_method_has_its_standard_name():
    assert all(f'method = "{name}"`' in GLOSSARY for name in find_choices("funding.method"))


@pytest.mark.parametrize("term", SEARCHED_FOR)
def test_a_standard_term_is_in_the_glossary_and_on_a_page_that_explains_it(term):
    pages = [page for page in DOCS.glob("*.md") if page.stem not in ("glossary", "architecture")]
    manual = " ".join(word for page in pages for word in page.read_text("utf-8").split())
    pattern = re.compile(rf"\b{term}", re.IGNORECASE)
    assert any(pattern.search(row[0]) for row in ROWS)
    assert pattern.search(manual)


def test_the_figures_that_have_no_column(small):
    """The member has 10 of 15 years, each worth 200, and the AVA is 100 above the MVA of 500."""
    keys = {"amortization_years": 7, "assets": 500, "smoothing_years": 5, "deferred_gains": -100}
    result = small.run(**funding("entry_age", **keys))
    row = result.table.row(0, named=True)
    assert_close(row["pv_benefits"] - row["liability"], 5 * 200)
    assert_close(row["liability"] - row["smoothed_assets"], 2000 - 600)
    assert_close(result.layers["balance"][0], 2000 - 600)
    assert_close(row["required_contributions"], 200 + 1400 / 7)
    assert_close(row["funded_ratio"], 500 / 2000)


def test_the_aggregate_cost_is_not_the_normal_cost_column(small):
    row = small.table(**funding("aggregate", assets=500)).row(0, named=True)
    assert_close(row["required_contributions"], (3000 - 500) / 5)
    assert_close(row["normal_cost"], 3000 / 15)
