"""Finds the keys of the plan and of the assumptions that differ between two valuations."""

from pathlib import Path
from typing import Any

from forecast.analysis.gain_loss.bases import indexed_pairs, new_tiers, tier_pairs
from forecast.analysis.gain_loss.valuations import New, Old
from forecast.core.diagnostics import Journal
from forecast.scenario.schema.scenario import EXPENSE_KEYS


def _is_by_year(value: object) -> bool:
    """Such a rate starts at its own scenario's first row, so the same text is another rate."""
    if isinstance(value, dict):
        return "spot" in value or any(map(_is_by_year, value.values()))
    if isinstance(value, list | tuple):
        return any(_is_by_year(one) if isinstance(one, dict) else True for one in value)
    return False


def changed_keys(old: Old, new: New, table: str) -> dict[str, str]:
    """Those of "plan" or "assumptions" that differ in any tier, each with any remark on how."""
    changed = {}
    for was, now in zip(tier_pairs(old, new), new_tiers(new), strict=True):
        idle = set(indexed_pairs(was.plan, now.plan)) if table == "plan" else set(EXPENSE_KEYS)
        before, after = (
            _by_content(getattr(one.scenario, table).model_dump(exclude=idle), own.study.journal)
            for one, own in ((was, old), (now, new))
        )
        for key, value in before.items():
            if value != after[key]:
                changed[key] = ""
            elif _is_by_year(value):
                changed[key] = " (which starts again with each valuation)"
    shares = {one.study.scenario.data.male_share for one in (old, new)} - {None}
    return changed | (
        {"male_share": " (under [data])"} if table != "plan" and len(shares) > 1 else {}
    )


def _by_content(value: Any, journal: Journal) -> Any:
    """With each file's digest for its path, since a copy in next year's folder is no change."""
    if isinstance(value, dict):
        return {key: _by_content(part, journal) for key, part in value.items()}
    if isinstance(value, list | tuple):
        return [_by_content(part, journal) for part in value]
    return journal.files.get(Path(value), value) if isinstance(value, str) else value


def _has_the_same_tiers(old: Old, new: New) -> bool:
    return set(old.study.scenario.tiers) == set(new.study.scenario.tiers)


def has_the_same_plan(old: Old, new: New) -> bool:
    has_events = new.study.timeline.events or old.study.timeline.foreseen_from(old.years)
    return _has_the_same_tiers(old, new) and not (has_events or changed_keys(old, new, "plan"))


def has_the_same_assumptions(old: Old, new: New) -> bool:
    """As far as they bear on the liability. Hiring can change with no key, by the census."""
    changed = changed_keys(old, new, "assumptions").keys() - {"headcount_growth", "entrants"}
    return _has_the_same_tiers(old, new) and not (changed or old.measure.has_future_entrants)
