"""From the spelling of a syllable to its sounds, as an Andalusian may sing them."""

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

#: "-" is no voice, "c" the ch of noche and "x" the j of ojo. Z is s and ll is y, as in most cante.
PHONES = "-aeiouptkbdgfsxcmnlry"
REST, VOWELS = 0, slice(1, 6)

#: In order. Capitals are sounds already found, which later rules must leave alone.
_SPELLING = [
    (re.compile(letters), sound)
    for letters, sound in (
        (r"(.)\1{2,}", r"\1"),
        (r"[cs]h(?=[aeiou])", "C"),
        (r"qu?", "k"),
        (r"gu(?=[ei])", "G"),
        (r"g(?=[ei])|j", "X"),
        (r"c(?=[ei])|[zxç]", "s"),
        (r"c", "k"),
        (r"ll|y(?=[aeiou])|hi(?=[aeo])", "Y"),
        (r"y", "i"),
        (r"[üw]", "u"),
        (r"v", "b"),
        (r"ñ", "ni"),
        (r"h", ""),
        (r"(.)\1", r"\1"),
    )
]
_WORDS = re.compile(r"[\s‿_~]+")


class Syllable(NamedTuple):
    """Letters of `PHONES`. Any of the `vowels` may be the one that is held."""

    head: str
    vowels: str
    tail: str
    ends_word: bool


def pronounce(line: Sequence[str]) -> list[Syllable]:
    """For each label of `divide_verse`. One that has no vowel, as a number, may be any."""
    syllables = []
    for label in line:
        sounds = "".join(_sounds(word) for word in _WORDS.split(label))
        found = re.fullmatch(r"([^aeiou]*)((?:.*[aeiou])?)(.*)", re.sub(r"(.)\1", r"\1", sounds))
        assert found
        head, vowels, tail = found.groups()
        syllables.append(Syllable(head, vowels, tail, not label.endswith("-")))
    return syllables


def _sounds(word: str) -> str:
    kept = (char if char in "ñüç" else _bare(char) for char in word.lower())
    word = re.sub("[^a-zñüç]", "", "".join(kept))
    for letters, sound in _SPELLING:
        word = letters.sub(sound, word)
    return word.lower()


def _bare(char: str) -> str:
    return unicodedata.normalize("NFD", char)[0]
