"""Describe the public interface as facts, one on each line: `python -m tests.released.interface`.

interface.txt is what this printed at the first release. Never write it again: a later release adds a file.
"""

import dataclasses
import inspect
import json
import tempfile
from collections.abc import Mapping
from importlib import import_module
from pathlib import Path

import typer.main

from sve_rag import Explanation, RoadNetwork, Traffic, errors, render, retrieve
from sve_rag.batch import explain_batch
from sve_rag.bundled import DEMO
from sve_rag.cli import app
from sve_rag.llm import RouteCauseRetriever, run_tool, tool_definitions
from sve_rag.solver import solve
from sve_rag.traffic import read_events
from tests.released.answers import varied_answers

MODULES = ["sve_rag", "sve_rag.traffic", "sve_rag.llm", "sve_rag.batch", "sve_rag.solver"]
MADE_BY_US = {"BatchReport", "Explanation", "RoadNetwork", "Solution", "SourceReport", "TrafficReport", "WhyNot"}
BASES = {"ValueError", "UserWarning", "tuple", "BaseTool", "BaseToolkit", "BaseRetriever", "WeightedExplanation"}
TOOL_CALLS = {
    "explain_route": {"origin": "Seattle", "destination": "Redmond"},
    "why_not_road": {"origin": "Seattle", "destination": "Redmond", "road": "SR 520 bridge"},
    "find_place": {"query": "Redmond"},
}
REQUIRED = "is required"


def facts(network):
    traffic, answers = Traffic.read(network, DEMO / "traffic.csv"), varied_answers(network)
    found = {*exports(), *commands(), *tools(network, traffic), *batch_output(network, traffic)}
    solution = solve(tail=[0, 0], head=[1, 1], lower=[3, 5], upper=[9, 5], path=[1])
    for value in [*answers, network.bounds, traffic.report, solution, *read_events(DEMO / "traffic.csv")]:
        found.update(attributes(value))
    for answer in answers:
        found.update(keys(f"{type(answer).__name__}.to_dict()", answer.to_dict()))
    diverted = retrieve(network, "Seattle", "Redmond", traffic)
    found.update(keys("to_geojson()", diverted.to_geojson()))
    found.update(f"to_geojson() role {feature['properties']['role']}" for feature in diverted.to_geojson()["features"])
    lines = render(diverted, "context").splitlines()
    return found | {f"context line {line.partition(':')[0]}" for line in lines if not line.startswith("-")}


def exports():
    names = {module: import_module(module).__all__ for module in MODULES}
    names["sve_rag.errors"] = [name for name, value in vars(errors).items() if _is_ours(value)]
    for module, exported in names.items():
        for name in exported:
            yield f"{module} exports {name}"
            value = getattr(import_module(module), name)
            yield from members(name, value) if inspect.isclass(value) else parameters(name, value)


def members(name, kind):
    yield from (f"{name} is a {base.__name__}" for base in kind.__mro__[1:] if _is_public_base(base))
    if hasattr(kind, "model_fields"):
        for key, field in kind.model_fields.items():
            if any(key in inspect.get_annotations(base) for base in kind.__mro__ if _is_ours(base)):
                yield f"{name} field {key}"
                yield from [f"{name} field {key} {REQUIRED}"] if field.is_required() else []
    elif name not in MADE_BY_US and (not issubclass(kind, BaseException) or "__init__" in vars(kind)):
        yield from parameters(name, kind)
    for key in {key for base in kind.__mro__ if _is_ours(base) for key in vars(base)}:
        if (key[0] != "_" or key in ("__enter__", "_repr_html_")) and not key.startswith("model_"):
            yield f"{name} has {key}"
            if inspect.isroutine(member := getattr(kind, key)):
                yield from parameters(f"{name}.{key}", member)


