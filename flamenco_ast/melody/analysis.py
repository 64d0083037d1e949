"""The whole analysis of a transcription, which keeps whatever a person has decided."""

from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from flamenco_ast.dsp.runs import true_runs
from flamenco_ast.melody.modes import find_mode
from flamenco_ast.melody.ornaments import find_ornaments
from flamenco_ast.melody.phrases import BREATH_S, phrase_starts, rests_before
from flamenco_ast.melody.pieces import piece_starts
from flamenco_ast.melody.scales import Choice, choice_of, degrees, mode_text, parse_choice
from flamenco_ast.melody.syllables import syllable_starts
from flamenco_ast.model import Array, Features, Mode, Notes, Piece, Pieces, Transcription


class Analysis(NamedTuple):
    notes: Notes
    pieces: Pieces


def analyse(melody: Transcription | Notes, *, afresh: bool = False) -> Transcription:
    """Find the mode, the tercios, the syllables and the ornaments of any notes.

    Tercios, syllables and ornaments that the notes already have are kept, since a person may have
    corrected them, and only blanks are filled in. The mode and the degrees are always worked out
    again, except for a mode that a person chose. No note's time or pitch changes.

    Args:
        melody: Notes in order of onset, or a transcription that holds them.
        afresh: Discard the tercios, syllables and ornaments that the notes have.

    Returns:
        The transcription with its `mode` and `pieces`, and with the columns `phrase`, `syllable`,
        `degree` and `ornament` in its notes.
    """
    known = melody if isinstance(melody, Transcription) else Transcription(melody)
    notes, pieces = known.notes, known.pieces
    if afresh:
        notes = replace(notes, phrase=None, syllable=None, ornament=None)
    if known.mode.chosen and len(pieces) < 2:
        pieces = Pieces([Piece(0.0, np.inf, known.mode)])
    found = analyse_notes(notes, earlier=pieces)
    if not found.pieces and known.mode.chosen:
        return replace(known, notes=found.notes)
    return replace(known, notes=found.notes, pieces=found.pieces, mode=found.pieces.main_mode)


def analyse_notes(
    notes: Notes,
    *,
    earlier: Pieces | None = None,
    choice: Choice | None = None,
    features: Features | None = None,
    breath_s: float = BREATH_S,
) -> Analysis:
    """As `analyse`, with what only a pipeline knows.

    A piece's mode is that of the notes' `chosen_mode`, or else one chosen in the `earlier` pieces,
    or else `choice`.
    """
    rests = rests_before(notes)
    tercios = _completed(notes.phrase, phrase_starts(notes, breath_s=breath_s), rests)
    notes = replace(notes, phrase=tercios.cumsum())
    syllables = _completed(notes.syllable, syllable_starts(notes, features), rests) | tercios
    notes = replace(notes, syllable=syllables.cumsum())
    if notes.ornament is None:
        notes = replace(notes, ornament=find_ornaments(notes))

    choices = _choices(notes, earlier or Pieces())
    pieces, names = [], [np.zeros(0, "U2")]
    for rows in _piece_rows(notes, choices):
        piece = notes[rows]
        mode = find_mode(piece, next(filter(None, choices[rows]), choice))
        pieces.append(Piece(float(piece.onset[0]), float(piece.offset.max()), mode))
        names.append(degrees(piece.midi, mode))
    return Analysis(replace(notes, degree=np.concatenate(names)), Pieces(pieces))


def choose_mode(
    transcription: Transcription, mode: Mode | str | None, *, at_s: float | None = None
) -> Transcription:
    """Overrule the mode, in the notes' column `chosen_mode`, so that it is saved with them.

    Args:
        transcription: Any transcription.
        mode: A `Mode`, or text such as "A3 flamenco", "E", "minor" or "none". None takes a choice
            back.
        at_s: A time in the piece to overrule. Without it, every piece is.

    Returns:
        The transcription, analysed in that mode.

    Raises:
        ValueError: If the text names no mode or final.
    """
    text = mode_text(mode) if isinstance(mode, Mode) else mode or ""
    parse_choice(text)
    known = analyse(transcription)
    notes, pieces = known.notes, known.pieces
    wanted = range(len(pieces)) if at_s is None else [int(pieces.index_at(at_s))]
    others = "" if notes.chosen_mode is None else notes.chosen_mode
    column = np.where(np.isin(pieces.index_at(notes.onset), wanted), text, others)
    pieces = Pieces(replace(p, mode=Mode()) if i in wanted else p for i, p in enumerate(pieces))
    notes = replace(notes, chosen_mode=column if any(column) else None)
    return analyse(replace(known, notes=notes, pieces=pieces, mode=Mode()))


def semitones_above_final(transcription: Transcription) -> Array:
    """Each note's distance from the final of its own piece; NaN where that has no mode."""
    notes, pieces = transcription.notes, transcription.pieces
    modes = [piece.mode for piece in pieces] if len(pieces) > 1 else [transcription.mode]
    finals = np.array([mode.tonic_midi for mode in modes], dtype=float)
    return notes.midi - finals[pieces.index_at(notes.onset)]


def _completed(numbers: Array | None, guessed: Array, rests: Array) -> Array:
    """Where groups begin: as `numbers` say, and as `guessed` around the notes that have none."""
    if numbers is None:
        return guessed
    starts = np.diff(numbers, prepend=-1) != 0
    for run in true_runs(numbers == 0):
        around = slice(run.start, run.stop + 1)
        starts[around] = guessed[around]
        if run.start > 0 and run.stop < len(numbers):
            if numbers[run.start - 1] == numbers[run.stop]:
                starts[around] = False
            elif not starts[around].any():
                starts[run.start + rests[around].argmax()] = True
    return starts


def _choices(notes: Notes, earlier: Pieces) -> list[Choice | None]:
    """What a person has said of the mode at each note."""
    if notes.chosen_mode is None:
        typed: list[Choice | None] = [None] * len(notes)
    else:
        parsed = {text: parse_choice(text) for text in set(notes.chosen_mode.tolist()) if text}
        typed = [parsed.get(text) for text in notes.chosen_mode.tolist()]
    pieces = earlier.index_at(notes.onset).tolist()
    retyped = {index for index, choice in zip(pieces, typed, strict=True) if choice}
    kept = {
        i: choice_of(p.mode) for i, p in enumerate(earlier) if p.mode.chosen and i not in retyped
    }
    return [choice or kept.get(index) for index, choice in zip(pieces, typed, strict=True)]


def _piece_rows(notes: Notes, choices: list[Choice | None]) -> list[slice]:
    """A piece also begins where a person's choice differs from the last one in it."""
    starts, last = piece_starts(notes), None
    for row, choice in enumerate(choices):
        last = None if starts[row] else last
        if choice:
            starts[row] |= last not in (None, choice)
            last = choice
    return [slice(*rows) for rows in pairwise([*np.flatnonzero(starts).tolist(), len(notes)])]
