"""What a synoptic score says, before it is written in any format. Widths are in staff spaces."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from flamenco_ast.dsp.clock import clock
from flamenco_ast.formats.musicxml.notation import ACCIDENTAL_SPACES, room
from flamenco_ast.formats.musicxml.staff import Staff, choose_staff
from flamenco_ast.formats.writing import labels
from flamenco_ast.melody.lyrics import Lyric, read_lyrics
from flamenco_ast.melody.spelling import Pitch
from flamenco_ast.messages import message
from flamenco_ast.model import Array
from flamenco_ast.studies.score.captions import Caption, as_name, captions
from flamenco_ast.studies.values import NOWHERE, Reading, Skeleton, Synopsis

SMALL = 0.68  #: The size of an added note.
LYRIC_SPACES = 2.0

_LONG_S, _BREATH_S = 0.8, 0.25
_SHARED_SPACES, _ADDED_SPACES, _LETTER_EMS = 2.5, 1.3, 0.47
_LOOSEST, _SLACK = 2.6, 3
_SHORTEST_STAFF, _LONGEST_STAFF = 88, 136
_LENGTH_A_ROW = 5.5  # on a page that is this much wider, another staff fits in the height


class Head(NamedTuple):
    """A note."""

    column: int
    pitch: Pitch
    onset_s: float
    offset_s: float
    is_added: bool = False  #: It stands for no note of the skeleton.
    departs: bool = False
    breathes: bool = False
    lyric: Lyric | None = None
    agreeing: int | None = None  #: Of a note of the skeleton.

    @property
    def is_long(self) -> bool:
        return self.offset_s - self.onset_s >= _LONG_S


class Row(NamedTuple):
    """One staff of a system."""

    voice: int  #: An index of `Plan.voices`. The skeleton is 0.
    sung: int | None  #: An index of that voice's lines, or None if it lacks this line.
    turn: int  #: How many of the voice's staves come before it for this line.
    heads: list[Head]

    @property
    def is_skeleton(self) -> bool:
        return self.voice == 0


class System(NamedTuple):
    line: int | None  #: Of the skeleton. None holds what is sung outside it.
    is_continued: bool
    rows: list[Row]
    columns: Array  #: The middle of each, from where the key signature ends.

    @property
    def heading(self) -> str:
        if self.line is None:
            return message("synopsis.outside")
        code = "synopsis.line_continued" if self.is_continued else "synopsis.line"
        return message(code, number=self.line + 1)

    def remark(self, row: Row) -> str:
        """When a staff is sung, and whether it is a repeat."""
        if row.sung is None:
            return message("synopsis.missing")
        if row.is_skeleton or not row.heads:
            return ""
        time = clock(row.heads[0].onset_s)
        return message("synopsis.repeat", time=time) if row.turn and self.line is not None else time


class Voice(NamedTuple):
    caption: Caption
    reading: Reading | None  #: None for the skeleton.

    @property
    def is_stray(self) -> bool:
        return self.reading is not None and self.reading.is_stray


@dataclass(frozen=True, eq=False)
class Plan:
    title: str
    skeleton: Skeleton
    staff: Staff
    voices: list[Voice]  #: The skeleton, the versions by year, and last those that do not belong.
    systems: list[System]
    length: float = _LONGEST_STAFF  #: Of every staff. A shorter one is printed larger.

    @property
    def legend(self) -> list[str]:
        midi, name = self.skeleton.mode.tonic_midi or 0, self.staff.spelling.name
        letter, solfege = (name(midi, solfege=each, octave=False) for each in (False, True))
        count, singers = len(self.voices) - 1, self.skeleton.singers
        return [
            message("synopsis.summary", count=count, letter=letter, solfege=solfege),
            message("synopsis.legend_columns", count=singers),
            message("synopsis.legend_notes"),
        ]

    @property
    def strays(self) -> list[str]:
        named = [str(voice.caption) for voice in self.voices if voice.is_stray]
        return [message("synopsis.stray", name=name) for name in named]


def plan_synopsis(synopsis: Synopsis, title: str) -> Plan:
    skeleton, readings = synopsis.skeleton, synopsis.readings
    versions = sorted(
        map(Voice, captions([each.version for each in readings]), readings),
        key=lambda voice: (voice.is_stray, voice.caption.year or "~", voice.caption.singer),
    )
    voices = [Voice(Caption(message("synopsis.skeleton"), ""), None), *versions]
    staff = choose_staff(skeleton.notes, skeleton.mode, (skeleton.mode.tonic_midi or 0) % 12)
    plan = Plan(as_name(title), skeleton, staff, voices, [])
    every = {line: _rows(plan, line) for line in (*range(len(skeleton.lines)), None)}
    lines = {line: rows for line, rows in every.items() if any(row.heads for row in rows)}
    widest = max(_spaced(rows, staff)[1] for rows in lines.values()) - room(staff, 0) + _SLACK
    tallest = _LENGTH_A_ROW * max(map(len, lines.values()))
    plan = replace(plan, length=min(max(_SHORTEST_STAFF, widest, tallest), _LONGEST_STAFF))
    systems = [each for line, rows in lines.items() for each in _systems(plan, line, rows)]
    return replace(plan, systems=systems)


def _systems(plan: Plan, line: int | None, rows: list[Row]) -> Iterator[System]:
    space = room(plan.staff, plan.length)
    for first, stop in pairwise(_cuts(rows, _spaced(rows, plan.staff)[0], space)):
        part = [row._replace(heads=_within(row.heads, first, stop)) for row in rows]
        # The skeleton heads every system, and a missing line is told once.
        part = [r for r in part if r.heads or r.is_skeleton or (r.sung is None and not first)]
        columns, width = _spaced(part, plan.staff)
        stretch = min(space / width, _LOOSEST)
        yield System(line, first > 0, part, stretch * columns)


def _within(heads: list[Head], first: int, stop: int) -> list[Head]:
    return [h._replace(column=h.column - first) for h in heads if first <= h.column < stop]


def _rows(plan: Plan, line: int | None) -> list[Row]:
    """Before each note of the skeleton are as many columns as any version adds notes there."""
    shared = slice(0, 0) if line is None else plan.skeleton.lines[line]
    readings = {at: voice.reading for at, voice in enumerate(plan.voices) if voice.reading}
    gaps = {
        (voice, sung): _gaps(reading.places[each.rows], shared)
        for voice, reading in readings.items()
        for sung, each in enumerate(reading.lines)
        if each.line == line
    }
    widths = np.zeros(shared.stop - shared.start + 1, int)
    for own in gaps.values():
        widths = np.maximum(widths, np.bincount(own[own >= 0], minlength=len(widths)))
    anchors = np.cumsum(widths + 1) - 1  # the last is past the end
    rows = [] if line is None else [Row(0, line, 0, _skeleton_heads(plan, shared, anchors))]
    for voice, reading in readings.items():
        turns = [sung for each, sung in gaps if each == voice]
        for turn, sung in enumerate(turns):
            notes = reading.lines[sung].rows
            columns = _columns(reading.places[notes] - shared.start, gaps[voice, sung], anchors)
            rows.append(Row(voice, sung, turn, _heads(reading, notes, columns, plan.staff)))
        if not turns and line is not None:
            rows.append(Row(voice, None, 0, []))
    return rows


def _gaps(places: Array, shared: slice) -> Array:
    """For each added note, how many of the line's notes stand to its left; -1 for the others."""
    is_placed = places != NOWHERE
    passed = np.maximum.accumulate(np.where(is_placed, places - shared.start + 1, 0))
    if is_placed.any():  # an upbeat stays beside the note that it leads to
        passed[: is_placed.argmax()] = places[is_placed][0] - shared.start
    return np.where(is_placed, -1, passed)


