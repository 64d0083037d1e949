"""The whole analysis of a transcription, which keeps whatever a person has decided."""

from dataclasses import replace
from itertools import pairwise
from math import inf
from typing import NamedTuple

import numpy as np

from flamenco_ast.dsp.runs import true_runs
from flamenco_ast.dsp.units import hz_to_midi
from flamenco_ast.melody.coplas import in_coplas
from flamenco_ast.melody.harmony import chords_of_pieces, with_harmony
from flamenco_ast.melody.modes import find_mode
from flamenco_ast.melody.ornaments import find_ornaments
from flamenco_ast.melody.phrases import BREATH_S, phrase_starts, rests_before
from flamenco_ast.melody.pieces import divided, piece_starts, pieces_of, with_tunings
from flamenco_ast.melody.rhythm import with_rhythm
from flamenco_ast.melody.scales import Choice, choice_of, degrees, mode_text, parse_choice
from flamenco_ast.melody.syllables import syllable_starts
from flamenco_ast.model import Array, Events, Features, Mode, Notes, Piece, Pieces, Transcription
from flamenco_ast.model.pieces import retuned


class Analysis(NamedTuple):
    notes: Notes
    pieces: Pieces


def analyse(melody: Transcription | Notes, *, afresh: bool = False) -> Transcription:
    """Find the mode, the coplas, the tercios, the syllables and the ornaments of any notes.

    The pieces, coplas, tercios, syllables and ornaments that it has are kept, since a person may
    have corrected them, and only blanks are filled in. The mode and the degrees are always worked
    out again, except for a mode that a person chose. Its chords, if it has any, share in
    deciding the mode, and gain their degrees. No note's time or pitch changes.

    Args:
        melody: Notes in order of onset, or a transcription that holds them.
        afresh: Discard the tercios, syllables and ornaments, and without a verse the coplas.

    Returns:
        The transcription with its `mode` and `pieces`, and with the columns `phrase`, `syllable`,
        `degree`, `ornament`, `piece`, `copla` and `cents` in its notes.
    """
    known = melody if isinstance(melody, Transcription) else Transcription(melody)
    notes, pieces = known.notes, known.every_piece
    if afresh:
        notes = replace(notes, phrase=None, syllable=None, ornament=None)
        notes = replace(notes, copla=None) if notes.line is None else notes
    if known.mode.chosen and len(known.pieces) == 1:
        pieces = Pieces(replace(p, mode=known.mode) if p.kind == "cante" else p for p in pieces)
    choice = choice_of(known.mode) if known.mode.chosen and not known.pieces else None
    found = analyse_notes(notes, pieces, choice=choice, chords=known.other_layers.get("chords"))
    known = replace(known, notes=found.notes)
    if found.pieces or not known.mode.chosen:
        known = _holding(known, found.pieces)
    return with_rhythm(with_harmony(with_cents(known)))


def analyse_notes(
    notes: Notes,
    pieces: Pieces | None = None,
    *,
    choice: Choice | None = None,
    chords: Events | None = None,
    features: Features | None = None,
    breath_s: float = BREATH_S,
) -> Analysis:
    """As `analyse`, with what only a pipeline knows. Without `pieces`, the notes show them.

    A piece's mode is that of its notes' `chosen_mode`, or else its own if that was chosen, or else
    `choice`.
    """
    typed = _typed_choices(notes)
    pieces = pieces or pieces_of(notes, _piece_starts(notes))
    pieces = divided(pieces, notes, _changes_of_choice(typed, pieces.index_at(notes.onset)))
    numbers = pieces.index_at(notes.onset) + 1
    notes = _grouped(replace(notes, piece=numbers), features, breath_s)
    heard, names = [], np.full(len(notes), "", "U2")
    each = pieces, _rows_of(numbers, len(pieces)), chords_of_pieces(chords, pieces)
    for piece, rows, played in zip(*each, strict=True):
        if piece.kind == "cante":
            own = choice_of(piece.mode) if piece.mode.chosen else choice
            mode = _mode(notes[rows], next(filter(None, typed[rows]), own), piece.mode, played)
            names[rows], piece = degrees(notes.midi[rows], mode), replace(piece, mode=mode)
        heard.append(piece)
    return Analysis(in_coplas(replace(notes, degree=names), pieces), Pieces(heard))


