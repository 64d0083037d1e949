"""Typed words, and where they are sung.

Only the letters are compared, without their case or accents. Spaces, signs and the length of a
vowel do not count either, so "pa allá" finds "p'allá", and "ay" finds "aaay". A place begins and
ends with a whole word.
"""

import json
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from flamenco_ast.errors import InputError
from flamenco_ast.melody.words import sung_words
from flamenco_ast.messages import message
from flamenco_ast.model import Notes

MOST_LETTERS = 500

_VOWELS = "aeiou"
_WORDS_AROUND = 8


@dataclass(frozen=True)
class Words:
    """Words as they were typed."""

    text: str
    expression: re.Pattern[str]


class Sung(NamedTuple):
    """A place where they are sung."""

    start_s: float
    end_s: float
    piece: int
    line: str  #: With the words around them, as they are written there.


def parse_words(text: str) -> Words:
    """Raises InputError if there are no letters, or too many."""
    letters = re.sub(rf"([{_VOWELS}])\1+", r"\1", _folded(text).replace(" ", ""))
    if not 0 < len(letters) <= MOST_LETTERS:
        raise InputError(message("lines.words_length", most=MOST_LETTERS))
    parts = [f"{letter}++" if letter in _VOWELS else letter for letter in letters]
    # One vowel may end a word and begin the next; the first one only if it was typed so.
    for at in range(0 if re.match(r"(\w) \1\w", _folded(text)) else 1, len(parts) - 1):
        parts[at] += f"(?: {parts[at]})*+" * (letters[at] in _VOWELS)
    return Words(" ".join(text.split()), re.compile(rf"\b{' ?'.join(parts)}\b"))


def packed(notes: Notes) -> str:
    """What a search needs of a recording's words: all as it compares them, and a row for each."""
    if notes.label is None or not len(words := sung_words(notes)):
        return ""
    texts, rows = words.columns["text"].tolist(), words.columns["row"]
    pieces, tercios, lines = (
        np.zeros(len(rows), int) if column is None else column[rows]
        for column in (notes.piece, notes.phrase, notes.line)
    )
    staves = np.where(lines, lines, -tercios).tolist()
    table = texts, words.intervals.round(3).tolist(), pieces.tolist(), staves
    return f"{' '.join(filter(None, map(_folded, texts)))}\n{json.dumps(table)}"


def find_words(words: Words, recording: str) -> Iterator[Sung]:
    """The places in one that was `packed`, in order."""
    plain, _, table = recording.partition("\n")
    if not (spans := [match.span() for match in words.expression.finditer(plain)]):
        return
    texts, times_s, pieces, staves = json.loads(table)
    ends = list(accumulate(len(each) + bool(each) for each in map(_folded, texts)))
    for first, last in np.searchsorted(ends, spans, "right").tolist():
        near = range(max(first - _WORDS_AROUND, 0), min(last + _WORDS_AROUND + 1, len(texts)))
        line = " ".join(texts[at] for at in near if staves[at] in staves[first : last + 1])
        yield Sung(times_s[first][0], times_s[last][1], pieces[first], line)


def _folded(text: str) -> str:
    """Words of small letters and figures, with one space between them."""
    letters = unicodedata.normalize("NFKD", text.casefold().replace("\u00b4", "'"))
    plain = "".join(char for char in letters if unicodedata.category(char) not in ("Mn", "Cf"))
    return " ".join(re.findall(r"[^\W_\u02bc]+", plain))
