"""Printing in the language that a command's --language asks for."""

import logging
from functools import partial

import click

from flamenco_ast.messages import LANGUAGES, message, translate

_KEY = "flamenco_ast.language"


def in_language(text: object) -> str:
    """A message or an error, for the command that is running."""
    return translate(text, click.get_current_context().meta.get(_KEY, "en"))


def words(code: str, /, **values: object) -> str:
    return in_language(message(code, **values))


class _Warnings(logging.Formatter):
    def __init__(self, language: str) -> None:
        super().__init__()
        self._language = language

    def format(self, record: logging.LogRecord) -> str:
        text = record.getMessage() if record.args else record.msg
        return translate(message("matches.warning", text=text), self._language)


def _choose(context: click.Context, _: click.Parameter, language: str) -> str:
    context.meta[_KEY] = language
    for handler in logging.getLogger().handlers if language != "en" else ():
        context.call_on_close(partial(handler.setFormatter, handler.formatter))
        handler.setFormatter(_Warnings(language))
    return language


language = click.option(
    "--language",
    type=click.Choice(LANGUAGES),
    default="en",
    callback=_choose,
    help="The language of what is printed and drawn.  [default: en]",
)
