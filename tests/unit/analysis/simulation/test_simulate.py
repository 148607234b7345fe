"""A simulation's figures, its files of paths, and its command."""

import json
import signal
from statistics import NormalDist

import numba
import numpy as np
import polars as pl
import pytest

import forecast
from forecast.analysis.simulation import blocks, store
from forecast.analysis.simulation.risks import RiskCounter
from forecast.report.documents.dispatch import build_document
from forecast.report.terminal import progress
from tests.support.helpers import assert_close, flows, funding, printed, said
from tests.support.simulating import assert_same_digits, build_paths, mix, simulate

# 100 is held against a liability of 100, and 20 is paid at the start of each year.
SPENDING = {"funding__assets": 100, "years": 2}
RETURNS = [[0.25, 0.25, 0], [0, 0, 0], [-0.5, 0.5, 0], [-0.8, 0, 0]]


def spending(small, **overrides):
    projection = flows(small, benefits=[20], liability_entry_age=[100])
    return forecast.simulate(
        small.load(**projection, **SPENDING | overrides), paths=build_paths(RETURNS)
    )


def probabilities(simulation, risk, **which):
    return simulation.chances.filter(risk=risk, **which)["chance"].to_list()


def test_percentiles_by_hand(small):
    """After a year the four trials have 100, 80, 40 and 16."""
    table = spending(small, simulation__percentiles=[100, 0, 25, 50]).table.filter(year=2027)
    assert table["percentile"].to_list() == [0, 25, 50, 100]
    assert_close(table["assets"], [16, 34, 60, 100])
    assert_close(table["funded_ratio"], [0.16, 0.34, 0.6, 1])
    assert_close(table["shortfall_payments"], [0, 0, 0, 4])
    assert_close(table["net_cash_flow"], -20)


def test_probabilities_by_hand(small):
    simulation = spending(small, simulation__funded_below=[0.35, 0.6, 1.0])
    assert probabilities(simulation, "run_dry") == [0, 0.25, 0.25]
    assert probabilities(simulation, "funded_below", threshold=0.35) == [0, 0.25, 0.5]
    assert probabilities(simulation, "funded_below", threshold=0.6) == [0, 0.5, 0.5]
    assert probabilities(simulation, "funded_below", threshold=1.0) == [0, 0.75, 0.75]


def test_sampling_error(small):
    """Wilson's bounds are the probabilities from which the estimate is 1.96 standard errors."""
    table = spending(small).chances
    seen, z = table["chance"], NormalDist().inv_cdf(0.975)
    assert_close(table["standard_error"], (seen * (1 - seen) / 4).sqrt())
    for bound in (table["chance_low"], table["chance_high"]):
        assert_close((seen - bound) ** 2, z**2 * bound * (1 - bound) / 4)
    assert (table["chance_low"] < table["chance_high"]).all()


def test_a_jump_counts_within_five_years_and_stays_counted(small):
    keys = {"portfolio": mix(), "years": 8, "simulation__rate_above": [0.14, 0.15]}
    slow = simulate(small, 1, funding__rate=[0.08, *[0.1] * 5, 0.14, 0.15, 0.1], **keys)
    assert probabilities(slow, "rate_jump", threshold=0.05) == [0] * 9
    assert probabilities(slow, "rate_above", threshold=0.14) == [0] * 7 + [1, 1]
    assert probabilities(slow, "rate_above", threshold=0.15) == [0] * 9
    quick = simulate(small, 1, funding__rate=[0.08, *[0.1] * 4, 0.14, 0.1], **keys)
    assert probabilities(quick, "rate_jump", threshold=0.05) == [0] * 5 + [1] * 4
    keys |= {"funding__rate": 0.2, "funding__current_rate": 0.1}
    assert probabilities(simulate(small, 1, **keys), "rate_jump", threshold=0.05) == [1] * 9


def test_a_ratio_to_no_liability_has_no_percentile(small):
    table = simulate(small, 3, portfolio=mix()).table
    assert table["funded_ratio"].is_null().all()
    assert not table["assets"].has_nulls()


def layered(small):
    projection = flows(small, 40, benefits=[50], liability_entry_age=[900], payroll=[1000])
    policy = funding("entry_age", amortization_years=9, gain_years=4, smoothing_years=3, assets=700)
    return small.load(**projection, **policy, portfolio=mix(), years=10)


