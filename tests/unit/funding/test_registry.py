"""Each funding method describes itself in one file, and an unknown name never runs as another."""

import ast
import hashlib
import inspect
import json
from importlib import import_module
from pathlib import Path
from typing import get_args

import pytest

import forecast
from forecast.funding.methods.base import DECLARATIONS, Method
from forecast.funding.methods.registry import METHODS, build_method, check_declarations
from forecast.scenario.schema.funding import Funding, MethodName
from tests.support.helpers import ROOT, funding, python

PACKAGE = ROOT / "forecast"
FOLDER = PACKAGE / "funding" / "methods"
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
    assert found == []


def build_class(**changes):
    """Return a complete method's class with these changes. None removes a member."""
    members = dict.fromkeys((*DECLARATIONS, *Method.__abstractmethods__), ()) | changes
    return type("New", (Method,), {key: one for key, one in members.items() if one is not None})


@pytest.mark.parametrize("member", [*DECLARATIONS, "compute_contribution", "compute_ultimate"])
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


def test_load_rejects_an_unknown_name(small):
    with pytest.raises(forecast.InputError, match=r"funding\.method: .*entry_age"):
        small.load(funding__method="entry_aged")


@pytest.mark.parametrize(
    "analysis",
    [forecast.run, forecast.check, forecast.steady, forecast.simulate, forecast.liquidity],
)
@pytest.mark.parametrize("is_copied", [True, False])
def test_an_unknown_name_that_skipped_validation_is_rejected(small, analysis, is_copied):
    scenario = small.load(**funding("aggregate"))
    if is_copied:
        policy = scenario.funding.model_copy(update={"method": "entry_aged"})
    else:
        policy = Funding.model_construct(method="entry_aged", assets=0.0)
    with pytest.raises(forecast.InputError, match=UNKNOWN):
        analysis(scenario.model_copy(update={"funding": policy}))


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


def test_load_imports_neither_the_compiler_nor_polars(small):
    code = "import sys, forecast; forecast.load('plan.toml'); print(*sys.modules)"
    imported = set(python("-c", code).stdout.split())
    assert "forecast.funding.methods.aggregate" in imported
    assert not {"numba", "polars"} & imported
