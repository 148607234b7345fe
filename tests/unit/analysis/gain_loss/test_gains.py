"""Gain and loss between two valuations of a plan that can be worked by hand.

A pension is 100 for each year of service, paid twice from 65. With no interest and nobody dying
before 66, a year of service is worth 200.
"""

import json
from pathlib import Path

import polars as pl
import pytest

import forecast
from tests.support.helpers import assert_close, dotted, funding, said
from tests.support.real_lives import by_source

HEAD = "id,status,age,service,pay,benefit\n"
OLD = "a,active,60,10,1000,\nb,active,50,5,1000,\nr,retired,65,,,700\n"
NEW = "a,active,61,11,1000,\nb,active,51,6,1000,\nr,retired,66,,,700\n"
LEDGER = "date,kind,amount,id\n"
PENSION = "2026-01-01,benefit,700,r\n"
UNIT_CREDIT = funding("unit_credit", amortization_years=10, assets=1e4)
SOURCES = (
    "investment expenses pay terminations retirements disabilities active_deaths inactive_deaths "
    "benefit_payments cola new_entrants unknown_exits data_changes plan_changes assumption_changes "
    "method_changes asset_method_changes unexplained total"
)


def load_scenarios(small, new=NEW, old=OLD, head=HEAD, later=(), assets=9300, **both):
    """Load the prior and current scenarios. `later` and `assets` apply only to the current one."""
    both = UNIT_CREDIT | both
    keys = {"valuation_date": "2027-01-01", "census": small.file("new.csv", head + new)}
    small.file("census.csv", head + old)
    return small.load(**both), small.load(
        **both | keys | {"funding__assets": assets, **dict(later)}
    )


def explain(small, new=NEW, ledger=PENSION, **keys):
    return forecast.gains(
        *load_scenarios(small, new, **keys), small.file("ledger.csv", LEDGER + ledger)
    )


def assert_gains(gains, **expected):
    """Assert that these sources have these gains, and that every other source is zero."""
    found = by_source(gains)
    expected = dict.fromkeys(found, 0.0) | expected | {"total": sum(expected.values())}
    assert found == pytest.approx(expected, abs=1e-6)


def index_exceptions(gains):
    return {(row["id"], row["exception"]): row for row in gains.exceptions.to_dicts()}


def test_nothing_is_gained_when_all_is_as_assumed(small):
    gains = explain(small)
    assert " ".join(gains.table["source"]) == SOURCES
    assert_gains(gains)
    assert gains.exceptions.is_empty()


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        ("b,quit,,,,", {"terminations": 1200}),
        ("b,deferred,51,6,,400", {"terminations": 400}),
        ("b,died,,,,", {"active_deaths": 1200}),
        ("b,disabled,51,,,100", {"disabilities": 1200 - 1600}),
        ("b,retired,51,,,50", {"retirements": 1200 - 800}),
        ("", {"unknown_exits": 1200}),
        ("b,active,51,8,1000,", {"data_changes": -400}),
        ("b,active,51,6,1000,\nn,active,30,0.5,1000,", {"new_entrants": -100}),
        ("b,active,51,6,1000,\nn,retired,66,,,90", {"data_changes": -90}),
    ],
)
def test_each_change_of_status_has_its_source(small, row, expected):
    assert_gains(explain(small, NEW.replace("b,active,51,6,1000,", row)), **expected)


def test_the_expected_decrements_are_a_loss_until_they_happen(small):
    # b would forfeit 6 years, and could terminate in 14 more years, the last at 64.
    keys = {"old": OLD.replace("a,active,60,10,1000,\n", ""), "assumptions__termination": 0.1}
    gains = explain(small, NEW.replace("a,active,61,11,1000,\n", ""), **keys)
    at_risk = 1200 * 0.9**13
    assert_gains(gains, terminations=-0.1 * at_risk)
    exits = gains.exits.filter(source="terminations")
    assert exits.select("age_min", "age_max").rows() == [(50, 54), (None, None)]
    figures = exits.drop("source", "age_min", "age_max").row(0)
    assert_close(figures, [1, 0, 0.1, 0, at_risk, 0, 0.1 * at_risk, 0])


