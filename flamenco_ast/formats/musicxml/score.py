"""What a score says, line by line and sign by sign, before it is written in any format."""

from collections.abc import Container, Iterator
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from flamenco_ast.formats import metre
from flamenco_ast.formats.metre import Stretch
from flamenco_ast.formats.musicxml import barred, proportional
from flamenco_ast.formats.musicxml.notation import LINE_SPACES, Line, Tempo
from flamenco_ast.formats.musicxml.passages import Passage, passages
from flamenco_ast.formats.musicxml.rhythm import DIVISIONS, choose_tempo
from flamenco_ast.formats.musicxml.signs import Sign, Signs
from flamenco_ast.formats.musicxml.staff import Staff, choose_staff, easiest_final
from flamenco_ast.formats.musicxml.symbols import Symbols
from flamenco_ast.formats.writing import one_at_a_time
from flamenco_ast.melody import analyse
from flamenco_ast.melody.coplas import in_coplas
from flamenco_ast.melody.spelling import parse_tonic
from flamenco_ast.messages import message
from flamenco_ast.model import Array, Notes, Transcription

__all__ = ["LINE_SPACES", "Score", "plan_score", "understood"]

#: A note that comes so little before a count is sung on it.
_EARLY_S = 0.15


@dataclass(frozen=True)
class Score:
    transcription: Transcription
    tempo: int  #: Of its lines in proportional rhythm.
    lines: list[Line]

    def pieces(self) -> list["Score"]:
        """A score for each piece of a concert; otherwise only this one."""
        groups = groupby(self.lines, key=lambda line: id(line.staff))
        return [replace(self, lines=list(lines)) for _, lines in groups] or [self]

    @property
    def start_s(self) -> float:
        """When its first note is sung."""
        onsets_s = (sign.onset_s for line in self.lines for sign in line.signs)
        return next(onsets_s, self.transcription.start_s)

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
    rhythm: str = "bars",
    editorial: bool = False,
    fingered: bool = False,
    tercios: Container[int] | None = None,
    rows: range | None = None,
    line_spaces: float = LINE_SPACES,
) -> Score:
    """Decide every sign of the score, or of some of its tercios or of its `rows` of notes.

    Clef, key and note values come from the whole, so a tercio looks the same in any selection.
    With no `tonic`, a score that is `fingered` has each piece por arriba or por medio.
    """
    final_class = None if tonic is None else parse_tonic(tonic)
    known = understood(transcription)
    notes = one_at_a_time(known, holder=message("annotations.a_melody"))
    tempo, pieces = choose_tempo(notes), known.pieces.index_at(notes.onset)
    stretches = [each for each in metre.stretches(known) if each.is_sung and rhythm == "bars"]
    signs, lines = Signs(notes, known.tuning, editorial=editorial), list[Line]()
    chosen = _chosen(notes, pieces, tercios, rows)
    for piece, own in groupby(chosen, key=lambda passage: pieces[passage.rows[0]]):
        sung = notes[pieces == piece]
        mode = known.mode_at(sung.onset[0])
        is_left_to_us = fingered and final_class is None
        staff = choose_staff(sung, mode, easiest_final(mode) if is_left_to_us else final_class)
        written = [sign for passage in own for sign in signs.of(passage, staff)]
        symbols = Symbols(known.other_layers.get("chords"), staff)
        its = [each for each in stretches if known.pieces.index_at(each.edges_s.mean()) == piece]
        is_excerpt = len(written) < len(sung)
        for stretch, part in _divided(written, its):
            if stretch is None:
                lines += proportional.lines(
                    part, staff, symbols, tempo=tempo, line_spaces=line_spaces
                )
            else:
                lines += barred.lines(
                    part, stretch, staff, symbols, line_spaces=line_spaces, is_excerpt=is_excerpt
                )
        if written[-1].row == np.flatnonzero(pieces == piece)[-1]:
            lines[-1].measures[-1].barline = "light-heavy"
    _mark_free_lines(lines, tempo)
    return Score(known, tempo, lines)


def understood(transcription: Transcription) -> Transcription:
    """The transcription, with its mode, tercios and coplas worked out if it comes without them."""
    notes, has_mode = transcription.notes, transcription.mode.name or transcription.pieces
    if all(column is not None and column.all() for column in (notes.phrase, notes.syllable)):
        known = transcription if has_mode else analyse(transcription)
        return replace(known, notes=in_coplas(notes, known.every_piece))
    found = analyse(transcription)
    return replace(transcription, notes=found.notes) if has_mode else found


def _chosen(
    notes: Notes, pieces: Array, tercios: Container[int] | None, rows: range | None
) -> Iterator[Passage]:
    assert notes.phrase is not None
    for whole in passages(notes, pieces):
        first, stop = whole.rows.start, whole.rows.stop
        if rows is not None:
            first, stop = max(first, rows.start), min(stop, rows.stop)
        own = notes.phrase[first:stop].tolist() if first < stop else []
        if any(tercios is None or tercio in tercios for tercio in own):
            yield whole._replace(rows=range(first, stop))


def _divided(
    signs: list[Sign], stretches: list[Stretch]
) -> Iterator[tuple[Stretch | None, list[Sign]]]:
    """In order, each stretch with the notes in its bars, and with None the notes between two."""
    onsets_s, done = np.array([sign.onset_s for sign in signs]) + _EARLY_S, 0
    for stretch in stretches:
        first, stop = onsets_s.searchsorted(stretch.edges_s[[0, -1]]).tolist()
        yield None, signs[done:first]
        yield stretch, signs[first:stop]
        done = stop
    yield None, signs[done:]


def _mark_free_lines(lines: list[Line], tempo: int) -> None:
    """In a score that has bars, say where they stop."""
    if any(line.palo for line in lines):
        for is_free, group in groupby(lines, key=lambda line: line.palo is None):
            if is_free:
                next(group).measures[0].tempo = Tempo(tempo, DIVISIONS, is_free=True)
