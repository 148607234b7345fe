"""Each funding method describes itself in one file, and an unknown name never runs as another."""

import ast
import hashlib
import inspect
import json
from importlib import import_module
from pathlib import Path
from typing import get_args

import pytest
from pydantic import ValidationError

import forecast
from forecast.funding.methods.base import DECLARATIONS, Method
from forecast.funding.methods.registry import METHODS, build_method, check_declarations
from forecast.scenario.schema.funding import Funding, MethodName
from tests.support.helpers import ROOT, funding, python

PACKAGE = ROOT / "forecast"
FOLDER = PACKAGE / "funding" / "methods"
BEHAVIORS = ("validate", "compute_contribution", "save_state", "restore_state", "compute_ultimate")
LEDGER = "date,kind,amount\n2026-01-01,contribution,600"
UNKNOWN = r'funding\.method: "entry_aged" is not a funding method\. Choose .*"entry_age"'


def test_the_schema_the_registry_and_the_files_name_the_same_methods():
    declared = [
        (path.stem, vars(one)["name"])
        for path in FOLDER.glob("[!_]*.py")
        for one in vars(import_module(f"forecast.funding.methods.{path.stem}")).values()
        if inspect.isclass(one) and issubclass(one, Method) and "name" in vars(one)
    ]
    assert sorted(declared) == sorted((name, name) for name in get_args(MethodName))
    assert [method.name for method in METHODS.values()] == list(get_args(MethodName))


def test_no_other_file_names_a_method():
    # The other names are also those of liability measures, or of the initial amortization base.
    names = set(METHODS) - {"entry_age", "projected_unit", "terminal", "initial", "complete"}
    found = []
    for path in PACKAGE.rglob("*.py"):
        # The continuous model has arguments of its own, and reads no scenario.
        if path == PACKAGE / "scenario" / "schema" / "funding.py" or "continuous" in path.parts:
            continue
        own = path.stem if path.parent == FOLDER else None
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Constant) and node.value in names - {own}:
                found.append((path.name, node.value))
            if isinstance(node, ast.Compare) and ast.unparse(node.left).endswith(".method"):
                texts = [one.value for one in ast.walk(node) if isinstance(one, ast.Constant)]
                found += [(path.name, text) for text in texts if text in METHODS]
    assert found == [("columns.py", "aggregate")]  # a census heading's word for a total


def build_class(**changes):
    """Return a complete method's class with these changes. None removes a member."""
    members = dict.fromkeys((*DECLARATIONS, *Method.__abstractmethods__), ()) | changes
    return type("New", (Method,), {key: one for key, one in members.items() if one is not None})


@pytest.mark.parametrize("member", [*DECLARATIONS, *BEHAVIORS])
def test_a_method_must_declare_itself_in_full(member):
    check_declarations(build_class())
    with pytest.raises(TypeError, match=f"New does not declare {member}$"):
        check_declarations(build_class(**{member: None}))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"keys": ("rates",)}, r"lists keys that \[funding\] lacks: rates"),
        ({"required_keys": ("rate",)}, "requires keys that it omits: rate"),
    ],
)
def test_a_methods_keys_must_be_real(changes, message):
    with pytest.raises(TypeError, match=message):
        check_declarations(build_class(**changes))


def test_a_scenario_file_with_an_unknown_name_is_rejected(small):
    small.file("other.toml", 'extends = "plan.toml"\n[funding]\nmethod = "entry_aged"')
    with pytest.raises(forecast.InputError, match=r"other\.toml: funding\.method: .*entry_age"):
        forecast.load("other.toml")


def test_an_override_with_an_unknown_name_is_rejected(small):
    with pytest.raises(forecast.InputError, match=r"--set funding\.method: .*entry_age"):
        small.load(funding__method="entry_aged")
    with pytest.raises(forecast.InputError, match=r"--vary funding\.method: .*entry_age"):
        forecast.compare("plan.toml", {"funding.method": ["aggregate", "entry_aged"]})


def test_a_scenario_validated_in_python_rejects_an_unknown_name(small):
    keys = small.load().model_dump(exclude_unset=True)
    forecast.Scenario.model_validate(keys)
    keys["funding"]["method"] = "entry_aged"
    with pytest.raises(ValidationError, match=r"funding\.method"):
        forecast.Scenario.model_validate(keys)


def copy_with_method(scenario, name):
    """Return a copy of the scenario that names this method, and has skipped validation."""
    policy = scenario.funding.model_copy(update={"method": name})
    return scenario.model_copy(update={"funding": policy})


