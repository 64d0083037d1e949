"""What each frame says for each state of a verse, in nats above singing that has no text."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from flamenco_ast.model import Array
from flamenco_ast.stages._words.phones import PHONES, REST, VOWELS

#: The rows after those of the phones: each vowel held within a line, and at its end; a syllable
#: that spells no vowel; and a pause between words.
HELD = len(PHONES)
MELISMA = HELD + len(PHONES[VOWELS])
ANY_VOWEL = MELISMA + len(PHONES[VOWELS])
PAUSE = ANY_VOWEL + 1

#: No one frame may say more than this against a sound.
_FLOOR = -5.0


@dataclass(frozen=True)
class Costs:
    """In nats, chosen on the validation singers."""

    # Paid once.
    unsung_line: float = 8.0
    missing_line: float = 15.0
    dropped_tail: float = 1.0
    dropped_soft: float = 3.0
    dropped_head: float = 7.0
    short_vowel: float = 3.0
    pause: float = 2.0
    # Paid for each frame.
    consonant: float = 0.3
    breath: float = 0.5  #: Within a syllable.
    rest_in_line: float = 0.1
    hold: float = 0.3  #: For a vowel, unless it is one of a line's last `melismatic`.
    melismatic: int = 2
    stray: float = 1.0  #: For an "ay" or another vowel within a line.
    between: float = 0.3  #: For singing with no text between two lines, up to `missing_line`.
    #: How far singing with no text lies from chance, toward the likeliest phone.
    no_text: float = 0.5
    # The weights of the network's onsets and of the notes'.
    onset: float = 1.5
    note: float = 1.5


class Scores(NamedTuple):
    """At each edge of a frame."""

    sums: Array  #: Running sums, for each row.
    between: Array  #: The running sum of that cost.
    onsets: Array  #: What a syllable gains by beginning there.


def frame_scores(heard: Array, near_notes: Array, costs: Costs) -> Scores:
    """`heard` is the network's output, and `near_notes` is 1 where a note begins."""
    heard = heard.T.clip(_FLOOR)
    ratios, onsets = heard[:-1], costs.onset * heard[-1] + costs.note * near_notes
    no_text = costs.no_text * ratios[REST + 1 :].max(axis=0).clip(0)
    free = np.maximum(ratios[REST], no_text)
    phones, stray = ratios - free, no_text - free - costs.stray
    breath = np.maximum(phones[REST] - costs.breath, stray)
    held = np.maximum(phones[VOWELS], breath)
    pause = np.maximum(phones[REST] - costs.rest_in_line, stray)
    any_vowel = np.maximum(phones[VOWELS].max(axis=0) - costs.stray, breath)
    between = costs.between * (phones[REST] < 0)
    phones[VOWELS.stop :] -= costs.consonant
    rows = np.vstack([phones, held - costs.hold, held, any_vowel, pause, between])
    sums = np.zeros((len(rows), rows.shape[1] + 1))
    rows.cumsum(axis=1, dtype=float, out=sums[:, 1:])
    return Scores(sums[:-1], sums[-1], np.append(onsets, 0))
