"""Describe the public interface of the installed package, and compare two such descriptions.

Run as a script, this prints the description as JSON. It imports nothing from the tests, so that it
can run under a Python that has only a release installed.
"""

import dataclasses
import inspect
import json
from collections import defaultdict, deque

import pydantic
import typer.main

import forecast
from forecast.cli.commands import app

_SCHEMA_WORDS = ("$ref", "type", "const", "enum")
_SCHEMA_NODES = ("items", "additionalProperties")
_SCHEMA_LISTS = ("anyOf", "oneOf", "allOf", "prefixItems")
_SCHEMA_TABLES = ("$defs", "properties", "patternProperties")


def describe_interface():
    """Return the public names, the signatures, the commands and the scenario's JSON schema."""
    public = {name: getattr(forecast, name) for name in forecast.__all__}
    names, callables = list(public), {}
    for name, value in public.items():
        if inspect.isfunction(value) or name == "ContinuousModel":  # the one class that users build
            callables[name] = value
        for attribute in list_attributes(value) if inspect.isclass(value) else ():
            names.append(f"{name}.{attribute}")
            if inspect.isfunction(member := getattr(value, attribute, None)):
                callables[names[-1]] = member
    program = typer.main.get_command(app)
    commands = {"forecast": program} | {
        f"forecast {name}": command for name, command in program.commands.items()
    }
    return {
        "names": names,
        "signatures": {name: describe_signature(value) for name, value in callables.items()},
        "commands": {name: describe_command(value) for name, value in commands.items()},
        "scenario": trim_schema(forecast.Scenario.model_json_schema()),
    }


def list_attributes(cls):
    """Return a class's public attributes, without those that it inherits from a library."""
    fields = dataclasses.fields(cls) if dataclasses.is_dataclass(cls) else ()
    names = {*dir(cls), *(field.name for field in fields), *getattr(cls, "model_fields", ())}
    inherited = {*dir(pydantic.BaseModel), *dir(Exception)}
    return sorted(name for name in names - inherited if not name.startswith("_"))


def describe_signature(function):
    parameters = inspect.signature(function).parameters.values()
    return {
        "positional": [one.name for one in parameters if one.kind < one.VAR_POSITIONAL],
        "named": [one.name for one in parameters if one.kind is not one.POSITIONAL_ONLY],
        "required": [one.name for one in parameters if one.default is one.empty],
        "defaults": {
            one.name: repr(one.default) for one in parameters if one.default is not one.empty
        },
    }


def describe_command(command):
    """Describe a command as a signature. Its arguments are numbered, since users name none."""
    options = [one for one in command.params if one.param_type_name == "option"]
    arguments = [one for one in command.params if one.param_type_name == "argument"]
    numbered = {f"argument {place}": one for place, one in enumerate(arguments, 1)}
    flags = {flag: one for one in options for flag in one.opts}
    return {
        "positional": list(numbered),
        "named": list(flags),
        "required": [name for name, one in (numbered | flags).items() if one.required],
        "defaults": {},
    }


def trim_schema(node):
    """Return a JSON schema with only its keys, types and choices."""
    if not isinstance(node, dict):
        return node
    trimmed = {word: node[word] for word in _SCHEMA_WORDS if word in node}
    for word, value in node.items():
        if word in _SCHEMA_NODES and isinstance(value, dict):
            trimmed[word] = trim_schema(value)
        elif word in _SCHEMA_LISTS:
            trimmed[word] = [trim_schema(one) for one in value if one != {"type": "null"}]
        elif word in _SCHEMA_TABLES:
            trimmed[word] = {name: trim_schema(one) for name, one in value.items()}
    return trimmed


def expand(schema, nodes):
    """Yield each shape that these nodes allow, following references and alternatives."""
    for node in nodes:
        yield node
        if "$ref" in node:
            yield from expand(schema, [schema["$defs"][node["$ref"].rpartition("/")[2]]])
        for word in _SCHEMA_LISTS:
            yield from expand(schema, node.get(word, ()))


def list_accepted(shapes):
    """Yield each type or choice that the shapes accept, as in `: number` or ` = "flat"`."""
    for node in shapes:
        choices = [node["const"]] if "const" in node else node.get("enum", ())
        yield from (f" = {json.dumps(choice)}" for choice in choices)
        if "type" in node and not choices:
            yield f": {node['type']}"
            if node["type"] == "number":
                yield ": integer"


def group_children(shapes):
    """Return the nodes under each key of the shapes. `*` is any name, or any item of a list."""
    children = defaultdict(list)
    for node in shapes:
        for name, child in node.get("properties", {}).items():
            children[name].append(child)
        children["*"] += node.get("patternProperties", {}).values()
        children["*"] += [node[word] for word in _SCHEMA_NODES if word in node]
    return children


def find_lost_keys(released, current):
    """Yield each type or choice that a key no longer accepts, as in `plan.formula = "flat"`.

    No class is named, so the schema's classes can be renamed, merged and split. A mortality blend
    can hold itself, so each pair of shapes is compared once, at its shortest key.
    """
    queue, seen = deque([((), [released], [current])]), set()
    while queue:
        path, old, new = queue.popleft()
        old, new = list(expand(released, old)), list(expand(current, new))
        pair = (frozenset(map(id, old)), frozenset(map(id, new)))
        if pair in seen:
            continue
        seen.add(pair)
        lost = set(list_accepted(old)) - set(list_accepted(new))
        yield from (".".join(path) + value for value in sorted(lost))
        kept = group_children(new)
        queue += (((*path, name), nodes, kept[name]) for name, nodes in group_children(old).items())


def find_breaks(released, current):
    """Return each way in which `current` would break a program written against `released`."""
    breaks = [f"{name} is gone" for name in released["names"] if name not in current["names"]]
    for part in ("signatures", "commands"):
        for name, old in released[part].items():
            new = current[part].get(name)
            problems = compare_signatures(old, new) if new else ["cannot be called"]
            breaks += [f"{name} {problem}" for problem in problems]
    lost = find_lost_keys(released["scenario"], current["scenario"])
    return breaks + [f"a scenario refuses {key}" for key in sorted(lost)]


def compare_signatures(old, new):
    if new["positional"][: len(old["positional"])] != old["positional"]:
        yield "takes other positional arguments"
    yield from (f"refuses {name}" for name in old["named"] if name not in new["named"])
    yield from (f"requires {name}" for name in new["required"] if name not in old["required"])
    for name, default in old["defaults"].items():
        if new["defaults"].get(name, default) != default:
            yield f"has another default for {name}"


if __name__ == "__main__":
    print(json.dumps(describe_interface()))
