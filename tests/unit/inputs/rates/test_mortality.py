"""Mortality by name, its adjustments and its improvement."""

import re
from functools import cache
from xml.etree import ElementTree

import numpy as np
import pytest

import forecast
from forecast.core.enums import Status
from forecast.inputs.rates.xtbml import library_folder
from forecast.scenario.schema.table_names import BY_NAME, FAMILIES, SCALES, normalize_table_name
from tests.published.annuity_factors import SHARED, shared_rows
from tests.support.helpers import assert_close
from tests.support.rate_reading import FEMALE, MALE, Reading, at

OWN = {"table": 0.1, "base_year": 2024}
STATUSES = (Status.ACTIVE, Status.RETIRED, Status.DISABLED, Status.SURVIVOR)


@pytest.fixture
def read(small):
    return Reading(small)


@cache
def published(number):
    return ElementTree.parse(library_folder("") / f"t{number}.xml").getroot()


def printed(number, age, table=0):
    """A rate straight from the SOA's file."""
    return float(published(number).findall("Table")[table].find(f".//Y[@t='{age}']").text)


def expected_title(name, status, sex):
    """The folded title that the SOA gives a family's table, as a pattern."""
    words = {"active": "employee", "disabled": "disabledretiree", "survivor": "contingentsurvivor"}
    word, name = words.get(status, status.replace("retired", "retiree")), normalize_table_name(name)
    if found := re.fullmatch(r"pub([tsg])(h?)2010([ab]?)", name):
        job, count, income = found.groups()
        job = {"disabled": "s" if job == "s" else "ns", "survivor": ""}.get(status, job)
        if status == "juvenile":
            return f"pub2010{sex}juvenile"
        return f"pub{job}{count}2010{'' if status == 'disabled' else income}{sex}{word}"
    if found := re.fullmatch(r"pri(h?)2012(nondisabledannuitant)?(.*)", name):
        count, annuitant, variant = found.groups()
        if status == "juvenile":
            return f"pri2012{sex}juvenile"
        if status == "disabled" or (status == "survivor" and "quartile" in variant):
            variant = ""
        word = annuitant if annuitant and status in ("retired", "survivor") else word
        return f"pri{count}2012{sex}{word}{variant}"
    if found := re.fullmatch(r"(rph?2014)(.*)", name):
        variant = {"disabled": "", "juvenile": status}.get(status, found[2]) or "totaldataset"
        return f"{found[1]}rates{variant}({sex})?"
    if name.startswith("rp2000"):
        ending = word if status != "retired" else name[6:] or "healthyannuitant"
        return f"rp2000(mortalitytable)?{sex}aggregate{ending}(s|healthy)?"
    year = name[-2:]
    if name.startswith("up"):
        return "up1984" if year == "84" else f"up94mortalitytable{sex}anb.*"
    return f"19{year}gam(table|static)?{sex}(anb)?"


def test_every_id_is_the_table_that_its_name_says():
    for family in FAMILIES:
        for status in ("active", "retired", "disabled", "survivor", "juvenile"):
            for sex, number in zip(("male", "female"), getattr(family, status) or (), strict=False):
                title = normalize_table_name(published(number).findtext(".//TableName"))
                assert re.fullmatch(expected_title(family.name, status, sex), title), family.name
                if "2014" in family.name:  # whose titles may leave the sex out
                    description = published(number).findtext("Table//TableDescription")
                    assert sex in re.findall("[a-z]+", description.lower())
        year = str(family.base_year)
        assert year in family.name or family.name.endswith(year[2:])
    titles = dict(forecast.tables("scale").select("name", "title").iter_rows())
    for scale in SCALES:
        name = {"BB-2D": "2d.*scalebb", "CPM-B": "cpmimprovementscaleb"}.get(scale.name)
        name = name or f".*scale{normalize_table_name(scale.name).removeprefix('scale')}"
        sexes = ("male", "female") if len(set(scale.ids)) == 2 else ("", "")
        for sex, number in zip(sexes, scale.ids, strict=True):
            assert re.fullmatch(
                f"{name}{sex}(anb)?", normalize_table_name(titles[f"soa:{number}"])
            ), scale.name
    assert len(BY_NAME) == sum(1 + len(entry.aliases) for entry in (*FAMILIES, *SCALES))


