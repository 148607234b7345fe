"""Reads and checks all that [liquidity] and [portfolio] ask for, before anything is projected."""

from typing import Final, NamedTuple

from forecast.analysis.liquidity.matching import Market, market_of
from forecast.analysis.liquidity.mix import Mix, mix_of
from forecast.analysis.liquidity.months import Columns, contribution_shares
from forecast.analysis.liquidity.stresses import Shock, shocks_of
from forecast.analysis.study import Study
from forecast.core.errors import either, nearest
from forecast.funding.methods.registry import get_method_class

KEYS_OF_THE_MIX: Final = (
    "liquid_days",
    "sale_order",
    "rebalance",
    "coverage_years",
    "coverage_floor",
)
_OF_A_CLASS: Final = {"income_yield", "days_to_sell", "commitments"}


class Brief(NamedTuple):
    shocks: dict[str, Shock]
    contribution_shares: Columns
    mix: Mix | None
    market: Market | None


def brief_of(study: Study) -> Brief:
    shocks, match = shocks_of(study.scenario, study.diagnostics), study.scenario.liquidity.match
    if match and match.stress not in shocks:
        like = nearest(match.stress, shocks)
        mend = f"Did you mean {like}?" if like else f"Choose {either(shocks)}."
        message = f'there is no stress "{match.stress}". {mend}'
        raise study.origin.error("liquidity.match.stress", message)
    brief = Brief(shocks, contribution_shares(study), mix_of(study), market_of(study))
    for key, reason in _idle_keys(study, brief):
        study.diagnostics.warn(f"{study.origin.place(f'liquidity.{key}')} has no effect {reason}.")
    return brief


def check_liquidity(study: Study) -> None:
    """For `check`, which has nothing to say of liquidity to those who have not asked about it."""
    scenario = study.scenario
    classes = scenario.portfolio.classes.values() if scenario.portfolio else ()
    if scenario.liquidity.model_fields_set or any(
        one.model_fields_set & _OF_A_CLASS for one in classes
    ):
        brief_of(study)


def _idle_keys(study: Study, brief: Brief) -> list[tuple[str, str]]:
    policy, idle = study.scenario.liquidity, list[tuple[str, str]]()
    if brief.mix is None:
        given = (key for key in KEYS_OF_THE_MIX if key in policy.model_fields_set)
        idle += [(key, "without an asset mix, in [portfolio]") for key in given]
    method = get_method_class(study.scenario.funding.method)
    if policy.employer_contribution_months and method.pays_when_due:
        idle.append(("employer_contribution_months", "where benefits are paid as they fall due"))
    if not (brief.mix and brief.mix.programs):
        idle += [
            (f"stresses.{name}.distribution_share", "without a class that has `commitments`")
            for name, stress in policy.stresses.items()
            if stress and stress.distribution_share
        ]
    return idle
