"""Reading YAML as people type it.

Values stay text, and the parameter models give them their types. YAML's own guesses would make
`1e-3` a string, `010` eight, and a folder called `no` or `2024` something other than a name.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import yaml

from flamenco_ast.errors import ConfigError, InputError
from flamenco_ast.formats.text import read_text
from flamenco_ast.messages import about, message

MAX_BYTES = 2_000_000
MAX_DEPTH = 20
#: With every alias written out. Nine short lines of aliases can stand for a billion values.
MAX_VALUES, MAX_CHARACTERS = 200_000, 10 * MAX_BYTES

_NULLS = ("", "~", "null", "Null", "NULL")
#: Text copied from a web page has no-break spaces where YAML wants plain ones.
_PASTED_SPACES = re.compile(r"(?m)(?:^|(?<=[:,-]))[ \xa0]+")


def read_yaml(path: Path) -> Any:
    """Nested dicts and lists of strings and None."""
    try:
        text = read_text(path, legacy=False, limit=MAX_BYTES)
    except InputError as error:
        raise ConfigError(str(error)) from error
    return parse_yaml(text, origin=str(path))


def parse_yaml(text: str, *, origin: str) -> Any:
    """As `read_yaml`. `origin` names the text in errors."""
    text = _PASTED_SPACES.sub(lambda spaces: " " * len(spaces[0]), text)
    # The parser in C is ten times as fast, and the one in Python explains itself better.
    if yaml.__with_libyaml__:
        with suppress(yaml.YAMLError, UnicodeError):
            return _Document(yaml.parse(text, yaml.CSafeLoader), origin).read()
    try:
        return _Document(yaml.parse(text, yaml.SafeLoader), origin).read()
    except yaml.MarkedYAMLError as error:
        cause = message("yaml.tab") if "'\\t'" in str(error.problem) else error.problem
        raise _refusal(origin, error.problem_mark, message("yaml.invalid", cause=cause)) from error
    except yaml.YAMLError as error:
        problem = message("yaml.invalid", cause=str(error).splitlines()[0])
        raise _refusal(origin, None, problem) from error


def _refusal(origin: str, mark: Any, problem: str) -> ConfigError:
    if mark:
        problem = about(message("annotations.at_line", line=mark.line + 1), problem)
    return ConfigError(about(origin, problem))


class _Document:
    """Builds values from the parser's events, and stops at the first that is past a limit."""

    def __init__(self, events: Iterator[Any], origin: str) -> None:
        self._events, self._origin = events, origin
        self._values = self._characters = 0
        #: Where each anchor's events start and stop in `_seen`. One still open has no stop.
        self._anchors: dict[str, tuple[int, int | None]] = {}
        self._seen: list[Any] = []

    def read(self) -> Any:
        starts = (event for event in self._events if isinstance(event, yaml.DocumentStartEvent))
        if next(starts, None) is None:
            return None
        events = self._without_aliases()
        value = self._value(next(events), events, depth=0)
        if second := next(starts, None):
            raise _refusal(self._origin, second.start_mark, message("yaml.several_documents"))
        return value

    def _value(self, event: Any, events: Iterator[Any], *, depth: int) -> Any:
        if isinstance(event, yaml.ScalarEvent):
            is_null = event.tag == "tag:yaml.org,2002:null"
            return None if is_null or (event.implicit[0] and event.value in _NULLS) else event.value
        if depth == MAX_DEPTH:
            raise _refusal(self._origin, event.start_mark, message("yaml.too_deep", limit=depth))
        items, mapping = [], {}
        while not isinstance(item := next(events), yaml.CollectionEndEvent):
            if isinstance(event, yaml.SequenceStartEvent):
                items.append(self._value(item, events, depth=depth + 1))
            elif not isinstance(item, yaml.ScalarEvent):
                raise _refusal(self._origin, item.start_mark, message("yaml.complex_key"))
            elif item.value in mapping:
                problem = message("yaml.duplicate_key", key=item.value)
                raise _refusal(self._origin, item.start_mark, problem)
            else:
                mapping[item.value] = self._value(next(events), events, depth=depth + 1)
        return items if isinstance(event, yaml.SequenceStartEvent) else mapping

    def _without_aliases(self) -> Iterator[Any]:
        """The events, with each alias replaced by those of its anchor."""
        open_anchors: list[str | None] = []
        for event in self._events:
            if isinstance(event, yaml.AliasEvent):
                yield from (self._counted(each, event) for each in self._anchored(event))
                continue
            here = len(self._seen)
            if isinstance(event, yaml.CollectionEndEvent):
                if anchor := open_anchors.pop():
                    self._anchors[anchor] = self._anchors[anchor][0], here + 1
            elif isinstance(event, yaml.CollectionStartEvent):
                open_anchors.append(event.anchor)
                self._anchors[event.anchor or ""] = here, None
            elif event.anchor:
                self._anchors[event.anchor] = here, here + 1
            yield self._counted(event, event)

    def _anchored(self, alias: Any) -> list[Any]:
        start, stop = self._anchors.get(alias.anchor, (None, None))
        if stop is None:
            code = "yaml.unknown_alias" if start is None else "yaml.alias_in_itself"
            raise _refusal(self._origin, alias.start_mark, message(code, name=alias.anchor))
        return self._seen[start:stop]

    def _counted(self, event: Any, written: Any) -> Any:
        self._seen.append(event)
        self._values += not isinstance(event, yaml.CollectionEndEvent)
        self._characters += len(getattr(event, "value", ""))
        if self._values > MAX_VALUES or self._characters > MAX_CHARACTERS:
            code = "yaml.too_many_values" if written is event else "yaml.aliases_too_large"
            raise _refusal(self._origin, written.start_mark, message(code, limit=MAX_VALUES))
        return event
