"""Notes from the columns of a table, which a person may have edited.

Our own files state the end of a note twice (offset, duration) and its pitch three times (midi,
name, pitch_hz). An empty cell follows from the others. Where cells disagree, the edited one is
taken if it can be told, with a warning; if not, the file is refused unless a column is `trusted`.
"""

import logging
from collections.abc import Collection

import numpy as np

from flamenco_ast.dsp.units import hz_to_midi, midi_to_hz
from flamenco_ast.formats.readers import checks
from flamenco_ast.formats.readers.checks import AmbiguousError
from flamenco_ast.formats.readers.columns import Columns, below_any_voice
from flamenco_ast.formats.readers.further_columns import further_note_columns
from flamenco_ast.formats.readers.labels import named_pitch
from flamenco_ast.formats.readers.pitch_names import parse_pitch
from flamenco_ast.formats.readers.tuning import agreeing, tuning_semitones
from flamenco_ast.messages import about, message
from flamenco_ast.model import DEFAULT_VELOCITY, Array, Notes

_log = logging.getLogger(__name__)

_ROUNDING_S, _FAR_SEMITONES = 0.002, 0.75


def table_notes(columns: Columns, *, trusted: Collection[str] = ()) -> Notes:
    onset = columns.numbers("onset")
    checks.check_times(onset, "onset", columns.locate)
    offset = _offsets(columns, onset, trusted)
    further, sung_hz = further_note_columns(columns), columns.numbers("sung_hz")
    midi, hz = _pitches(columns, np.column_stack([onset, offset]), further.get("piece"), trusted)
    if "midi" not in columns and below_any_voice(columns.numbers("hz")):
        _log.warning(about(columns.table.path, message("annotations.notes_too_low")))
    velocity, confidence = columns.numbers("velocity"), columns.numbers("confidence")
    checks.check_hz(np.where(sung_hz == 0, np.nan, sung_hz), columns.locate)
    for name, values, most in (("velocity", velocity, 127), ("confidence", confidence, 1)):
        valid = ~((values < 0) | (values > most))
        checks.require(
            valid, values, "annotations.out_of_range", columns.locate, name=name, most=most
        )
    if np.nanmax(velocity, initial=0) < 1:  # Some programs give it as a share of the loudest.
        velocity = 127 * velocity
    return checks.checked_notes(
        onset,
        offset,
        hz,
        columns.locate,
        midi=midi,
        sung_hz=np.where(sung_hz > 0, sung_hz, hz),
        velocity=np.nan_to_num(velocity, nan=DEFAULT_VELOCITY).round().clip(1).astype(int),
        confidence=confidence if "confidence" in columns else None,
        **further,
    )


def _offsets(columns: Columns, onset: Array, trusted: Collection[str]) -> Array:
    stated, summed = columns.numbers("offset"), onset + columns.numbers("duration")
    if "duration" in trusted:
        return _first_known(summed, stated)
    if "offset" not in trusted and (differ := abs(stated - summed) > _ROUNDING_S).any():
        row = int(differ.argmax())
        problem = message("annotations.ends_differ", offset=stated[row], summed=summed[row])
        choices = "onset,offset,midi", "onset,duration,midi"
        raise AmbiguousError(about(columns.locate(row), problem), *choices)
    return _first_known(stated, summed)


def _pitches(
    columns: Columns, intervals: Array, piece: Array | None, trusted: Collection[str]
) -> tuple[Array, Array]:
    """Whole MIDI numbers, and frequencies in the tuning that the file shows."""
    numbered, hz = columns.numbers("midi"), columns.numbers("hz")
    named = _named_midi(columns)
    checks.check_hz(hz, columns.locate)
    checks.checked_hz(numbered, columns.locate)
    checks.checked_hz(named, columns.locate)
    differ = abs(numbered - named) > 0.5
    written = _first_known(named, numbered) if "name" in trusted else _first_known(numbered, named)
    twice = np.where(differ, np.nan, written)
    # Whoever names the column to believe has changed it, perhaps through a whole piece.
    agreed = agreeing(twice, hz, intervals, None if trusted else piece)
    if piece is not None and not trusted:
        by_piece_alone = agreed & ~agreeing(twice, hz, intervals)
        _warn_of_far_pieces(columns, hz_to_midi(hz) - twice, piece, by_piece_alone)
    tuning = tuning_semitones(written, hz, intervals[:, 0], agreed)
    sounded = hz_to_midi(hz) - tuning
    if "hz" in trusted:
        written = np.where(agreed | np.isnan(hz), written, np.nan)
    elif not {"midi", "name"} & set(trusted):
        written = np.where(differ, _edited(columns, numbered, named, sounded), written)
        # A fraction can only have been typed: we write whole numbers.
        stale = ~agreed & ~differ & (written % 1 == 0) & ~np.isnan(hz)
        _refuse_pitches(columns, stale)
    retuned = midi_to_hz(written + np.where(written % 1 == 0, tuning, 0))
    hz = np.where(agreed | np.isnan(written), hz, retuned)
    checks.require_pitch(hz, columns.locate)
    return np.round(_first_known(written, hz_to_midi(hz))).astype(int), hz


def _warn_of_far_pieces(columns: Columns, apart: Array, piece: Array, doubted: Array) -> None:
    """Their numbers may as well have been transposed, and their frequencies left behind."""
    if (far := doubted & ~np.isin(piece, piece[abs(apart) < _FAR_SEMITONES])).any():
        row = int(far.argmax())
        problem = message("annotations.far_piece", piece=piece[row], cents=100 * apart[row])
        _log.warning(about(columns.locate(row), problem))


def _named_midi(columns: Columns) -> Array:
    if ("midi" in columns or "hz" in columns) and not any(map(parse_pitch, columns.texts("name"))):
        return np.full(len(columns), np.nan)  # The column names something else.
    texts = enumerate(columns.texts("name"))
    return np.array([named_pitch(t, columns.locate, i).midi if t else np.nan for i, t in texts])


def _edited(columns: Columns, numbered: Array, named: Array, sounded: Array) -> Array:
    """Of a MIDI number and a name that differ, the one that has left the frequency behind."""
    differ = abs(numbered - named) > 0.5
    old_number, old_name = abs(numbered - sounded) <= 0.5, abs(named - sounded) <= 0.5
    _refuse_pitches(columns, differ & (old_number == old_name))
    for column, rows in (("midi", differ & old_name), ("name", differ & old_number)):
        if rows.any():
            problem = message("annotations.one_cell_changed", column=column)
            if others := rows.sum() - 1:
                problem = message("annotations.cells_changed", column=column, others=others)
            _log.warning(about(columns.locate(int(rows.argmax())), problem))
    return np.where(old_name, numbered, named)


def _refuse_pitches(columns: Columns, conflicts: Array) -> None:
    if conflicts.any():
        row = int(conflicts.argmax())
        cells = {role: columns.texts(role)[row] for role in ("midi", "name", "hz")}
        stated = {role: cell for role, cell in cells.items() if cell}
        shown = {"midi": "MIDI {}", "name": "{}", "hz": "{} Hz"}
        pitches = [shown[role].format(cell) for role, cell in stated.items()]
        raise AmbiguousError(
            about(columns.locate(row), message("annotations.pitches_differ", pitches=pitches)),
            *(f"onset,offset,{role}" for role in stated),
        )


def _first_known(first: Array, second: Array) -> Array:
    return np.where(np.isnan(first), second, first)
