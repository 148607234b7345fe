"""Each kind of report, as a browser shows it."""

import polars as pl
import pytest

import forecast
from tests.support.browser import CHROMIUM, launch_chromium, open_report
from tests.support.reported import HOSTILE, KINDS, MARKUP, build_results

pytestmark = [
    pytest.mark.skipif(not CHROMIUM, reason="there is no chromium on PATH"),
    pytest.mark.xdist_group("browser"),
]
PANELS = [f"{key}: {name}" for key in ("members", "benefits", "assets") for name in HOSTILE]
CHARTS = {
    "forecast": "contribution_rate funded_ratio assets members benefits net_cash_flow "
    "constant_dollars",
    "comparison": "contribution_rate funded_ratio employer_contributions net_cash_flow "
    "benefits assets",
    "simulation": "funded_ratio contribution_rate employer_contributions assets net_cash_flow "
    "chances",
    "liquidity": "coverage illiquid_share cash_buffer net_cash_flow funded_ratio monthly",
    "gains": "gains rate_changes exits",
    "steady": "cost fund",
}
# For each chart: its name, the marks that have a size, and its axes' titles.
DRAWN = """() => [...document.querySelectorAll(".plot")].map((plot) => [
    plot.dataset.key,
    [...plot.querySelectorAll(".trace path")].filter((one) => one.getBBox().width > 0).length,
    plot.querySelectorAll(".xtitle, .ytitle").length,
])"""
FIGURES = """(rows) => Object.fromEntries([...document.querySelectorAll(rows)].map((one) => [
    one.firstChild.textContent,
    [...one.querySelectorAll("dd, td")].map((cell) => [cell.dataset.value, cell.textContent]),
]))"""


@pytest.fixture(scope="module")
def page():
    with launch_chromium() as page:
        yield page


@pytest.fixture(scope="module")
def by_kind(tmp_path_factory):
    return build_results(tmp_path_factory.mktemp("inputs"))


def read_headlines(kind, folder):
    """Return, by label, each headline figure in the CSV and the format in which it is shown."""
    if kind == "forecast":
        table = pl.read_csv(folder / "forecast.csv")
        return {
            "Employer rate in 2026, percent of payroll": ([table["contribution_rate"][0]], ".2%"),
            "Funded ratio in 2026": ([table["funded_ratio"][0]], ".0%"),
            "Funded ratio in 2038": ([table["funded_ratio"][-1]], ".0%"),
        }
    if kind == "comparison":
        table = pl.read_csv(folder / "comparison.csv")
        return {
            "Rate in 2026": (table.filter(year=2026)["contribution_rate"], ".2%"),
            "Funded ratio in 2038": (table.filter(year=2038)["funded_ratio"], ".0%"),
        }
    if kind == "simulation":
        table = pl.read_csv(folder / "percentiles.csv").filter(year=2038, percentile=50)
        return {"Funded ratio in 2038, at the median": (table["funded_ratio"], ".0%")}
    if kind == "liquidity":
        table = pl.read_csv(folder / "liquidity_answers.csv")
        return {
            "Lowest 5-year coverage through 2035, worst case": (
                [table["lowest_coverage"].min()],
                ".2f",
            )
        }
    if kind == "gains":
        table = pl.read_csv(folder / "gains.csv").filter(source="total")
        return {"Total gain, or loss if negative": (table["gain"], ",.0f")}
    return {}


@pytest.mark.parametrize("kind", KINDS)
def test_a_report_draws_every_chart_offline_and_agrees_with_its_csv(page, by_kind, kind, tmp_path):
    forecast.write(by_kind[kind], tmp_path, "html")
    with open_report(page, tmp_path / "report.html", width=390) as faults:
        drawn = page.evaluate(DRAWN)
        names = CHARTS[kind].split() + PANELS * (kind == "comparison")
        assert [name for name, *_ in drawn] == names == list(forecast.charts(by_kind[kind]))
        assert all(marks and titles for _, marks, titles in drawn)
        shown = page.evaluate(FIGURES, ".tiles div, section:first-child tbody tr")
        for label, (values, style) in read_headlines(kind, tmp_path).items():
            figures = [(float(value), text) for value, text in shown[label]]
            assert figures == [(value, format(value, style)) for value in values]
        assert page.evaluate("document.documentElement.scrollWidth") == 390
        assert page.text_content("h1").startswith(MARKUP)
        assert page.locator("img, a, b, .modebar").count() == 0
        assert faults == []


def test_a_name_stays_text_where_plotly_sets_it_and_printing_is_undone(page, by_kind, tmp_path):
    forecast.write(by_kind["comparison"], tmp_path)
    with open_report(page, tmp_path / "report.html") as faults:
        plot = page.locator(".plot").first
        assert page.locator(".legend").first.locator("li").all_text_contents() == list(HOSTILE)
        plot.locator(".nsewdrag").hover(force=True)
        plot.locator(".hoverlayer .legendtext").first.wait_for()
        hovering = plot.locator(".hoverlayer .legendtext").all_text_contents()
        assert sorted(text.rpartition(" : ")[0] for text in hovering) == sorted(HOSTILE)
        widths = [plot.locator("svg").first.get_attribute("width")]
        for event in ("beforeprint", "afterprint"):
            page.evaluate(f"dispatchEvent(new Event('{event}'))")
            widths.append(plot.locator("svg").first.get_attribute("width"))
        assert float(widths[0]) == float(widths[2]) > float(widths[1])
        assert faults == []
