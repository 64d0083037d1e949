"""Notes from a Praat TextGrid, in its long or short text form."""

import logging
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from flamenco_ast.dsp.units import midi_to_hz
from flamenco_ast.errors import InputError
from flamenco_ast.formats.readers.checks import MAX_NOTES, Locate, check_note_count, label_column
from flamenco_ast.formats.readers.labels import labelled_notes
from flamenco_ast.formats.readers.pitch_names import parse_pitch
from flamenco_ast.formats.readers.tuning import agreeing, tuning_semitones
from flamenco_ast.formats.table import parse_number, quoted
from flamenco_ast.formats.text import read_text
from flamenco_ast.messages import about, message
from flamenco_ast.model import Array, Notes

_log = logging.getLogger(__name__)

MAX_BYTES = 64_000_000
MAX_INTERVALS = 7 * MAX_NOTES  # Our three tiers, with a rest before every note.

# Praat reads only the strings and the free-standing numbers; all else is commentary.
_TOKEN = re.compile(r'"((?:[^"]++|"")*+)"|![^\n]*|(?<!\S)(-?\d++\.?\d*+(?:[eE][+-]?\d+)?)(?!\S)')


class _Interval(NamedTuple):
    start_s: float
    end_s: float
    text: str


class _Tier(NamedTuple):
    name: str  #: In lower case.
    intervals: list[_Interval]  #: Those that have text.


def read(path: Path) -> Notes:
    """The first tier called "notes", or else the first that holds pitches."""
    tiers = _read_tiers(path)

    def called(name: str) -> list[_Tier]:
        return [tier for tier in tiers if tier.name == name]

    pitched = (t for t in tiers if t.intervals and all(parse_pitch(i.text) for i in t.intervals))
    if not (candidates := called("notes") or list(pitched)):
        raise InputError(about(path, message("annotations.textgrid_no_notes")))
    intervals = _first(candidates, path)
    check_note_count(path, len(intervals))
    notes = labelled_notes(
        [interval.start_s for interval in intervals],
        [interval.end_s for interval in intervals],
        [interval.text for interval in intervals],
        Locate(path, lambda i: message("annotations.at_interval", start_s=intervals[i].start_s)),
    )
    if found := called("label"):
        locate = Locate(path, lambda i: message("annotations.at_interval", start_s=notes.onset[i]))
        notes = replace(
            notes, label=label_column(_texts_during(notes, _first(found, path)), locate)
        )
    if found := called("pitch_hz"):
        starts = [each.start_s for tier in called("pieces")[:1] for each in tier.intervals]
        piece = np.searchsorted(starts, notes.intervals.mean(axis=1))
        notes = _tuned(notes, _texts_during(notes, _first(found, path)), piece, path)
    return notes


def _first(tiers: list[_Tier], path: Path) -> list[_Interval]:
    """The intervals of the first that has any."""
    filled = [tier for tier in tiers if tier.intervals]
    if len(filled) > 1:
        name = quoted(filled[0].name)
        _log.warning(
            about(path, message("annotations.several_tiers", total=len(filled), name=name))
        )
    return filled[0].intervals if filled else []


def _texts_during(notes: Notes, tier: list[_Interval]) -> list[str]:
    """What a tier says in the middle of each note: its boundaries may not have moved with it."""
    middles = notes.intervals.mean(axis=1)
    found = np.searchsorted([interval.start_s for interval in tier], middles) - 1
    return [
        tier[index].text if index >= 0 and time < tier[index].end_s else ""
        for index, time in zip(found, middles, strict=True)
    ]


def _tuned(notes: Notes, texts: list[str], piece: Array, path: Path) -> Notes:
    """Notes at the frequencies of the pitch_hz tier, except where a name has been changed."""
    stated = np.array([parse_number(text) or np.nan for text in texts])
    agreed = agreeing(notes.midi, stated, notes.intervals, piece)
    if (stale := ~agreed & ~np.isnan(stated)).any():
        first_s = notes.onset[stale][0]
        _log.warning(
            about(path, message("annotations.stale_hz", count=stale.sum(), first_s=first_s))
        )
    tuning = tuning_semitones(notes.midi, stated, notes.onset, agreed)
    hz = np.where(agreed, stated, midi_to_hz(notes.midi + tuning))
    return replace(notes, pitch_hz=hz, sung_hz=hz)


def _read_tiers(path: Path) -> list[_Tier]:
    """The tiers of intervals, in order."""
    text = read_text(path, limit=MAX_BYTES)
    found = (match for match in _TOKEN.finditer(text) if match.lastindex)
    tokens = (match[match.lastindex or 0].replace('""', '"') for match in found)
    tiers, total = [], 0
    try:
        file_type, kind = _take(tokens, 2)
        if not kind.startswith("TextGrid") and file_type.startswith("ooText"):
            name = quoted(kind.partition(" ")[0])
            raise InputError(about(path, message("annotations.other_praat_object", name=name)))
        for _ in range(int(_take(tokens, 3)[2])):
            kind, name, _, _, count = _take(tokens, 5)
            if kind == "IntervalTier":  # At most every other interval is a rest.
                check_note_count(path, int(count) // 2)
            if (total := total + max(int(count), 1)) > MAX_INTERVALS:
                problem = message("annotations.too_many_values", limit=MAX_INTERVALS)
                raise InputError(about(path, problem))
            items = [_take(tokens, 3 if kind == "IntervalTier" else 2) for _ in range(int(count))]
            if kind == "IntervalTier":
                spans = (_Interval(float(a), float(b), words.strip()) for a, b, words in items)
                tiers.append(_Tier(name.strip().lower(), [span for span in spans if span.text]))
    except ValueError as error:
        raise InputError(about(path, message("annotations.textgrid_broken"))) from error
    return tiers


def _take(tokens: Iterator[str], count: int) -> list[str]:
    if len(taken := list(islice(tokens, count))) < count:
        raise ValueError("the file ends early")
    return taken