def _columns(places: Array, gaps: Array, anchors: Array) -> Array:
    """Added notes follow the note before them, or lead up to the first."""
    columns, is_placed = np.zeros(len(gaps), int), gaps < 0
    columns[is_placed] = anchors[places[is_placed]]
    for gap in np.unique(gaps[~is_placed]).tolist():
        added = np.flatnonzero(gaps == gap)
        if added[0] == 0 and is_placed.any():
            first = anchors[gap] - len(added)
        else:
            first = anchors[gap - 1] + 1 if gap else 0
        columns[added] = first + np.arange(len(added))
    return columns


def _skeleton_heads(plan: Plan, shared: slice, anchors: Array) -> list[Head]:
    notes, agreeing = plan.skeleton.notes[shared], plan.skeleton.agreeing[shared]
    return [
        Head(int(column), plan.staff.pitch(midi), onset_s, offset_s, agreeing=int(count))
        for column, midi, (onset_s, offset_s), count in zip(
            anchors[:-1], notes.midi, notes.intervals.tolist(), agreeing, strict=True
        )
    ]


def _heads(reading: Reading, rows: slice, columns: Array, staff: Staff) -> list[Head]:
    notes = reading.version.notes
    lyrics, times_s = read_lyrics(labels(notes)), notes.intervals.tolist()
    return [
        Head(
            int(column),
            staff.pitch(reading.midi[row]),
            times_s[row][0],
            times_s[row][1],
            is_added=bool(reading.places[row] == NOWHERE),
            departs=bool(reading.departs[row]),
            breathes=row + 1 < rows.stop and times_s[row + 1][0] - times_s[row][1] >= _BREATH_S,
            lyric=lyrics.get(row),
        )
        for row, column in enumerate(columns, start=rows.start)
    ]