def test_a_payment_goes_with_the_decrement_only_if_the_ledger_says_whose_it_is(small):
    new, keys = NEW.replace("b,active,51,6,1000,", "b,cashed_out,,,,"), {"assets": 8300}
    keys |= {"plan__vesting_years": 0}
    named = explain(small, new, PENSION + "2026-05-05,benefit,1000,b", **keys)
    assert_gains(named, terminations=200)
    in_bulk = explain(small, new, "2026-05-05,benefit,1700,", **keys)
    assert_gains(in_bulk, benefit_payments=200)
    assert in_bulk.members.filter(pl.col("id").is_null())["benefit_payments"].item() == 200


def test_interest_runs_by_months_and_the_return_is_split(small):
    ledger = (
        "2026-04-01,contribution,1200,\n2026-06-30,expense,100,\n2026-12-31,income,300,\n"
        "2026-12-31,dividend,50,\n" + PENSION
    )
    gains = explain(small, ledger=ledger, assets=12_000, assumptions__interest=0.1)
    interest = 930 + 1200 * 0.075 - 100 * 0.05
    assert_gains(gains, investment=12_000 - 10_400 - interest, expenses=-105)
    assert_close(gains.table.row(0)[2:4], [350 - interest, 12_000 - 10_400 - 350])


def test_twelve_monthly_payments_are_just_what_is_assumed(small):
    small.file("mortality.csv", "age,rate\n65,0\n66,0\n67,1")
    ledger = "".join(f"2026-{month:02}-01,benefit,{700 / 12},r\n" for month in range(1, 13))
    keys = {"assumptions__payments": "monthly", "assumptions__interest": 0.06}
    assert_gains(explain(small, ledger=ledger, assets=9900 - 700 * 0.06 * 13 / 24, **keys))


@pytest.mark.parametrize(
    ("cola", "pension", "expected"),
    [(0.02, 735, {"cola": -21}), (0.02, 700, {"cola": 14}), (0.02, 1400, {"data_changes": -686})],
)
def test_an_increase_is_a_cola_unless_it_is_far_too_large(small, cola, pension, expected):
    assert_gains(explain(small, NEW.replace("700", str(pension)), plan__cola=cola), **expected)


def test_changes_are_taken_in_order_plan_assumptions_method_assets(small):
    later = {
        "plan__amount": 150,
        "assumptions__mortality": small.file("3.csv", "age,rate\n66,0\n67,1"),
    }
    later |= {"funding__method": "terminal", "funding__amortization_years": None}
    later |= {"funding__smoothing_years": 3, "funding__deferred_gains": 250}
    gains = explain(small, later=later)
    assert_gains(
        gains,
        plan_changes=-17 * 50 * 2,
        assumption_changes=-17 * 150 - 700,
        method_changes=17 * 150 * 3,
        asset_method_changes=-250,
    )
    assert "The effect of plan.amount is in plan_changes" in said(gains)


def test_smoothing_recognizes_a_part_of_the_return(small):
    keys = {"funding__smoothing_years": 4, "funding__deferred_gains": [100]}
    contribution = forecast.run(load_scenarios(small, **keys)[0]).table["contributions"][0]
    ledger = f"{PENSION}2026-01-01,contribution,{contribution},"
    gains = explain(small, ledger=ledger, assets=10_100 + contribution, **keys)
    assert_gains(gains, investment=800 / 4 + 100)
    assert_close(gains.table["smoothing"][0], -500)


def test_a_foreseen_amendment_is_no_loss_and_an_unforeseen_one_is(small):
    event = {"kind": "amendment", "date": "2027-01-01", "applies_to": "all_service"}
    later = {"events": [], "plan__amount": 150}
    for foreseen, expected in [(True, {}), (False, {"plan_changes": -1700})]:
        events = [event | {"foreseen": foreseen, "plan": {"amount": 150}}]
        assert_gains(explain(small, events=events, later=later), **expected)


def test_an_integration_level_that_outruns_wages_is_in_pay(small):
    keys = {"plan__formula": "final_average", "plan__amount": None, "plan__average_years": 1}
    keys |= {"plan__accrual": 0.0, "plan__excess_accrual": 0.1, "plan__integration_level": 500}
    keys |= {"assumptions__wage_growth": 0.0, "later": {"plan__integration_level": 600}}
    assert_gains(explain(small, **keys), pay=17 * 10 * 2)