def test_threads_blocks_and_the_temporary_file_change_no_digit(small, monkeypatch):
    usual = forecast.simulate(layered(small), 700)
    monkeypatch.setattr(blocks, "_MAX_CELLS", 1000)
    monkeypatch.setattr(store, "_MAX_IN_MEMORY", 100_000)
    monkeypatch.setattr(store, "_MAX_CHUNK", 3000)
    for threads in (1, 5):
        monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", threads)
        other = forecast.simulate(layered(small), 700)
        assert_same_digits(other, usual)
    forecast.write(other, "out", "csv,arrow")
    for read, name in ((pl.read_parquet, "parquet"), (pl.read_ipc, "arrow")):
        assert read(f"out/trials.{name}").equals(usual.trials)
    assert pl.read_csv("out/trials.csv", schema=usual.trials.schema).equals(usual.trials)


def test_the_paths_that_are_written_give_the_same_results_again(small):
    drawn = forecast.simulate(layered(small), 30)
    forecast.write(drawn, "out")
    assert_same_digits(forecast.simulate(layered(small), paths="out/trial_paths.parquet"), drawn)


PLAIN = "trial,year,return\n7,2026,0.1\n7,2027,0.2\n9,2026,-0.1\n9,2027,0"


@pytest.mark.parametrize(
    "text",
    [
        PLAIN,
        "Scenario;Year;Portfolio return\r\n9;2;0%\r\n7;1;10,0%\r\n9;1;-10,0%\r\n7;2;20,0%",
        "path,year,Return (%)\n7,0,10\n7,1,20\n9,0,(10)\n9,1,0",
        "trial,year,return\n7,2025,0.4\n9,2025,0.4\n7,2028,0\n9,2028,0" + PLAIN[17:],
        "trial,year,a,B\n7,2026,0.4,0\n7,2027,0.2,0.2\n9,2026,-0.1,-0.1\n9,2027,0.3,-0.1",
    ],
)
def test_paths_as_people_save_them(small, text):
    portfolio = {"classes": {"A": {"weight": 0.25}, "b": {"weight": 0.75}}}
    paths = simulate(
        small, None, None, small.file("paths.csv", text), years=1, portfolio=portfolio
    ).paths
    assert paths.select("trial", "year").rows() == [(7, 2026), (7, 2027), (9, 2026), (9, 2027)]
    assert_close(paths["return"], [0.1, 0.2, -0.1, 0], 1)


def test_the_last_rows_return_may_be_left_out(small):
    simulation = simulate(small, years=2, simulation__paths=small.file("paths.csv", PLAIN))
    assert_close(simulation.trials.filter(trial=7)["assets"], [1e6, 1.1e6, 1.32e6])
    assert "the last row, 2028, repeats" in said(simulation)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PLAIN.removesuffix("\n9,2027,0"), "trial 9 has no row for year 2027, though trial 7 has"),
        (PLAIN.replace("2027", "2028"), "trial 7 has no row for year 2027. 2 of 2"),
        (PLAIN + "\n7,2026,0.3", "row 6: year 2026 is also on an earlier row"),
        (PLAIN.replace("0.2", ""), "row 3: return is blank"),
        (PLAIN.replace("2026", "2028"), "run from 2027 to 2028, and the forecast starts in 2026"),
        ("trial,year,return\n1,2026,0.1", "has 1 year of returns, and the forecast needs 2"),
        ("trial,year,return\n1,1,7\n1,2,5", 'Write 0.07 .* units.return = "percent"'),
        ("trial,year,return\n1,1,1.07\n1,2,0.95", "and not 7 or 1.07"),
        (PLAIN.replace("-0.1", "-1.2"), "row 4: return -1.2 is not between"),
        ("trial,year,return\n1,0,0\n1,1,0.1\n1,2,0.1", "every trial earns 0 in year 0"),
        ("trial,year,return\n1,1,7\n1,2,5", "--paths takes no settings"),
        ("trial,2026,2027\n1,0.1,0.1", "no header row|run along the top"),
        (PLAIN.replace("return", "gain"), "no column return"),
        (PLAIN.replace("trial", "x"), "no column trial"),
    ],
)
def test_bad_paths_are_refused(small, text, message):
    with pytest.raises(forecast.InputError, match=message):
        simulate(small, None, None, small.file("paths.csv", text), years=2)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"history": "gap.csv"}, "no row for 2001"),
        ({"history": "two.csv"}, "block_years: two.csv has only 2 years"),
        ({"history": "two.csv", "sampling": "replay"}, "--set years=2"),
        ({"history": "two.csv", "paths": "two.csv"}, "Keep one of the two"),
        ({"percentiles": [0.05, 0.95]}, "For 0.95, write 95"),
        ({"funded_below": 80}, "write 0.8"),
        ({"rate_above": [30]}, "simulation.rate_above: .* write 0.3"),
        ({"inflation": {"volatility": 1.5, "persistence": 0.5}}, "write 0.015"),
        ({"inflation": {"volatility": 0.01, "persistence": 0.5}}, "inflation.mean: with no"),
        ({"inflation": {"volatility": 0.01, "persistance": 0.5}}, "Did you mean persistence"),
    ],
)
def test_bad_keys_are_refused(small, keys, message):
    small.file("gap.csv", "year,return\n2000,0.1\n2002,0.1")
    small.file("two.csv", "year,return\n2000,0.1\n2001,0.1")
    with pytest.raises(forecast.InputError, match=message):
        simulate(small, portfolio=mix(), simulation=keys)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (PLAIN.replace("0.2", "5.48"), "row 3: return 5.48 is more than 100%"),
        ("trial,year,return,cpi\n1,1,0.1,0.9\n1,2,0,0", "row 2: inflation 0.9 is more than 25%"),
        (PLAIN.replace("-0.1", "0").replace("0.1", "0"), "every trial earns 0 in year 2026"),
    ],
)
def test_paths_that_look_like_a_mistake(small, text, warning):
    assert (
        warning in simulate(small, None, None, small.file("paths.csv", text), years=1).warnings[0]
    )


