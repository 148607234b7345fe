"""Run a plan through the public API, and hold its output to the reference model's."""

from collections import Counter
from dataclasses import dataclass
from itertools import count

import polars as pl

import forecast
from tests.reference_model.projection import project
from tests.reference_model.valuation import MEASURES
from tests.support.helpers import assert_close
from tests.support.random_plans import FIRST_YEAR, Table

TIER_COLUMNS = (
    *("actives", "deferred", "retired", "disabled", "survivors"),
    *("payroll", "employee_contributions", "benefits", "lump_sums", "pv_benefits", "pv_payroll"),
    *(f"liability_{name}" for name in (*MEASURES, "deferred", "retired")),
)
COLUMNS = (
    *TIER_COLUMNS,
    *("entrants", "benefits_year_end", "pv_actives"),
    *(f"{name}_existing" for name in ("actives", "deferred", "retired", "payroll", "benefits")),
)


@dataclass
class FactorTable(Table):
    """A table of early retirement factors."""

    def write(self, path):
        path.write_text(self.text.replace(",rate\n", ",factor\n", 1))
        return path


def run_engine(case, folder, measure):
    """Return the engine's result, with `liability` and `normal_cost` those of a measure."""
    paths = (folder / f"input-{number}.csv" for number in count())

    def write(value, key=None):
        if key in ("census", "entrants"):
            pl.DataFrame(value, infer_schema_length=None).write_csv(path := next(paths))
            return path
        if isinstance(value, dict):
            return {key: write(part, key) for key, part in value.items()}
        if isinstance(value, list):
            return [write(entry) for entry in value]
        return value.write(next(paths)) if isinstance(value, Table) else value

    parts = ("years", "census", "plan", "assumptions", "experience", "tiers")
    scenario = {"format": 1, "valuation_date": f"{FIRST_YEAR}-01-01"}
    scenario |= {part: getattr(case, part) for part in parts}
    scenario["funding"] = case.funding | {"objective": measure}
    return forecast.run(forecast.load(write(scenario)))


def paired_columns(case, folder):
    """Yield (name, the engine's figures, the model's, the size of what they were summed from)."""
    rows = project(case)
    totals = [Counter() for _ in rows]
    for total, row in zip(totals, rows, strict=True):
        for figures in row.values():
            total.update(figures)
    for measure in MEASURES:
        result = run_engine(case, folder, measure)
        frames = [("all", result.table, totals, COLUMNS)]
        for name in case.tiers:
            own = result.tiers.filter(pl.col("tier") == name)
            frames.append((name, own, [row[name] for row in rows], TIER_COLUMNS))
        for name, frame, expected, columns in frames:
            for column in columns:
                figures = [row[column] for row in expected]
                yield f"{name}: {column}", frame[column], figures, max(map(abs, figures))
            # A normal cost is a difference between liabilities, and can be zero.
            costs = [row[f"normal_cost_{measure}"] for row in expected]
            size = max(row["pv_benefits"] for row in expected)
            yield f"{name}: normal_cost_{measure}", frame["normal_cost"], costs, size


def assert_engine_agrees(case, folder):
    """Assert that every figure agrees to nine digits, or to twelve of its column's largest."""
    for name, actual, expected, size in paired_columns(case, folder):
        assert_close(actual, expected, 1e-3 * size, name)