def test_rehires_birth_dates_and_absences_are_listed_and_counted(small):
    head = "id,status,birth_date,service,pay,benefit\n"
    old = (
        "007,active,1966-01-01,10,1000,\n7,deferred,1976-01-01,5,,500\n=1+1,active,1980-01-01,1,9,\n"
        "q,quit,,,,\nv,active,1980-01-01,6,1000,"
    )
    new = (
        "007,active,1966-03-01,11,1000,\n7,active,1976-01-01,5.5,1000,\nq,active,1990-01-01,2,9,\n"
        "v,quit,,,,"
    )
    gains = explain(
        small, new, "2026-02-02,expense,0,", old=old, head=head, assets=1e4, plan__vesting_years=5
    )
    assert_gains(gains, new_entrants=-100 - 400, unknown_exits=400, terminations=1400)
    found = index_exceptions(gains)
    assert set(found) == {
        *(("7", "rehired"), ("q", "rehired"), ("007", "birth_date")),
        *(("=1+1", "unknown_exit"), ("v", "vested_but_quit")),
    }
    assert found["007", "birth_date"]["new"] == "1966-03-01"
    assert "id =1+1" in " ".join(gains.warnings)
    counts = {row[0]: row[1:3] for row in gains.reconciliation.rows() if any(row[1:])}
    assert counts == {
        **{"opening": (3, 1), "rehires": (2, -1), "terminations": (-1, 0)},
        **{"unknown_exits": (-1, 0), "closing": (3, 0)},
    }
    assert gains.members["id"][0] == "v"
    forecast.write(gains, "out")
    assert "\n'=1+1,active," in Path("out/gains_by_member.csv").read_text()


def test_a_survivor_under_a_new_id_goes_with_the_death(small):
    small.file("mortality.csv", "age,rate\n65,0\n66,0\n67,1")
    head = "id,status,age,benefit,survivor_share,spouse_age\n"
    old = "r,retired,65,700,0.5,65\ns,retired,65,100,1,64\nt,retired,65,80,0.5,63\nu,retired,65,9,,"
    new = (
        "r,died,,,,\nw,survivor,66,350,,\ns,retired,66,100,,\nx,survivor,64,40,,\nu,retired,66,9,,"
    )
    gains = explain(small, new, "2026-01-01,benefit,889,", old=old, head=head, assets=9111)
    # r's two payments are halved; s's widow would have had one; t's widow has four, and not two.
    assert_gains(gains, inactive_deaths=700 + 100 + (2 * 80 + 2 * 40 - 4 * 40))
    found = index_exceptions(gains)
    assert (found["w", "new_survivor"]["old"], found["x", "new_survivor"]["old"]) == ("r", "t")
    assert {("s", "spouse_died"), ("t", "death_inferred")} <= found.keys()


def test_a_plans_first_survivor_is_valued_in_the_rate_too(small):
    new = NEW.replace("r,retired,66,,,700", "r,survivor,60,,,10")
    gains = explain(small, new, **funding("aggregate", assets=1e4))
    assert_gains(gains, inactive_deaths=700 - 70)
    assert_close(by_source(gains, "rate_change")["inactive_deaths"], -630 / (4000 + 14_000))


def test_run_does_not_value_former_members(small):
    result = small.run(HEAD + OLD + "x,Deceased,,,,\ny,quit,n/a,,,\nz,cashed_out,200,,,")
    assert result.table.equals(small.table(HEAD + OLD))
    assert "row 5: status is Deceased, so this row is not valued" in said(result)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"new": NEW.replace("b,", ",")}, "new.csv, row 3: id is blank, and gains matches"),
        ({"old": OLD.replace("b,", "a,")}, "census.csv, row 3: id a is also on an earlier row"),
        ({"head": HEAD.replace("id", "code")}, "there is no column id"),
        ({"new": "A,active,61,11,1000,"}, "has no id in common"),
        ({"later": {"valuation_date": "2025-01-01"}}, "The dates are out of order"),
        ({"later": {"valuation_date": "2027-07-01"}}, "whole years apart"),
        ({"ledger": "2025-12-31,benefit,1,"}, "row 2: date 2025-12-31 is outside the period"),
        ({"ledger": "2027-01-02,benefit,1,"}, "outside the period from 2026-01-01 to 2027-01-01"),
        (
            {
                "head": "id,status,age,service,pay,count\n",
                "old": "b,active,50,5,9,40",
                "new": "a,active,30,0,9,1\nb,died,,,,1",
            },
            "b has a different count",
        ),
        ({"ledger": "2026-03-04,gift,1,"}, '"gift" is not known'),
        ({"ledger": "2026-03-04,benefit,,r"}, "amount is blank"),
        ({"ledger": "03/04/2026,benefit,1,"}, "--set 'ledger.date_order"),
        ({"ledger": "2026-03-04,contribution,-5,"}, "only a reversal as a negative"),
        (
            {"events": [{"kind": "layoff", "date": "2027-01-01", "foreseen": True, "share": 0.1}]},
            "cannot tell which members this layoff moved",
        ),
    ],
)
def test_bad_input(small, keys, message):
    with pytest.raises(forecast.InputError) as caught:
        explain(small, **keys)
    assert message in str(caught.value)


