"""A verse: read from a text or from the notes, and laid under them where there is no sound."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from flamenco_ast.errors import InputError
from flamenco_ast.melody import underlay
from flamenco_ast.melody.counting import counted_rows, parts_for
from flamenco_ast.melody.dividing import divide_line
from flamenco_ast.melody.sung_text import sung_text
from flamenco_ast.melody.underlay import Syllable
from flamenco_ast.messages import message
from flamenco_ast.model import Notes

_MAY_BE_UNSUNG = re.compile(r"(?<!\w)\([^()]*\)(?!\w)|\d+")
_MOST_NAMED, _MOST_LETTERS = 6, 40


@dataclass(frozen=True)
class Verse:
    syllables: list[Syllable]
    remarks: tuple[str, ...] = ()  #: On what its text has that does not look sung.

    @property
    def lines(self) -> list[list[str]]:
        return underlay.by_line(self.syllables)


def read_verse(text: str) -> Verse:
    """What is sung of a text, in which a blank line ends a copla. See `divide_verse`."""
    sung = sung_text(text)
    coplas = [[labels for line in copla if (labels := divide_line(line))] for copla in sung.coplas]
    lines = [
        (labels, number) for number, copla in enumerate(filter(None, coplas)) for labels in copla
    ]
    syllables = [
        Syllable(label, line, copla)
        for line, (labels, copla) in enumerate(lines)
        for label in labels
    ]
    kept = [each for copla in sung.coplas for each in _MAY_BE_UNSUNG.findall(" ".join(copla))]
    told = {"verse.left_out": sung.left_out, "verse.taken_as_sung": kept}
    remarks = (message(code, texts=_a_few(texts)) for code, texts in told.items() if texts)
    return Verse(syllables, tuple(remarks))


def divide_verse(text: str) -> list[list[str]]:
    """The syllables of each line of a Spanish verse, as labels: "ma-", "re", "de‿a-".

    Vowels that meet across words make one syllable (a sinalefa), unless a full stop or the like
    parts them. To overrule that, write `|` between two words to keep them apart or `_` to join
    them. A word written with hyphens is divided just there. What is not sung is left out.
    """
    return read_verse(text).lines


def verse_under(notes: Notes) -> dict[int, Syllable]:
    """The syllables of the notes' lines, by their rows."""
    if notes.line is None:
        return {}
    rows = np.flatnonzero(underlay.has_lyric(notes) & (notes.line > 0)).tolist()
    labels, lines, coplas = (underlay.cells(notes, name) for name in ("label", "line", "copla"))
    found: dict[int, Syllable] = {}
    for line, (_, its_rows) in enumerate(groupby(rows, lines.__getitem__)):
        first, *others = its_rows
        found |= {
            row: Syllable(str(labels[row]), line, int(coplas[first])) for row in (first, *others)
        }
    return found


def lay_verse(notes: Notes, text: str | Verse, *, start: int = 0, stop: int | None = None) -> Notes:
    """The notes with a verse as their labels, laid out by counting, for a person to adjust.

    The verse takes as many tercios as suit it, and replaces the labels there. If it has more
    syllables than there are notes, the longest are split.

    Args:
        notes: With `phrase` and `syllable`. Without them, all is one tercio and any note may begin
            a syllable.
        text: The verse as it was sung, repeats and all; see `divide_verse`.
        start: The row of the note that takes the first syllable.
        stop: The row before which it must end.

    Raises:
        InputError: If the verse has no syllables, or far too many.
    """
    verse, free = read_verse(text) if isinstance(text, str) else text, notes[start:stop]
    check_length(verse, free)
    parts = parts_for(free, len(verse.syllables))
    cuts = [
        (start + row, free.onset[row] + free.duration[row] * part / parts[row])
        for row in np.flatnonzero(parts > 1).tolist()
        for part in range(1, parts[row])
    ]
    notes, stop = underlay.split(notes, cuts), start + parts.sum()
    rows = start + counted_rows(notes[start:stop], verse.lines)
    return underlay.with_syllables(notes, verse.syllables, rows, stop=stop)


def check_length(verse: Verse, notes: Notes) -> None:
    """Raises InputError unless it has words, and the notes have time for them."""
    if not (count := len(verse.syllables)):
        raise InputError(message("score.empty_verse"))
    if count > underlay.room(notes).sum():
        raise InputError(message("score.long_verse", syllables=count, notes=len(notes)))


def doubts(notes: Notes) -> list[str]:
    """A word on the lines that are marked as unsure, if any are."""
    if notes.unsure is None or notes.line is None:
        return []
    unsure = np.unique(notes.line[notes.unsure & (notes.line > 0)]).tolist()
    if unsure and len(unsure) == len(np.unique(notes.line[notes.line > 0])):
        return [message("verse.another")]
    return [message("verse.unsure", count=len(unsure), lines=_a_few(unsure, "{}"))] * bool(unsure)


def _a_few(texts: Sequence[object], form: str = "“{}”") -> list[str]:
    named = [form.format(str(text)[:_MOST_LETTERS]) for text in dict.fromkeys(texts)]
    return named[:_MOST_NAMED] + ["…"] * (len(named) > _MOST_NAMED)
