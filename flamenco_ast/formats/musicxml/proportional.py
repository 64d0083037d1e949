"""Lines in proportional rhythm: a staff to a passage, each one measure as long as its notes."""

from collections.abc import Iterator
from itertools import groupby, pairwise

import numpy as np

from flamenco_ast.formats.musicxml import notation, rhythm
from flamenco_ast.formats.musicxml.notation import Entry, Line, Measure
from flamenco_ast.formats.musicxml.signs import Sign
from flamenco_ast.formats.musicxml.staff import Staff
from flamenco_ast.formats.musicxml.symbols import Symbols

_SHORTEST_REST_S = 0.2
#: A chord that changes this near the start of a note is written on it.
_TOGETHER_S = 0.25
#: The guitar's answer to a passage is written over rests: so many chords, that come so soon.
_ANSWER_CHORDS, _ANSWER_S, _ANSWER_SPACES = 3, 4.0, 4.5
_ANSWER_REST = rhythm.value_of(4)

#: A note, with the rest that follows it if there is one.
_Written = list[Entry]


def lines(
    signs: list[Sign], staff: Staff, symbols: Symbols, *, tempo: int, line_spaces: float
) -> Iterator[Line]:
    for _, group in groupby(signs, key=lambda sign: sign.passage.rows):
        own = list(group)
        last = own[-1]
        until_s = last.offset_s + min(last.silence_s - _TOGETHER_S, _ANSWER_S)
        answer = symbols.changes(last.offset_s, until_s)[:_ANSWER_CHORDS]
        room = notation.room(staff, line_spaces) - _ANSWER_SPACES * len(answer)
        for part in _wrap(own, [_written(sign, tempo) for sign in own], staff, room):
            measure = _measure(own[part], tempo, symbols)
            if part.stop == len(own):
                for _, symbol in answer:
                    measure.chords[measure.ticks] = symbol
                    measure.entries.append(Entry(_ANSWER_REST))
            yield Line([measure], staff, runs_on=part.stop < len(own))


def _written(sign: Sign, tempo: int) -> _Written:
    value = rhythm.nearest_value(sign.offset_s - sign.onset_s, tempo=tempo)
    note = Entry(value, sign, is_small=sign.is_ornament, breathes=sign.breathes)
    if sign.ends_passage or sign.silence_s < _SHORTEST_REST_S:
        return [note]
    return [note, Entry(rhythm.nearest_value(sign.silence_s, tempo=tempo))]


def _measure(signs: list[Sign], tempo: int, symbols: Symbols) -> Measure:
    entries = [entry for sign in signs for entry in _written(sign, tempo)]
    slurred = [bool(a.sign and b.sign and not a.sign.ends_syllable) for a, b in pairwise(entries)]
    beams = rhythm.beams([entry.value for entry in entries], np.array(slurred, dtype=bool))
    beamed = [entry._replace(beams=marks) for entry, marks in zip(entries, beams, strict=True)]
    measure, last = Measure(beamed, signs[0].onset_s), signs[-1]
    measure.barline = (
        "light-light" if last.ends_section else "regular" if last.ends_passage else "dashed"
    )
    notation.add_headings(measure)
    _add_chords(measure, symbols)
    return measure


def _add_chords(measure: Measure, symbols: Symbols) -> None:
    """The one that sounds at its start, and each change."""
    ticks, times_s = np.array([(at, e.sign.onset_s) for at, e in measure.timed() if e.sign]).T
    last, from_s = measure.signs[-1], measure.start_s + _TOGETHER_S
    end_s = last.offset_s + (0 if last.ends_passage else min(last.silence_s, _ANSWER_S))
    if first := symbols.at(min(from_s, end_s)):
        measure.chords[0] = first
    for time_s, symbol in symbols.changes(from_s, end_s):
        nearest = np.argmin(abs(times_s - time_s))
        within = np.interp(time_s, [*times_s, end_s], [*ticks, measure.ticks - 1])
        is_together = abs(times_s[nearest] - time_s) <= _TOGETHER_S
        measure.chords[round(ticks[nearest] if is_together else within)] = symbol


def _wrap(signs: list[Sign], written: list[_Written], staff: Staff, room: float) -> list[slice]:
    """Cut what is too long for a line into even parts, at rests or syllables if it can."""
    accidentals = np.array(staff.accidentals([sign.pitch for sign in signs]))
    spaces = [sum(entry.spaces for entry in each) for each in written]
    ends = np.cumsum(spaces + notation.ACCIDENTAL_SPACES * accidentals)
    merit = np.array(list(map(_merit_of_cut, signs, written)))
    cuts, left = [0], 0.0
    while ends[-1] - left > room and cuts[-1] < len(signs) - 1:
        count = np.ceil((ends[-1] - left) / max(room, 1))
        at = np.arange(cuts[-1], max(cuts[-1] + 1, int(ends.searchsorted(left + room))))
        uneven = np.abs(ends[at] - left - (ends[-1] - left) / count) / max(room, 1)
        needs_another_line = ends[-1] - ends[at] > (count - 1) * room
        last = at[np.argmax(merit[at] - 12 * uneven - 6 * needs_another_line)]
        cuts.append(int(last) + 1)
        left = ends[last]
    return [slice(*each) for each in pairwise([*cuts, len(signs)])]


def _merit_of_cut(after: Sign, written: _Written) -> int:
    pause = 3 * (len(written) > 1) + 2 * after.breathes
    return pause + 2 * after.ends_syllable + (not written[0].value.beams)