def test_a_ledger_in_accounting_format_is_read(small):
    ledger = (
        'Posting Date,Type,Amount\n15/01/2026,Employer contributions,"$1,000.00"\n'
        "15/01/2026,Pension payments,(300)\n01/02/2026,Refund,(400)\n01/02/2026,Interest,300"
    )
    gains = forecast.gains(*load_scenarios(small, assets=10_600), small.file("ledger.csv", ledger))
    assert_gains(gains, investment=300)


def test_the_command_takes_files_or_folders_and_sees_a_changed_input(small, command):
    load_scenarios(small, NEW.replace("b,active,51,6,1000,", "b,died,,,,"))
    small.file("ledger.csv", LEDGER + "01/02/2026,benefit,700,r")
    keys = [f"--set={key}={value}" for key, value in dotted(funding("aggregate")).items() if value]
    later = "extends = 'plan.toml'\nvaluation_date = 2027-01-01\ncensus = 'new.csv'\n"
    small.file("later.toml", later + "funding.assets = 999_300")
    ledger = ("--ledger", "ledger.csv", "--set", "ledger.date_order=day_first")
    direct = command("gains", "plan.toml", "later.toml", *ledger, *keys, "--format", "parquet")
    assert "Active deaths" in direct.out
    assert command("run", "plan.toml", *keys, "--out", "a").code == 0
    assert command("renew", "later.toml", *keys, "--previous", "a", "--out", "b").code == 0
    assert command("gains", "a", "b", *ledger, "--out", "b").code == 0
    for name in ("gains", "rate_changes", "gains_by_member", "reconciliation", "exits"):
        written = pl.read_parquet(f"outputs/later-2027-gains/{name}.parquet")
        assert pl.read_csv(f"b/{name}.csv", schema=written.schema).equals(written)
    record = json.loads(Path("b/gains.json").read_text())
    assert record["old_scenario"]["valuation_date"] == "2026-01-01"
    assert "cannot be changed" in command("gains", "a", "b", *ledger, *keys).err
    small.file("new.csv", HEAD + NEW)
    assert "new.csv has changed since" in command("gains", "a", "b", *ledger).err


@pytest.mark.parametrize("named", ["z", ""])
def test_one_who_may_retire_and_then_die_has_no_gain_on_average(small, named):
    """Nine in ten live to have a second payment of 1,000."""
    small.file("mortality.csv", "age,rate\n64,0\n65,0.1\n66,1")
    keys = {"old": "z,active,65,10,1000,\nb,active,50,5,1000,", "assets": 9000}
    paid = f"2026-01-01,benefit,1000,{named}"
    lives, dies = (
        by_source(explain(small, f"{row}\nb,active,51,6,1000,", paid, **keys))
        for row in ("z,retired,66,,,1000", "z,died,,,,")
    )
    assert_close([lives["total"], dies["total"], dies["benefit_payments"]], [-100, 900, 0], 1000)
    assert_close([0.9 * lives[source] + 0.1 * dies[source] for source in lives], 0, 1000)


@pytest.mark.parametrize(
    "ledger",
    [
        "2026-01-01,benefit,1400,\n2026-12-31,benefit,100,r\n2026-12-31,benefit,5,s",
        "2026-01-01,benefit,700,\n2026-12-31,benefit,800,r\n2026-12-31,benefit,5,s",
        "2026-12-31,benefit,800,r\n2026-12-31,benefit,705,s",
    ],
)
def test_one_off_payments_can_have_ids_beside_a_payroll_that_has_none(small, ledger):
    """r's death saves the second pension, and brings the 100 forward. s has 5 of back pay."""
    keys = {"old": "r,retired,65,,,700\ns,retired,65,,,700", "plan__pensioner_death_benefit": 100}
    gains = explain(small, "r,died,,,,\ns,retired,66,,,700", ledger, assets=8495, **keys)
    assert_gains(gains, inactive_deaths=700, benefit_payments=-5)
    assert gains.members.filter(id="s")["total"].item() == pytest.approx(-5)


