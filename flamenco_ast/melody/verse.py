"""A verse as plain text: dividing it into sung syllables, and laying these under the notes.

The division goes by letters alone and keeps every one of them, so the spellings in which cante is
taken down (toíto, p'allá, noshe, aaay) need no dictionary. The syllabifiers on PyPI refuse or drop
their apostrophes, and cut a drawn-out vowel. `web/assets/js/verse.js` does the same for a page
that has no Python behind it, and a test holds the two together.
"""

import re
import unicodedata
from dataclasses import replace
from itertools import pairwise

import numpy as np

from flamenco_ast.errors import InputError
from flamenco_ast.melody.lyrics import TIE, starts
from flamenco_ast.messages import message
from flamenco_ast.model import Array, Notes

# A word's sounds are a string of "a" (an open vowel), "i" (a glide), "I" (í or ú) and "c".
_VOWELS = {"a": "aeoáéóàèòâêôäëöã", "i": "iuü", "I": "íúìùîûï"}
_SOUNDS = {letter: sound for sound, letters in _VOWELS.items() for letter in letters}
_NUCLEUS = re.compile(r"i*a(?:i+(?![aiI]))?|i*Ii*|i+")
_ONSET = re.compile(r"[pbfgck][lr]|[td]r|[cs]h|ll|rr")
_DRAWN_OUT = re.compile(r"(.)\1{2,}|yy")
_GLIDE_BETWEEN = re.compile(r"[aI]i+[aI]")
_PAUSE = re.compile(r"[.;:!?¡¿…()|]")
_ENDS_IN_Y = re.compile(r"(?i)[aeouáéó]y\W*$")  # as in "hay un", where it is a consonant
_CRY = re.compile(r"(?i)\W*a+y+\W*")  # an "ay" is sung on its own
_WORD = re.compile(r"([\s|_~‿]*)([^\s|_~‿]+)")

# What a layout costs, in units that only compare with one another.
_OFF_ONSET, _ON_ORNAMENT, _ON_SHORT_NOTE = 10, 4, 2
_UNUSED_ONSET, _UNUSED_TERCIO = 4, 40
_LINE_IN_TERCIO, _TERCIO_IN_LINE, _TERCIO_IN_WORD = 20, 6, 16
_SOLO_IN_LINE = 40
_SHORT_S, _SOLO_S = 0.15, 12


def divide_verse(text: str) -> list[list[str]]:
    """The syllables of each line of a Spanish verse, as labels: "ma-", "re", "de‿a-".

    Vowels that meet across words make one syllable (a sinalefa), unless a full stop or the like
    parts them. To overrule that, write `|` between two words to keep them apart or `_` to join
    them. A word written with hyphens is divided just there.
    """
    lines = unicodedata.normalize("NFC", text).splitlines()
    return [labels for line in lines if (labels := _divide_line(line))]


def lay_verse(notes: Notes, text: str, *, start: int = 0) -> Notes:
    """The notes with a verse as their labels, for a person to adjust.

    Syllables go under the notes that begin a syllable, and lines begin with tercios, as far as
    their numbers allow. The verse takes as many tercios as suit it. There it replaces `label` and
    `syllable`; the other notes keep theirs.

    Args:
        notes: With `phrase` and `syllable`. Without them, all is one tercio and any note may begin
            a syllable.
        text: The verse as it was sung, repeats and all; see `divide_verse`.
        start: The row of the note that takes the first syllable.

    Raises:
        InputError: If the verse has no syllables, or more than there are notes.
    """
    lines = divide_verse(text)
    syllables = [label for line in lines for label in line]
    free = notes[start:]
    if not syllables:
        raise InputError(message("score.empty_verse"))
    if len(syllables) > len(free):
        raise InputError(message("score.long_verse", syllables=len(syllables), notes=len(free)))
    rows, stop = _align(free, lines)
    labels = np.full(len(notes), "", dtype=object)
    labels[:] = "" if notes.label is None else notes.label
    begins = _syllable_onsets(notes)
    labels[start : start + stop], begins[start : start + stop] = "", False
    labels[start + rows], begins[start + rows] = syllables, True
    return replace(notes, label=labels.astype(str), syllable=np.cumsum(begins))


def _divide_line(line: str) -> list[str]:
    """Words are taken from the right, so that in "noche y agua" the y goes with agua."""
    line = re.sub("[\u00ad\u200b\ufeff]", "", line)
    line = re.sub(r"(?<=\w)\s*[-\u2010\u2011]+\s*(?=\w)", "-", line)
    labels: list[str] = []
    gap_after = ""
    for gap, word in reversed(_words(line)):
        *head, last = _divide_word(word)
        if labels and _joins(last, gap_after, labels[0]):
            last += TIE + labels.pop(0)
        labels = [*(f"{syllable}-" for syllable in head), last, *labels]
        gap_after = gap
    return labels


