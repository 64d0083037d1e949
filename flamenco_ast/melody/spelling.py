"""How a pitch is written: the one rule of the page, the figures and the score.

A spelling is a place on the line of fifths: F is -1, C 0, G 1, and each sharp adds 7. A mode takes
twelve places in a row, so a degree is written on the same step above the final whatever the final
is. On E the flamenco mode gets E F F♯ G G♯ A B♭ B C C♯ D D♯.
"""

import re
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple, Self

from flamenco_ast.errors import ConfigError
from flamenco_ast.melody.scales import parse_choice
from flamenco_ast.messages import message
from flamenco_ast.model import Mode, Notes

#: The finals that are named after where the guitarist plays them.
TOQUES = {"arriba": 4, "medio": 9}

_STEPS = "FCGDAEB"
_SOLFEGE = dict(zip(_STEPS, ("Fa", "Do", "Sol", "Re", "La", "Mi", "Si"), strict=True))


class _Scale(NamedTuple):
    final: int  #: The final's place where there is no key signature.
    flattest: int  #: The first of the twelve places, likewise.
    fewest_fifths: int  #: Of the twelve signatures in use, the one with most flats.


_SCALES = {"flamenco": _Scale(4, -2, -6), "major": _Scale(0, -5, -5), "minor": _Scale(3, -2, -6)}


class Pitch(NamedTuple):
    step: str  #: The letter.
    alter: int  #: Sharps, or flats if negative.
    octave: int  #: Of the letter, so that B♯3 sounds as C4.


@dataclass(frozen=True)
class Spelling:
    """A key signature, and a name for each of the twelve pitch classes."""

    fifths: int  #: The signature: sharps, or flats if negative.
    flattest: int

    @classmethod
    def of(cls, mode: Mode | None, notes: Notes) -> Self:
        """The spelling of a mode, or without one that of the key that fits the notes best."""
        if mode is not None and mode.name and mode.tonic_midi is not None:
            return cls.of_mode(mode.name, mode.tonic_midi)

        def chromatic_s(fifths: int) -> float:
            return notes.duration[(7 * notes.midi - fifths + 1) % 12 >= 7].sum()

        fifths = min(sorted(range(-5, 7), key=abs), key=chromatic_s)
        return cls(fifths, min(fifths - 2, 1))  # with no degrees to show, no double sharps

    @classmethod
    def of_mode(cls, name: str, tonic_midi: int) -> Self:
        """The spelling of the flamenco, major or minor mode on a final."""
        scale = _SCALES[name]
        fewest = scale.fewest_fifths
        fifths = fewest + (7 * int(tonic_midi) - scale.final - fewest) % 12
        return cls(fifths, fifths + scale.flattest)

    def pitch(self, midi: int) -> Pitch:
        midi = int(midi)
        alter, step = divmod(self.flattest + (7 * midi - self.flattest) % 12 + 1, 7)
        return Pitch(_STEPS[step], alter, (midi - alter) // 12 - 1)

    def name(self, midi: int, *, solfege: bool = False, octave: bool = True) -> str:
        """Such as B♭3, or in solfege Si♭3. Middle C is C4 in both."""
        step, alter, number = self.pitch(midi)
        letter = _SOLFEGE[step] if solfege else step
        return f"{letter}{'♯' * alter}{'♭' * -alter}{number if octave else ''}"

    def in_signature(self, step: str) -> int:
        """How the key signature alters a letter."""
        return (self.fifths + 6 - _STEPS.index(step)) // 7


def parse_tonic(text: str) -> int:
    """The pitch class (0 is C) of a final that a person names: E, Bb, F#, mi or "por medio".

    Raises:
        ConfigError: If it is not the name of a note.
    """
    words = re.sub(r"[\s_-]+", " ", str(text).lower()).strip()
    if (toque := words.removeprefix("por ")) in TOQUES:
        return TOQUES[toque]
    with suppress(ValueError):
        choice = parse_choice(words)
        if choice.final_class is not None and choice.name is None:
            return choice.final_class
    raise ConfigError(message("score.bad_tonic", text=repr(text)))
