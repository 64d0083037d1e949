"""An analysed melody in a few numbers, and how its degrees were really sung."""

from typing import NamedTuple

import numpy as np

from flamenco_ast.dsp.units import hz_to_midi, midi_to_name
from flamenco_ast.melody.analysis import analyse, semitones_above_final
from flamenco_ast.melody.scales import DEGREE_NAMES, steps_above_final
from flamenco_ast.model import Array, Transcription
from flamenco_ast.model.chords import CEJILLA_COLUMNS

_CEJILLAS = tuple(column.name for column in CEJILLA_COLUMNS)
SUMMARY_COLUMNS = (
    "mode",
    "final",
    "mode_confidence",
    "pieces",
    "tercios",
    "lowest_degree",
    "highest_degree",
    "range_degrees",
    "notes_per_syllable",
    "piece_tunings",
    *_CEJILLAS,
    "compas",
    "tempo",
)
#: The range leaves out this share of the sung time at either end, where stray notes lie.
_STRAY_SHARE = 0.005


class SungDegree(NamedTuple):
    """The notes on one degree, in one octave."""

    semitones: int  #: Above the final.
    name: str
    cents: Array  #: How far each was sung above its tempered pitch in the recording's tuning.
    duration_s: Array


def summarise(transcription: Transcription) -> dict[str, str | int | float | None]:
    """The value of each of `SUMMARY_COLUMNS`, or None where the notes cannot say.

    Mode, final, cejilla, compás, tempo and range are those of a concert's longest piece. The
    lowest and highest degree are numbered as intervals are: 1 is the final, 8 its octave and -2
    the second below it.
    `piece_tunings` has each cante's number and its cents from A4 = 440 Hz, as in "#1 -12, #3 +40".
    Notes that have not been analysed are analysed first.
    """
    known = _analysed(transcription)
    notes, mode = known.notes, known.mode
    values: dict[str, str | int | float | None] = dict.fromkeys(SUMMARY_COLUMNS)
    values |= {"pieces": len(known.pieces), "tercios": _count(notes.phrase)}
    cells = longest.cells if (longest := known.pieces.longest or known.every_piece.longest) else {}
    values |= {name: cells.get(name) or None for name in ("compas", "tempo")}
    if not len(notes):
        return values
    values["piece_tunings"] = _tunings(known)
    values["notes_per_syllable"] = round(len(notes) / _count(notes.syllable), 2)
    if mode.name is None or mode.tonic_midi is None:
        return values
    values |= {name: round(cells[name]) for name in _CEJILLAS if name in cells}
    if not len(main := notes[_in_piece(known, None)]):
        return values
    order = np.argsort(main.midi)
    shares = main.duration[order].cumsum() / main.duration.sum()
    ends = main.midi[order][np.searchsorted(shares, [_STRAY_SHARE, 1 - _STRAY_SHARE])]
    low, high = (steps_above_final(int(midi) - mode.tonic_midi, mode.name) for midi in ends)
    return values | {
        "mode": mode.name,
        "final": midi_to_name(mode.tonic_midi),
        "mode_confidence": round(mode.confidence, 2),
        "lowest_degree": _interval(low),
        "highest_degree": _interval(high),
        "range_degrees": high - low + 1,
    }


def intonation(transcription: Transcription, *, at_s: float | None = None) -> list[SungDegree]:
    """How high or low each degree was sung, from the lowest up; empty if there is no mode.

    Of a concert it takes the piece at `at_s`, or else the longest.
    """
    known = _analysed(transcription)
    mode = known.mode if at_s is None else known.mode_at(at_s)
    if mode.name is None:
        return []
    rows = _in_piece(known, at_s)
    notes, heights = known.notes[rows], semitones_above_final(known)[rows].astype(int)
    cents = 100 * (hz_to_midi(notes.sung_hz) - notes.midi)
    cents -= known.tuning.cents_at(notes.intervals.mean(axis=1))
    names = DEGREE_NAMES[mode.name]
    return [
        SungDegree(each, names[each % 12], cents[heights == each], notes.duration[heights == each])
        for each in np.unique(heights).tolist()
    ]


def _analysed(transcription: Transcription) -> Transcription:
    notes = transcription.notes
    columns = notes.phrase, notes.syllable
    complete = all(column is not None and column.all() for column in columns)
    return transcription if complete and transcription.pieces else analyse(transcription)


def _in_piece(known: Transcription, at_s: float | None) -> Array:
    """Whether each note is of the cante nearest that time, or else of the longest."""
    sung, every = known.pieces, known.every_piece
    piece = sung[int(sung.index_at(at_s))] if sung and at_s is not None else sung.longest
    return every.index_at(known.notes.onset) == (every.index(piece) if piece else 0)


def _tunings(known: Transcription) -> str | None:
    rows = known.layers["pieces"].columns
    sung = np.flatnonzero(rows["kind"] == "cante")
    return ", ".join(f"#{row + 1} {round(rows['tuning'][row]):+d}" for row in sung) or None


def _count(numbers: Array | None) -> int:
    return 0 if numbers is None else len(np.unique(numbers))


def _interval(steps: int) -> int:
    return steps + 1 if steps >= 0 else steps - 1
