"""Words for people: strings that remember what they say, and so can say it in another language.

The words are in `catalogue/`, a TOML file for each area. The code `audio.truncated` is this table
of `audio.toml`::

    [truncated]
    en = "the sound ends at {end_s:.1f} s"
    es = "el sonido termina a los {end_s:.1f} s"

Words that depend on a number give `en.one`, `en.other`, `es.one` and `es.other`, and the value
called `count` chooses. `web/assets/js/messages.js` reads the same entries in a browser.
"""

from collections.abc import Iterable, Mapping
from functools import cache
from numbers import Integral, Real
from pathlib import Path
from typing import Any, Self, TypeAlias

LANGUAGES = ("en", "es")
CATALOGUE = Path(__file__).with_name("catalogue")

Value: TypeAlias = "str | int | float | tuple[Value, ...]"


class Message(str):
    """English text with the code and values that it was made from. Made by `message`.

    Joining, slicing or formatting one gives a plain string, which can no longer be translated. To
    build on a message, pass it as a value of another.
    """

    code: str
    values: Mapping[str, Value]

    def __new__(cls, text: str, code: str, values: Mapping[str, Value]) -> Self:
        self = super().__new__(cls, text)
        self.code, self.values = code, values
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return Message, (str(self), self.code, self.values)


def message(code: str, /, **values: object) -> Message:
    """The catalogue's entry `code`, filled in.

    A value may be a number, text, a path, another message, an error, or a list of these, which is
    written with commas.
    """
    kept = {name: _value(value) for name, value in values.items()}
    return Message(_render(code, kept, "en"), code, kept)


def about(subject: object, text: object) -> Message:
    """`subject: text`, as in a line that names a file and then the cause."""
    return message("common.about", subject=subject, text=text)


def without_subject(text: str, subject: object) -> str:
    """The inverse of `about`, for a line that is shown where its subject is plain already."""
    prefix = f"{subject}: "
    if isinstance(text, Message):
        is_about = text.code == "common.about" and text.values["subject"] == str(subject)
        if is_about and isinstance(inner := text.values["text"], str):
            return inner
    return text.removeprefix(prefix) if text.startswith(prefix) else text


def code_of(text: object) -> str | None:
    """The code of a message or an error, seen through `about`. None for plain text."""
    value = _value(text)
    if not isinstance(value, Message):
        return None
    return code_of(value.values["text"]) if value.code == "common.about" else value.code


def translate(text: object, language: str) -> str:
    """A message or an error in one of `LANGUAGES`. Any other text comes back as it is."""
    value = _value(text)
    if isinstance(value, Message):
        try:
            return _render(value.code, value.values, language)
        except (LookupError, TypeError, ValueError):  # stored by a release with other entries
            pass
    return str(value)


def in_languages(text: object) -> dict[str, str]:
    """Every translation by its language, for a page that lets its reader switch."""
    return {language: translate(text, language) for language in LANGUAGES}


def entries(*areas: str) -> dict[str, dict[str, Any]]:
    """All that these areas hold, by code, as `messages.js` takes it."""
    return {f"{area}.{name}": entry for area in areas for name, entry in _area(area).items()}


def to_json(text: Value) -> Any:
    """What `json` can store of a message. Plain text stays a string."""
    if isinstance(text, Message):
        values = {name: to_json(value) for name, value in text.values.items()}
        return {"text": str(text), "code": text.code, "values": values}
    return [to_json(each) for each in text] if isinstance(text, tuple | list) else text


def from_json(stored: Any) -> Any:
    """The inverse of `to_json`. A list comes back as a tuple."""
    if isinstance(stored, dict):
        values = {name: from_json(value) for name, value in dict(stored["values"]).items()}
        return Message(stored["text"], str(stored["code"]), values)
    return tuple(map(from_json, stored)) if isinstance(stored, list) else stored


def _value(value: object) -> Value:
    if isinstance(value, BaseException):
        value = value.args[0] if value.args and isinstance(value.args[0], Message) else str(value)
    if isinstance(value, Message):
        return value
    if isinstance(value, Real) and not isinstance(value, bool):
        return int(value) if isinstance(value, Integral) else float(value)
    if isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping):
        return tuple(map(_value, value))
    return str(value)


def _render(code: str, values: Mapping[str, Value], language: str) -> str:
    area, _, name = code.partition(".")
    words = _area(area)[name][language]
    if isinstance(words, dict):
        words = words["one" if values["count"] == 1 else "other"]
    return words.format_map({key: _shown(value, language) for key, value in values.items()})


def _shown(value: Value, language: str) -> Value:
    if isinstance(value, tuple):
        return ", ".join(translate(each, language) for each in value)
    return translate(value, language) if isinstance(value, Message) else value


@cache
def _area(area: str) -> dict[str, Any]:
    import tomllib

    path = CATALOGUE / f"{area}.toml"
    if not area.isidentifier() or not path.is_file():
        raise KeyError(area)
    return tomllib.loads(path.read_text(encoding="utf-8"))
