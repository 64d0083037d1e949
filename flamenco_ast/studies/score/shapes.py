"""Where each sign of a system stands, in staff spaces from the left end of a staff's middle line.

Verovio spaces notes by their lengths, and cannot set one singer's repeat under the line that it
repeats. So the columns are ours, and only the signs are from its font.
"""

from dataclasses import dataclass, field
from functools import cache
from importlib.resources import files
from itertools import groupby
from typing import NamedTuple
from xml.etree import ElementTree

import numpy as np

from flamenco_ast.formats.musicxml.notation import ACCIDENTAL_SPACES, room
from flamenco_ast.formats.musicxml.staff import Staff
from flamenco_ast.melody.lyrics import TIE
from flamenco_ast.messages import message
from flamenco_ast.report.outlines import Text
from flamenco_ast.report.paper import width_of
from flamenco_ast.studies.score.plan import (
    LYRIC_SPACES,
    SMALL,
    Head,
    Plan,
    Row,
    System,
)

MARGIN_SPACES = 24  #: For the captions, left of the staves.
HEADING_SPACES, HEADING_SIZE = 4.0, 2.9
BAND_SPACES = 1.7  #: The width of the shade behind a note of the skeleton.
FONT_UNITS = 250  #: In a staff space.

# SMuFL's names for the signs.
_CLEFS, _BLACK, _WHITE, _BREATH = {0: "E050", -1: "E052"}, "E0A4", "E0A3", "E4CE"
_ACCIDENTALS = {-2: "E264", -1: "E260", 0: "E261", 1: "E262", 2: "E263"}
# Steps above the middle line.
_SHARPS, _FLATS = (4, 1, 5, 2, -1, 3, 0), (0, 3, -1, 2, -2, 1, -3)
_STAFF_LINE, _LEDGER_LINE, _STROKE = 0.08, 0.13, 0.3
_HALF_HEAD, _CAPTION_SIZE, _REMARK_SIZE = 0.65, 2.3, 1.9


class Sign(NamedTuple):
    code: str
    x: float
    y: float
    size: float = 1.0
    head: Head | None = None


class Rule(NamedTuple):
    left: float
    right: float
    y: float
    thickness: float


@dataclass
class Shapes:
    """One staff. Its texts may be messages."""

    row: Row
    top: float = -3.6
    bottom: float = 3.8
    signs: list[Sign] = field(default_factory=list)
    rules: list[Rule] = field(default_factory=list)
    strokes: list[Rule] = field(default_factory=list)  #: Over the notes that depart.
    bands: list[float] = field(default_factory=list)  #: The left edge of each shade.
    texts: list[Text] = field(default_factory=list)

    @property
    def height(self) -> float:
        return self.bottom - self.top

    @property
    def band_top(self) -> float:
        """On the skeleton's staff, the shades begin under the figures."""
        return -2 if self.row.is_skeleton else self.top

    @property
    def band_height(self) -> float:
        return self.bottom - self.band_top


@cache
def outline(code: str) -> ElementTree.Element:
    """The `<g>` of a sign of the engraver's font."""
    return ElementTree.fromstring((files("verovio") / f"data/Leland/{code}.xml").read_bytes())


def indent(plan: Plan) -> float:
    """What the clef and the key take."""
    return -room(plan.staff, 0)


def _bands(plan: Plan, system: System) -> list[float]:
    """The left edge of the shade down each note of the skeleton."""
    heads = system.rows[0].heads if system.rows[0].is_skeleton else []
    return [indent(plan) + system.columns[head.column] - BAND_SPACES / 2 for head in heads]


def shapes_of(plan: Plan, system: System, row: Row) -> Shapes:
    shapes, start = Shapes(row), indent(plan)
    _add_caption(shapes, plan, system)
    if row.sung is None:
        shapes.top, shapes.bottom = -1.7, 1.7
        return shapes
    shapes.rules += (Rule(0, plan.length, y, _STAFF_LINE) for y in range(-2, 3))
    shapes.bands = _bands(plan, system)
    _add_clef_and_key(shapes, plan.staff)
    accidentals = plan.staff.accidentals([head.pitch for head in row.heads])
    xs = [start + float(system.columns[head.column]) for head in row.heads]
    for head, x, has_accidental in zip(row.heads, xs, accidentals, strict=True):
        _add_note(shapes, head, x, _height(head, plan.staff), has_accidental=has_accidental)
    _add_strokes(shapes)
    below, above = shapes.bottom + 0.9, shapes.top + 0.4
    for head, x in zip(row.heads, xs, strict=True):
        if head.lyric:  # text fonts lack the tie of a sinalefa
            words = head.lyric.text.replace(TIE, "_")
            shapes.texts.append(Text(words, x - _HALF_HEAD, below, LYRIC_SPACES))
            shapes.bottom = below + 0.7
        if head.agreeing is not None:
            shapes.texts.append(Text(str(head.agreeing), x, above, _REMARK_SIZE, "center", "bold"))
            shapes.top = above - _REMARK_SIZE
    shapes.bottom += 1.2 * row.is_skeleton
    return shapes


