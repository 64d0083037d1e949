"""The three modes: their scales, the names of their degrees, and how a person names one."""

import re
from typing import NamedTuple

import numpy as np

from flamenco_ast.dsp.units import ACCIDENTALS, STEPS, midi_to_name
from flamenco_ast.messages import message
from flamenco_ast.model import Array, Mode, ModeName

#: Semitones above the final. The flamenco mode is the Phrygian, whose third is often raised.
SCALES: dict[ModeName, tuple[int, ...]] = {
    "flamenco": (0, 1, 3, 5, 7, 8, 10),
    "major": (0, 2, 4, 5, 7, 9, 11),
    "minor": (0, 2, 3, 5, 7, 8, 10),
}
#: For each semitone above the final, the degree, with a sign where it leaves the mode's own scale.
DEGREE_NAMES: dict[ModeName, tuple[str, ...]] = {
    "flamenco": ("1", "2", "#2", "3", "#3", "4", "b5", "5", "6", "#6", "7", "#7"),
    "major": ("1", "b2", "2", "b3", "3", "4", "#4", "5", "b6", "6", "b7", "7"),
    "minor": ("1", "b2", "2", "3", "#3", "4", "#4", "5", "6", "#6", "7", "#7"),
}

_MODE_WORDS: dict[str, ModeName] = {
    **dict.fromkeys(["flamenco", "phrygian", "frigio"], "flamenco"),
    **dict.fromkeys(["major", "mayor"], "major"),
    **dict.fromkeys(["minor", "menor"], "minor"),
}
_CHOICE = re.compile(
    rf"(?:(?P<letter>{'|'.join(STEPS)})(?P<sign>[#♯b♭]?)(?P<octave>[0-8]?)(?:\s+|$))?"
    rf"(?P<mode>{'|'.join(_MODE_WORDS)})?"
)


class Choice(NamedTuple):
    """What a person has said of a mode. What is None is left to the notes."""

    name: ModeName | None = None
    final_class: int | None = None  #: 0 is C.
    final_midi: int | None = None
    modeless: bool = False


def parse_choice(text: str) -> Choice:
    """Read a final, a mode or both, as in "A3 flamenco", "Sol# menor", "E", "major" or "none".

    Raises ValueError on anything else.
    """
    words = text.strip().lower()
    if words in ("none", "ninguno"):
        return Choice(modeless=True)
    if not (match := _CHOICE.fullmatch(words)):
        raise ValueError(message("melody.unknown_choice", text=repr(text[:40])[1:-1]))
    name = _MODE_WORDS.get(match["mode"])
    if not match["letter"]:
        return Choice(name)
    step = STEPS[match["letter"]] + ACCIDENTALS[match["sign"]]
    return Choice(
        name, step % 12, 12 * (int(match["octave"]) + 1) + step if match["octave"] else None
    )


def choice_of(mode: Mode) -> Choice:
    """The choice that gives exactly this mode, or as much of it as a person has filled in."""
    if mode.tonic_midi is None:
        return Choice(mode.name, modeless=mode.name is None)
    return Choice(mode.name, mode.tonic_midi % 12, mode.tonic_midi)


def mode_text(mode: Mode) -> str:
    """A mode as `parse_choice` reads it."""
    if mode.name is None or mode.tonic_midi is None:
        return "none"
    return f"{midi_to_name(mode.tonic_midi)} {mode.name}"


def degrees(midi: Array, mode: Mode) -> Array:
    """The name of each pitch's degree, in whatever octave; empty if there is no mode."""
    if mode.name is None or mode.tonic_midi is None:
        return np.full(len(midi), "", "U2")
    return np.array(DEGREE_NAMES[mode.name])[(midi - mode.tonic_midi) % 12]


def steps_above_final(semitones: int, name: ModeName) -> int:
    """Steps of the scale from the final: 0 on it, 7 at its octave, -1 just below."""
    octaves, within = divmod(semitones, 12)
    return 7 * octaves + int(DEGREE_NAMES[name][within][-1]) - 1