def test_every_family_runs_to_the_end_of_life_in_every_status(read):
    for family in FAMILIES:
        for status in STATUSES:
            rates = read.reader.read_mortality("mortality", family.name, status, 75).values
            assert 0 < rates[0, :, 20:100].min() <= rates[0, :, 20:100].max() < 0.5
    assert read.diagnostics.warnings == []


@pytest.mark.parametrize(
    ("written", "status", "age", "male", "female", "table"),
    [
        ("pubt 2010 b", Status.ACTIVE, 80, 3408, 3407, 0),
        ("PubT-2010(B)", Status.ACTIVE, 81, 3412, 3411, 0),
        ("PubT-2010", Status.RETIRED, 55, 3390, 3389, 0),
        ("PubT-2010", Status.RETIRED, 54, 3388, 3387, 0),
        ("PubT-2010", Status.DISABLED, 40, 3402, 3401, 0),
        ("PubS.H-2010", Status.SURVIVOR, 45, 3450, 3449, 0),
        ("PubS.H-2010", Status.SURVIVOR, 44, 3438, 3437, 0),
        ("Pri-2012", Status.SURVIVOR, 10, 3600, 3599, 0),
        ("RP-2014 Blue Collar", Status.ACTIVE, 60, 3125, 3126, 0),
        ("RP-2014 Blue Collar", Status.SURVIVOR, 60, 3125, 3126, 1),
        ("RP-2014 Blue Collar", Status.DISABLED, 60, 3123, 3124, 2),
        ("1983 GAM", Status.DISABLED, 60, 826, 825, 0),
        ({"table": "soa:3123", "status": "retired"}, Status.ACTIVE, 60, 3123, 3123, 1),
        (
            {"table": "Pri-2012", "status": "retired", "sex": "male"},
            Status.SURVIVOR,
            60,
            3534,
            3534,
            0,
        ),
        ({"active": 0.0, "retired": "Pri-2012"}, Status.DISABLED, 60, 3538, 3537, 0),
    ],
)
def test_sex_and_status_follow_from_a_name(read, written, status, age, male, female, table):
    rates = read.mortality(written, status).values
    assert rates[0, :, age, 0].tolist() == [printed(one, age, table) for one in (male, female)]


def test_a_completion_is_noted_only_for_the_status_asked_for(read):
    read.mortality({"active": "missing.csv", "retired": "PubT-2010", "disabled": "soa:3532"})
    notes = " ".join(read.diagnostics.notes)
    assert "soa:3390 is PubT-2010 Male Retiree, with employee rates at 18 to 54" in notes
    assert "with no improvement" in notes
    assert "3532" not in notes


def test_disabled_and_survivor_fall_back_to_retired(read):
    read.file("own.csv", "status,rate\nactive,0.1\nretired,0.2\nDisabled,0.3")
    for written in ("own.csv", {"active": 0.1, "retired": 0.2, "disabled": 0.3}):
        assert [at(read.mortality(written, one), 60) for one in STATUSES] == [0.1, 0.2, 0.3, 0.2]


def test_the_youngest_age_that_a_published_table_reaches(read):
    def youngest(written):
        return read.reader.find_youngest_ages(
            "mortality", read.rate("mortality", written), Status.RETIRED
        )

    by_sex = {"male": {"table": "soa:3534", "setback": 2}, "female": "mortality.csv"}
    assert youngest(by_sex) == [(52, "soa:3534"), (0, "")]
    assert youngest("GAM-83") == [(5, "GAM-83 (male)"), (5, "GAM-83 (female)")]
    blend = [{"weight": 0.5, "table": "soa:3534"}, {"weight": 0.5, "table": 0.1}]
    assert youngest({"blend": blend}) == [(50, "soa:3534")] * 2


def test_a_file_is_not_taken_for_a_name(read):
    for name in ("UP-94.csv", "deaths", "AA"):
        read.file(name, "rate\n0.25")
    assert [at(read.mortality(one), 60) for one in ("UP-94.csv", "deaths", "./AA")] == [0.25] * 3
    with pytest.raises(forecast.InputError, match="names both"):
        read.mortality("AA")


def test_improvement_runs_forward_and_backward_from_the_base_year(read):
    read.file("scale.csv", "year,improvement\n2023,0.2\n2024,0.1\n2025,0.05\n2026,-0.02")
    rates = read.mortality(OWN | {"improvement": "scale.csv"})
    factors = [1 / 0.9 / 0.8**2, 1 / 0.9 / 0.8, 1 / 0.9, 1, 0.95, 0.95 * 1.02, 0.95 * 1.02**2]
    assert_close([10 * at(rates, 60, year=year) for year in range(2021, 2028)], factors)
    assert rates.values.max() == 1


