"""Reading the notes' labels as lyrics.

A label is a syllable. A hyphen after it ("ma-"), or before the next ("-re"), says that the word
goes on. A tie joins the words of a sinalefa ("de‿a"; also typed "de_a" or "de~a"). A note with no
label, or with only "_" or "-", prolongs the syllable before it.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from flamenco_ast.model import Array, Notes

TIE = "‿"

_TYPED_TIE = re.compile(r"(?<=[^\s_~‿])[_~‿](?=[^\s_~‿])")
_HYPHEN = "[-\u2010\u2011]"  # two together are a dash, and so text
_ONLY_MARKS = re.compile(rf"(?:{_HYPHEN}|[_~‿ ])*")
_HYPHEN_BEFORE = re.compile(rf"^{_HYPHEN}(?!{_HYPHEN})")
_HYPHEN_AFTER = re.compile(rf"(?<!{_HYPHEN}){_HYPHEN}$")


class Lyric(NamedTuple):
    """One sung syllable."""

    parts: tuple[str, ...]  #: Its text: more than one part in a sinalefa.
    continues_word: bool
    word_goes_on: bool

    @property
    def text(self) -> str:
        """As a label writes it."""
        return TIE.join(self.parts) + "-" * self.word_goes_on


def read_lyrics(labels: Sequence[str]) -> dict[int, Lyric]:
    """The syllable of each row that has one."""
    lyrics: dict[int, Lyric] = {}
    last = None
    for row, label in enumerate(labels):
        if not label:
            continue
        text, before = _HYPHEN_BEFORE.subn("", label.strip("_~‿ "))
        text, after = _HYPHEN_AFTER.subn("", text)
        if before and last is not None:
            lyrics[last] = lyrics[last]._replace(word_goes_on=True)
        if not _ONLY_MARKS.fullmatch(label):
            continues = last is not None and lyrics[last].word_goes_on
            lyrics[row] = Lyric(tuple(_TYPED_TIE.split(text.strip())), continues, bool(after))
            last = row
    return lyrics


def starts(numbers: Array | None, count: int) -> Array:
    """Which of `count` notes begin a tercio or a syllable, given its column. The first does."""
    begins = np.arange(count) == 0
    if numbers is not None:
        begins[1:] = numbers[1:] != numbers[:-1]
    return begins


def syllable_starts(notes: Notes, lyrics: dict[int, Lyric]) -> Array:
    """Which notes begin a syllable. From a tercio's first lyric on, the lyrics alone decide.

    So they do throughout a line of verse, where a melisma may go on after a breath.
    """
    tercios = starts(notes.phrase, len(notes))
    heard = True if notes.syllable is None else starts(notes.syllable, len(notes))
    written = np.isin(np.arange(len(notes)), list(lyrics))
    number = np.cumsum(tercios)
    under_lyrics = np.maximum.accumulate(number * written) == number
    if notes.line is not None:
        under_lyrics |= (notes.line > 0) & np.isin(notes.line, notes.line[written])
    return tercios | np.where(under_lyrics, written, heard)


def widened(numbers: Array, tercios: Array) -> Array:
    """Notes in no line or copla go with one that is sung in the same breath, the next if any."""
    if not len(given := np.flatnonzero(numbers)):
        return numbers
    following = given.searchsorted(np.arange(len(numbers)))
    after, before = given[following.clip(max=len(given) - 1)], given[(following - 1).clip(0)]
    return np.where(
        tercios[after] == tercios, numbers[after], numbers[before] * (tercios[before] == tercios)
    )
