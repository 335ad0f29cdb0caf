"""The format as a JSON Schema, for completion in editors. Reading a scenario checks more."""

import ast
import inspect
from itertools import pairwise
from typing import Any

from simrel.model import components, measures, surroundings, written
from simrel.model.blocks import BLOCKS
from simrel.model.kinds import LARGEST, SIGNED, TIME, WHOLE, Choice, Kind, Many, Named, Number, Part
from simrel.model.laws import LAWS
from simrel.model.plant import HOURS
from simrel.model.policies import POLICIES
from simrel.model.system import FORMAT, Model, Subsystem
from simrel.model.written import Written

Schema = dict[str, Any]

_PARTS: tuple[type[Written], ...] = (
    *(components.Component, components.Job, components.Mode, components.Marginal),
    *(components.Usage, components.Table, components.Column, Subsystem),
    *(surroundings.Crew, surroundings.Shift, surroundings.Spare, surroundings.Shock),
    *(surroundings.Demand, measures.Measure, measures.Run),
    *(*LAWS.values(), *BLOCKS.values(), *POLICIES.values()),
)
_QUANTITY = {"type": "string", "pattern": r"^\s*([-+]?[.,]?[0-9]|\.?[Ii]nf|unlimited)"}


def schema() -> Schema:
    """The JSON Schema (draft 7, which editors know best) of a scenario."""
    definitions = {part.__name__: _object(part) for part in _PARTS}
    definitions |= {role: _any(*forms, _ref("reference")) for role, forms in _roles().items()}
    definitions["reference"] = _any({"type": "string", "pattern": r"^\s*\$"}, _ref("Column"))
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": f"simrel scenario, format {FORMAT}",
        **_object(Model),
        "definitions": definitions,
    }


def _ref(name: str) -> Schema:
    return {"$ref": f"#/definitions/{name}"}


def _any(*forms: Schema) -> Schema:
    return {"anyOf": list(forms)}


def _pair(item: Schema) -> Schema:
    return {"type": "array", "items": item, "minItems": 2, "maxItems": 2}


def _roles() -> dict[str, list[Schema]]:
    """The forms that each `Part` may take, if it is not simply a class."""
    effects = components.EFFECTS
    degrees = {name: _kind(kind) for name, kind in effects.items() if kind}
    one_effect = {"minProperties": 1, "maxProperties": 1, "additionalProperties": False}
    return {
        "any": [{}],
        "flag": [{"type": "boolean"}, {"enum": ["yes", "no"]}],
        "name": [{"type": ["string", "number", "boolean"]}],
        "text": [{"type": ["string", "number"]}],
        "version": [{"const": FORMAT}],
        "time_unit": [{"enum": list(HOURS)}],
        "law": [_kind(TIME), *(_ref(law.__name__) for law in LAWS.values())],
        "pair": [_pair(_kind(Number()))],
        "job": [_ref("law"), _ref("Job")],
        "effect": [
            {"enum": [name for name in effects if name not in degrees]},
            {"type": "object", "properties": degrees, **one_effect},
        ],
        "member": [_ref("name"), *(_ref(block.__name__) for block in BLOCKS.values())],
        "link": [_pair(_ref("member"))],
        "policy": [_ref(policy.__name__) for policy in POLICIES.values()],
        "crew": [_kind(WHOLE), _ref("Crew")],
        "demand": [_kind(SIGNED), _ref("Demand")],
        "metric": [{"enum": list(measures.METRICS)}],
        "measure": [_ref("Measure"), _ref("metric")],
        "at": [_kind(TIME), {"const": "long_run"}],
    }


def _kind(kind: Kind) -> Schema:
    match kind:
        case Number():
            number: Schema = {"type": "integer" if kind.whole else "number"}
            if kind.low > -LARGEST:
                number["exclusiveMinimum" if kind.strict else "minimum"] = kind.low
            if kind.high < LARGEST:
                number["exclusiveMaximum" if kind.strict else "maximum"] = kind.high
            return _any(number, dict(_QUANTITY), _ref("reference"))
        case Choice(words):
            return _any({"enum": list(words)}, _ref("reference"))
        case Many(item):
            return _any({"type": ["array", "null"], "items": _kind(item)}, _kind(item))
        case Named(item):
            entries = {"type": ["object", "null"], "additionalProperties": _kind(item)}
            return _any(entries, _ref("reference"))
        case Part(role):
            return _any(_ref(role), _ref("reference")) if role.istitle() else _any(_ref(role))
    raise TypeError(kind)


def _object(part: type[Written]) -> Schema:
    notes = _notes(part)
    properties: Schema = {key: {"const": word} for key, word in part.tag.items()}
    for (name, field), (key, kind) in zip(
        part.model_fields.items(), written.keys(part).items(), strict=True
    ):
        properties[key] = _kind(kind)
        if name in notes:
            properties[key]["description"] = notes[name]
        if not field.is_required() and field.default not in (None, ""):
            properties[key]["default"] = field.default
    forms = [{"required": list(form)} for form in getattr(part, "forms", ())]
    return {
        "description": inspect.getdoc(part),
        "type": ["object", "null"] if part is components.Component else "object",
        "properties": properties,
        "required": [*part.tag, *written.required(part)],
        **({"anyOf": forms} if forms else {}),
        "additionalProperties": False,
    }


def _notes(part: type[Written]) -> dict[str, str]:
    """The docstring under each of a part's fields."""
    notes = {}
    for owner in part.__mro__[: part.__mro__.index(Written)]:
        definition = ast.parse(inspect.getsource(owner)).body[0]
        for pair in pairwise(getattr(definition, "body", ())):
            match pair:
                case ast.AnnAssign(target=ast.Name(id=name)), ast.Expr(ast.Constant(str() as note)):
                    notes[name] = note
    return notes
