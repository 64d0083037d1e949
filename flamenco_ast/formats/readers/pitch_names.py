"""Pitch as people write it in a label: "C#4", "Sib3 -12c", "261.6 Hz" or "MIDI 60.3"."""

import re
from functools import lru_cache
from typing import NamedTuple

from flamenco_ast.dsp.units import ACCIDENTALS, STEPS, hz_to_midi

_LOOKALIKES = str.maketrans("\N{MINUS SIGN}\N{NO-BREAK SPACE}", "- ")
_NUMBER = r"\d{1,5}(?:[.,]\d+)?"
_PITCH = re.compile(
    rf"""(?: (?P<step>{"|".join(STEPS)}) (?P<accidental>[\#♯b♭]?) (?P<octave>-1|\d)
             (?: \s* (?P<cents>[+-]{_NUMBER}) \s* (?:cents?|c|¢) )?
           | (?P<hz>{_NUMBER}) \s* hz
           | midi \s* (?P<midi>{_NUMBER})
         ) (?: \s+ (?P<rest>.*) )?""",
    re.IGNORECASE | re.VERBOSE | re.DOTALL | re.ASCII,
)


class Pitch(NamedTuple):
    key: int  #: The whole MIDI number that is named, or the nearest.
    midi: float  #: With the cents.
    rest: str  #: The words after the pitch.


@lru_cache(maxsize=1024)
def parse_pitch(text: str) -> Pitch | None:
    """The pitch that `text` starts with, if any. C4 and Do4 are MIDI 60."""
    if not (match := _PITCH.fullmatch(text.strip().translate(_LOOKALIKES))):
        return None
    part = match.groupdict("")
    number = float((part["cents"] or part["hz"] or part["midi"] or "0").replace(",", "."))
    if part["step"]:
        step = STEPS[part["step"].lower()] + ACCIDENTALS[part["accidental"].lower()]
        key = 12 * (int(part["octave"]) + 1) + step
        return Pitch(key, key + number / 100, part["rest"])
    if not number:
        return None
    midi = float(hz_to_midi(number)) if part["hz"] else number
    return Pitch(round(midi), midi, part["rest"])
