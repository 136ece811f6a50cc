"""YAML 1.2 values that know where they were written."""

import itertools
import re
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.error import MarkedYAMLError, YAMLError
from ruamel.yaml.nodes import MappingNode, ScalarNode, SequenceNode

from generators.parameters import Parameter, whole
from rejsched.files import disk
from rejsched.files.decoding import decode
from rejsched.model.errors import RejschedError, did_you_mean, shown

MOST_BYTES = 1_000_000
MOST_VALUES = 500_000  # with aliases written out

_SCALARS = YAML(typ="safe", pure=True).constructor
# Text copied from a web page has no-break spaces where YAML needs plain ones.
_SPACING = re.compile(r"(?:^|[:,-])[ \xa0]+", re.MULTILINE)
_ONE_NUMBER = re.compile(r"\d{1,3},\d{3}|0,\d+")  # with a thousands separator or decimal comma
_TRUTH = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


class ConfigError(RejschedError):
    """An error that already names its place in the config."""


class FunctionNode(ScalarNode):
    """A function in a config that was given as a dict. As text it is ``module:function``."""

    def __init__(self, function: Callable[..., Any], name: str, place: str) -> None:
        super().__init__("function", name, place)
        self.function = function


@dataclass(frozen=True)
class Node:
    """A value of the config, and the key under which it stands."""

    raw: Any
    key: str
    file: str  # empty for a dict
    place: str  # a line, or the keys that lead to it in a dict

    def error(self, problem: str) -> ConfigError:
        named = not self.key or problem.lower().startswith(f"{self.key.lower()}:")
        key = "" if named else f"{self.key}: "
        where = f"{self.file}, {self.place}" if self.file else self.place
        return ConfigError(f"{where}: {key}{problem}")

    @contextmanager
    def locating_errors(self) -> Iterator[None]:
        """Attribute to this place the errors raised inside."""
        try:
            yield
        except ConfigError:
            raise
        except RejschedError as error:
            raise self.error(str(error)) from None

    @property
    def is_mapping(self) -> bool:
        return isinstance(self.raw, MappingNode)

    @property
    def is_list(self) -> bool:
        return isinstance(self.raw, SequenceNode)

    def entries(self, known: Collection[str] | None = None) -> dict[str, "Node"]:
        """A mapping's values by key, in lower case and with `_` for spaces and hyphens."""
        if not self.is_mapping:
            raise self.error(f"expected keys and values (key: value), got {shown(self.value())}")
        for (key, value), (following, _) in itertools.pairwise(self.raw.value):
            if self.file and _are_joined_digits(value, following):
                raise self._at(value, str(key.value), key)._split_number(value, following)
        merged: dict[str, Node] = {}
        own: dict[str, Node] = {}
        for key, value in self.raw.value:
            text = self._at(key, self.key, key).text()
            node, name = self._at(value, text, key), "_".join(text.lower().split())
            name = name.replace("-", "_")
            if name == "<<":
                for source in node.items():
                    merged = source.entries(known) | merged
            elif name in own:
                raise node.error(f"given twice, first on {own[name].place}")
            elif known is not None and name not in known:
                raise node.error(f"unknown key. {did_you_mean(name, known)}")
            else:
                own[name] = node
        return merged | own

    def items(self) -> list["Node"]:
        """A list's items. A single value counts as a list of one."""
        if not self.is_list:
            return [self]
        if not self.raw.value:
            raise self.error("the list is empty, which leaves nothing to run")
        return self._listed()

    def _listed(self) -> list["Node"]:
        """``[100, 1,500]`` and ``[1,000]`` are refused, and ``[100,200,500]`` is three numbers."""
        pairs = list(itertools.pairwise(self.raw.value)) if self.file else []
        joined = [pair for pair in pairs if _are_joined_digits(*pair)]
        for left, right in joined:
            like_one_number = _ONE_NUMBER.fullmatch(f"{left.value},{right.value}")
            has_leading_zero = len(right.value) > 1 and right.value.startswith("0")
            if has_leading_zero or (like_one_number and any(_is_spaced(*pair) for pair in pairs)):
                raise self._at(left, self.key, left)._split_number(left, right)
        return [self._at(item, self.key, item) for item in self.raw.value]

    def _split_number(self, left: Any, right: Any) -> ConfigError:
        return self.error(
            f"in {left.value},{right.value} the comma separates two values. Write one number with "
            "a decimal point and no thousands separator, or put a space after the comma."
        )

    def value(self) -> Any:
        """Plain data that JSON can hold."""
        if self.is_mapping:
            return {node.key: node.value() for node in self.entries().values()}
        if self.is_list:
            return [item.value() for item in self._listed()]
        if isinstance(self.raw, FunctionNode):
            raise self.error("expected data, got a function; bind it with functools.partial")
        kind = str(self.raw.tag).removeprefix("tag:yaml.org,2002:")
        if kind in ("str", "timestamp", "value"):
            return self.raw.value
        if kind not in ("null", "bool", "int", "float"):
            raise self.error(f"the tag {shown(kind)} is not supported")
        try:
            return getattr(_SCALARS, f"construct_yaml_{kind}")(self.raw)
        except (ValueError, LookupError):
            raise self.error(f"{shown(self.raw.value)} is not a valid {kind}") from None

    def text(self) -> str:
        """A single value as it was typed."""
        if not isinstance(self.raw, ScalarNode) or not self.raw.value.strip():
            found = "nothing" if self.value() in (None, "") else shown(self.value())
            raise self.error(f"expected a single value, got {found}")
        return str(self.raw.value).strip()

    def number(self) -> Any:
        """The value, with every digit of a decimal kept, and a quoted number as a number."""
        if isinstance(value := self.value(), float | str):
            with suppress(InvalidOperation):
                return Decimal(self.raw.value)
        return value

    def whole(self, least: int, most: int) -> int:
        return int(self.checked(whole(least, least, most), self.key))

    def like(self, example: object) -> Any:
        """The value, which may be a word such as yes if the example is a truth value."""
        return self.truth() if isinstance(example, bool) else self.value()

    def checked(self, parameter: Parameter, name: str) -> Any:
        """A whole number is judged as it was typed, since 1.000 may not mean 1."""
        value, is_whole = self.like(parameter.default), getattr(parameter, "whole", False)
        with self.locating_errors():
            is_typed = is_whole and isinstance(value, float) and self.file
            return parameter.checked(name, self.raw.value if is_typed else value)

    def truth(self) -> bool:
        if (truth := _TRUTH.get(self.text().lower())) is None:
            raise self.error(f"expected true or false, got {shown(self.text())}")
        return truth

    def _at(self, raw: Any, key: str, place: Any) -> "Node":
        mark = place.start_mark
        return Node(raw, key, self.file, f"line {mark.line + 1}" if self.file else mark)


