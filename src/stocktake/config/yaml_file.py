"""The config file as plain data. The Snakefile calls this on every run, so it imports little."""

import re
from pathlib import Path
from typing import Any, ClassVar

import yaml

from stocktake.core.decoding import WESTERN, is_western, unicode_encoding
from stocktake.core.errors import InputError

MOST_BYTES = 2_000_000
MOST_DEPTH = 30
MOST_VALUES = 500_000
"""Counted with every alias expanded."""

_TAG = "tag:yaml.org,2002:"
# YAML 1.1 reads NO (Norway) as false, 010 as 8, 3:40 as 220 and 1e6 as text. These are YAML 1.2's
# rules, except that digits after a leading zero stay text, as the code of an area or vessel must.
_PLAIN_VALUES = {
    "null": r"~|null|Null|NULL|",
    "bool": r"true|True|TRUE|false|False|FALSE",
    "int": r"[-+]?(0|[1-9][0-9]{0,30}|[1-9][0-9]{0,2}(_[0-9]{3}){1,9})",
    "float": r"[-+]?([0-9]+\.[0-9]*|\.[0-9]+|[0-9]+(?=[eE]))([eE][-+]?[0-9]+)?",
    "merge": r"<<",
}
_ALLOWED_TAGS = {_TAG + name for name in (*_PLAIN_VALUES, "str", "seq", "map")}


class _Refusal(yaml.MarkedYAMLError):
    def __init__(self, mark: Any, problem: str, remedy: str) -> None:
        super().__init__(problem=problem, problem_mark=mark, note=remedy)


class _Loader(yaml.SafeLoader):
    yaml_implicit_resolvers: ClassVar[dict[Any, Any]] = {  # type: ignore[misc]
        None: [(_TAG + name, re.compile(f"(?:{form})$")) for name, form in _PLAIN_VALUES.items()]
    }

    def __init__(self, text: str) -> None:
        super().__init__(text)
        self._depth = 0
        self._extents: dict[int, tuple[int, int]] = {}

    def compose_node(self, parent: Any, index: Any) -> Any:
        mark = self.peek_event().start_mark
        is_alias = self.check_event(yaml.AliasEvent)
        self._depth += 1
        self._limit(mark, 0, 0)
        node = super().compose_node(parent, index)
        self._depth -= 1
        assert node is not None
        if not is_alias:
            self._extents[id(node)] = self._extent(node)
        elif id(node) not in self._extents:
            raise _Refusal(mark, "an alias refers to the block that holds it", "Remove the alias.")
        self._limit(mark, *self._extents[id(node)])
        return node

    def _limit(self, mark: Any, values: int, depth: int) -> None:
        if self._depth + depth > MOST_DEPTH:
            problem = f"the settings are nested more than {MOST_DEPTH} deep"
            raise _Refusal(mark, problem, "Check the brackets and indentation.")
        if values > MOST_VALUES:
            problem = f"with its aliases written out, this holds over {MOST_VALUES:,} values"
            raise _Refusal(mark, problem, "Use fewer aliases, or split the project.")

    def _extent(self, node: yaml.Node) -> tuple[int, int]:
        """How many values a node holds and how deep they go, found without expanding aliases."""
        if node.tag not in _ALLOWED_TAGS:
            problem = f"the tag {node.tag.replace(_TAG, '!!')} is not allowed"
            raise _Refusal(node.start_mark, problem, "Remove it, or put the value in quotes.")
        children = node.value if isinstance(node, yaml.SequenceNode) else []
        if isinstance(node, yaml.MappingNode):
            _check_keys(node)
            children = [value for _, value in node.value]
        extents = [self._extents[id(child)] for child in children]
        return 1 + sum(e[0] for e in extents), 1 + max((e[1] for e in extents), default=0)


def _check_keys(mapping: yaml.MappingNode) -> None:
    lines: dict[str, int] = {}
    for key, _ in mapping.value:
        if not isinstance(key, yaml.ScalarNode):
            raise _Refusal(key.start_mark, "a key is not plain text", "Put it in quotes.")
        if key.value in lines:
            problem = f"`{key.value}` is already set on line {lines[key.value]}"
            raise _Refusal(key.start_mark, problem, "Remove or rename one of them.")
        lines[key.value] = key.start_mark.line + 1
        if key.tag != _TAG + "merge":
            # A model may be called 2024, or 1.10.
            key.tag = _TAG + "str"


def _text_of(path: Path) -> tuple[str, bool]:
    """The text, and whether its letters outside ASCII can be trusted."""
    try:
        with path.open("rb") as file:
            content = file.read(MOST_BYTES + 1)
    except FileNotFoundError as error:
        raise InputError(f"{path} does not exist. `stocktake init` starts a project.") from error
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check the file.") from error
    if len(content) > MOST_BYTES:
        raise InputError(f"{path} is over the limit of {MOST_BYTES:,} bytes. Split the project.")
    encoding = unicode_encoding(content)
    text = content.decode(encoding or WESTERN, "replace")
    trusted = bool(encoding or is_western(text))
    # Text pasted from a page has no-break spaces, which YAML would take for letters.
    text = re.sub(r"\r+\n|\r", "\n", text).replace("\xa0", " ")
    return text.rstrip("\x1a"), trusted


def _remedy(error: yaml.MarkedYAMLError) -> str:
    if "\\t" in str(error.problem):
        return "Use spaces, not tabs."
    if "double-quoted" in str(error.context) and "escape" in str(error.problem):
        return "Write a path with / between its folders, or in single quotes."
    return error.note or "Check the indentation and brackets, and quote text that holds : or #."


def read_yaml(path: Path | str) -> dict[str, Any]:
    """The settings in a YAML file. Its keys are always text."""
    text, trusted = _text_of(Path(path))
    try:
        values = yaml.load(text, _Loader)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(f"{path}{line}: {error.problem}. {_remedy(error)}") from error
    except yaml.reader.ReaderError as error:
        number = text.count("\n", 0, error.position) + 1
        raise InputError(
            f"{path}, line {number}: a control character is not allowed. Save it as plain text."
        ) from error
    except (ValueError, KeyError) as error:
        raise InputError(f"{path}: a value does not suit its !! tag. Remove the tag.") from error
    if not trusted and not str(values).isascii():
        raise InputError(f"{path} is in a code page that cannot be told. Save it as UTF-8.")
    if not isinstance(values, dict):
        raise InputError(f"{path} holds no settings. It should begin with `assessments:`.")
    return values