def test_a_scale_at_sample_ages(read):
    scale = read.file("scale.csv", "sex,age,rate\nM,60,0.2\nM,70,0\nF,60,0")
    rates = read.mortality(OWN | {"improvement": {"table": scale, "fill": "linear"}})
    assert_close([at(rates, 65), at(rates, 65, FEMALE)], [0.081, 0.1])
    with pytest.raises(forecast.InputError, match=r"improvement = \{ table = ..., fill"):
        read.mortality(OWN | {"improvement": scale, "fill": "linear"})


def test_improvement_stops_after_two_hundred_years(read):
    rates = read.mortality(OWN | {"improvement": 0.01})
    assert_close([at(rates, 60, year=year) for year in (2224, 2300)], 0.1 * 0.99**200)


def test_a_static_projection_and_a_share_of_a_scale(read):
    """Scale AA is 1.4% for men of 65, and 0.5% for women."""
    for scale, share in (("Scale AA", 1), ({"table": "aa", "multiplier": 0.5}, 0.5)):
        rates = read.mortality({"table": "UP-94", "improvement": scale, "projected_to": 2002})
        assert len(rates.values) == 1
        assert_close(at(rates, 65), printed(833, 65) * (1 - share * 0.014) ** 8)
        assert_close(at(rates, 65, FEMALE), printed(832, 65) * (1 - share * 0.005) ** 8)


def test_a_set_forward_moves_the_age_in_the_scale_and_not_the_year(small):
    small.file("mortality.csv", "age,rate\n100,0.1\n101,0.2\n102,0.3\n103,0.4\n104,1")
    small.file("scale.csv", "age,rate\n101,0\n102,0.1\n103,0.2\n104,0.2")
    mortality = {"setback": -2, "improvement": "scale.csv", "base_year": 2025}
    table = small.table("status,age,benefit\nretired,100,1", assumptions__mortality=mortality)
    assert_close(table["retired"][:4], [1, 0.73, 0.73 * (1 - 0.4 * 0.8**2), 0])


def test_the_floor_comes_after_improvement_and_the_multiplier(read):
    rates = read.mortality(OWN | {"improvement": 0.1, "multiplier": 0.5, "minimum": 0.04})
    assert_close([at(rates, 60, year=year) for year in (2026, 2027)], [0.0405, 0.04])


def test_a_unisex_blend_improves_each_sex_by_its_own_scale(read):
    table = {"male": 0.2, "female": 0.1}
    blend = [{"weight": 0.3, "table": table, "sex": "male"}]
    blend += [{"weight": 0.7, "table": table, "sex": "female"}]
    scale = {"improvement": {"male": 0.1, "female": 0}, "base_year": 2025}
    rates = read.mortality({"blend": blend, "minimum": 0.12, **scale})
    assert not rates.differs_by_sex
    assert_close([at(rates, 60), at(rates, 60, year=2027)], [0.3 * 0.18 + 0.07, 0.12])
    assert at(rates, 121) == 1


@pytest.mark.parametrize("table", ["assumptions", "experience"])
@pytest.mark.parametrize(
    "below",
    [
        OWN,
        {"male": OWN | {"improvement": 0.2, "multiplier": 3}, "female": OWN},
        {"active": 0.1, "retired": 0.1, "base_year": 2024, "improvement": 0.2, "multiplier": 3},
        {"blend": [{"weight": 0.5, "table": OWN | {"multiplier": 3}, "improvement": 0.2}] * 2},
    ],
)
def test_bare_adjustments_replace_those_of_every_part(read, table, below):
    above = {f"{table}__mortality__improvement": 0.1, f"{table}__mortality__multiplier": 2}
    scenario = read.small.load(assumptions={"mortality": below}, **above)
    for status in STATUSES:
        rates = read.reader.read_mortality("", getattr(scenario, table).mortality, status, 65)
        assert_close([at(rates, 60, sex) for sex in (MALE, FEMALE)], 0.2 * 0.81)


