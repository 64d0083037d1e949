"""Notes from a Praat TextGrid, in its long or short text form."""

import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from flamenco_ast.errors import InputError
from flamenco_ast.formats.readers.checks import MAX_NOTES, check_note_count
from flamenco_ast.formats.readers.tiers import Interval, Tier, tier_notes
from flamenco_ast.formats.table import quoted
from flamenco_ast.formats.text import read_text
from flamenco_ast.messages import about, message
from flamenco_ast.model import Notes

MAX_BYTES = 64_000_000
MAX_INTERVALS = 7 * MAX_NOTES  # Our three tiers, with a rest before every note.

# Praat reads only the strings and the free-standing numbers; all else is commentary.
_TOKEN = re.compile(r'"((?:[^"]++|"")*+)"|![^\n]*|(?<!\S)(-?\d++\.?\d*+(?:[eE][+-]?\d+)?)(?!\S)')


def read(path: Path) -> Notes:
    return tier_notes(read_tiers(path), path)


def read_tiers(path: Path, *, points: bool = False) -> list[Tier]:
    """The tiers of intervals, in order. With `points`, those of points too, even of blank ones."""
    text = read_text(path, limit=MAX_BYTES)
    found = (match for match in _TOKEN.finditer(text) if match.lastindex)
    tokens = (match[match.lastindex or 0].replace('""', '"') for match in found)
    tiers, total = [], 0
    try:
        file_type, kind = _take(tokens, 2)
        if not kind.startswith("TextGrid") and file_type.startswith("ooText"):
            name = quoted(kind.partition(" ")[0])
            raise InputError(about(path, message("annotations.other_praat_object", name=name)))
        for _ in range(int(_take(tokens, 3)[2])):
            kind, name, _, _, count = _take(tokens, 5)
            if kind == "IntervalTier":  # At most every other interval is a rest.
                check_note_count(path, int(count) // 2)
            if (total := total + max(int(count), 1)) > MAX_INTERVALS:
                problem = message("annotations.too_many_values", limit=MAX_INTERVALS)
                raise InputError(about(path, problem))
            items = [_take(tokens, 3 if kind == "IntervalTier" else 2) for _ in range(int(count))]
            if kind == "IntervalTier":
                spans = (Interval(float(a), float(b), words.strip()) for a, b, words in items)
                tiers.append(Tier(name.strip().lower(), [span for span in spans if span.text]))
            elif points:
                marks = [Interval(float(time), float(time), mark.strip()) for time, mark in items]
                tiers.append(Tier(name.strip().lower(), marks))
    except ValueError as error:
        raise InputError(about(path, message("annotations.textgrid_broken"))) from error
    return tiers


def _take(tokens: Iterator[str], count: int) -> list[str]:
    if len(taken := list(islice(tokens, count))) < count:
        raise ValueError("the file ends early")
    return taken
