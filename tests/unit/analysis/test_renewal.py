"""`forecast renew`, and the stored valuation that it reads."""

import json
import shutil
from pathlib import Path

import pytest

import forecast
from forecast.scenario.schema.scenario import has_value
from tests.support.helpers import DATA, assert_close, flows, funding, target

STORED = DATA / "valuations" / "format-1"


def scenario(small, year, keys):
    """A liability of 1,000, on a payroll of 1,000."""
    given = flows(small, 60, liability_accrued=[1000])
    return small.load(**given | keys, valuation_date=f"{year}-01-01")


def spread_target(assets):
    return target(4, assets) | {"funding__spread_years": 6}


def layered(assets, **keys):
    years = {"investment": 5, "contributions": 2}
    keys = {"amortization_years": 4, "gain_years": years, "smoothing_years": 2, **keys}
    return funding("unit_credit", assets=assets, **keys)


@pytest.fixture
def previous(small):
    """A rate of 20% for 2026 to 2029, which expects assets of 400 in 2027."""
    forecast.write(forecast.run(scenario(small, 2026, spread_target(200))), "2026")
    return Path("2026")


def test_the_seven_steps(small, previous):
    """A loss of 120 is spread over six years, so half of it is still owed after three."""
    steps = forecast.renew(scenario(small, 2027, spread_target(280)), previous).renewals
    assert steps.row(0, named=True) == pytest.approx(
        {
            **{"year": 2027, "last_year": 2029, "spread_years": 6, "scheduled_rate": 0.2},
            **{"projected_objective": 1000, "projected_assets": 880, "deficit": 120},
            **{"expected_deficit": 0, "pv_loss": 120, "pv_base": 6000, "new_rate": 0.22},
            **{"new_expected_deficit": 60, "scheduled_amount": 0, "new_amount": 0},
        }
    )


def test_the_command_prints_the_steps_and_keeps_last_years_results(small, command):
    keys = 'funding={method="target",objective="accrued",period=5,assets=500}'
    command("run", "plan.toml", "--set", keys)
    before = Path("outputs/plan/valuation.json").read_bytes()
    small.file("census.csv", "status,age,service,pay\nactive,61,11,1000")
    now = ("--set", keys, "--set", "valuation_date=2027-01-01", "--set", "funding.assets=600")
    ran = command("renew", "plan.toml", *now, "--previous", "outputs/plan")
    steps = {line[2]: line.split()[-1] for line in ran.out.splitlines() if line[3:5] == ". "}
    assert list(steps.values()) == ["3,000", "2,600", "400", "400", "4,000", "50.00%", "0"]
    assert next(line for line in ran.out.splitlines() if "New for" in line).endswith("60.00%")
    assert Path("outputs/plan-2027/valuation.json").exists()
    refused = command("renew", "plan.toml", *now, "--previous=outputs/plan", "--out=outputs/plan")
    assert (refused.code, "is an input of this run" in refused.err) == (2, True)
    assert Path("outputs/plan/valuation.json").read_bytes() == before


def test_a_result_can_stand_for_its_folder(small):
    first = forecast.run(scenario(small, 2026, spread_target(200)))
    second = forecast.renew(scenario(small, 2027, spread_target(280)), first)
    third = forecast.renew(scenario(small, 2028, spread_target(500)), second)
    assert_close(third.renewals.select("expected_deficit", "new_rate").row(0), [60, 0.22])


@pytest.mark.parametrize("year", [2030, 2032])
def test_once_the_period_has_ended_the_next_starts_at_the_renewal(small, previous, year):
    result = forecast.renew(scenario(small, year, target([4, 2], assets=900)), previous)
    first = result.periods.select("first_year", "last_year", "level_rate").row(0)
    assert first == (year, year + 1, 0.05)


def test_a_stored_target_valuation_of_format_1_opens(small):
    """As `previous`, and then renewed as in the seven steps above."""
    result = forecast.renew(scenario(small, 2028, spread_target(440)), STORED / "target")
    assert_close(result.table["contribution_rate"][:2], 0.23)
    assert_close(result.renewals["new_expected_deficit"][0], 100)


def test_stored_layers_and_smoothing_of_format_1_open(small):
    """From 200 in 2026, the first layer paid 200, and the fund lost 100: half is deferred."""
    result = forecast.renew(scenario(small, 2028, layered(500)), STORED / "layered", 0.0)
    assert result.layers.filter(year=2028).select("source", "balance", "payment").rows() == [
        ("initial", 400, 200),
        ("investment", 40, 10),
        ("investment", 50, 10),
        ("contributions", 10, 5),
    ]


