"""Which syllables of a verse the labels that a person typed stand for.

All the labels that the notes have, typed or laid, are matched in order to the verse's syllables by
their letters. Of equal syllables, that one wins which is heard nearest to the label.
"""

import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from difflib import SequenceMatcher
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from flamenco_ast.melody.underlay import NO_LINE, Syllable
from flamenco_ast.model import Array

#: A label is compared with so many of the equal syllables that are heard nearest to it.
_CANDIDATES = 8
#: With no neighbour that matches too, it is believed only this near.
_NEAR_S = 3.0
#: One that is spelt otherwise must be this near, and this like its syllable or its run of them.
_RESPELT_NEAR_S, _LIKE_ONE, _LIKE_A_RUN = 0.5, 0.6, 0.8


class Label(NamedTuple):
    text: str
    onset_s: float
    is_typed: bool


def anchored(
    syllables: Sequence[Syllable], heard_s: Array, labels: Sequence[Label]
) -> list[Syllable]:
    """The verse with each typed label in place of its syllable, or else at the end, in no line."""
    pairs = _believed(_chain(syllables, heard_s, labels), heard_s, labels)
    found, others = list[Syllable](), list[Syllable]()
    for (a, b), (label, syllable) in pairwise([(-1, -1), *pairs, (len(labels), len(syllables))]):
        theirs, ours = labels[a + 1 : label], syllables[b + 1 : syllable]
        if _is_respelt(theirs, ours):
            shares = (ours[at * len(ours) // len(theirs)] for at in range(len(theirs)))
            found += map(_placed, shares, theirs)
        else:
            found += ours
            others += [_placed(Syllable("", NO_LINE), each) for each in theirs if each.is_typed]
        if label < len(labels):
            found.append(_placed(syllables[syllable], labels[label]))
    return found + others


def _placed(syllable: Syllable, label: Label) -> Syllable:
    return (
        syllable._replace(label=label.text, placed_s=label.onset_s) if label.is_typed else syllable
    )


def _letters(text: str) -> str:
    return "".join(filter(str.isalpha, unicodedata.normalize("NFD", text.lower())))


def _is_like(letters: str, syllable: Syllable) -> bool:
    likeness = SequenceMatcher(None, letters, _letters(syllable.label)).ratio()
    return likeness >= _LIKE_ONE and letters != "ay"


def _is_respelt(labels: Sequence[Label], syllables: Sequence[Syllable]) -> bool:
    """Whether a person wrote these syllables in another way, or divided them otherwise."""
    if not (labels and syllables and all(each.is_typed for each in labels)):
        return False
    theirs = _letters("".join(each.text for each in labels))
    ours = _letters("".join(each.label for each in syllables))
    is_one = len(labels) == len(syllables) == 1
    return is_one or SequenceMatcher(None, theirs, ours).ratio() >= _LIKE_A_RUN


def _chain(
    syllables: Sequence[Syllable], heard_s: Array, labels: Sequence[Label]
) -> list[tuple[int, int]]:
    """The best pairs of a label and a syllable in which both rise."""
    spelt = defaultdict(list)
    for index, syllable in enumerate(syllables):
        spelt[_letters(syllable.label)].append(index)
    # For each syllable, the best chain that ends on it: its worth, and its last link.
    worth = np.zeros(len(syllables) + 1)
    last = np.full(len(syllables) + 1, -1)
    links: list[tuple[int, int, int]] = []
    for at, label in enumerate(labels):
        away_s, letters = abs(heard_s - label.onset_s), _letters(label.text)
        equal = np.array(spelt.get(letters, []), int)
        nearest = equal[np.argsort(away_s[equal])[:_CANDIDATES]].tolist()
        near = np.flatnonzero(away_s <= _RESPELT_NEAR_S).tolist() if label.is_typed else []
        alike = [index for index in near if _is_like(letters, syllables[index])]
        for index in sorted({*nearest, *alike}, reverse=True):
            before = int(worth[: index + 1].argmax())
            gain = (1 if index in nearest else 0.5) + 0.5 / (1 + away_s[index])
            if worth[before] + gain > worth[index + 1]:
                links.append((at, index, last[before]))
                worth[index + 1], last[index + 1] = worth[before] + gain, len(links) - 1
    pairs, link = [], last[worth.argmax()]
    while link >= 0:
        at, index, link = links[link]
        pairs.append((at, index))
    return pairs[::-1]


def _believed(
    pairs: list[tuple[int, int]], heard_s: Array, labels: Sequence[Label]
) -> list[tuple[int, int]]:
    known = set(pairs)
    return [
        (at, index)
        for at, index in pairs
        if known & {(at - 1, index - 1), (at + 1, index + 1)}
        or abs(heard_s[index] - labels[at].onset_s) <= _NEAR_S
    ]