def test_a_rate_on_too_little_payroll_is_warned_of(small):
    projection = flows(small, payroll=[1000, 1000, 10], liability_entry_age=[1000])
    policy = funding("entry_age", amortization_years=10)
    simulation = forecast.simulate(small.load(**projection, **policy, portfolio=mix()), np.int64(2))
    assert "From 2028, the employer pays more than the whole payroll" in said(simulation)


def test_check_reads_what_a_simulation_would(small):
    paths = small.file("paths.csv", PLAIN + "\n8,2026,0")
    assert "trial 8 has no row" in small.faults(simulation__paths=paths)[0]
    impossible = mix(correlations=[[1], [0.9, 1], [0.9, -0.9, 1]])
    assert "semidefinite" in small.faults(portfolio=impossible)[0]
    assert small.check(portfolio={"classes": {"cash": {"weight": 1}}}).files.height == 2


def test_keys_that_a_source_leaves_unused_are_named(small):
    keys = {"experience__returns": 0.1, "simulation__block_years": 3}
    assert simulate(small, 1, portfolio=mix(), **keys).warnings == (
        "--set simulation.block_years has no effect without `history`.",
        "--set experience.returns has no effect: each trial has its own.",
    )


@pytest.fixture
def mixed(small):
    own = 'classes."=1+1" = { weight = 1, expected_return = 0.05, volatility = 0.1 }'
    text = f'extends = "plan.toml"\n[portfolio]\nmeans = "geometric"\n{own}'
    return small.file("mixed.toml", text)


def test_the_command(command, mixed, tmp_path):
    uneven = "--set=simulation.percentiles=[5, 50, 75, 95]"
    ran = command("simulate", mixed, "--trials", 20, "--seed", 3, uneven)
    assert ("  50 " in ran.out, "  75 " in ran.out) == (True, False)
    assert (ran.code, "20 trials of the asset mix, from seed 3." in ran.out) == (0, True)
    folder = tmp_path / "outputs" / "mixed"
    assert sorted(path.name for path in folder.iterdir()) == [
        *("chances.csv", "moments.csv", "percentiles.csv", "report.html", "simulation.json"),
        *("trial_paths.parquet", "trials.parquet"),
    ]
    record = json.loads((folder / "simulation.json").read_text())
    assert (record["trials"], record["seed"]) == (20, 3)
    assert "\n'=1+1," in (folder / "moments.csv").read_text()
    assert command("simulate", mixed, "--trial", 17, "--seed", 3).code == 0
    alone = pl.read_csv(tmp_path / "outputs" / "mixed-trial-17" / "trials.csv")
    together = pl.read_parquet(folder / "trials.parquet")
    assert alone["assets"].equals(together.filter(trial=17)["assets"])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("--trials", 0), "--trials: 0 cannot be used"),
        (("--seed", -1), "--seed: -1 cannot be used"),
        (("--trial", 0), "there is no trial 0"),
        (("--paths", "paths.csv", "--trial", 8), "no trial 8. They run from 7 to 9"),
        (("--paths", "paths.csv", "--seed", 1), "--seed have no effect on paths.csv"),
        (("--paths", "path.csv"), "--paths: there is no file path.csv. Did you mean paths.csv?"),
    ],
)
def test_bad_arguments_exit_2(command, small, mixed, arguments, message):
    small.file("paths.csv", PLAIN)
    ran = command("simulate", mixed, "--set", "years=1", *arguments)
    assert (ran.code, message in ran.err) == (2, True), ran.err


