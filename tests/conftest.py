import os
import sys
from types import SimpleNamespace

import pytest

from forecast import cli
from tests.support.helpers import ROOT, SmallPlan

# These files need the kernels for plans with ancillary benefits or optional forms. They go to one
# worker, and in this order, so that it compiles those while another compiles the plain ones, and
# neither is compiled twice.
WITH_ANCILLARY_BENEFITS = (
    "properties/test_rich_plans.py",
    "published/test_texas.py",
    "cases/test_examples.py",
    "unit/valuation/test_death_and_disability.py",
    "unit/actuarial/test_optional_forms.py",
    "unit/plan/test_accrued_benefit.py",
    "unit/plan/test_early_reduction.py",
    "unit/valuation/test_member_contributions.py",
    "unit/valuation/test_liabilities.py",
    "unit/valuation/test_conventions.py",
    "unit/projection/test_checks.py",
    "cases/faults/test_numbers.py",
    "unit/actuarial/test_decrements.py",
    "unit/projection/test_tiers.py",
    "unit/projection/test_events.py",
    "unit/scenario/test_validation.py",
    "published/test_annuity_factors.py",
    "unit/analysis/simulation/test_trials.py",
    "contract/test_texas_page.py",
    "unit/analysis/gain_loss/test_provisions.py",
    "unit/analysis/test_equivalence.py",
    "unit/analysis/test_restarts.py",
    "unit/analysis/test_unread_keys.py",
    "cases/faults/test_analyses.py",
    "unit/jit/test_interpreted.py",
    "reference_model/test_provisions.py",
    "contract/test_package.py",
    "contract/test_manual.py",
    "contract/test_releases.py",
    "contract/test_docstrings.py",
)
os.environ["COLUMNS"] = "80"  # whatever terminal the tests are run in
if "PYTEST_XDIST_WORKER" in os.environ:
    os.environ.setdefault("POLARS_MAX_THREADS", "1")  # each worker has one core


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    places = {ROOT / "tests" / name: place for place, name in enumerate(WITH_ANCILLARY_BENEFITS)}
    items.sort(key=lambda item: places.get(item.path, len(places)))
    for item in items:
        if item.path in places:
            item.add_marker(pytest.mark.xdist_group("ancillary"))


@pytest.fixture
def small(tmp_path, monkeypatch):
    """A plan that can be worked by hand, in a new working folder."""
    monkeypatch.chdir(tmp_path)
    return SmallPlan()


@pytest.fixture
def command(monkeypatch, capsys):
    """Run the command line in this process."""

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["forecast", *map(str, arguments)])
        with pytest.raises(SystemExit) as stopped:
            cli.run_command()
        printed = capsys.readouterr()
        return SimpleNamespace(code=stopped.value.code or 0, out=printed.out, err=printed.err)

    return run
