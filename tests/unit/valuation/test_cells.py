"""Members who share a cell or a cohort are worked together, and must come to their own sum."""

import numpy as np
import pytest

from forecast.valuation.cells import cell_places, find_cells
from forecast.valuation.members import Actives
from tests.support.helpers import MEASURES, ROOT, assert_same_tables, funding

HEADER = "status,sex,age,service,pay,benefit,count"
# The first eight share a cell. Pay rises faster than a level of 1,000, and two each stay below it,
# cross it late, cross it early and stay above it. The rest differ in service, sex or age.
MEMBERS = (
    *("M,55,10.1,200,10,1", "M,55,10.2,800,50,3", "M,55,10.3,1200,70,2", "M,55,10.4,5000,90,1"),
    *("M,55,10.0,450,20,2", "M,55,10.1,835,40,1", "M,55,10.2,1210,60,1", "M,55,10.3,3000,80,4"),
    *("M,55,20.7,900,60,1", "F,55,20.7,900,60,1", "F,56,20.7,900,60,1"),
)
BASIS = {
    "years": 14,
    "plan__amount": None,
    "plan__accrual": 0.01,
    "plan__vesting_years": 5,
    "assumptions__interest": 0.04,
    "assumptions__pay_increase": 0.05,
    "assumptions__wage_growth": 0.01,
    "assumptions__termination": 0.03,
    "assumptions__mortality": {"male": "soa:826", "female": "soa:825"},
}
STEP = {"plan__excess_accrual": 0.02, "plan__integration_level": 1000}
CAREER = {"plan__formula": "career_average"}
FINAL = {"plan__formula": "final_average", "plan__average_years": 3}
SUMS = ("retired", "benefits", "pv_benefits", "liability", "normal_cost")


@pytest.mark.parametrize(
    "plan",
    [
        CAREER | STEP,
        CAREER | STEP | {"assumptions__pay_increase": -0.02},
        FINAL | {"plan__max_pay_share": 0.15},
        FINAL | STEP | {"plan__max_pay_share": 0.25},
        # None of these may be merged.
        CAREER | {"plan__pay_cap": 500},
        CAREER | {"plan__pay_cap": 900},
        FINAL | {"plan__minimum_pension": 60},
        FINAL | {"plan__minimum_pension": 100},
        CAREER | STEP | funding("individual_level"),
    ],
)
def test_members_together_come_to_the_sum_of_each_alone(small, plan):
    def figures(members):
        table = small.table("\n".join([HEADER, *(f"active,{m}" for m in members)]), **BASIS | plan)
        return table.select(*SUMS, *(f"liability_{measure}" for measure in MEASURES)).to_numpy()

    alone = sum(figures([member]) for member in MEMBERS)
    np.testing.assert_allclose(figures(MEMBERS), alone, rtol=1e-11, atol=1e-9)


def test_members_are_sorted_by_sex_age_and_class_of_service_and_else_keep_their_order():
    sex, age = np.array([1, 0, 0, 0, 0, 0]), np.array([30, 41, 40, 40, 40, 40])
    service = np.array([0.0, 0.0, 5.5, 5.4, 5.0 - 1e-12, 4.9])
    assert cell_places(sex, age, service, np.array([0.0, 0.5])).tolist() == [5, 4, 3, 1, 2, 0]


def test_a_large_groups_cells_end_with_each_age_and_each_block():
    size, at_each_age = 300_000, 50_001
    zeros, ones, none = np.zeros(size, np.int64), np.ones(size), np.zeros((size, 0))
    age = 20 + np.arange(size) // at_each_age
    actives = Actives(
        subtotal=zeros,
        hired=zeros,
        sex=zeros,
        age=age,
        service=ones,
        lives=ones,
        pay=ones,
        accrued_pension=ones,
        cash_balance=0 * ones,
        past_pay=none,
        records=none,
    )
    cells = find_cells(actives, np.array([0.0, 0.5]), year=0)
    firsts = sorted({*range(0, size, 8192), *range(0, size, at_each_age)})
    assert cells.bounds.tolist() == [*firsts, size]
    assert cells.age.tolist() == age[firsts].tolist()


def test_hires_are_one_entry_only_if_they_differ_in_nothing(small):
    """Experience that departs only after the last row moves the group a year at a time."""
    entrants = "age,sex,share,pay\n40,M,1,500\n40,M,2,500\n40,M,1,2000\n40,F,1,2000\n41,F,1,2000"
    plan = BASIS | CAREER | STEP | {"assumptions__entrants": small.file("entrants.csv", entrants)}
    plan |= {"assumptions__headcount_growth": 0.1, "assumptions__exits": "middle", "years": 4}
    members = f"{HEADER}\nactive,{MEMBERS[0]}"
    followed = small.table(members, **plan, experience__pay_increase=[0.05] * 30 + [0.06])
    assert_same_tables(followed, small.table(members, **plan))


def test_the_benchmarks_numpy_baseline_gives_the_engines_figures(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    import made_up
    import roll_forward

    made_up.write_census(str(tmp_path / "census-5000.csv"), 5000)
    roll_forward.agreeing(made_up.write_scenario(tmp_path, 5000), 5000)
