"""What a program can be written against: names, signatures, flags and config keys.

`python -m tests.promises.surface > tests/stored/interface-N.json` records it for a release.
"""

import ast
import dataclasses
import inspect
import json
from functools import cached_property
from importlib import import_module
from pathlib import Path

import click
from pydantic import BaseModel

import polybench
from polybench.cli import cli

_PLAIN = (type(None), bool, int, float, str)
_MARKS = {inspect.Parameter.VAR_POSITIONAL: "*", inspect.Parameter.VAR_KEYWORD: "**"}


def parameters(function):
    """Such as "a, b=1, /c=…, **more". A slash marks one that is passed by keyword only."""
    found = []
    for p in inspect.signature(getattr(function, "py_func", function)).parameters.values():
        text = ("/" if p.kind is p.KEYWORD_ONLY else _MARKS.get(p.kind, "")) + p.name
        if p.default is not p.empty:
            text += "=" + (repr(p.default) if isinstance(p.default, _PLAIN) else "…")
        found.append(text)
    return ", ".join(found)


def describe(owner, name):
    """The parameters of a function or of a class's constructor, and None for anything else."""
    if isinstance(owner, type) and name in _fields(owner):
        return None
    value = getattr(owner, name)
    if isinstance(value, type):
        made_here = inspect.isfunction(value.__init__) or issubclass(value, tuple)
        is_model = issubclass(value, BaseModel) or getattr(value, "_is_protocol", False)
        return parameters(value) if made_here and not is_model else None
    value = getattr(value, "py_func", getattr(value, "__wrapped__", value))
    return parameters(value) if inspect.isfunction(value) or inspect.ismethod(value) else None


def _fields(model):
    if dataclasses.is_dataclass(model):
        return [field.name for field in dataclasses.fields(model)]
    return list(getattr(model, "model_fields", ()))


def _members(model):
    kinds = (property, cached_property, staticmethod, classmethod, *_PLAIN)
    own = (n for n, v in vars(model).items() if inspect.isfunction(v) or isinstance(v, kinds))
    names = dict.fromkeys([*own, *_fields(model), *getattr(model, "_fields", ())])
    return [n for n in names if n == "__call__" or not n.startswith(("_", "model_"))]


def _defined(file):
    for node in ast.parse(file.read_bytes()).body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            yield node.name
        for target in getattr(node, "targets", [getattr(node, "target", None)]):
            if isinstance(node, ast.Assign | ast.AnnAssign):
                yield from (n.id for n in ast.walk(target) if isinstance(n, ast.Name))


def modules():
    root, found = Path(polybench.__file__).parent, {}
    for file in sorted(root.rglob("*.py")):
        path = ".".join(file.relative_to(root.parent).with_suffix("").parts)
        path = path.removesuffix(".__init__")
        if any(part.startswith("_") for part in path.split(".")):
            continue
        module = import_module(path)
        names = found[module.__name__] = {}
        for name in (*_defined(file), *vars(module).get("__all__", ())):
            if not name.startswith("_"):
                names[name], value = describe(module, name), getattr(module, name)
                if isinstance(value, type) and value.__module__ == module.__name__:
                    names |= {f"{name}.{m}": describe(value, m) for m in _members(value)}
                elif isinstance(value, type) and module is polybench:  # as far as it is documented
                    shown = (
                        m for m in _members(value) if getattr(vars(value).get(m), "__doc__", 1)
                    )
                    names |= {f"{name}.{m}": describe(value, m) for m in shown}
    return found


def flags(command=cli, path="polybench"):
    """Each command's arguments and flags, with their choices."""
    words = [word for p in command.params for word in p.opts]
    words += [f"{p.opts[0]}={c}" for p in command.params for c in getattr(p.type, "choices", ())]
    found = {path: words}
    for name, child in command.commands.items() if isinstance(command, click.Group) else ():
        found |= flags(child, f"{path} {name}")
    return found


def config_keys():
    """Such as "methods.gm.step", "methods.gm.step=fixed" and "methods.gm.step:adaptive".

    The second is a choice, and the third a default.
    """
    schema, found = polybench.config_schema(), set()

    def walk(node, path):
        if node.get("$ref") == "#/$defs/preconditioners":
            walk(schema["$defs"]["preconditioners"], path[:1] if len(path) == 1 else ("own",))
        if node.get("default") is not None:
            found.add(f"{'.'.join(path)}:{node['default']}")
        found.update(f"{'.'.join(path)}={choice}" for choice in node.get("enum", ()))
        options = node.get("properties", {})
        owner = [options[k]["const"] for k in ("name", "loss") if "const" in options.get(k, {})]
        if owner or not any(options.get(k, {}).get("type") == "array" for k in ("name", "loss")):
            for key, child in options.items():
                found.add(".".join((*path, *owner, key)))
                walk(child, (*path, *owner, key))
        for child in (*node.get("anyOf", ()), node.get("items"), node.get("else")):
            if child:
                walk(child, path)

    walk(schema, ())
    return sorted(key for key in found if not key.startswith("own"))


if __name__ == "__main__":
    whole = {"modules": modules(), "flags": flags(), "config": config_keys()}
    print(json.dumps(whole, indent=0, ensure_ascii=False))
