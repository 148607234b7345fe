"""The annuity factors printed in the SOA's MP-2021 and Pub-2010 reports, as scenarios."""

import csv
from pathlib import Path

import pytest

from tests.support.helpers import ROOT

SHARED = ROOT.parent / "shared"
FACTORS = SHARED / "outside" / "annuity_factors.csv"


def shared_rows(path):
    if not path.is_file():
        pytest.skip(f"{path} is absent: it is not distributed with the project")
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def rows_of(form):
    return [row for row in shared_rows(FACTORS) if row["form"] == form]


def mortality_of(row):
    """By name. Approach 3 is what a name gives; approach 1 has spouses on the retiree table."""
    name = row["basis"].split()[0].replace("PubNS", "PubG")
    is_installed = row["scale"] != "MP-2021"
    scale = row["scale"] if is_installed else str(FACTORS.with_name("mp2021_rates.csv"))
    if row["basis"].endswith("disabled"):
        return {"table": name, "status": "disabled", "improvement": scale}
    if row["basis"].endswith("approach 1"):
        spouses = {"table": name, "status": "retired"}
        return {"active": name, "retired": name, "survivor": spouses, "improvement": scale}
    return {"table": name, "improvement": scale}


def scenario_of(row, folder):
    """A scenario whose first `pv_benefits` is the row's factor. It writes the census."""
    starts = int(row["defer_to_age"]) or 62
    status = "deferred" if int(row["age"]) < int(row["defer_to_age"]) else "retired"
    census = Path(folder) / "census.csv"
    cells = {"status": status, "sex": row["sex"], "age": row["age"], "benefit": "1"}
    if row["form"] == "joint_100":
        cells |= {"survivor_share": "1", "spouse_age": row["spouse_age"]}
    census.write_text(",".join(cells) + "\n" + ",".join(cells.values()))
    return {
        "format": 1,
        "valuation_date": f"{row['valuation_year']}-01-01",
        "years": 0,
        "census": census,
        "plan": {"formula": "flat", "amount": 1, "normal_retirement": {"age": starts}},
        "assumptions": {
            "interest": float(row["interest"]),
            "mortality": mortality_of(row),
            "retirement_age": starts,
            "headcount_growth": "closed",
        },
        "funding": {"method": "pay_as_you_go", "assets": 0},
    }
