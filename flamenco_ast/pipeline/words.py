"""Laying a verse under a transcription by listening to its recording."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from flamenco_ast.errors import InputError
from flamenco_ast.formats.audio import decode_blocks, join_blocks
from flamenco_ast.formats.document import VERSE_SUFFIXES, read_words
from flamenco_ast.melody import analyse, underlay
from flamenco_ast.melody.anchors import Label, anchored
from flamenco_ast.melody.underlay import NO_LINE, Syllable
from flamenco_ast.melody.verse import (
    Verse,
    check_length,
    doubts,
    lay_verse,
    read_verse,
    verse_under,
)
from flamenco_ast.messages import about, message
from flamenco_ast.model import Array, Audio, Channel, Features, Notes, Transcription

_LEAST_CONFIDENCE = 0.5


def verse_beside(recording: Path, may_read: Callable[[Path], bool] = lambda _: True) -> Path | None:
    stem = os.path.splitext(recording)[0]  # noqa: PTH122 (Path is slow at 10,000)
    names = (stem + suffix for suffix in VERSE_SUFFIXES)
    found = (Path(name) for name in names if os.path.isfile(name))  # noqa: PTH113
    return next(filter(may_read, found), None)


def read_verse_file(path: Path, notes: Notes) -> Verse:
    """Its remarks name the file. Raises InputError if it cannot be read, or not sung to `notes`."""
    verse = read_verse(read_words(path))
    try:
        check_length(verse, notes)
    except InputError as error:
        raise InputError(about(path, error)) from error
    return replace(verse, remarks=tuple(about(path.name, text) for text in verse.remarks))


def with_verse_file(
    known: Transcription, path: Path, *, is_part: bool
) -> tuple[Transcription, list[str]]:
    """With a recording's whole verse, and what to tell. One that cannot be laid spoils no run."""
    try:
        verse = read_verse_file(path, known.notes)
        laid = with_verse(known, verse, listen_to(known))
        if is_part:
            check_part(laid, path)
    except InputError as error:
        return known, [message("verse.not_laid", cause=error)]
    return laid, list(verse.remarks)


def check_part(laid: Transcription, path: Path) -> None:
    """Raises InputError if a run of only a stretch would be crammed with the words of the rest."""
    if message("verse.another") in doubts(laid.notes):
        raise InputError(about(path, message("verse.not_in_stretch")))


def listen_to(known: Transcription) -> Features:
    """What the phone network hears in its recording, up to the last note. Any verse can use it."""
    from flamenco_ast.stages._words import listen

    assert known.source
    end_s = max(known.start_s + known.duration_s, float(known.notes.offset.max(initial=0)) + 1)
    mono = join_blocks(narrowed(decode_blocks(known.source, end_s=end_s)), expected_s=end_s)
    return listen(mono.mixdown(Channel("", np.ones(1))), known.pitch)


def narrowed(blocks: Iterable[Audio]) -> Iterator[Audio]:
    """In one channel at the networks' rate, so that a concert is never held at its own."""
    import soxr

    from flamenco_ast.stages._neural.spectra import RATE

    stream = None
    for block in blocks:
        stream = stream or soxr.ResampleStream(block.rate, RATE, 1)
        yield Audio(stream.resample_chunk(block.samples.mean(axis=0))[np.newaxis], RATE)
    if stream:
        yield Audio(stream.resample_chunk(np.zeros(0, np.float32), last=True)[np.newaxis], RATE)


def with_verse(
    known: Transcription, verse: Verse, phones: Features | None, *, stretch: range | None = None
) -> Transcription:
    """With each syllable where it is sung. Labels that a person typed stay, and anchor the rest.

    Without a `stretch` of rows this is the recording's whole verse, and replaces any that was laid
    before. With one, a person asks for it there. It then replaces only the lines that it meets, and
    labels that were never laid if they are so many as to be an earlier verse. Without `phones` it
    is laid out by counting.

    Raises:
        InputError: If the verse has no syllables, or far too many.
    """
    notes = (known := analyse(known)).notes
    rows = range(len(notes)) if stretch is None else stretch
    if phones is None:
        laid = lay_verse(notes, verse, start=rows.start, stop=rows.stop)
        return analyse(replace(known, notes=laid))
    is_free = np.isin(np.arange(len(notes)), rows)
    check_length(verse, notes[is_free])
    is_typed = _is_typed(notes) & is_free
    is_placed = is_typed & underlay.cells(notes, "placed")
    if stretch is not None and 2 * (is_typed & ~is_placed).sum() >= len(verse.syllables):
        is_typed = is_placed
    bare = underlay.cleared(notes, is_free & ~is_typed)
    free = bare[_rows_between(bare, notes[is_free])]
    syllables, onsets_s = _heard(phones, free, verse.syllables)
    is_met = is_free if stretch is None else is_free & _met(notes, onsets_s)
    if is_typed.any():
        texts = underlay.cells(notes, "label")
        worded = np.flatnonzero(is_met & (texts != ""))
        labels = [Label(texts[row], notes.onset[row], is_typed[row]) for row in worded]
        beyond = np.flatnonzero(is_typed & ~is_met)
        others = [Syllable(texts[row], NO_LINE, placed_s=notes.onset[row]) for row in beyond]
        held = anchored(verse.syllables, onsets_s, labels) + others
        syllables, onsets_s = _heard(phones, free, held)
    bare = underlay.cleared(_without_lines(notes, is_met), is_met & ~is_typed)
    return _laid(
        replace(known, notes=bare), syllables, onsets_s, _rows_between(bare, notes[is_free])
    )