def test_a_long_run_shows_progress_and_stops_on_ctrl_c(command, mixed, monkeypatch, tmp_path):
    command("simulate", mixed, "--trials", 5, "--out", "out")
    earlier = {path: path.read_bytes() for path in (tmp_path / "out").iterdir()}
    seen, add = [], RiskCounter.add

    def add_until_stopped(self, block):
        seen.append(add(self, block))
        if len(seen) == 3:
            signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(RiskCounter, "add", add_until_stopped)
    monkeypatch.setattr(progress, "_SECONDS_BETWEEN_LINES", 0)
    monkeypatch.setattr(blocks, "_MAX_CELLS", 600)
    ran = command("simulate", mixed, "--trials", 10_000, "--out", "out")
    assert (ran.code, len(seen)) == (130, 3)
    assert "200 of 10,000 trials" in ran.err
    assert "Stopped" in ran.err
    assert {path: path.read_bytes() for path in (tmp_path / "out").iterdir()} == earlier


def test_a_total_loss_is_a_path_like_any_other(small):
    simulation = simulate(small, None, None, build_paths([[-1.0, 0.1, 0.1]]), years=2)
    assert simulation.trials["assets"].to_list() == [1e6, 0, 0]
    assert np.isfinite(simulation.moments.drop("series").to_numpy()).all()


def test_the_starter_plans_mix_works_once_its_comment_signs_are_gone(tmp_path):
    plan = forecast.new(tmp_path / "new")
    head, mark, rest = plan.read_text(encoding="utf-8").partition("\n# [portfolio]")
    plan.write_text(head + (mark + rest).replace("\n# ", "\n"), encoding="utf-8")
    simulation = forecast.simulate(forecast.load(plan, {"years": 2}), 5)
    assert simulation.moments["series"].to_list() == ["return", "equities", "bonds"]


def test_shortfall_payments_count_in_a_second_risk_of_a_high_rate(small):
    """The fund of 1,200 pays 500 a year, and receives a fixed 10% of 1,000."""
    keys = flows(small, 40, benefits=[500]) | {"years": 2, "funding__rate": 0.1}
    keys |= {"funding__assets": 1200, "simulation__rate_above": [0.2, 0.6]}
    scenario = small.load(**keys, simulation__percentiles=[0, 100])
    simulation = forecast.simulate(scenario, paths=build_paths([[0, 0, 0], [-0.5, 0, 0]]))
    # The second trial has 400 in 2027 and nothing in 2028, when the sponsor pays 100 + 400.
    rates = simulation.table.filter(percentile=100)["contribution_rate_with_shortfall"]
    assert rates.to_list() == pytest.approx([0.1, 0.1, 0.5])
    last = simulation.chances.filter(year=2028)
    assert last.filter(risk="rate_above")["chance", "chance_with_shortfall"].rows() == [
        (0, 0.5),
        (0, 0),
    ]
    assert last.filter(risk="rate_jump")["chance_with_shortfall"].to_list() == [0.5, 0.5]
    assert last.filter(risk="run_dry")["chance", "chance_with_shortfall"].row(0) == (0.5, 0.5)
    assert "with shortfall payments 0.0% 50.0%" in " ".join(printed(simulation).split())
    words = " ".join(build_document(simulation, "write").answers)
    assert "shortfall payments in the rate, the probability of a rate above 20% is 50" in words


def test_a_shortfall_payment_with_no_payroll_is_above_any_rate(small):
    keys = flows(small, 40, benefits=[500], payroll=[1000, 0]) | {"funding__assets": 700}
    simulation = forecast.simulate(
        small.load(**keys, years=1), paths=build_paths([[0, 0], [0.5, 0]])
    )
    above = simulation.chances.filter(risk="rate_above", threshold=0.3)
    assert above["chance_with_shortfall"].to_list() == [0, 1]
    assert simulation.table.filter(year=2027)["contribution_rate_with_shortfall"].is_null().all()
    assert "with shortfall payments" in printed(simulation)
