"""The JSON instance file, with every decimal kept as typed."""

import json
import math
from collections.abc import Mapping
from dataclasses import fields
from fractions import Fraction
from typing import Any

from rejsched.files.rows import text_of
from rejsched.files.spreadsheet.cells import plain_number
from rejsched.model.errors import RejschedError, did_you_mean, shown
from rejsched.model.instance import Instance
from rejsched.model.numbers import decimal_text
from rejsched.model.objective import MAKESPAN
from rejsched.model.variant import variant_name

VERSION = 1
FIELDS = tuple(field.name for field in fields(Instance) if field.init)


def parse(text: str) -> Any:
    """Any JSON value. A key that is given twice is an error."""
    try:
        return json.loads(text, parse_float=plain_number, object_pairs_hook=_object)
    except json.JSONDecodeError as error:
        where = f"line {error.lineno}, column {error.colno}"
        raise RejschedError(f"not valid JSON at {where}: {error.msg}") from None
    except RejschedError:
        raise
    except (RecursionError, ValueError, ArithmeticError):
        raise RejschedError("JSON that is nested too deeply or holds a huge number") from None


def check_version(document: dict[str, Any]) -> None:
    if (version := document.get("format_version", VERSION)) != VERSION:
        raise RejschedError(
            f"format_version: this release reads version {VERSION}, not {shown(version)}"
        )


def instance_fields(text: str) -> dict[str, Any]:
    """The arguments of `Instance` that the file gives."""
    document = parse(text)
    if not isinstance(document, dict):
        raise RejschedError("expected one JSON object with processing_times and penalties")
    check_version(document)
    for key in document:
        # A misspelt energy_budget must not pass for no budget.
        if key not in (*FIELDS, "format_version", "name", "comment", "worst_case"):
            raise RejschedError(f"unknown key {shown(key)}. {did_you_mean(key, FIELDS)}")
    for key in FIELDS[:2]:
        if key not in document:
            raise RejschedError(f"{key}: missing")
    if isinstance(document["penalties"], list):
        document["penalties"] = [math.inf if e is None else e for e in document["penalties"]]
    if not isinstance(name := document.get("variant"), str | None):
        raise RejschedError(f"variant: expected a text such as mine:Weighted, got {shown(name)}")
    for key in FIELDS:
        if key.endswith("_names") and isinstance(document.get(key), list):
            document[key] = list(map(text_of, document[key]))
    return {key: document[key] for key in FIELDS if key in document}


def field_values(instance: Instance) -> dict[str, Any]:
    """Every field that differs from its default, and the budget in any case."""
    values = {key: getattr(instance, key) for key in FIELDS}
    if instance.objective == MAKESPAN.key:
        del values["objective"]
    values["variant"] = instance.variant and variant_name(instance.variant)
    return {k: value for k, value in values.items() if value is not None or k == "energy_budget"}


def instance_text(instance: Instance) -> str:
    """Strict JSON, a field a line. `json.dumps` cannot write a Decimal as a number."""
    values = {"format_version": VERSION} | field_values(instance)
    return "{\n" + ",\n".join(f'  "{key}": {_text(v)}' for key, v in values.items()) + "\n}\n"


def _text(value: Any) -> str:
    if type(value) is int:
        return str(value)
    if isinstance(value, tuple):
        return f"[{', '.join(map(_text, value))}]"
    if isinstance(value, Mapping):
        return f"{{{', '.join(f'{json.dumps(key)}: {_text(own)}' for key, own in value.items())}}}"
    if isinstance(value, Fraction):  # a third has no decimal, so it is the text "1/3"
        digits = decimal_text(value)
        return f'"{value}"' if digits.startswith("about") else digits
    if isinstance(value, str):
        return json.dumps(value)
    return "null" if value is None or value == math.inf else str(value)


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    document: dict[str, Any] = {}
    for key, value in pairs:
        if key in document:
            raise RejschedError(f"the key {shown(key)} is given twice")
        document[key] = value
    return document
