"""Calls the census and entrant readers directly, without the engine."""

from datetime import date
from pathlib import Path

import pytest

from forecast import InputError
from forecast.core.diagnostics import Diagnostics
from forecast.inputs.census.columns import CensusSpec
from forecast.inputs.census.entrants import read_entrants
from forecast.inputs.census.reader import read_census
from forecast.inputs.census.recent_hires import model_recent_hires
from forecast.scenario.schema.plan import Plan
from forecast.scenario.schema.scenario import Data
from forecast.scenario.schema.tiers import Tier
from forecast.tabular.source import Source


def plan(formula="final_average", **keys):
    return Plan(formula=formula, normal_retirement={"age": 65}, **keys)


class Reader:
    """A reader of member data as of 2024-08-31. `tiers` maps each name to its `members`."""

    def __init__(self, folder, tiers=None, plans=None, ages=None, sex=False, **data):
        tiers = {name: Tier(members=members) for name, members in (tiers or {}).items()}
        size = max(len(tiers), 1)
        self.path, self.diagnostics = Path(folder) / "members.csv", Diagnostics()
        self.spec = CensusSpec(
            plans=plans or (plan(),) * size,
            tiers=tiers,
            valuation_date=date(2024, 8, 31),
            age_basis="nearest",
            data=Data(**data),
            retirement_ages=ages or (75,) * size,
            history=1,
            sex_reason="the rates differ by sex" if sex else "",
            pay_reason="",
        )

    def census(self, text):
        self.path.write_text(text, encoding="utf-8")
        return read_census(str(self.path), self.spec, "census", self.diagnostics).frame

    def entrants(self, text):
        self.path.write_text(text, encoding="utf-8")
        return read_entrants(Source(str(self.path), "entrants"), self.spec, self.diagnostics)

    def recent_hires(self, text):
        return model_recent_hires(
            self.census(text), "members.csv", self.spec, "entrants", self.diagnostics
        )

    def refusal(self, text, read="census"):
        """Return the error message from reading `text` with the method named `read`."""
        with pytest.raises(InputError) as caught:
            getattr(self, read)(text)
        return str(caught.value)

    @property
    def said(self):
        """The notes and warnings so far, as one string."""
        return " ".join(self.diagnostics.notes + self.diagnostics.warnings)