def realigned(
    known: Transcription, phones: Features, *, move: tuple[int, int] | None = None
) -> Transcription:
    """With the verse that its notes have aligned again, around the syllables that a person placed.

    `move` first places the syllable of one row on the note of another. Any that it passes over are
    let go of, as they cannot keep their places.

    Raises:
        InputError: If the notes have no verse, or that row has no syllable of it.
    """
    notes = (known := analyse(known)).notes
    sung, labels = verse_under(notes), underlay.cells(notes, "label")
    if not sung or (move and not (move[0] in sung and 0 <= move[1] < len(notes))):
        raise InputError(message("verse.none_laid"))
    others = {row: Syllable(labels[row], NO_LINE) for row in np.flatnonzero(labels != "").tolist()}
    others = {row: each for row, each in others.items() if row not in sung}
    held = {row: row for row in [*others, *np.flatnonzero(_is_typed(notes)).tolist()]}
    if move:
        if move[1] in others:
            raise InputError(message("verse.note_is_taken", label=others[move[1]].label))
        passed = range(min(move), max(move) + 1)
        held = {k: v for k, v in held.items() if k in others or k not in passed} | dict([move])
    syllables = [
        each._replace(placed_s=notes.onset[held[row]]) if row in held else each
        for row, each in (sung | others).items()
    ]
    is_loose = ~np.isin(np.arange(len(notes)), list(held.values()))
    bare = underlay.cleared(_without_lines(notes, np.ones(len(notes), bool)), is_loose)
    return _laid(replace(known, notes=bare), *_heard(phones, bare, syllables), slice(0, len(bare)))


def _is_typed(notes: Notes) -> Array:
    """Whether each has a label that did not come of laying a verse."""
    is_laid = (underlay.cells(notes, "line") > 0) & (notes.placed is not None and ~notes.placed)
    return (underlay.cells(notes, "label") != "") & ~is_laid


def _without_lines(notes: Notes, rows: Array) -> Notes:
    present = (name for name in ("line", "unsure", "placed") if name in notes.columns)
    return notes.with_columns(**{name: notes.columns[name] * ~rows for name in present})


def _rows_between(notes: Notes, stretch: Notes) -> slice:
    first = notes.onset.searchsorted(stretch.onset[0])
    return slice(first, max(notes.onset.searchsorted(stretch.onset[-1], "right"), first + 1))


def _met(notes: Notes, onsets_s: Array) -> Array:
    """Whether each is in the tercios that a verse takes, or in a line that reaches into them."""
    first, last = (notes.onset.searchsorted(onsets_s[[0, -1]], "right") - 1).clip(0)
    rows, lines = np.arange(len(notes)), underlay.cells(notes, "line")
    within = (rows >= first) & (rows < underlay.tercio_ends(notes)[last])
    return within | ((lines > 0) & np.isin(lines, lines[within]))


def _heard(
    phones: Features, notes: Notes, syllables: Sequence[Syllable]
) -> tuple[list[Syllable], Array]:
    """In order, with the doubts about their lines, and the time of each."""
    from flamenco_ast.stages._words import align_verse

    sung = [each for each in syllables if each.line != NO_LINE]
    lines = underlay.by_line(sung)
    anchors = {at: each.placed_s for at, each in enumerate(sung) if each.placed_s is not None}
    heard = align_verse(phones, notes, lines, anchors)
    line_of = np.repeat(np.arange(len(lines)), [len(line) for line in lines])
    is_placed = np.isin(np.arange(len(sung)), list(anchors))
    is_unsure = (heard.confidence < _LEAST_CONFIDENCE) | heard.unsung | heard.doubtful
    is_unsure &= np.bincount(line_of, ~is_placed) > 0
    found = [
        each._replace(is_unsure=bool(is_unsure[line]), is_unsung=bool(heard.unsung[line]))
        for each, line in zip(sung, line_of, strict=True)
    ]
    onsets_s = np.array([anchors.get(at, time_s) for at, time_s in enumerate(heard.onsets_s)])
    others = sorted((each.placed_s or 0.0, each) for each in syllables if each.line == NO_LINE)
    places = np.maximum.accumulate(onsets_s).searchsorted([time_s for time_s, _ in others])
    for place, (_, each) in reversed(list(zip(places, others, strict=True))):
        found.insert(place, each)
    return found, np.insert(onsets_s, places, [time_s for time_s, _ in others])


def _laid(
    bare: Transcription, syllables: Sequence[Syllable], onsets_s: Array, free: slice
) -> Transcription:
    notes, rows = underlay.at_times(bare.notes, syllables, onsets_s, free)
    stop = free.stop + len(notes) - len(bare.notes)
    return analyse(replace(bare, notes=underlay.with_syllables(notes, syllables, rows, stop=stop)))