@pytest.mark.parametrize(
    "analysis", ["run", "check", "steady", "simulate", "liquidity", "compare", "load"]
)
@pytest.mark.parametrize("is_copied", [True, False])
def test_an_unknown_name_that_skipped_validation_is_rejected(small, analysis, is_copied):
    scenario = small.load(**funding("aggregate"))
    if is_copied:
        scenario = copy_with_method(scenario, "entry_aged")
    else:
        policy = Funding.model_construct(method="entry_aged", assets=0.0)
        scenario = forecast.Scenario.model_construct(**dict(scenario) | {"funding": policy})
    with pytest.raises(forecast.InputError, match=UNKNOWN):
        getattr(forecast, analysis)(scenario)


def test_an_unknown_name_in_either_of_two_valuations_is_rejected(small):
    old = small.load(**funding("aggregate"))
    new = small.load(**funding("aggregate"), valuation_date="2027-01-01")
    bad_old, bad_new = (copy_with_method(one, "entry_aged") for one in (old, new))
    with pytest.raises(forecast.InputError, match=UNKNOWN):
        forecast.renew(bad_new, forecast.run(old))
    for pair in ((bad_old, new), (old, bad_new)):
        with pytest.raises(forecast.InputError, match=UNKNOWN):
            forecast.gains(*pair, small.file("ledger.csv", LEDGER))


def test_a_copy_with_another_name_is_compared_under_that_method(small):
    copy = copy_with_method(small.load(**funding("aggregate")), "pay_as_you_go")
    expected = small.run(**funding("pay_as_you_go")).table["contributions"]
    assert forecast.compare(copy).table["contributions"].equals(expected)


def test_a_copy_keeps_a_changed_value_and_a_replaced_table_is_rejected(small):
    scenario = small.load()
    assumptions = scenario.assumptions.model_copy(update={"interest": 0.09})
    copy = scenario.model_copy(update={"assumptions": assumptions, "name": "Copy"})
    assert (forecast.load(copy).assumptions.interest, forecast.load(copy).name) == (0.09, "Copy")
    assert forecast.load(copy, {"assumptions.interest": 0.02}).assumptions.interest == 0.02
    with pytest.raises(forecast.InputError, match="funding: this was replaced after"):
        forecast.compare(scenario.model_copy(update={"funding": {"period": 10}}))


def test_a_key_added_to_a_copy_is_an_override_and_a_table_that_is_overridden_is_no_error(small):
    scenario = small.load()
    dotted = scenario.model_copy(update={"assumptions.interest": 0.07})
    assert forecast.load(dotted).assumptions.interest == 0.07
    with pytest.raises(forecast.InputError, match="discount_rate: unknown key"):
        forecast.load(scenario.model_copy(update={"discount_rate": 0.07}))
    assert forecast.load(scenario.model_copy(update={"events": []})).events == ()
    replaced = scenario.model_copy(update={"data": {"pay": "last_year"}})
    assert forecast.load(replaced, {"data": {"pay": "last_year"}}).data.pay == "last_year"


def test_no_method_is_built_for_an_unknown_name():
    with pytest.raises(forecast.InputError, match=UNKNOWN):
        build_method(Funding.model_construct(method="entry_aged", assets=0.0), None, trials=1)


@pytest.mark.parametrize("has_new_checksum", [False, True])
def test_a_stored_valuation_with_an_unknown_name_is_rejected(small, has_new_checksum):
    forecast.write(small.run(**funding("aggregate")), "first")
    path = Path("first", "valuation.json")
    content = json.loads(path.read_text(encoding="utf-8")) | {"method": "entry_aged"}
    checksum = content.pop("sha256")
    if has_new_checksum:
        checksum = hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()
    path.write_text(json.dumps(content | {"sha256": checksum}), encoding="utf-8")
    later = small.load(**funding("aggregate"), valuation_date="2027-01-01")
    with pytest.raises(forecast.InputError, match=r"valuation\.json: .*method is missing or wrong"):
        forecast.renew(later, "first")


def test_a_run_record_with_an_unknown_name_is_rejected(small):
    forecast.write(small.run(**funding("aggregate")), "first")
    path = Path("first", "run.json")
    record = json.loads(path.read_text(encoding="utf-8"))
    record["scenario"]["funding"]["method"] = "entry_aged"
    path.write_text(json.dumps(record), encoding="utf-8")
    later = small.load(**funding("aggregate"), valuation_date="2027-01-01")
    with pytest.raises(forecast.InputError, match=r"(?s)funding\.method: .*entry_age.*run\.json"):
        forecast.gains("first", later, small.file("ledger.csv", LEDGER))


def test_load_imports_neither_the_compiler_nor_polars(small):
    code = "import sys, forecast; forecast.load('plan.toml'); print(*sys.modules)"
    imported = set(python("-c", code).stdout.split())
    assert "forecast.funding.methods.aggregate" in imported
    assert not {"numba", "polars"} & imported
