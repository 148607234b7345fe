"""The inputs in [liquidity] and [portfolio], read and checked before anything is projected."""

from typing import Final, NamedTuple

from forecast.analysis.liquidity.matching import BondMarket, read_bond_market
from forecast.analysis.liquidity.mix import AssetMix, build_asset_mix
from forecast.analysis.liquidity.months import Columns, compute_contribution_shares
from forecast.analysis.liquidity.stresses import Shock, build_shocks
from forecast.analysis.study import Study
from forecast.core.errors import find_closest, join_with_or
from forecast.funding.methods.registry import get_method_class

MIX_KEYS: Final = (
    "liquid_days",
    "sale_order",
    "rebalance",
    "coverage_years",
    "coverage_floor",
)
_CLASS_KEYS: Final = {"income_yield", "days_to_sell", "commitments"}


class LiquidityInputs(NamedTuple):
    """The validated inputs of a liquidity analysis."""

    shocks: dict[str, Shock]  # by case
    contribution_shares: Columns  # by party and month
    mix: AssetMix | None  # None without [portfolio]
    market: BondMarket | None  # None without [liquidity.match]


def read_liquidity_inputs(study: Study) -> LiquidityInputs:
    """Read and check the inputs, and warn of any key that has no effect."""
    shocks, match = build_shocks(study.scenario, study.diagnostics), study.scenario.liquidity.match
    if match and match.stress not in shocks:
        suggestion = find_closest(match.stress, shocks)
        advice = f"Did you mean {suggestion}?" if suggestion else f"Choose {join_with_or(shocks)}."
        message = f'there is no stress "{match.stress}". {advice}'
        raise study.origin.error("liquidity.match.stress", message)
    inputs = LiquidityInputs(
        shocks, compute_contribution_shares(study), build_asset_mix(study), read_bond_market(study)
    )
    for key, reason in _find_unused_keys(study, inputs):
        study.diagnostics.warn(f"{study.origin.place(f'liquidity.{key}')} has no effect {reason}.")
    return inputs


def check_liquidity(study: Study) -> None:
    """Check the liquidity inputs for `check`, but only if the scenario sets any of them."""
    scenario = study.scenario
    classes = scenario.portfolio.classes.values() if scenario.portfolio else ()
    if scenario.liquidity.model_fields_set or any(
        asset_class.model_fields_set & _CLASS_KEYS for asset_class in classes
    ):
        read_liquidity_inputs(study)


def _find_unused_keys(study: Study, inputs: LiquidityInputs) -> list[tuple[str, str]]:
    """Return each key that has no effect, with the reason."""
    policy, unused = study.scenario.liquidity, list[tuple[str, str]]()
    if inputs.mix is None:
        given = (key for key in MIX_KEYS if key in policy.model_fields_set)
        unused += [(key, "without an asset mix, in [portfolio]") for key in given]
    method = get_method_class(study.scenario.funding.method)
    if policy.employer_contribution_months and method.pays_when_due:
        unused.append(("employer_contribution_months", "where benefits are paid when they are due"))
    if not (inputs.mix and inputs.mix.programs):
        unused += [
            (f"stresses.{name}.distribution_share", "without a class that has `commitments`")
            for name, stress in policy.stresses.items()
            if stress and stress.distribution_share
        ]
    return unused