def with_pieces(transcription: Transcription, pieces: Pieces) -> Transcription:
    """A run's result with its pieces, sung or not, and in the tuning of the longest cante."""
    heard = _holding(transcription, Pieces(replace(p, tuning_cents=None) for p in pieces))
    stated = _holding(transcription, pieces)
    tuning = retuned(transcription.tuning, heard.pieces, stated.pieces)
    return with_cents(replace(stated, tuning=tuning))


def with_cents(known: Transcription) -> Transcription:
    """With how far above its final each note was sung. Files hold no finer pitch or tuning."""
    notes = known.notes
    off_cents = 100 * (hz_to_midi(notes.sung_hz.round(3)) - notes.midi)
    off_cents -= known.tuning.cents_at(notes.intervals.mean(axis=1)).round(2)
    cents = 100 * semitones_above_final(known) + off_cents
    return replace(known, notes=replace(notes, cents=None if np.isnan(cents).all() else cents))


def choose_mode(
    transcription: Transcription,
    mode: Mode | str | None,
    *,
    at_s: float | None = None,
    start_s: float = 0.0,
    end_s: float | None = None,
) -> Transcription:
    """Overrule the mode: in the pieces, and in the notes' `chosen_mode`, which is saved with them.

    Args:
        transcription: Any transcription.
        mode: A `Mode`, or text such as "A3 flamenco", "E", "minor" or "none". None takes a choice
            back.
        at_s: A time in the piece to overrule. Without it, every piece is.
        start_s: With `end_s`, the only stretch to overrule. Where it begins or ends amid the notes
            of a piece, that is divided, and the rest keeps its mode.
        end_s: See `start_s`.

    Returns:
        The transcription, analysed in that mode.

    Raises:
        ValueError: If the text names no mode or final.
    """
    text = mode_text(mode) if isinstance(mode, Mode) else mode or ""
    parse_choice(text)
    known = analyse(transcription)
    notes, middles = known.notes, known.notes.intervals.mean(axis=1)
    wanted = (middles >= start_s) & (middles < (inf if end_s is None else end_s))
    if at_s is not None:
        wanted &= known.pieces.index_at(notes.onset) == known.pieces.index_at(at_s)
    pieces = divided(known.every_piece, notes, np.flatnonzero(np.diff(wanted)) + 1)
    rows = _rows_of(pieces.index_at(notes.onset) + 1, len(pieces))
    whole, chords = known.every_piece, chords_of_pieces(known.other_layers.get("chords"), pieces)
    pieces = Pieces(
        replace(piece, mode=Mode())
        if wanted[own].any()
        else (piece if piece in whole else _in_same_mode(piece, notes[own], played))
        for piece, own, played in zip(pieces, rows, chords, strict=True)
    )
    column = np.where(wanted, text, "" if notes.chosen_mode is None else notes.chosen_mode)
    notes = replace(notes, chosen_mode=column if any(column) else None)
    return analyse(_holding(replace(known, notes=notes), pieces))


def semitones_above_final(transcription: Transcription) -> Array:
    """Each note's distance from the final of its own piece; NaN where that has no mode."""
    notes, pieces = transcription.notes, transcription.every_piece
    modes = [piece.mode for piece in pieces] if len(pieces) > 1 else [transcription.mode]
    finals = np.array([mode.tonic_midi for mode in modes], dtype=float)
    return notes.midi - finals[pieces.index_at(notes.onset)]


def _holding(known: Transcription, pieces: Pieces) -> Transcription:
    """With these pieces. Its `mode` only repeats that of the longest cante."""
    sung = with_tunings(Pieces(p for p in pieces if p.kind == "cante"), known.notes, known.tuning)
    unsung = Pieces(piece for piece in pieces if piece.kind != "cante")
    return replace(known, pieces=sung, unsung_pieces=unsung, mode=sung.main_mode)


def _mode(notes: Notes, choice: Choice | None, earlier: Mode, chords: Events) -> Mode:
    """A person's choice outlasts the notes that it was made for."""
    return earlier if earlier.chosen and not len(notes) else find_mode(notes, choice, chords)