def test_an_age_that_is_corrected_on_retirement_is_a_data_change(small):
    """At 51, a pension of 50 has 16 payments to come, and at 55 it has 12."""
    gains = explain(small, NEW.replace("b,active,51,6,1000,", "b,retired,55,,,50"))
    assert_gains(gains, retirements=1200 - 800, data_changes=200)
    assert index_exceptions(gains)["b", "age"]["source"] == "data_changes"


def test_a_contribution_beyond_the_forecasts_is_not_smoothed_as_a_return(small):
    keys = {"funding__smoothing_years": 4, "assets": 14_300}
    ledger = small.file("ledger.csv", f"{LEDGER}{PENSION}2026-01-01,contribution,5000,")
    old, new = load_scenarios(small, **keys)
    assert_gains(forecast.gains(old, new, ledger))
    first = forecast.run(old)
    assert_gains(forecast.gains(first, forecast.renew(new, first, 0.0), ledger))
    guessed = forecast.gains(first, forecast.renew(new, first), ledger)
    assert "Renew it again with --return 0." in " ".join(guessed.warnings)


def test_an_extra_contribution_is_no_return_where_the_forecast_had_nothing_invested(small):
    keys = {"funding__smoothing_years": 4, "funding__assets": 0, "funding__timing": "end"}
    old, new = (census.partition("r,retired")[0] for census in (OLD, NEW))
    ledger = "2026-01-01,contribution,5000,"
    assert_gains(explain(small, new, ledger, old=old, assets=5000, **keys))


def test_a_copy_of_a_table_is_no_change_and_the_male_share_is_one(small):
    copy = small.file("2027/mortality.csv", Path("mortality.csv").read_text())
    assert "assumption_changes" not in said(explain(small, later={"assumptions__mortality": copy}))
    by_sex = {"male": "mortality.csv", "female": small.file("3.csv", "age,rate\n66,0\n67,1")}
    keys = {"assumptions__mortality": by_sex, "data__male_share": 0.5}
    gains = explain(small, later={"data__male_share": 0.9}, **keys)
    assert_gains(gains, assumption_changes=0.4 * (1700 + 700))


@pytest.mark.parametrize(
    ("keys", "warning"),
    [
        ({"ledger": PENSION * 2}, "benefits of 1,400 with interest, where about 700 were due"),
        ({"assets": 1e4}, "funding.assets is the same as on 2026-01-01"),
        ({"new": OLD}, "is the same file that was valued"),
        ({"years": 9}, "--set years has no effect in `gains`"),
        ({"funding__instalments": 2}, 'instalments has no effect with method = "unit_credit"'),
        (
            {"plan__maximum_pension": {"amount": 5000, "growth": 0.1}},
            "write plan.maximum_pension.amount = 5500.",
        ),
        ({"new": NEW + "x,quit,60,30,,3000"}, "row 5: status is quit, but the row has a benefit"),
    ],
)
def test_a_likely_mistake_gets_a_warning(small, keys, warning):
    assert warning in " ".join(explain(small, **keys).warnings)


def test_every_large_change_in_a_record_is_index_exceptions(small):
    head = "id,status,age,service,pay,benefit,survivor_share,spouse_age\n"
    old = "a,active,60,10,1000,,,\nd,deferred,64,,,80,,\nr,retired,65,,,700,1,65"
    new = "a,active,61,11,10000,,,\nd,retired,65,,,800,,\nr,retired,66,,,700,1,60"
    found = index_exceptions(explain(small, new, old=old, head=head))
    assert set(found) == {("a", "pay"), ("d", "starting_pension"), ("r", "other")}


def test_a_ledger_entry_is_never_annualized(small):
    def explain_with_heading(heading):
        ledger = small.file("ledger.csv", LEDGER.replace("amount", heading) + PENSION)
        return forecast.gains(*load_scenarios(small), ledger)

    assert_gains(explain_with_heading("Monthly Amount"))
    with pytest.raises(forecast.InputError, match="names a period"):
        explain_with_heading("Amount per week")