def test_with_no_return_given_the_whole_surprise_is_investment_and_it_says_so(small):
    first = forecast.run(scenario(small, 2026, layered(200)))
    inferred = forecast.renew(scenario(small, 2027, layered(300)), first)
    stated = forecast.renew(scenario(small, 2027, layered(300)), first, returns=-0.1)
    assert_close(
        [inferred.table["smoothed_assets"][0], stated.table["smoothed_assets"][0]], [350, 320]
    )
    assert ["--return" in " ".join(result.warnings) for result in (inferred, stated)] == [
        True,
        False,
    ]


def test_layers_run_on_through_years_with_no_valuation(small):
    keys = {"amortization_pattern": "level_percent", "amortization_growth": 0.1}
    first = forecast.run(scenario(small, 2026, layered(200, **keys)))
    assets = first.table["assets"][3]
    later = forecast.renew(scenario(small, 2029, layered(assets, **keys)), first, [0, 0, 0])
    assert_close(later.table["contributions"][:2], [800 * 1.1**3 / 4.641, 0], 1000)


CLOSED = {"amortization_years": 4}
ROLLING = CLOSED | {"amortization": "rolling"}
LAYERED = CLOSED | {"amortization": "layered"}
SHARE = {"amortization_share": 0.25}
INTEREST = {"amortization_years": "interest_only"}


@pytest.mark.parametrize("method", ["unit_credit", "attained_age"])
@pytest.mark.parametrize(
    ("before", "after", "paid", "is_reamortized"),
    [
        (CLOSED, CLOSED, [200, 200, 200, 0], False),
        (CLOSED, LAYERED, [200, 200, 200, 0], False),
        (LAYERED, LAYERED | {"amortization_years": 9}, [200, 200, 200, 0], False),
        (SHARE, SHARE, [200, 200, 200, 0], False),
        (CLOSED, {"amortization_years": 3}, [200, 200, 200, 0], True),
        (CLOSED, {"amortization_years": 2}, [300, 300, 0, 0], True),
        (ROLLING, CLOSED, [150, 150, 150, 150], True),
        (LAYERED, CLOSED, [150, 150, 150, 150], True),
        (CLOSED, ROLLING, [150, 112.5, 84.375, 63.28125], True),
        (CLOSED, INTEREST, [0, 0, 0, 0], True),
        (INTEREST | {"amortization": "layered"}, LAYERED, [200, 200, 200, 200], True),
        (SHARE, {"amortization_share": 0.5}, [300, 300, 0, 0], True),
        (CLOSED, {"amortization_share": 0.4}, [240, 240, 120, 0], True),
    ],
)
def test_changed_terms_apply_to_what_is_left(small, method, before, after, paid, is_reamortized):
    """800 is unfunded, and one year's payment is made."""

    def under(year, keys, assets):
        given = flows(small, 60, liability_accrued=[1000], pv_benefits=[1000], pv_payroll=[5000])
        keys = funding(method, assets=assets, **keys)
        return small.load(**given, **keys, valuation_date=f"{year}-01-01")

    first = forecast.run(under(2026, before, 200))
    later = forecast.renew(under(2027, after, first.table["assets"][1]), first)
    assert_close(later.table["contributions"][:4], paid, 1000)
    assert ("is reamortized" in " ".join(later.notes)) == is_reamortized


def test_a_loss_after_a_closed_period_is_due_at_once_with_a_warning(small):
    first = forecast.run(scenario(small, 2026, funding("unit_credit", **CLOSED)))
    later = forecast.renew(
        scenario(small, 2031, funding("unit_credit", assets=700, **CLOSED)), first
    )
    assert_close(later.table["contributions"][0], 300)
    assert "ended with 2029, so any gain or loss is amortized in one year" in later.warnings[0]
    assert "In 2031, the required contribution rate jumps from 0.00% to 30.00%" in later.warnings[1]


def test_a_what_if_that_replaced_the_actual_valuation_gets_a_warning(small):
    first = small.run(assumptions__interest=0.05, funding__assets=5)
    later = {"valuation_date": "2027-01-01"}
    warnings = " ".join(forecast.renew(small.load(**later), first).warnings)
    assert "was run with assumptions.interest = 0.05, overriding its file" in warnings
    kept = forecast.renew(small.load(**later, assumptions__interest=0.05), first)
    assert "overriding" not in " ".join(kept.warnings)


def test_a_run_for_another_date_keeps_the_valuation_that_was_there(small, previous):
    before = (previous / "valuation.json").read_bytes()
    forecast.write(forecast.run(scenario(small, 2027, spread_target(280))), previous)
    assert (previous / "valuation-2026-01-01.json").read_bytes() == before


def test_hypothetical_experience_is_not_taken_for_the_years_in_between(small):
    keys = spread_target(200) | {"funding__maximum_change": 0.01}
    first = forecast.run(scenario(small, 2026, keys | {"experience__returns": -0.4}))
    assert len(forecast.renew(scenario(small, 2027, keys), first).table) == 6
    with pytest.raises(forecast.InputError, match=r"from 2027 those follow .* \[experience\]"):
        forecast.renew(scenario(small, 2028, keys), first)


