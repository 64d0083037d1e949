"""The options `--start` and `--end`."""

import re

import click

from flamenco_ast.cli.options import F

_TIME = re.compile(r"\d+(:[0-5]?\d){0,2}([.,]\d*)?|[.,]\d+")


def seconds(text: str) -> float:
    """Seconds, MM:SS or H:MM:SS, with a decimal point or comma."""
    if not _TIME.fullmatch(str(text).strip()):
        raise ValueError(f"'{text}' is not a time such as 90, 1:30 or 1:02:30.5")
    parts = reversed(str(text).replace(",", ".").split(":"))
    return sum(float(part) * 60**place for place, part in enumerate(parts))


_start = click.option(
    "--start", "start_s", type=seconds, default="0", metavar="TIME", help="Begin here: 90 or 1:30."
)
_end = click.option(
    "--end", "end_s", type=seconds, metavar="TIME", help="Stop here. Times stay those of the file."
)


def span(command: F) -> F:
    """Adds `start_s` and `end_s`."""
    return _start(_end(command))
