"""The guitar's chords as symbols, moved and spelt like the notes under them."""

from bisect import bisect_right
from typing import NamedTuple

from flamenco_ast.formats.musicxml.staff import Staff
from flamenco_ast.melody.spelling import Pitch
from flamenco_ast.model import Events
from flamenco_ast.model.chords import parse_chord


class Symbol(NamedTuple):
    root: Pitch
    quality: str  #: A key of `QUALITIES`.
    text: str  #: Such as B♭m.
    solfege: str  #: Such as Si♭m.

    def name(self, language: str) -> str:
        return self.solfege if language == "es" else self.text


class Symbols:
    """Those of one staff."""

    def __init__(self, chords: Events | None, staff: Staff) -> None:
        names = [] if chords is None or not len(chords) else chords.columns["chord"].tolist()
        spelt = {name: _symbol(name, staff) for name in set(names)}
        self._symbols = [spelt[name] for name in names]
        self._onsets_s: list[float] = [] if chords is None else chords.onset.tolist()
        self._offsets_s: list[float] = [] if chords is None else chords.offset.tolist()

    def at(self, time_s: float) -> Symbol | None:
        row = bisect_right(self._onsets_s, time_s) - 1
        return self._symbols[row] if row >= 0 and time_s < self._offsets_s[row] else None

    def changes(self, after_s: float, until_s: float) -> list[tuple[float, Symbol]]:
        """Each new chord that begins between two times, with its onset."""
        found, last = [], self.at(after_s)
        for row in range(*(bisect_right(self._onsets_s, each) for each in (after_s, until_s))):
            if (symbol := self._symbols[row]) and symbol != last:
                found.append((self._onsets_s[row], last := symbol))
        return found


def _symbol(name: str, staff: Staff) -> Symbol | None:
    if (chord := parse_chord(name)) is None:
        return None
    root = chord.transposed(staff.shift or 0).root
    names = (staff.spelling.name(root, solfege=each, octave=False) for each in (False, True))
    return Symbol(staff.spelling.pitch(root), chord.quality, *map(chord.symbol, names))