def _is_spaced(left: Any, right: Any) -> bool:
    return bool(right.start_mark.index > left.end_mark.index + 1)


def _are_joined_digits(left: Any, right: Any) -> bool:
    """Whether nothing but a comma stands between two runs of digits."""
    start, end = right.start_mark, left.end_mark
    adjacent = (start.line, start.column) == (end.line, end.column + 1)
    return adjacent and all(isinstance(r, ScalarNode) and r.value.isdigit() for r in (left, right))


def read_document(path: Path) -> Node:
    with disk.about(path) as file:
        if file.stat().st_size > MOST_BYTES:
            raise RejschedError(f"larger than a config's limit of {MOST_BYTES // 10**6} MB")
        data = disk.load(file)
        try:
            text = _SPACING.sub(lambda run: run[0].replace("\xa0", " "), decode(data))
        except RejschedError as error:  # whose advice is a flag that only tables have
            raise RejschedError(f"{str(error).partition('. ')[0]}. Save it as UTF-8.") from None
    try:
        root = YAML(typ="safe", pure=True).compose(text)
        if root is None:
            raise ConfigError(f"{path}: empty; a config needs instances and algorithms")
        _count(root, {}, path)
    except MarkedYAMLError as error:
        line = error.problem_mark.line + 1
        begun = error.context_mark and f" ({error.context} on line {error.context_mark.line + 1})"
        tab = ". Indent with spaces, not tabs." if "'\\t'" in str(error.problem) else ""
        raise ConfigError(
            f"{path}, line {line}: not valid YAML: {error.problem}{tab or begun or ''}"
        ) from None
    except (YAMLError, AssertionError) as error:
        raise ConfigError(f"{path}: not valid YAML: {' '.join(str(error).split())}") from None
    except RecursionError:
        raise ConfigError(f"{path}: nested too deeply, or an alias contains itself") from None
    return Node(root, "", str(path), f"line {root.start_mark.line + 1}")


def _count(raw: Any, seen: dict[int, int], path: Path) -> int:
    """The number of values below a node, refused if aliases blow it up."""
    if isinstance(raw, ScalarNode):
        return 1
    if id(raw) not in seen:
        children = raw.value if isinstance(raw, SequenceNode) else [v for _, v in raw.value]
        seen[id(raw)] = 1 + sum(_count(child, seen, path) for child in children)
        if seen[id(raw)] > MOST_VALUES:
            raise ConfigError(f"{path}: more than the limit of {MOST_VALUES:,} values")
    return seen[id(raw)]