def _add_caption(shapes: Shapes, plan: Plan, system: System) -> None:
    row, left = shapes.row, -MARGIN_SPACES
    voice, remark = plan.voices[row.voice], system.remark(row)
    singer, year = voice.caption
    if voice.is_stray:
        singer = f"* {singer}"
    if row.sung is None:
        shapes.texts.append(_fitted(", ".join(filter(None, [singer, year])), 0.7, _REMARK_SIZE))
        shapes.texts.append(Text(remark, 0.5, 0.7, _REMARK_SIZE))
    elif row.is_skeleton:
        shapes.texts.append(Text(singer, left, 0.8, _CAPTION_SIZE, weight="bold"))
    elif row.turn and system.line is not None and not system.is_continued:
        shapes.texts.append(Text(remark, left + 2, 0.7, _REMARK_SIZE))
    else:
        below = message("synopsis.year_and_time", year=year, time=remark) if year else remark
        shapes.texts += _fitted(singer, -0.3, _CAPTION_SIZE), Text(below, left, 2, _REMARK_SIZE)


def _fitted(text: str, y: float, size: float) -> Text:
    """Smaller if it is long, and then without its middle: names of files differ at their ends."""
    if len(text) > (most := 32):
        text = f"{text[: most // 2 - 1]}…{text[-most // 2 :]}"
    fitting = 10 * (MARGIN_SPACES - 1.5) / max(width_of(text, 10), 1)
    return Text(text, -MARGIN_SPACES, y, min(size, fitting))


def _add_clef_and_key(shapes: Shapes, staff: Staff) -> None:
    fifths = staff.spelling.fifths
    shapes.signs.append(Sign(_CLEFS[staff.clef.octave_change], 0.7, 1))
    for at, steps in enumerate(_SHARPS[:fifths] if fifths > 0 else _FLATS[:-fifths]):
        code = _ACCIDENTALS[int(np.sign(fifths))]
        shapes.signs.append(Sign(code, 4 + ACCIDENTAL_SPACES * at, -steps / 2))


def _height(head: Head, staff: Staff) -> float:
    step, _, octave = head.pitch
    return -("CDEFGAB".index(step) - 6 + 7 * (octave - 4 - staff.clef.octave_change)) / 2


def _add_note(shapes: Shapes, head: Head, x: float, y: float, *, has_accidental: bool) -> None:
    size = SMALL if head.is_added else 1.0
    half = size * _HALF_HEAD
    shapes.signs.append(Sign(_WHITE if head.is_long else _BLACK, x - half, y, size, head))
    for line in range(3, int(abs(y)) + 1):
        shapes.rules.append(Rule(x - 1.5 * half, x + 1.5 * half, np.sign(y) * line, _LEDGER_LINE))
    if has_accidental:
        left = x - half - 1.05 * size
        shapes.signs.append(Sign(_ACCIDENTALS[head.pitch.alter], left, y, 0.9 * size))
    if head.breathes:
        shapes.signs.append(Sign(_BREATH, x + half + 0.2, min(-2.2, y - 0.6), 0.75))
    shapes.top, shapes.bottom = min(shapes.top, y - 1.4), max(shapes.bottom, y + 1.4)


def _add_strokes(shapes: Shapes) -> None:
    """One over each run of notes that depart, so that they show in black and white too."""
    notes = [(sign.head.departs, sign) for sign in shapes.signs if sign.head]
    for departs, group in groupby(notes, key=lambda note: note[0]):
        if departs:
            run = [sign for _, sign in group]
            y = min(-2.7, min(sign.y for sign in run) - 1.2)
            right = run[-1].x + 2 * _HALF_HEAD * run[-1].size
            shapes.strokes.append(Rule(run[0].x, right, y, _STROKE))
            shapes.top = min(shapes.top, y - 0.7)
