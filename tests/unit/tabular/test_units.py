"""Units that titles mention, and advice on rates that are out of range."""

import pytest

from tests.support.fund_reading import find_advised_settings


@pytest.mark.parametrize(
    "title",
    [
        "Annuity values at 3 percent",
        "Interest at 3½ per cent",
        "Two and one-half percent interest",
        "Survivors per 100,000 born",
    ],
)
def test_a_quantity_in_a_title_is_not_the_unit_of_the_rates(small, title):
    table = small.file("t.csv", f'"{title}"\nAge,Rate\n20,0.2\n21,0.1')
    assert "a title" not in " ".join(small.check(assumptions__termination=table).warnings)


def test_a_title_warning_names_both_readings(small):
    table = small.file("t.csv", "Percent leaving\nAge,Rate\n20,0.2\n21,0.1")
    (warning,) = [w for w in small.check(assumptions__termination=table).warnings if "title" in w]
    assert find_advised_settings(warning) == {"units": {"rate": "percent"}}
    assert "`units.rate = 1`" in warning
    settled = small.check(assumptions__termination={"table": table, "units": {"rate": 1}})
    assert "a title" not in " ".join(settled.warnings)


@pytest.mark.parametrize(
    ("text", "settings"),
    [
        ('Age,"Rate per 100,000"\n20,50', {"units": {"rate": 1e-5}}),
        ("Age,Rate\n20,1\n21,0.8\n22,4\n23,12", {"units": {"rate": "percent"}}),
        ("Age,Rate\n20,1.5\n21,80\n22,400", {"units": {"rate": "per_thousand"}}),
        ("Age,Rate\n20,0.1\n21,0.1\n22,8", None),
        ("Age,Rate\n20,100\n21,98\n22,95", None),
        ("Age,Rate (%)\n20,5\n21,150", None),
    ],
)
def test_a_unit_is_advised_only_if_it_suits_the_whole_column(small, text, settings):
    (error,) = small.faults(assumptions__termination=small.file("t.csv", text))
    assert find_advised_settings(error) == settings
