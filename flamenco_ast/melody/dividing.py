"""Dividing a line of Spanish verse into sung syllables.

The division goes by letters alone and keeps every one of them, so the spellings in which cante is
taken down (toíto, p'allá, noshe, aaay) need no dictionary. The syllabifiers on PyPI refuse or drop
their apostrophes, and cut a drawn-out vowel. `web/assets/js/verse.js` does the same for a page
that has no Python behind it, and a test holds the two together.
"""

import re
from itertools import pairwise

from flamenco_ast.melody.lyrics import TIE

# A word's sounds are a string of "a" (an open vowel), "i" (a glide), "I" (í or ú), "H" (a closed
# vowel that is a syllable by itself) and "c".
_VOWELS = {"a": "aeoáéóàèòâêôäëöã", "i": "iuü", "I": "íúìùîûï"}
_SOUNDS = {letter: sound for sound, letters in _VOWELS.items() for letter in letters}
_NUCLEUS = re.compile(r"H|i*a(?:i+(?![aiI]))?|i*Ii*|i+")
_ONSET = re.compile(r"[pbfgck][lr]|[td]r|[cs]h|ll|rr")
_DRAWN_OUT = re.compile(r"(.)\1{2,}|yy")
_GLIDE_BETWEEN = re.compile(r"[aIH]i+[aIH]")
_PAUSE = re.compile(r"[.;:!?¡¿…()|/\u2013—]")
_ENDS_IN_Y = re.compile(r"(?i)[aeouáéó]y\W*$")  # as in "hay un", where it is a consonant
_CRY = re.compile(r"(?i)\W*a+y+\W*")  # an "ay" is sung on its own
_WORD = re.compile(r"([\s|_~‿]*)([^\s|_~‿]+)")
_HYPHEN = re.compile(r"(?<![^\W_])([^\W_]+)(\s*[-\u2010\u2011]+\s*)(?=([^\W_]+))")
_NO_SPACE = re.compile(r"(?<=[,.;:!?…/\u2013—»”])(?=[^\W\d_]|[¡¿«“(])|(?<=[^\W_])(?=[¡¿«“])")
_HIATUS = re.compile("ï|(?<![gq])ü|(?<=[ií])[ií]|(?<=[uú])[uú]")


def divide_line(line: str) -> list[str]:
    """Words are taken from the right, so that in "noche y agua" the y goes with agua."""
    line = _NO_SPACE.sub(" ", _HYPHEN.sub(_hyphen_or_dash, line))
    labels: list[str] = []
    gap_after = ""
    for gap, word in reversed(_words(line)):
        *head, last = _divide_word(word)
        if labels and _joins(last, gap_after, labels[0]):
            last += TIE + labels.pop(0)
        labels = [*(f"{syllable}-" for syllable in head), last, *labels]
        gap_after = gap
    return labels


def _hyphen_or_dash(found: re.Match[str]) -> str:
    """A spaced or a double hyphen divides a word only between single syllables: "ma - re"."""
    before, sign, after = found.groups()
    parted = [before] if sign[0] != " " and sign[-1] == " " else [before, after]
    is_dash = len(sign) > 1 and any(len(_divide_word(word)) > 1 for word in parted)
    return before + (" | " if is_dash else "-")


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
        cut = places[after.start() - onset]
        cuts.append(cut - (word[cut - 1] in "(["))
    return [word[first:stop] for first, stop in pairwise([0, *cuts, len(word)])]


def _sounds(text: str) -> tuple[str, list[int]]:
    """The sound of each letter, and its place in the text. A drawn-out letter counts once."""
    lower = "".join(char.lower()[0] for char in text)
    once = _DRAWN_OUT.sub(lambda run: run[0][0].ljust(len(run[0])), lower)
    places = [place for place, char in enumerate(once) if char.isalpha()]
    letters = "".join(once[place] for place in places)
    sounds = [
        "i" if letter == "y" and following not in _SOUNDS else _SOUNDS.get(letter, "c")
        for letter, following in pairwise([*letters, ""])
    ]
    for vowel in _HIATUS.finditer(letters):
        sounds[vowel.start()] = "H"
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
