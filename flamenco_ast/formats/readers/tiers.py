"""Notes from named tiers of intervals, as Praat and ELAN keep them."""

import logging
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from flamenco_ast.dsp.units import midi_to_hz
from flamenco_ast.errors import InputError
from flamenco_ast.formats.readers.checks import Locate, check_note_count, label_column
from flamenco_ast.formats.readers.labels import labelled_notes
from flamenco_ast.formats.readers.pitch_names import parse_pitch
from flamenco_ast.formats.readers.tuning import agreeing, tuning_semitones
from flamenco_ast.formats.table import heading, parse_number, quoted
from flamenco_ast.messages import about, message
from flamenco_ast.model import Array, Notes

_log = logging.getLogger(__name__)

_IN_ENGLISH = {"etiqueta": "label", "piezas": "pieces"}


class Interval(NamedTuple):
    start_s: float
    end_s: float
    text: str


class Tier(NamedTuple):
    name: str  #: In lower case.
    intervals: list[Interval]  #: Those that have text.


def tier_notes(tiers: list[Tier], path: Path) -> Notes:
    """The first tier called "notes", or else the first that holds pitches."""

    def called(name: str) -> list[Tier]:
        return [tier for tier in tiers if name in (tier.name, _IN_ENGLISH.get(heading(tier.name)))]

    pitched = (t for t in tiers if t.intervals and all(parse_pitch(i.text) for i in t.intervals))
    if not (candidates := called("notes") or sorted(pitched, key=lambda t: t.name != "notas")):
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


def _first(tiers: list[Tier], path: Path) -> list[Interval]:
    """The intervals of the first that has any."""
    filled = [tier for tier in tiers if tier.intervals]
    if len(filled) > 1:
        name = quoted(filled[0].name)
        _log.warning(
            about(path, message("annotations.several_tiers", total=len(filled), name=name))
        )
    return filled[0].intervals if filled else []


def _texts_during(notes: Notes, tier: list[Interval]) -> list[str]:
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