def test_one_status_can_be_adjusted_and_a_new_table_keeps_the_scale(read):
    scenario = read.small.load(
        assumptions__mortality=OWN | {"improvement": 0.1},
        assumptions__mortality__table=0.2,
        assumptions__mortality__disabled__multiplier=2,
        experience__mortality__improvement__multiplier=0.5,
    )
    for basis, factor in ((scenario.assumptions, 0.9**2), (scenario.experience, 0.95**2)):
        rates = [
            at(read.reader.read_mortality("", basis.mortality, one, 65), 60) for one in STATUSES
        ]
        assert_close(rates, np.array([0.2, 0.2, 0.4, 0.2]) * factor)


def test_a_scale_that_starts_late_and_another_base_year_are_warned_of(read):
    read.file("scale.csv", "year,rate\n2020,0.01\n2021,0.02")
    read.mortality({"table": "Pri-2012", "improvement": "scale.csv", "base_year": 2010})
    assert "Pri-2012 has the rates of 2012" in read.diagnostics.warnings[0]
    assert "starts in 2020" in read.diagnostics.warnings[1]


@pytest.mark.parametrize(
    ("written", "words"),
    [
        ("PubG-2001", 'Did you mean "PubG-2010"?'),
        ("Pub-2010", 'Choose "PubG-2010"'),
        ("mortality", 'Did you mean "mortality.csv"?'),
        ("MP-2020", "is an improvement scale"),
        ({"table": "Pri-2012", "improvement": "mp 2021"}, "MP-2021 is not installed"),
        ({"table": "Pri-2012", "improvement": "UP-94"}, "not an improvement scale"),
        ({"table": "Pri-2012", "improvement": "soa:3139"}, "not one improvement scale"),
        ({"table": "Pri-2012", "improvement": 1.35}, "write 0.0135"),
        ({"table": "Pri-2012", "improvment": "AA"}, "Did you mean improvement?"),
        ({"table": "Pri-2012", "improvement": {"tabel": "AA"}}, "Did you mean table?"),
        ({"table": "Pri-2012", "projected_to": 2030}, "projected_to needs a scale"),
        ({"table": "Pri-2012", "minimum": 4}, "write 0.04"),
        ({"table": "soa:833", "improvement": "AA"}, "as in base_year = 1994 for UP-94"),
        ({"table": [0.1, 0.2], "improvement": "AA", "base_year": 2020}, "by year already"),
        ({"table": "soa:3125", "status": "disabled"}, "not a single table"),
        ({"table": "soa:3123", "status": "retired", "sex": "female"}, "not a single table"),
        ({"blend": [{"weight": 0.6, "table": 0.1}] * 2}, "add up to 1.2"),
        ({"blend": [{"wieght": 1, "table": 0.1}]}, "blend[1].wieght: unknown key. Did you mean"),
        ({"blend": [{"weight": 1, "table": 5}]}, "write 0.05"),
        ({"male": {"table": 0.1, "setback": 1}, "female": 0.1, "setback": 2}, "given both"),
    ],
)
def test_bad_mortality(read, written, words):
    with pytest.raises(forecast.InputError, match=re.escape(words)):
        read.mortality(written)


def test_the_texas_teachers_sample_rates_for_actives(read):
    """Appendix 2 of their 2024 valuation, to its six decimals."""
    rows = shared_rows(SHARED / "texas" / "mortality_samples.csv")
    rows = [row for row in rows if row["status"] == "active" and int(row["age"]) <= 70]
    # MP-2021's ultimate rates fall in a straight line from 62 to 80, to 4 decimals.
    ultimate = [f"{62 + step},{0.0135 - 0.0025 * step / 18:.4f}" for step in range(19)]
    written = {
        "male": {"table": "PubT-2010(B)", "setback": -2},
        "female": "PubT-2010(B)",
        "improvement": read.file("ultimate.csv", "\n".join(["age,rate", *ultimate])),
    }
    rates = read.mortality(written, Status.ACTIVE)
    ours = [at(rates, int(row["age"]), int(row["sex"] != "male"), int(row["year"])) for row in rows]
    assert len(rows) == 24
    assert [f"{rate:.6f}" for rate in ours] == [row["qx"] for row in rows]


def test_listing_and_searching_the_tables(command):
    assert forecast.tables()["name"].to_list() == [entry.name for entry in (*FAMILIES, *SCALES)]
    assert '"PubT-2010(B)"' in command("tables").out
    found = command("tables", "1971", "gam", "MALE").out
    assert '"soa:818"' in found
    assert "soa:817" not in found
    assert "No table has" in command("tables", "xyzzy").out
