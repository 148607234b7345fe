"""Turns the schema's complaints into messages, each with the file, the key and the mend."""

from collections.abc import Sequence
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from forecast.core.errors import InputError, either, nearest
from forecast.scenario.schema import (
    events,
    files,
    liquidity,
    plan,
    portfolio,
    provisions,
    rates,
    simulation,
    tiers,
)
from forecast.scenario.schema import funding as policy
from forecast.scenario.schema import scenario as schema
from forecast.scenario.schema.origin import Origin
from forecast.scenario.schema.section import Section

_TABLES: dict[str, type[Section]] = {
    "plan": plan.Plan,
    "assumptions": schema.Assumptions,
    "experience": schema.Experience,
    "funding": policy.Funding,
    "data": schema.Data,
    "liquidity": liquidity.LiquidityPolicy,
    "portfolio": portfolio.Portfolio,
    "simulation": simulation.SimulationKeys,
}
_LISTED: dict[str, type[Section]] = {
    "normal_retirement": provisions.Rule,
    "early_retirement": provisions.EarlyRule,
    "<bands>": provisions.Band,
    "past_accrual": provisions.PastAccrual,
    "vesting": provisions.VestingStep,
    "<indexed>": provisions.Indexed,
    "member_contributions": provisions.MemberContributions,
    "disability": provisions.DisabilityPension,
    "death": provisions.DeathBenefit,
    "joint_and_survivor": provisions.JointAndSurvivor,
    "certain_and_life": provisions.CertainAndLife,
    "equivalence": provisions.Equivalence,
    "<by cause>": schema.ExitsByCause,
    "<rules>": tiers.Membership,
    "events": events.Event,
    "commitments": portfolio.Commitments,
    "vintages": portfolio.Vintage,
    "<stress>": liquidity.Stress,
    "match": liquidity.Match,
    "inflation": simulation.InflationProcess,
    "layers": policy.OpeningLayer,
    "<by source>": policy.YearsBySource,
    **dict.fromkeys(files.GRID_NAMES, files.GridPlace),
}
# Tables of tables, each under a name of the user's own.
_NAMED: dict[tuple[str, ...], type[Section]] = {
    ("tiers",): tiers.Tier,
    ("portfolio", "classes"): portfolio.AssetClass,
}
_RATE_PARTS: dict[str, type[Section]] = {
    "<table>": rates.Adjusted,
    "<by sex>": rates.BySex,
    "<by status>": rates.ByStatus,
    "<blend>": rates.Blend,
    "blend": rates.Weighted,
    "<filled>": rates.Filled,
    "<spot>": rates.SpotCurve,
    "<scale>": rates.AdjustedScale,
    "<scale by sex>": rates.ScaleBySex,
}
_WORDING = {
    "float_type": "{input} is not a number. Write a plain one, such as 0.05 or 2500000.",
    "finite_number": "{input} is not a number. Write a plain one, such as 0.05 or 2500000.",
    "int_type": "{input} is not a whole number. Write one without quotes or a decimal point.",
    "bool_type": "{input} is not true or false. Write one of those, without quotes.",
    "dict_type": "{input} is not a table. Write it as {{ key = value }} or under a [heading].",
    "string_type": "{input} is not text. Put it in quotes.",
    "string_too_short": "it is empty. Give it a value.",
    "literal_error": "{input} is not available. Choose {expected}.",
    "greater_than": "{input} is too low. It must be above {gt:g}.",
    "greater_than_equal": "{input} is too low. It must be at least {ge:g}.",
    "less_than_equal": "{input} is too high. It must be at most {le:g}.",
    "too_long": "the list is too long. Give it at most {max_length} entries.",
    "tuple_type": "{input} is not a list. Put its entries in square brackets.",
    "too_short": "the list is empty. Give it at least one entry.",
    "model_type": "{input} is not a table. Write it as {{ key = value }} or under a [heading].",
    "value_error": "{error}",
    "missing": "this key is missing, and has no default. Add it.",
}


def explain(failure: ValidationError, origin: Origin) -> InputError:
    errors = failure.errors()
    kinds = {error["type"] for error in errors}
    # A misspelled key also leaves the right one missing, and a bad entry leaves its list short.
    effects = {"missing"} if "extra_forbidden" in kinds else set()
    effects |= {"too_short"} if len(kinds) > 1 else set()
    causes = (error for error in errors if error["type"] not in effects)
    return InputError(*dict.fromkeys(_message(error, origin) for error in causes))


def _message(error: ErrorDetails, origin: Origin) -> str:
    location = error["loc"]
    if error["type"] == "extra_forbidden":
        message = f"unknown key. {_suggestion(location)}"
    elif error["type"] in _WORDING:
        details = {"input": _typed(error["input"]), **error.get("ctx", {})}
        message = _WORDING[error["type"]].format(**details)
    else:
        message = f"{error['msg']}."
    return f"{origin.place(_dotted(location))}: {message}"


def _typed(value: Any) -> str:
    return f'"{value}"' if isinstance(value, str) else str(value)


def _dotted(location: Sequence[int | str]) -> str:
    """'plan.early_reduction[2].rate', counting entries from 1."""
    parts = (
        f"[{part + 1}]" if isinstance(part, int) else f".{part}"
        for part in location
        if not str(part).startswith("<") and part != "[key]"
    )
    return "".join(parts).removeprefix(".")


def _suggestion(location: Sequence[int | str]) -> str:
    *parents, key = (part for part in location if isinstance(part, str))
    tables = _TABLES | _LISTED | _RATE_PARTS
    tables["<file>"] = files.CensusFile if "census" in parents else files.DataFile
    named = _NAMED.get(tuple(parents[:-1]))
    section = named or (tables[parents[-1]] if parents else schema.Scenario)
    known = sorted(section.model_fields, key=files.READING_KEYS.__contains__)
    if key in ("file", "table", "path") and (own := {"file", "table", "spot"} & set(known)):
        return f"Here the path is given as `{min(own)}`."
    if key in files.READING_KEYS and (key not in known):
        return f'It goes beside a path, as in {{ table = "rates.xlsx", {key} = ... }}, or `file`.'
    for name in ("plan", "assumptions") if named is tiers.Tier or parents == ["events"] else ():
        if key in _TABLES[name].model_fields:
            return f"It belongs in the table `{name}` here, as in {name}.{key} = ..."
    homes = [f"under [{name}]" for name, table in _TABLES.items() if key in table.model_fields]
    if key in (*schema.Scenario.model_fields, "extends"):
        homes.append("at the top of the file, above every [heading]")
    if homes and len(parents) < 2:
        return f"It belongs {homes[0]}."
    if match := nearest(key, known if parents else [*known, "extends"]):
        return f"Did you mean {match}?"
    return f"Remove it, or use {either(known)}."
