"""The JSON Schema and the reference of the settings, both made from the model."""

import json
from collections.abc import Iterator
from datetime import time

from pydantic_core import to_jsonable_python

from fogd.config.editing import inline
from fogd.config.shapes import Key, Shape, settings_shape

_TYPES = {
    "switch": ["boolean"],
    "whole": ["integer"],
    "number": ["number"],
    "text": ["string", "number"],  # an editor takes `patient: 007` for a number
    "path": ["string"],
    "time": ["string"],
    "list": ["array"],
    "section": ["object"],
}
_LIMITS = {
    "gt": "exclusiveMinimum",
    "ge": "minimum",
    "lt": "exclusiveMaximum",
    "le": "maximum",
    "max_length": "maxLength",
    "pattern": "pattern",
}


def json_schema() -> str:
    """In draft 7, which is what editors' YAML support understands."""
    head = {"$schema": "http://json-schema.org/draft-07/schema#", "title": "fogd settings"}
    schema = head | _schema(settings_shape()) | {"type": "object"}
    return json.dumps(schema, indent=2, ensure_ascii=False) + "\n"


def _schema(shape: Shape) -> dict[str, object]:
    schema: dict[str, object] = {}
    if description := _description(shape):
        schema["description"] = description
    if shape.kind == "choice":
        schema["enum"] = [*shape.choices, *([None] if shape.optional else [])]
    else:
        types = _TYPES[shape.kind] + ["null"] * (shape.optional or shape.kind == "section")
        schema["type"] = types if len(types) > 1 else types[0]
    schema |= {_LIMITS[name]: limit for name, limit in shape.limits.items()}
    if shape.kind == "time":
        schema["pattern"] = r"^([01]?\d|2[0-3]):[0-5]\d(:[0-5]\d)?$"
    if shape.kind == "list":
        count = len(shape.items)
        schema |= {"items": _schema(shape.items[0]), "minItems": count, "maxItems": count}
    if shape.kind == "section":
        schema["properties"] = {name: _schema(inner) for name, inner in shape.keys.items()}
        schema["additionalProperties"] = False
        if required := [name for name, inner in shape.keys.items() if _is_required(inner)]:
            schema["required"] = required
    elif (default := _default(shape)) is not None:
        schema["default"] = default
    return schema


def _is_required(shape: Shape) -> bool:
    return shape.info is not None and shape.info.is_required()


def _default(shape: Shape) -> object:
    if shape.info is None or shape.info.is_required():
        return None
    default = shape.info.get_default(call_default_factory=True)
    return f"{default:%H:%M}" if isinstance(default, time) else to_jsonable_python(default)


def _description(shape: Shape) -> str:
    return (shape.info and shape.info.description) or shape.summary


def reference() -> str:
    """Markdown: a table for each section."""
    return "\n".join(_sections(settings_shape(), ()))


def _sections(shape: Shape, key: Key) -> Iterator[str]:
    yield f"## `{'.'.join(key)}`\n" if key else "## Top level\n"
    yield _description(shape)
    if all(inner.info is None for inner in shape.keys.values()):  # the same keys for each node
        yield f"Under each of {', '.join(f'`{name}`' for name in shape.keys)}:"
        shape = next(iter(shape.keys.values()))
    yield "\n| Key | Allowed | Default | Meaning |\n|---|---|---|---|"
    for name, inner in shape.keys.items():
        if inner.kind != "section":
            default = _default(inner)
            unset = "required" if _is_required(inner) else "unset"
            shown = unset if default is None else f"`{inline(default)}`"
            yield f"| `{name}` | {inner.allowed} | {shown} | {_description(inner)} |"
    yield ""
    for name, inner in shape.keys.items():
        if inner.kind == "section":
            yield from _sections(inner, (*key, name))
