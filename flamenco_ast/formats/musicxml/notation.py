"""Lines of measures: what a score says, before it is written in any format.

Places in a measure are in ticks, which are sixteenth notes.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from flamenco_ast.dsp.clock import clock
from flamenco_ast.formats.musicxml.passages import Passage
from flamenco_ast.formats.musicxml.rhythm import Value
from flamenco_ast.formats.musicxml.signs import Sign
from flamenco_ast.formats.musicxml.staff import Staff
from flamenco_ast.formats.musicxml.symbols import Symbol
from flamenco_ast.model.compas import Bar, Palo

#: The length of a printed line, in staff spaces: 180 mm, with a staff 6 mm high.
LINE_SPACES = 120
ACCIDENTAL_SPACES = 1.1

_CLEF_SPACES, _BREATH_SPACES, _FLOATING_SPACES = 5.5, 1.5, 2.0


class Entry(NamedTuple):
    """A note, one of its tied parts, or with no sign a rest."""

    value: Value
    sign: Sign | None = None
    is_small: bool = False
    floats: bool = False  #: Whether it is a grace note, and so takes none of the measure's time.
    is_tied_back: bool = False
    is_tied_on: bool = False
    breathes: bool = False
    renews_slur: bool = False  #: Whether its syllable's slur ends on it, and another begins.
    beams: Sequence[str] = ()

    @property
    def ticks(self) -> int:
        return 0 if self.floats else self.value.ticks

    @property
    def opens_syllable(self) -> bool:
        return bool(self.sign and self.sign.begins_syllable) and not self.is_tied_back

    @property
    def closes_syllable(self) -> bool:
        return bool(self.sign and self.sign.ends_syllable) and not self.is_tied_on

    @property
    def spaces(self) -> float:
        """About how many staff spaces an engraver gives it, without an accidental."""
        sign, own = self.sign, _FLOATING_SPACES if self.floats else 1.8 * self.value.ticks**0.55
        if sign and not self.is_tied_back and sign.ends_syllable:
            own += 0.6 * (self.value.beams > 0 and sign.begins_syllable)  # a flag
            own = max(own, 0.95 * len(sign.lyric.text) + 0.8 if sign.lyric else 0)
        return own + _BREATH_SPACES * self.breathes


class Count(NamedTuple):
    tick: int
    number: int
    is_accented: bool


class Heading(NamedTuple):
    tick: int
    text: str
    is_bold: bool = False


class Tempo(NamedTuple):
    counts_a_minute: int
    count_ticks: int
    is_free: bool = False  #: Whether it only says how long the values last.

    @property
    def text(self) -> str:
        if self.is_free:
            return f"Libre (♩ ≈ {self.counts_a_minute})"
        return f"{'♩' if self.count_ticks == 4 else '♪'} = {self.counts_a_minute}"


@dataclass
class Measure:
    """A bar or, with no palo, a line in proportional rhythm."""

    entries: list[Entry]
    start_s: float
    palo: Palo | None = None
    signature: Bar | None = None
    is_usual: bool = False  #: Whether it is as long as the palo's.
    opens_cycle: bool = False
    counts: list[Count] = field(default_factory=list)
    chords: dict[int, Symbol] = field(default_factory=dict)  #: By tick.
    headings: list[Heading] = field(default_factory=list)
    tempo: Tempo | None = None
    repeats: int = 1  #: How many bars of rest it stands for, in a falseta.
    falseta_counts: int = 0  #: Those of the whole falseta that it is part of.
    barline: str = "regular"

    def timed(self) -> Iterator[tuple[int, Entry]]:
        tick = 0
        for entry in self.entries:
            yield tick, entry
            tick += entry.ticks

    @property
    def ticks(self) -> int:
        return sum(entry.ticks for entry in self.entries)

    @property
    def signs(self) -> list[Sign]:
        """Those that begin in it."""
        return [entry.sign for entry in self.entries if entry.sign and not entry.is_tied_back]

    @property
    def is_silent(self) -> bool:
        return not any(entry.sign for entry in self.entries)


class Line(NamedTuple):
    """One printed line."""

    measures: list[Measure]
    staff: Staff
    runs_on: bool  #: Whether it was cut because it is full.

    @property
    def signs(self) -> list[Sign]:
        return [sign for measure in self.measures for sign in measure.signs]

    @property
    def passage(self) -> Passage | None:
        """That of its first note."""
        return signs[0].passage if (signs := self.signs) else None

    @property
    def begins_section(self) -> bool:
        return any(sign.begins_section for sign in self.signs)

    @property
    def palo(self) -> Palo | None:
        """None in proportional rhythm."""
        return self.measures[0].palo


def room(staff: Staff, line_spaces: float) -> float:
    """What the clef and the key leave of a line."""
    return line_spaces - _CLEF_SPACES - ACCIDENTAL_SPACES * abs(staff.spelling.fifths)


def add_headings(measure: Measure) -> None:
    """Where a passage begins, its number and its time; where a copla does, its name."""
    for tick, entry in measure.timed():
        if (sign := entry.sign) and sign.begins_passage and not entry.is_tied_back:
            number, mark = sign.passage.number, "?" if sign.passage.is_unsure else "."
            text = f"{number}{mark} " * bool(number) + f"({clock(sign.onset_s)})"
            measure.headings.append(Heading(tick, text))
            if sign.begins_section and (name := sign.passage.section.name):
                measure.headings.append(Heading(tick, name, is_bold=True))
