"""What a score says, line by line and sign by sign, before it is written in any format."""

from collections.abc import Container, Iterator
from dataclasses import dataclass, replace
from functools import cache
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from flamenco_ast.formats.musicxml import rhythm
from flamenco_ast.formats.musicxml.passages import Passage, passages
from flamenco_ast.formats.musicxml.staff import Staff, choose_staff
from flamenco_ast.formats.writing import labels, one_at_a_time
from flamenco_ast.melody import analyse
from flamenco_ast.melody.coplas import in_coplas
from flamenco_ast.melody.lyrics import Lyric, read_lyrics, syllable_starts
from flamenco_ast.melody.spelling import Pitch, parse_tonic
from flamenco_ast.messages import message
from flamenco_ast.model import Array, Notes, Transcription

#: The length of a printed line, in staff spaces: 180 mm, with a staff 6 mm high.
LINE_SPACES = 120

_SHORTEST_REST_S = 0.2
_CLEF_SPACES, _ACCIDENTAL_SPACES, _BREATH_SPACES = 5.5, 1.1, 1.5


class Sign(NamedTuple):
    """A note as it is written, with the rest that follows it."""

    row: int  #: In the transcription's notes.
    pitch: Pitch
    value: rhythm.Value
    rest: rhythm.Value | None
    small: bool
    begins_syllable: bool
    ends_syllable: bool
    lyric: Lyric | None
    is_prolonged: bool  #: Whether the next note goes on with the same lyric, even after a breath.
    ends_extender: bool  #: Whether it is the last note of a melisma that ends a word.
    breathes: bool  #: Whether a breath mark follows it.


class Line(NamedTuple):
    """One printed line: a passage, or as much of it as fits."""

    signs: list[Sign]
    staff: Staff
    passage: Passage
    start_s: float
    begins_passage: bool
    ends_passage: bool
    ends_piece: bool

    @property
    def begins_section(self) -> bool:
        return self.signs[0].row == self.passage.section.rows[0]

    @property
    def ends_section(self) -> bool:
        return self.signs[-1].row == self.passage.section.rows[-1]


@dataclass(frozen=True)
class Score:
    transcription: Transcription
    tempo: int
    lines: list[Line]

    def pieces(self) -> list["Score"]:
        """A score for each piece of a concert; otherwise only this one."""
        groups = groupby(self.lines, key=lambda line: id(line.staff))
        return [replace(self, lines=list(lines)) for _, lines in groups] or [self]

    @property
    def start_s(self) -> float:
        return self.lines[0].start_s if self.lines else self.transcription.start_s

    @property
    def staff(self) -> Staff:
        """That of the first piece. A score with no notes has one too."""
        if self.lines:
            return self.lines[0].staff
        return choose_staff(Notes.empty(), self.transcription.mode)


def plan_score(
    transcription: Transcription,
    *,
    tonic: str | None = None,
    tercios: Container[int] | None = None,
    rows: range | None = None,
    line_spaces: float = LINE_SPACES,
) -> Score:
    """Decide every sign of the score, or of some of its tercios or of its `rows` of notes.

    Clef, key and note values come from the whole, so a tercio looks the same in any selection.
    """
    final_class = None if tonic is None else parse_tonic(tonic)
    known = understood(transcription)
    notes = one_at_a_time(known, holder=message("annotations.a_melody"))
    assert notes.phrase is not None
    tempo, pieces = rhythm.choose_tempo(notes), known.pieces.index_at(notes.onset)
    lyrics = read_lyrics(labels(notes))
    begins = syllable_starts(notes, lyrics)

    @cache
    def staff_of(piece: int) -> Staff:
        sung = notes[pieces == piece]
        return choose_staff(sung, known.mode_at(sung.onset[0]), final_class)

    lines = []
    for whole in passages(notes, pieces):
        first, stop = whole.rows.start, whole.rows.stop
        if rows is not None:
            first, stop = max(first, rows.start), min(stop, rows.stop)
        own = notes.phrase[first:stop].tolist() if first < stop else []
        if any(tercios is None or tercio in tercios for tercio in own):
            passage, staff = whole._replace(rows=range(first, stop)), staff_of(pieces[first])
            signs = list(_signs(notes, passage, staff, tempo, lyrics, begins))
            for part in _wrap(signs, staff, line_spaces):
                row, ends = part[0].row, part[-1] is signs[-1]
                last = ends and (stop == len(notes) or pieces[stop] != pieces[first])
                start_s = float(notes.onset[row])
                lines.append(Line(part, staff, passage, start_s, row == first, ends, last))
    return Score(known, tempo, lines)