def _spaced(rows: Sequence[Row], staff: Staff) -> tuple[Array, float]:
    """The middle of each column, as close as notes and syllables allow, and the width of all."""
    count = 1 + max(row.heads[-1].column for row in rows if row.heads)
    widths = np.full(count, _ADDED_SPACES)
    #: By column, how far it must be from earlier ones.
    clearances: list[list[tuple[int, float]]] = [[] for _ in range(count + 1)]
    for row in rows:
        accidentals, before = staff.accidentals([head.pitch for head in row.heads]), -1
        for head, has_accidental in zip(row.heads, accidentals, strict=True):
            widths[head.column] = widths[head.column] if head.is_added else _SHARED_SPACES
            if has_accidental:
                clear = 1.1 * ACCIDENTAL_SPACES + (1.2 if head.is_added else 2.0)
                clearances[head.column].append((before, clear))
            before = head.column
        sung = [(head.column, head.lyric.text) for head in row.heads if head.lyric]
        for (column, text), (following, _) in pairwise([*sung, (count, "")]):
            clearances[following].append((column, LYRIC_SPACES * _LETTER_EMS * (len(text) + 1)))
    steps = (np.r_[0, widths] + np.r_[widths, 2]) / 2
    middles = np.zeros(count + 2)  # the last stays 0, for the column before the first
    for column, step in enumerate(steps):
        needs = [(column - 1, step), *clearances[column]]
        middles[column] = max(middles[before] + clear for before, clear in needs)
    return middles[:count], float(middles[count])


def _cuts(rows: Sequence[Row], columns: Array, space: float) -> list[int]:
    """The columns at which systems begin: evenly, and at a note of the skeleton if one is near."""
    shared = np.isin(np.arange(len(columns)), [h.column for h in rows[0].heads if not h.is_added])
    cuts, longest = [0], space - _SLACK
    while (left := columns[-1] - columns[cuts[-1]]) > longest:
        along = columns - columns[cuts[-1]]
        cost = abs(along - left / np.ceil(left / longest)) + 0.1 * space * ~shared
        allowed = (along > 0) & (along <= max(longest, along[cuts[-1] + 1]))
        cuts.append(int(np.argmin(np.where(allowed, cost, np.inf))))
    return [*cuts, len(columns)]