def parameters(name, function):
    if not callable(function):
        return
    for position, (key, parameter) in enumerate(inspect.signature(function).parameters.items()):
        if key[0] == "_" or key == "self":
            continue
        if parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD):
            yield f"{name}() takes {parameter.kind.description} arguments"
            continue
        if parameter.kind != parameter.KEYWORD_ONLY:
            yield f"{name}() takes {key} at {position}"
        if parameter.kind != parameter.POSITIONAL_ONLY:
            yield f"{name}() takes {key} by name"
        if parameter.default is parameter.empty:
            yield f"{name}() {key} {REQUIRED}"
        elif isinstance(parameter.default, str | int | float | None):
            yield f"{name}() {key} defaults to {parameter.default!r}"


def commands():
    for name, command in typer.main.get_command(app).commands.items():
        yield f"sve-rag {name} exists"
        arguments = [parameter for parameter in command.params if parameter.param_type_name == "argument"]
        for parameter in command.params:
            flags = [f"argument {arguments.index(parameter)}"] if parameter in arguments else parameter.opts
            for flag in [*flags, *parameter.secondary_opts]:
                subject = f"sve-rag {name} {flag}"
                yield f"{subject} {'is a switch' if getattr(parameter, 'is_flag', False) else 'takes a value'}"
                yield from [f"{subject} {REQUIRED}"] if parameter.required else []
                yield from [f"{subject} repeats"] if parameter.multiple else []
                yield from [f"{subject} reads {parameter.envvar}"] if parameter.envvar else []
                yield from [f"{subject} defaults to {parameter.default}"] if parameter.default else []


def tools(network, traffic):
    for position, tool in enumerate(tool_definitions("anthropic")):
        name, schema = tool["name"], tool["input_schema"]
        yield f"tool {name} comes at {position}"
        yield from (f"tool {name} takes {key} as {entry.get('type')}" for key, entry in schema["properties"].items())
        yield from (f"tool {name} {key} {REQUIRED}" for key in schema["required"])
    for api in ("openai", "openai_responses"):
        yield from (f"{api} tools have {key}" for key in tool_definitions(api)[0])
    for name, arguments in TOOL_CALLS.items():
        result = run_tool(name, arguments, network, traffic)
        yield from attributes(result)
        yield from (f"tool {name} returns {key}" for key in result.data)
    (document,) = RouteCauseRetriever(network=network, traffic=traffic).invoke("Seattle to Redmond")
    yield from keys("Document.metadata", document.metadata)


def batch_output(network, traffic):
    with tempfile.TemporaryDirectory() as name:
        trips, table, lines = (Path(name, file) for file in ("trips.csv", "out.csv", "out.jsonl"))
        trips.write_text("id,origin,destination,avoid\n1,Seattle,Redmond,\n")
        for output in (table, lines):
            yield from attributes(explain_batch(network, trips, output, traffic, workers=1))
        columns = table.read_text(encoding="utf-8-sig").splitlines()[0].split(",")
        yield from (f"batch column {column} comes at {position}" for position, column in enumerate(columns))
        yield from (f"batch line has {key}" for key in json.loads(lines.read_text(encoding="utf-8")))


def attributes(value, name=None):
    """The public attributes of a value and of its parts. A part goes by its place: its class is not public."""
    if _is_ours(type(value)):
        name = name or type(value).__name__
        names = [field.name for field in dataclasses.fields(value)] if dataclasses.is_dataclass(value) else []
        names += [key for base in type(value).__mro__ if _is_ours(base) for key in vars(base)]
        for key in {key for key in names if key[0] != "_"}:
            yield f"{name} has {key}"
            if name.count(".") < 2 and (key != "causes" or isinstance(value, Explanation)):
                yield from attributes(getattr(value, key), f"{name}.{key}")
    elif isinstance(value, tuple | list):
        for item in value[:3]:
            yield from attributes(item, name)


def keys(name, value):
    if isinstance(value, Mapping):
        for key, part in value.items():
            yield f"{name} has {key}"
            yield from keys(f"{name}.{key}", part)
    elif isinstance(value, list):
        for item in value:
            yield from keys(name, item)


def _is_ours(kind):
    return inspect.isclass(kind) and kind.__module__.startswith("sve_rag")


def _is_public_base(base):
    return base.__module__ == "sve_rag.errors" or base.__name__ in BASES


if __name__ == "__main__":
    print(*sorted(facts(RoadNetwork.open(DEMO / "lake-washington.osm"))), sep="\n")
