"""Laying versions against the melody that they share."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from flamenco_ast.dsp.units import midi_to_hz
from flamenco_ast.model import Mode
from flamenco_ast.studies.values import (
    NOWHERE,
    LineChoice,
    Reading,
    Skeleton,
    SungLine,
    Synopsis,
    Version,
)


def synopsis_of(versions: Sequence[Version], choices: Sequence[LineChoice] = ()) -> Synopsis:
    """Of versions that have a mode. Lines and notes correspond by their order."""
    model = max(versions, key=lambda each: len(each.notes))
    midi = 64 + np.nan_to_num(model.height).astype(int)
    notes = replace(model.notes, midi=midi, pitch_hz=midi_to_hz(midi), sung_hz=midi_to_hz(midi))
    mode = Mode(model.transcription.mode.name, 64, 1.0)
    skeleton = Skeleton(notes, mode, model.lines, np.ones(len(notes), int), len(versions))
    return Synopsis(skeleton, tuple(_reading(each, skeleton) for each in versions), model.name)


def _reading(version: Version, skeleton: Skeleton) -> Reading:
    count, places = len(skeleton.lines), np.full(len(version.notes), NOWHERE)
    for own, shared in zip(version.lines, skeleton.lines, strict=False):
        length = min(own.stop - own.start, shared.stop - shared.start)
        places[own.start : own.start + length] = shared.start + np.arange(length)
    lines = tuple(SungLine(rows, n if n < count else None) for n, rows in enumerate(version.lines))
    midi = 64 + np.nan_to_num(version.height).astype(int)
    departs = (places != NOWHERE) & (midi != skeleton.notes.midi[places])
    return Reading(version, midi, lines, places, departs, tuple(range(len(lines), count)), 0.0)
