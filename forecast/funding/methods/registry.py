"""The class of each method that the schema's `MethodName` lists, found by its module's name."""

import inspect
from importlib import import_module
from typing import TYPE_CHECKING, Final, get_args

from forecast.core.errors import InputError, join_with_or
from forecast.funding.methods.base import DECLARATIONS, Method, Setup
from forecast.scenario.schema.funding import Funding, MethodName

if TYPE_CHECKING:
    from forecast.inputs.rates.reader import RateReader


def check_declarations(method: type[Method]) -> None:
    """Raise TypeError unless the class declares all that a method must, and only real keys."""
    missing = [name for name in DECLARATIONS if not hasattr(method, name)]
    if missing := missing + sorted(method.__abstractmethods__):
        raise TypeError(f"{method.__name__} does not declare {', '.join(missing)}")
    if unknown := sorted(set(method.keys) - set(Funding.model_fields)):
        raise TypeError(f"{method.__name__} lists keys that [funding] lacks: {', '.join(unknown)}")
    if unread := sorted(set(method.required_keys) - set(method.keys)):
        raise TypeError(f"{method.__name__} requires keys that it omits: {', '.join(unread)}")


def _import_method(name: str) -> type[Method]:
    """Return the one method that the module of this name defines."""
    module = import_module(f"{__package__}.{name}")
    found = [
        one
        for _, one in inspect.getmembers(module, inspect.isclass)
        if one.__module__ == module.__name__ and issubclass(one, Method)
    ]
    if len(found) != 1:
        raise TypeError(f"{module.__name__} must define one method, not {len(found)}")
    check_declarations(found[0])
    if found[0].name != name:
        raise TypeError(f'{module.__name__} must declare name = "{name}"')
    return found[0]


METHODS: Final[dict[str, type[Method]]] = {
    name: _import_method(name) for name in get_args(MethodName)
}


def get_method_class(name: str) -> type[Method]:
    """Return the class of the method with this name.

    Raises InputError for any other name, which only a scenario that skipped `load` can have.
    """
    if name not in METHODS:
        choices = join_with_or([f'"{known}"' for known in METHODS])
        raise InputError(f'funding.method: "{name}" is not a funding method. Choose {choices}.')
    return METHODS[name]


def build_method(
    funding: Funding, reader: "RateReader", trials: int, first_year: int = 0
) -> Method:
    """Build the method that `funding` names.

    `funding` has only the keys that the method reads. `first_year` is the row when funding began.
    """
    method = get_method_class(funding.method)
    return method(Setup(funding, method.read_rates(funding, reader), trials, first_year))
