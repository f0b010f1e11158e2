"""The JSON Schema of a config, made from the same models that validate it."""

from typing import Any

from polybench.config.logging import SOLUTION
from polybench.config.model import DatasetEntry, Heading, Sweep, TuningRule
from polybench.config.outputs import OPTIONS, spellings_of
from polybench.config.registry import Registry
from polybench.config.stop import written_stop
from polybench.datasets import catalog
from polybench.problems.problem import Terms
from polybench.problems.quantities import BUILT_IN
from polybench.support.options import Options, number_kind

Schema = dict[str, Any]

# Editors that follow YAML 1.1 read 1e-4 as text.
_NUMBER_AS_TEXT = {"type": "string", "pattern": r"^[+-]?(\d+\.?\d*|\.\d+)[eE][+-]?\d+$"}
_EXPRESSION = {"type": "string", "description": "An expression of the data, such as 1/m."}
_FRACTION: Schema = {"type": "string", "pattern": r"\d", "description": "Such as 1/255."}
_START = {
    "description": "x₀: a number for every coordinate, `normal`, {path: …} or {values: […]}.",
    "anyOf": [
        *({"type": "number"}, {"const": "normal"}, _EXPRESSION),
        *({"type": "object", "required": [key], "maxProperties": 1} for key in ("path", "values")),
    ],
}
_LOG = {"description": "A column for the traces. `solution` keeps the last iterate, however large."}
_COSTS = {
    "type": "object",
    "description": "Costs as expressions, for the methods that do not count them.",
    "additionalProperties": {"type": ["string", "number"]},
}
_BEST_OF = {
    "type": "string",
    "description": "What to tune: an option of the method or of its preconditioner, "
    "`preconditioner`, `l2` or `l1`.",
}
_LOGSPACE = {
    "type": "object",
    "description": "[a, b, k]: a grid of k values from 10^a to 10^b.",
    "required": ["logspace"],
    "properties": {
        "logspace": {"type": "array", "minItems": 3, "maxItems": 3},
        "times": {"type": ["string", "number"]},
    },
    "additionalProperties": False,
}


def config_schema() -> Schema:
    """The schema. A name that is not built in is accepted only in a config with `plugins`."""
    classes = Registry().classes
    dataset = _object(DatasetEntry)
    dataset["properties"]["catalog"] = _grid({"$ref": "#/$defs/catalogue"})
    preconditioners = _components(classes["preconditioner"], "name", {})
    own = {"preconditioners": {"$ref": "#/$defs/preconditioners"}}
    penalty = {kind: _components(classes[kind], "name", {}) for kind in ("penalty", "regulariser")}
    penalty["regularizer"] = penalty["regulariser"]
    shared = _object(Terms)["properties"] | penalty
    problem = _components(classes["loss"], "loss", shared)
    nested = shared | {"loss": _components(classes["loss"], "name", {})}
    mapped = {
        "type": "object",
        "required": ["loss"],
        "properties": nested,
        "additionalProperties": False,
    }
    sections = {
        "problem": _grid({"anyOf": [*problem["anyOf"][0]["anyOf"], mapped]}),
        "methods": _components(classes["method"], "name", own | {"best_of": _grid(_BEST_OF)}),
        **own,
        "log": _grid({"enum": [*(q.name for q in BUILT_IN.values() if q.get), SOLUTION], **_LOG}),
    }
    stop = _object(written_stop(BUILT_IN))
    heading = Heading.model_json_schema()["properties"]
    heading["f_star_seconds"] |= {
        "type": ["number", "string"],
        "pattern": _NUMBER_AS_TEXT["pattern"],
    }
    names = [{"$ref": "#/$defs/catalogue"}, {"type": "string"}]
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "polybench config",
        "type": "object",
        "required": ["datasets"],
        "additionalProperties": False,
        "$defs": {"catalogue": {"enum": list(catalog.names())}, "preconditioners": preconditioners},
        "properties": {
            **heading,
            "plugins": _grid({"type": "string", "description": "A Python file of your own."}),
            "datasets": _grid({"anyOf": [*names, dataset]}),
            **{key: {} for key in sections},
            "stop": _grid(stop | {"additionalProperties": True}),
            "costs": _COSTS,
            "tuning": _object(TuningRule),
            "start": _grid(_START),
            **{section: _named(section) for section in OPTIONS},
            **_object(Sweep)["properties"],
        },
        "if": {"required": ["plugins"]},
        "then": {"properties": {key: {"anyOf": [one, {}]} for key, one in sections.items()}},
        "else": {
            "properties": sections,
            "if": {"not": {"required": ["costs"]}},
            "then": {"properties": {"stop": _grid(stop)}},
        },
    }


def _named(section: str) -> Schema:
    """`figures` or `tables`, whose entries have the flags of a command as keys."""
    keys = {
        key: {"description": option.help or ""}
        for option in OPTIONS[section]
        for key in spellings_of(option)
    }
    entry = {"type": ["object", "null"], "properties": keys, "additionalProperties": False}
    return {"type": "object", "additionalProperties": entry}


def _grid(schema: Schema) -> Schema:
    """One such value, or a list of them."""
    described = {key: schema[key] for key in ("description", "default") if key in schema}
    return described | {"anyOf": [schema, {"type": "array", "minItems": 1, "items": schema}]}


def _object(model: type[Options]) -> Schema:
    whole = model.model_json_schema()

    def option(key: str, schema: Schema) -> Schema:
        schema = relax(schema)
        if key not in model.model_fields or not number_kind(model, key):
            return schema
        others = [_LOGSPACE, _EXPRESSION] if model.symbols_for(key) else [_LOGSPACE]
        others += [_FRACTION] if key == "scale" else []
        return schema | {"anyOf": [*schema["anyOf"], *others]}

    def relax(schema: Schema) -> Schema:
        if "$ref" in schema:
            return relax(whole["$defs"][schema["$ref"].rpartition("/")[2]])
        if "anyOf" in schema:
            return schema | {"anyOf": [relax(branch) for branch in schema["anyOf"]]}
        if "properties" in schema:
            options = {
                key: _grid(option(key, value)) for key, value in schema["properties"].items()
            }
            return {"type": "object", "properties": options, "additionalProperties": False}
        described = {key: schema[key] for key in ("description", "default") if key in schema}
        if "items" in schema:  # a single value may stand for a list of one
            item = relax(schema["items"])
            return described | {"anyOf": [schema | {"items": item}, item]}
        if schema.get("type") in ("number", "integer"):
            return described | {"anyOf": [schema, _NUMBER_AS_TEXT]}
        return schema

    return relax(whole)


def _components(classes: dict[str, Any], key: str, shared: Schema) -> Schema:
    branches: list[Schema] = [{"enum": list(classes)}]
    every_option: Schema = {}
    for name, model in classes.items():
        schema = _object(model)
        every_option |= schema["properties"]
        summary = (model.__doc__ or "").partition("\n")[0]
        schema["properties"] |= shared | {key: {"const": name, "description": summary}}
        branches.append(schema | ({} if name == "logistic" else {"required": [key]}))
    several = {key: {"type": "array", "items": branches[0]}} | every_option | shared
    branches.append(
        {"type": "object", "required": [key], "properties": several, "additionalProperties": False}
    )
    return _grid({"anyOf": branches})