def understood(transcription: Transcription) -> Transcription:
    """The transcription, with its mode, tercios and coplas worked out if it comes without them."""
    notes, has_mode = transcription.notes, transcription.mode.name or transcription.pieces
    if all(column is not None and column.all() for column in (notes.phrase, notes.syllable)):
        known = transcription if has_mode else analyse(transcription)
        return replace(known, notes=in_coplas(notes, known.every_piece))
    found = analyse(transcription)
    return replace(transcription, notes=found.notes) if has_mode else found


def _signs(
    notes: Notes,
    passage: Passage,
    staff: Staff,
    tempo: int,
    lyrics: dict[int, Lyric],
    begins: Array,
) -> Iterator[Sign]:
    assert notes.phrase is not None
    sung, rows = None, passage.rows
    for row in rows:
        is_last = row == rows[-1]
        gap_s = 0 if is_last else notes.onset[row + 1] - notes.offset[row]
        ends = is_last or bool(begins[row + 1])
        sung = lyrics.get(row, sung)
        is_prolonged = sung is not None and not is_last and row + 1 not in lyrics
        is_extended = row not in lyrics and sung is not None and not sung.word_goes_on
        may_breathe = passage.is_verse and row != passage.section.rows[-1]
        yield Sign(
            row,
            staff.pitch(notes.midi[row]),
            rhythm.nearest_value(notes.offset[row] - notes.onset[row], tempo=tempo),
            rhythm.nearest_value(gap_s, tempo=tempo) if gap_s >= _SHORTEST_REST_S else None,
            small=notes.ornament is not None and bool(notes.ornament[row]),
            begins_syllable=row == rows[0] or bool(begins[row]),
            ends_syllable=ends,
            lyric=lyrics.get(row),
            is_prolonged=is_prolonged,
            ends_extender=is_extended and not is_prolonged,
            breathes=may_breathe and bool(notes.phrase[row + 1] != notes.phrase[row]),
        )


def _wrap(signs: list[Sign], staff: Staff, line_spaces: float) -> list[list[Sign]]:
    """Cut what is too long for a line into even parts, at rests or syllables if it can."""
    room = line_spaces - _CLEF_SPACES - _ACCIDENTAL_SPACES * abs(staff.spelling.fifths)
    accidentals = np.array(staff.accidentals([sign.pitch for sign in signs]))
    ends = np.cumsum([_width(sign) for sign in signs] + _ACCIDENTAL_SPACES * accidentals)
    merit = np.array([_merit_of_cut(sign) for sign in signs])
    cuts, left = [0], 0.0
    while ends[-1] - left > room and cuts[-1] < len(signs) - 1:
        count = np.ceil((ends[-1] - left) / room)
        at = np.arange(cuts[-1], max(cuts[-1] + 1, int(ends.searchsorted(left + room))))
        uneven = np.abs(ends[at] - left - (ends[-1] - left) / count) / room
        needs_another_line = ends[-1] - ends[at] > (count - 1) * room
        last = at[np.argmax(merit[at] - 12 * uneven - 6 * needs_another_line)]
        cuts.append(int(last) + 1)
        left = ends[last]
    return [signs[first:stop] for first, stop in pairwise([*cuts, len(signs)])]


def _merit_of_cut(after: Sign) -> int:
    pause = 3 * bool(after.rest) + 2 * after.breathes
    return pause + 2 * after.ends_syllable + (not after.value.beams)


def _width(sign: Sign) -> float:
    """About how many staff spaces an engraver gives a note and its rest."""
    note, rest = (1.8 * value.ticks**0.55 if value else 0 for value in (sign.value, sign.rest))
    flag = 0.6 * (sign.value.beams > 0 and sign.begins_syllable and sign.ends_syllable)
    text = 0.95 * len(sign.lyric.text) + 0.8 if sign.lyric and sign.ends_syllable else 0
    return max(note + flag, text) + rest + _BREATH_SPACES * sign.breathes