def test_the_summary_says_so_when_a_lag_has_already_fixed_the_rate(small, command):
    keys = ("plan.toml", "--set", 'funding={method="target",objective="accrued",period=3,assets=0}')
    command("run", *keys, "--set", "funding.lag_years=1", "--out", "first")
    printed = command("renew", *keys, "--set", "valuation_date=2027-01-01", "--previous=first").out
    assert "set by a prior valuation" in printed


def test_opening_keys_are_not_read_again(small):
    keys = {"layers": [{"balance": 800, "years": 2}], "deferred_gains": 0.0}
    first = forecast.run(scenario(small, 2026, layered(200, **keys)))
    later = forecast.renew(scenario(small, 2027, layered(600, **keys)), first, 0.0)
    assert_close(later.table["contributions"][:2], [400, 0], 1000)
    assert "does not read funding.layers, funding.deferred_gains" in " ".join(later.notes)


def test_last_years_census_and_assets_get_a_warning(small):
    first = small.run(**target(5, assets=500))
    later = forecast.renew(small.load(**target(5, 500), valuation_date="2027-01-01"), first)
    assert "census is the same file" in " ".join(later.warnings)
    assert "funding.assets is the same as on" in later.warnings[0]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: text[:200], "damaged: it is not JSON"),
        (lambda text: "", "damaged: it is not JSON"),
        (lambda text: "\0\0\1" + text, "damaged: it is not JSON"),
        (lambda text: "[]", "not a stored valuation"),
        (lambda text: text.replace('"schedule"', '"rates"'), "schedule is missing"),
        (lambda text: text.replace('"rate": 0.2', '"rate": NaN'), r"schedule\.0\.rate"),
        (lambda text: text.replace('"rate": 0.2', '"rate": 0.3', 1), "has changed since"),
        (lambda text: text.replace('"format": 1', '"format": 2'), "format 1, not 2. Upgrade"),
    ],
)
def test_a_damaged_or_later_file_is_rejected(small, previous, change, message):
    path = previous / "valuation.json"
    path.write_text(change(path.read_text()))
    with pytest.raises(forecast.InputError, match=rf"valuation\.json: .*{message}"):
        forecast.renew(scenario(small, 2027, spread_target(280)), previous)


def test_a_file_saved_again_on_windows_still_opens(small, previous):
    path = previous / "valuation.json"
    text = json.dumps(json.loads(path.read_text()), indent=4, sort_keys=True)
    path.write_text(text, encoding="utf-16", newline="\r\n")
    result = forecast.renew(scenario(small, 2027, spread_target(280)), path)
    assert_close(result.table["contribution_rate"][0], 0.22)


@pytest.mark.parametrize(
    ("keys", "returns", "message"),
    [
        ({"valuation_date": "2025-01-01"}, (), "is dated 2026-01-01. Name an earlier valuation"),
        ({"valuation_date": "2026-01-01"}, (), "is dated 2026-01-01. Name an earlier valuation"),
        ({"valuation_date": "2027-07-01"}, (), "falls on an anniversary"),
        ({"valuation_date": "2037-01-01"}, (), "can be renewed up to 2036"),
        ({"funding__method": "aggregate"}, (), 'this is "aggregate", and in .* it is "target"'),
        ({"funding__base": "members"}, (), 'this is "members", and in .* it is "payroll"'),
        ({}, (0.1, 0.1), "--return: give one for each year .* 1, not 2"),
        ({}, 7, "--return: .* for 7%, write 0.07"),
    ],
)
def test_what_cannot_follow_a_valuation_is_rejected(small, previous, keys, returns, message):
    later = small.load(**target(4) | {"valuation_date": "2027-01-01"} | keys)
    with pytest.raises(forecast.InputError, match=message):
        forecast.renew(later, previous, returns)


def test_installments_cannot_be_renewed_from_a_census(small):
    keys = funding("terminal", instalments=5)
    with pytest.raises(forecast.InputError, match="does not say when each pension started"):
        forecast.renew(small.load(**keys, valuation_date="2027-01-01"), small.run(**keys))


def test_a_folder_with_no_valuation_is_rejected(small, previous, command):
    (previous / "valuation.json").unlink()
    assert "no valuation.json in 2026" in command("renew", "plan.toml", "--previous=2026").err
    shutil.rmtree(previous)
    ran = command("renew", "plan.toml", "--previous=2026")
    assert (ran.code, "no folder 2026" in ran.err) == (2, True)


def test_a_stored_override_matches_although_its_table_has_gained_settings(small):
    scenario = small.load(assumptions__interest={"spot": [0.02, 0.03]})
    assert has_value(scenario, "assumptions.interest", '{"sheet": null, "spot": [0.02, 0.03]}')
    assert not has_value(scenario, "assumptions.interest", '{"sheet": null, "spot": [0.02]}')