def _words(line: str) -> list[tuple[str, str]]:
    """Each word with what parts it from the one before. Stray signs and d' join a neighbour."""
    words: list[tuple[str, str]] = []
    held = ""
    for gap, word in _WORD.findall(line):
        if not any(char.isalnum() for char in word):
            if words and not held and word[0] not in "¡¿(«“":
                words[-1] = (words[-1][0], words[-1][1] + word.strip("-"))
            else:
                held += word.strip("-")
        elif word[-1] in "'\u2019" and not _NUCLEUS.search(_sounds(word)[0]):
            held += word
        else:
            words.append((gap, held + word.lstrip("-")))
            held = ""
    if words:
        words[-1] = (words[-1][0], words[-1][1] + held)
    elif any(char.isalnum() for char in held):
        words.append(("", held))
    return words


def _divide_word(word: str) -> list[str]:
    if "-" in word.rstrip("-"):
        return re.split(r"-+(?=[^-])", word)
    sounds, places = _sounds(word)
    cuts = []
    for before, after in pairwise(_NUCLEUS.finditer(sounds)):
        between = [word[place] for place in places[before.end() : after.start()]]
        onset = 2 if _ONSET.fullmatch("".join(between[-2:]).lower()) else min(len(between), 1)
        cuts.append(places[after.start() - onset])
    return [word[first:stop] for first, stop in pairwise([0, *cuts, len(word)])]


def _sounds(text: str) -> tuple[str, list[int]]:
    """The sound of each letter, and its place in the text. A drawn-out letter counts once."""
    lower = "".join(char.lower()[0] for char in text)
    once = _DRAWN_OUT.sub(lambda run: run[0][0].ljust(len(run[0])), lower)
    places = [place for place, char in enumerate(once) if char.isalpha()]
    letters = [once[place] for place in places]
    sounds = (
        "i" if letter == "y" and following not in _SOUNDS else _SOUNDS.get(letter, "c")
        for letter, following in pairwise([*letters, ""])
    )
    return "".join(sounds), places


def _joins(syllable: str, gap: str, following: str) -> bool:
    if re.search("[_~‿]", gap):
        return True
    signs = re.sub(r".*\w", "", syllable) + gap + re.sub(r"\w.*", "", following)
    if _PAUSE.search(signs) or _ENDS_IN_Y.search(syllable) or _CRY.fullmatch(following):
        return False
    # An h is silent, but in hierro and huerto it begins a consonant.
    words = (re.sub(r"(?i)^\W*h(?![iu][aeoáéó])", "", word) for word in following.split(TIE))
    tail = _sounds(syllable)[0].split("c")[-1]
    head = "".join(_sounds(word)[0] for word in words).split("c")[0]
    return bool(tail and head) and not _GLIDE_BETWEEN.search(tail + head)


def _syllable_onsets(notes: Notes) -> Array:
    if notes.syllable is None:
        return np.ones(len(notes), dtype=bool)
    return starts(notes.syllable, len(notes)) | starts(notes.phrase, len(notes))


def _align(notes: Notes, lines: list[list[str]]) -> tuple[Array, int]:
    """The cheapest row for each syllable, the earliest of equals, and where their tercios end."""
    onsets, tercios = _syllable_onsets(notes), starts(notes.phrase, len(notes))
    ornaments = False if notes.ornament is None else notes.ornament
    unfit = _OFF_ONSET + _ON_ORNAMENT * ornaments + _ON_SHORT_NOTE * (notes.duration < _SHORT_S)
    unused = np.append(0, np.cumsum(_UNUSED_ONSET * onsets + _UNUSED_TERCIO * tercios))
    solos = _SOLO_IN_LINE * (notes.onset - np.roll(notes.offset, 1) > _SOLO_S)
    rows = np.arange(len(notes))
    cost, came_from = np.where(rows == 0, 0, np.inf), []
    for within, at_start in _costs_by_place(lines)[1:]:
        leaving = np.append(np.inf, cost - unused[1:])[:-1]
        least = np.minimum.accumulate(leaving)
        improves = leaving < np.append(np.inf, least[:-1])
        came_from.append(np.maximum.accumulate(rows * improves).astype(np.int32) - 1)
        placing = np.where(tercios, at_start + solos * (at_start > 0), within)
        cost = least + unused[:-1] + unfit * ~onsets + placing
    ends = np.append(np.flatnonzero(tercios), len(notes))[np.cumsum(tercios)]
    path = [int(np.argmin(cost + unused[ends] - unused[1:]))]
    for before in reversed(came_from):
        path.append(int(before[path[-1]]))
    return np.array(path[::-1]), int(ends[path[0]])


def _costs_by_place(lines: list[list[str]]) -> list[tuple[int, int]]:
    """For each syllable, what it costs within a tercio and at the start of one."""
    costs = []
    for line in lines:
        costs.append((_LINE_IN_TERCIO, 0))
        costs += [(0, _TERCIO_IN_WORD if s.endswith("-") else _TERCIO_IN_LINE) for s in line[:-1]]
    return costs
