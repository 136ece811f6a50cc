"""The JSON instance file, with every decimal kept as typed."""

import json
import math
from dataclasses import fields
from typing import Any

from rejsched.files.rows import text_of
from rejsched.files.spreadsheet.cells import plain_number
from rejsched.model.errors import RejschedError, did_you_mean, shown
from rejsched.model.instance import Instance
from rejsched.model.objective import MAKESPAN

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
    for key in FIELDS:
        if key.endswith("_names") and isinstance(document.get(key), list):
            document[key] = list(map(text_of, document[key]))
    return {key: document[key] for key in FIELDS if key in document}


def field_values(instance: Instance) -> dict[str, Any]:
    """Every field that differs from its default, and the budget in any case."""
    values = {key: getattr(instance, key) for key in FIELDS}
    if instance.objective == MAKESPAN.key:
        del values["objective"]
    return {k: value for k, value in values.items() if value is not None or k == "energy_budget"}


def instance_text(instance: Instance) -> str:
    """Strict JSON, a field a line. `json.dumps` cannot write a Decimal as a number."""

    def number(value: object) -> str:
        return "null" if value is None or value == math.inf else str(value)

    texts = {"format_version": str(VERSION)}
    for key, value in field_values(instance).items():
        if key.endswith("_names") or isinstance(value, str):
            texts[key] = json.dumps(value)
        else:
            is_array = isinstance(value, tuple)
            texts[key] = f"[{', '.join(map(number, value))}]" if is_array else number(value)
    return "{\n" + ",\n".join(f'  "{key}": {text}' for key, text in texts.items()) + "\n}\n"


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    document: dict[str, Any] = {}
    for key, value in pairs:
        if key in document:
            raise RejschedError(f"the key {shown(key)} is given twice")
        document[key] = value
    return document