def _in_same_mode(rest: Piece, notes: Notes, chords: Events) -> Piece:
    """What is left of a divided piece. Its mode is fixed if by itself it suggests another."""
    is_same = choice_of(find_mode(notes, chords=chords)) == choice_of(rest.mode)
    return rest if is_same else replace(rest, mode=replace(rest.mode, chosen=True))


def _grouped(notes: Notes, features: Features | None, breath_s: float) -> Notes:
    """With their tercios, syllables and ornaments."""
    rests, guessed = rests_before(notes), phrase_starts(notes, breath_s=breath_s)
    if notes.piece is not None:
        guessed |= np.diff(notes.piece, prepend=0) != 0
    tercios = _completed(notes.phrase, guessed, rests)
    notes = replace(notes, phrase=tercios.cumsum())
    syllables = _completed(notes.syllable, syllable_starts(notes, features), rests) | tercios
    notes = replace(notes, syllable=syllables.cumsum())
    notes = replace(notes, line=_filled(notes.line, notes), copla=_filled(notes.copla, notes))
    return replace(notes, ornament=find_ornaments(notes)) if notes.ornament is None else notes


def _completed(numbers: Array | None, guessed: Array, rests: Array) -> Array:
    """Where groups begin: as `numbers` say, and as `guessed` around the notes that have none."""
    if numbers is None:
        return guessed
    starts = np.diff(numbers, prepend=-1) != 0
    # People number only the first note of each, and so does a merged cell.
    are_firsts = starts[numbers > 0].all()
    for run in true_runs(numbers == 0):
        around = slice(run.start, run.stop + 1)
        starts[around] = guessed[around]
        if run.stop == len(numbers):
            continue
        before, after = numbers[run.start - 1] if run.start else 0, numbers[run.stop]
        if before == after:
            starts[around] = False
        elif are_firsts:
            starts[around] &= not before or after > before + 1  # some were left unnumbered
            starts[run.stop] = True
        elif before and not starts[around].any():
            starts[run.stop - rests[around][::-1].argmax()] = True
    return starts


def _filled(numbers: Array | None, notes: Notes) -> Array | None:
    """Lines or coplas, counted from 1. A blank is in none, unless it lies within one.

    Where only the first note of each has a number, it lasts to the next or to the end of its piece.
    """
    if numbers is None or not numbers.any():
        return None
    given = np.flatnonzero(numbers)
    begins = np.diff(numbers[given], prepend=0) != 0
    begun = given.searchsorted(np.arange(len(numbers)), "right")
    is_within = (numbers > 0) | ~np.r_[begins, True][begun]
    if begins.all() and notes.piece is not None:
        is_within = notes.piece == notes.piece[given[begun - 1]]
    return np.r_[0, begins.cumsum()][begun] * is_within


def _piece_starts(notes: Notes) -> Array:
    """Notes that were saved from several pieces still say where those begin."""
    if notes.piece is None or len(np.unique(notes.piece[notes.piece > 0])) < 2:
        return piece_starts(notes)
    latest = np.maximum.accumulate(np.where(notes.piece > 0, np.arange(len(notes)), 0))
    filled = np.where(notes.piece[latest] > 0, notes.piece[latest], notes.piece[notes.piece > 0][0])
    return np.diff(filled, prepend=0) != 0


def _typed_choices(notes: Notes) -> list[Choice | None]:
    texts = [""] * len(notes) if notes.chosen_mode is None else notes.chosen_mode.tolist()
    parsed = {text: parse_choice(text) for text in set(texts) if text}
    return [parsed.get(text) for text in texts]


def _changes_of_choice(choices: list[Choice | None], pieces: Array) -> list[int]:
    """The rows at which a person's choice differs from the last one in the same piece."""
    rows = [row for row, choice in enumerate(choices) if choice]
    return [b for a, b in pairwise(rows) if pieces[a] == pieces[b] and choices[a] != choices[b]]


def _rows_of(numbers: Array, count: int) -> list[slice]:
    """The rows of each piece, from the notes' numbers of their pieces."""
    return [slice(*rows) for rows in pairwise(numbers.searchsorted(np.arange(count + 1) + 1))]
