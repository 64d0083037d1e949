"""Transcribing a stretch again, with other settings. The editor keeps the corrected notes in it."""

from dataclasses import replace
from typing import Any

import numpy as np

from flamenco_ast.dsp.units import midi_to_hz
from flamenco_ast.model import Notes, Transcription, Tuning
from flamenco_ast.pipeline.cache import Cache
from flamenco_ast.pipeline.config import load_config
from flamenco_ast.pipeline.runner import run_pipeline

#: From the bare melody to every turn of the voice: a preset, and what changes in its segmentation.
ORNAMENT_LEVELS: dict[int, tuple[str, dict[str, float]]] = {
    -2: ("neural-outline", {}),
    -1: ("neural", {"ornament_weight": 0.6, "brief_s": 0.15}),
    0: ("neural", {}),
    1: ("neural", {"onset_threshold": 0.25}),
    2: ("neural", {"onset_threshold": 0.15, "brevity_weight": 1, "step_cents": 25}),
}

#: Heard on either side, since the voice, its register and its tuning are told from their context.
_CONTEXT_S = 30


def redo(
    known: Transcription,
    *,
    start_s: float,
    end_s: float,
    ornaments: int = 0,
    low_midi: float | None = None,
    high_midi: float | None = None,
) -> Transcription:
    """`known` with only the new notes of a stretch, named in its own tuning and cut to fit.

    `ornaments` is one of `ORNAMENT_LEVELS`. The pitch range includes both of its notes.
    """
    assert known.source
    preset, changes = ORNAMENT_LEVELS[ornaments]
    overrides: dict[str, Any] = {f"segmentation.{name}": value for name, value in changes.items()}
    tuning = known.tuning.cents_at(np.array((start_s + end_s) / 2)) / 100
    if low_midi is not None:
        overrides["pitch.min_hz"] = float(midi_to_hz(low_midi + tuning - 0.5))
    if high_midi is not None:
        overrides["pitch.max_hz"] = float(midi_to_hz(high_midi + tuning + 0.5))
    # In whole steps, so that the cache has the pitch when a nearby stretch is tried.
    first_s = max(start_s // _CONTEXT_S - 1, 0) * _CONTEXT_S
    last_s = (end_s // _CONTEXT_S + 2) * _CONTEXT_S
    config = load_config(preset, overrides)
    heard = run_pipeline(known.source, config, cache=Cache.at(), start_s=first_s, end_s=last_s)
    notes = _named(_within(heard.notes, start_s, end_s), heard.tuning, known.tuning)
    in_range = (notes.midi >= (low_midi or 0)) & (notes.midi <= (high_midi or 127))
    return replace(known, notes=notes[in_range], set_aside=None)


def _within(notes: Notes, start_s: float, end_s: float) -> Notes:
    """A note at an edge counts if most of it is inside, or if it spans the whole stretch."""
    cut = replace(notes, onset=notes.onset.clip(start_s), offset=notes.offset.clip(max=end_s))
    return cut[2 * cut.duration > notes.duration.clip(max=end_s - start_s)]


def _named(notes: Notes, heard: Tuning, wanted: Tuning) -> Notes:
    """A stretch near a quarter tone may be heard in the tuning on the other side of it."""
    times = notes.intervals.mean(axis=1)
    cents = wanted.cents_at(times)
    midi = notes.midi + np.round((heard.cents_at(times) - cents) / 100).astype(int)
    return replace(notes, midi=midi, pitch_hz=midi_to_hz(midi + cents / 100))
