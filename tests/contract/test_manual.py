"""The README and the tutorial do what they say."""

import re
import shlex
import shutil
from pathlib import Path

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import forecast
from docs.generate.readme_examples import DEMO, EXAMPLES, format_summary_table
from tests.support.helpers import ROOT, SCENARIOS

README = (ROOT / "README.md").read_text(encoding="utf-8")
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def find_code_blocks(page):
    return re.findall(r"```(\w+)\n(.+?)```", page, re.DOTALL)


def follow(page, command):
    """Run a page as a reader would, and return how many commands and outputs were checked."""
    commands, outputs, last = 0, 0, ""
    for kind, block in find_code_blocks(page):
        if kind == "toml":
            Path(block.splitlines()[0].removeprefix("# ")).write_text(block, encoding="utf-8")
        elif kind == "python":
            exec(block, {})
        elif kind == "text" and last:
            assert " ".join(block.split()) in " ".join(last.split())
            outputs += 1
        for line in re.findall(r"^forecast (.+)$", block if kind == "sh" else "", re.MULTILINE):
            ran = command(*shlex.split(line, comments=True))
            assert ran.code == (2 if "# stops" in line else 0), line
            commands, last = commands + 1, ran.out + ran.err
    return commands, outputs


def test_the_readmes_commands_and_code_run(command, tmp_path, monkeypatch):
    shutil.copytree(SCENARIOS, tmp_path / "scenarios")
    monkeypatch.chdir(tmp_path)
    assert follow(README, command)[0] == README.count("\nforecast ")


def test_the_tutorial_goes_from_a_spreadsheet_to_a_comparison(command, tmp_path, monkeypatch):
    shutil.copy(SCENARIOS / "tutorial" / "members.xlsx", tmp_path)
    monkeypatch.chdir(tmp_path)
    page = (ROOT / "docs" / "tutorial.md").read_text(encoding="utf-8")
    assert follow(page, command) == (page.count("\nforecast "), page.count("```text"))
    assert all(Path(path).is_file() for path in re.findall(r"`(outputs/.+?)`", page))


def test_the_readme_shows_what_the_demo_gives():
    comparison = forecast.compare(DEMO)
    assert ("text", format_summary_table(comparison)) in find_code_blocks(README)
    assert (EXAMPLES / "schnitzer.txt").read_text(encoding="utf-8") == format_summary_table(
        comparison
    )
    stored = pl.read_csv(EXAMPLES / "schnitzer.csv", schema=comparison.summary.schema)
    assert_frame_equal(stored, comparison.summary, rel_tol=1e-9)


def test_every_source_file_that_a_page_names_exists():
    text = "".join(page.read_text("utf-8") for page in PAGES if page.stem != "architecture")
    paths = re.findall(r"`([\w-]+/[\w/-]+\.py|(?:scenarios|tests|forecast)/[\w/.-]+)`", text)
    assert paths
    # The table of other checks in validation.md gives its paths from tests/.
    assert [p for p in paths if not (ROOT / p).exists() and not (ROOT / "tests" / p).exists()] == []


def test_the_readme_lists_every_page():
    assert all(f"(docs/{page.name})" in README for page in PAGES[1:])


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#\s]*)#?([^)\s]*)\)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.exists(), file
        headings = re.findall(r"^#+ (.+)$", target.read_text("utf-8"), re.M) if anchor else [""]
        assert anchor in [re.sub(r"[^\w -]", "", one).lower().replace(" ", "-") for one in headings]
