"""With NUMBA_DISABLE_JIT=1, kernels run as plain Python."""

import json

import polars as pl
import pytest

from tests.support.helpers import assert_same_tables, dotted, python
from tests.unit.jit.backends import run_on

RUN = """
import json, sys, forecast
forecast.run(forecast.load("plan.toml", json.loads(sys.argv[1]))).table.write_parquet("table")
"""
CENSUS = """status,sex,age,service,pay,benefit
active,M,58,10.5,1000,
active,F,62,3,2000,
deferred,F,60,,,300
retired,M,66,,,500
"""
PLAIN = dotted(
    {
        "assumptions__interest": 0.05,
        "assumptions__pay_increase": 0.03,
        "assumptions__termination": 0.1,
        "experience__termination": 0.2,
    }
)
ANCILLARY = PLAIN | dotted(
    {
        "plan__disability": {"service": 5, "minimum_pay_share": 0.5},
        "plan__death": [{"service": 5, "spouse_share": 0.5}, {"pay_multiple": 1}],
        "plan__member_contributions": {"rate": 0.05, "interest": 0.02},
        "plan__equivalence": {"interest": 0.06},
        "plan__joint_and_survivor": {"survivor_share": 0.5, "factor": "actuarial"},
        "plan__certain_and_life": {"years": 3, "factor": "actuarial"},
        "assumptions__disability": 0.05,
        "assumptions__married_share": 0.8,
        "assumptions__spouse_age_gap": 2,
        "assumptions__joint_take_up": 0.4,
        "assumptions__certain_take_up": 0.2,
    }
)


@pytest.mark.parametrize("overrides", [PLAIN, ANCILLARY], ids=["plain", "ancillary"])
def test_a_small_plan_gives_the_compiled_figures_and_compiles_nothing(small, tmp_path, overrides):
    small.file("census.csv", CENSUS)
    small.file("mortality.csv", "\n".join(["age,rate", *(f"{n},0.1" for n in range(70)), "70,1"]))
    process = run_on("interpreted", RUN, json.dumps(overrides), NUMBA_CACHE_DIR=tmp_path)
    assert process.stderr == ""
    assert not (tmp_path / "kernels").exists()
    assert_same_tables(pl.read_parquet("table"), small.table(**overrides))


def test_a_breakpoint_in_a_helper_sees_its_arguments_and_its_kernel(program):
    program.edit("helpers", "    return", "    breakpoint()\n    return")
    debugger = (
        "def stop(): frame = sys._getframe(1); "
        "print(frame.f_back.f_code.co_name, frame.f_code.co_name, frame.f_locals['pay'])\n"
        "sys.breakpointhook = stop"
    )
    assert program.run("interpreted", before=debugger).stdout == "value reduce 100.0\n50.0\n"


def test_pytest_cov_sees_the_lines_of_kernels_and_helpers(program):
    (program.folder / "test_program.py").write_text(
        "import constants, kernels\n"
        "def test_value(): assert kernels.value(constants.Member(100.0, 10.0)) == 50"
    )
    options = ("--cov=kernels", "--cov=helpers", "--cov-report=json")
    process = python("-m", "pytest", *options, cwd=program.folder, NUMBA_DISABLE_JIT=1)
    assert process.returncode == 0, process.stdout
    files = json.loads((program.folder / "coverage.json").read_text())["files"]
    missing = {name: report["missing_lines"] for name, report in files.items()}
    assert missing == {"kernels.py": [], "helpers.py": []}
