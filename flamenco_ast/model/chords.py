"""The guitar's chords: the columns of the layer `chords`, their names, and the cejilla.

A chord is kept as it sounds, in the spelling of Harte et al. (2005) with sharps: `A#:maj`, `D:min`,
or `N` for none. A time without a row has no chord either.
"""

import re
from typing import NamedTuple

from flamenco_ast.dsp.units import ACCIDENTALS, LETTERS, STEPS
from flamenco_ast.messages import message
from flamenco_ast.model.layer import Column

NO_CHORD = "N"


class Quality(NamedTuple):
    semitones: tuple[int, ...]  #: Above the root.
    symbol: str  #: What follows the root on a chart.
    spellings: tuple[str, ...]  #: What else a person may type there, in lower case.


#: By Harte's names. Only the first two are heard; a person may write the others.
QUALITIES = {
    "maj": Quality((0, 4, 7), "", ("major", "mayor", "may")),
    "min": Quality((0, 3, 7), "m", ("minor", "menor", "men", "-")),
    "7": Quality((0, 4, 7, 10), "7", ()),
    "min7": Quality((0, 3, 7, 10), "m7", ("-7",)),
    "maj7": Quality((0, 4, 7, 11), "maj7", ()),
    "dim": Quality((0, 3, 6), "dim", ("°", "º")),
}
#: The final's pitch class without a cejilla, by where the guitarist plays.
POSITIONS = {"arriba": 4, "medio": 9}
#: A cejilla is seldom put higher.
HIGHEST_USUAL_FRET = 7

QUALITY_OF = {
    spelling: name
    for name, quality in QUALITIES.items()
    for spelling in (name, quality.symbol, *quality.spellings)
}
NONE_SPELLINGS = ("n", "n.c.", "nc", "none", "ninguno")
SIGNS = ACCIDENTALS | {"sostenido": 1, "sharp": 1, "bemol": -1, "flat": -1}
_NAME = re.compile(
    rf"({'|'.join(STEPS)}) ?({'|'.join(SIGNS)}) ?:? ?({'|'.join(map(re.escape, QUALITY_OF))})"
)
#: In Spanish, "LaM" is major and "Lam" is minor. In capitals throughout, "LAM" could be either.
_CAPITAL_M = re.compile(r"M(7?)$")


class Chord(NamedTuple):
    root: int  #: A pitch class; 0 is C.
    quality: str = "maj"  #: A key of `QUALITIES`.

    @property
    def name(self) -> str:
        """As the layer keeps it."""
        return f"{LETTERS[self.root]}:{self.quality}"

    @property
    def pitch_classes(self) -> tuple[int, ...]:
        """From the root up."""
        return tuple((self.root + step) % 12 for step in QUALITIES[self.quality].semitones)

    @property
    def is_minor(self) -> bool:
        return QUALITIES[self.quality].semitones[1] == 3

    def transposed(self, semitones: int) -> "Chord":
        return self._replace(root=(self.root + semitones) % 12)

    def symbol(self, root_name: str | None = None) -> str:
        """As on a chart, such as "Am". `root_name` spells the root for a key, such as "B♭"."""
        return (root_name or LETTERS[self.root]) + QUALITIES[self.quality].symbol


def parse_chord(text: str) -> Chord | None:
    """Read "A:min", "Am", "Bb", "Lam", "Sib" or "Mi mayor". None for "N" or no text.

    Raises ValueError on anything else.
    """
    words = " ".join(text.split())
    if not words or words.lower() in NONE_SPELLINGS:
        return None
    match = _NAME.fullmatch(_CAPITAL_M.sub(r"maj\1", words).lower())
    if not match or (len(match[1]) > 1 and words.isupper() and _CAPITAL_M.search(words)):
        raise ValueError(message("chords.unknown", text=repr(text[:40])))
    return Chord((STEPS[match[1]] + SIGNS[match[2]]) % 12, QUALITY_OF[match[3]])


def chord_spelt(text: str) -> str:
    """The one spelling that is kept. Raises ValueError if the text names no chord."""
    return chord.name if (chord := parse_chord(text)) else NO_CHORD


def cejilla_frets(final_midi: int) -> dict[str, int]:
    """For each of the `POSITIONS`, the fret from 0 to 11 at which it sounds on this final."""
    return {name: (final_midi - open_final) % 12 for name, open_final in POSITIONS.items()}


COLUMNS = (
    Column("chord", spelling=chord_spelt, required=True),
    Column("degree", editable=False),  # in the mode of its piece, as a Roman numeral
    Column("confidence", float, least=0, most=1, editable=False),
)
#: Of the pieces, where a guitar plays. They are floats because fret 0 is no blank.
CEJILLA_COLUMNS = tuple(
    Column(f"cejilla_{name}", float, decimals=0, least=0, most=11, editable=False)
    for name in POSITIONS
)
