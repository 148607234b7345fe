"""The public API is documented in the NumPy style, and its examples run."""

import doctest
import inspect
import re
import shutil
from functools import cached_property

import pytest

import forecast
from tests.contract.interface import list_attributes
from tests.support.helpers import ROOT, SCENARIOS

PUBLIC = {name: getattr(forecast, name) for name in forecast.__all__}
FUNCTIONS = {name: value for name, value in PUBLIC.items() if inspect.isfunction(value)}
CLASSES = {name: value for name, value in PUBLIC.items() if inspect.isclass(value)}
MEMBERS = {
    f"{name}.{attribute}": member
    for name, cls in CLASSES.items()
    for attribute in list_attributes(cls)
    if inspect.isfunction(member := inspect.getattr_static(cls, attribute, None))
    or isinstance(member, property | cached_property | classmethod | staticmethod)
}
DOCSTRINGS = {
    name: inspect.cleandoc(value.__doc__ or "")
    for name, value in ({"forecast": forecast} | FUNCTIONS | CLASSES | MEMBERS).items()
}


def split_sections(docstring):
    """Return the text under each underlined heading."""
    _, *parts = re.split(r"^(\w[\w ]*)\n-{3,}$", docstring, flags=re.MULTILINE)
    return dict(zip(parts[::2], map(str.strip, parts[1::2]), strict=True))


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_documents_its_parameters_and_result_and_has_an_example(name):
    sections = split_sections(DOCSTRINGS[name])
    assert {"Parameters", "Returns", "Examples"} <= sections.keys()
    entries = re.findall(r"^(\w+(?:, \w+)*)(?: :.*)?$", sections["Parameters"], re.MULTILINE)
    documented = [parameter for entry in entries for parameter in entry.split(", ")]
    assert sorted(documented) == sorted(inspect.signature(FUNCTIONS[name]).parameters)
    assert sections["Returns"]
    assert ">>> " in sections["Examples"]


@pytest.mark.parametrize("name", CLASSES)
def test_a_class_has_a_docstring_of_its_own(name):
    assert DOCSTRINGS[name]
    assert not DOCSTRINGS[name].startswith(f"{name}("), "That is only a dataclass's signature."


@pytest.mark.parametrize("name", [name for name, text in DOCSTRINGS.items() if ">>>" in text])
def test_the_examples_run(name, tmp_path, monkeypatch):
    shutil.copytree(SCENARIOS, tmp_path / "scenarios")
    monkeypatch.chdir(tmp_path)
    # No names are given, so an example works just as a reader would paste it.
    examples = doctest.DocTestParser().get_doctest(DOCSTRINGS[name], {}, name, None, None)
    flags, report = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE, []
    runner = doctest.DocTestRunner(verbose=False, optionflags=flags)
    outcome = runner.run(examples, out=report.append)
    assert outcome.attempted
    assert not outcome.failed, "".join(report)


def test_the_api_page_lists_every_public_name():
    page = (ROOT / "docs" / "api.rst").read_text(encoding="utf-8")
    listed = re.findall(r"^\.\. (?:auto(?:function|class|exception)|py:data):: (\w+)", page, re.M)
    assert sorted(listed) == sorted(forecast.__all__)
