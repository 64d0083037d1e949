"""Putting the results of a recording's parts back on its one time axis."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from flamenco_ast.model import Features, Notes, PitchTrack, Signal, Tuning
from flamenco_ast.pipeline.recording import Part


def join_notes(notes: Mapping[Part, Notes]) -> Notes:
    """The last frame of a part reaches past its end; no note may."""
    placed = []
    for part, each in notes.items():
        inside = replace(
            each, onset=each.onset.clip(0), offset=each.offset.clip(0, part.duration_s)
        )
        placed.append(inside[inside.duration > 0].shifted(part.start_s))
    return Notes.concatenate(placed or [Notes.empty()])


def join_tracks(tracks: Mapping[Part, PitchTrack]) -> PitchTrack | None:
    """Later parts move to the first one's frames, by half a hop at most."""
    placed = [replace(track, start_s=track.start_s + p.start_s) for p, track in tracks.items()]
    if len(placed) < 2:
        return placed[0] if placed else None
    first = placed[0]
    starts = [round((track.start_s - first.start_s) / first.hop_s) for track in placed]
    hz, confidence = np.zeros((2, starts[-1] + len(placed[-1])), np.float32)
    for start, track in zip(starts, placed, strict=True):
        room = len(hz[start : start + len(track)])
        hz[start : start + room] = track.hz[:room]
        confidence[start : start + room] = track.confidence[:room]
    return PitchTrack(hz, confidence, first.hop_s, first.start_s)


def join_features(features: Mapping[Part, Features]) -> Features | None:
    """As `join_tracks`; the curves are 0 in parts that were not transcribed."""
    placed = [replace(each, start_s=each.start_s + p.start_s) for p, each in features.items()]
    if len(placed) < 2:
        return placed[0] if placed else None
    first = placed[0]
    starts = [round((each.start_s - first.start_s) / first.hop_s) for each in placed]
    values = np.zeros((starts[-1] + len(placed[-1].values), len(first.names)), np.float32)
    for start, each in zip(starts, placed, strict=True):
        room = values[start : start + len(each.values)]
        room[:] = each.values[: len(room)]
    return replace(first, values=values)


def join_tunings(tunings: Mapping[Part, Tuning]) -> Tuning:
    """The mean on the circle of a semitone, with each part's own tuning as drift around it."""
    if len(tunings) < 2:
        moved = (replace(t, drift_times=t.drift_times + p.start_s) for p, t in tunings.items())
        return next(moved, Tuning())
    pull = sum(p.duration_s * np.exp(2j * np.pi * t.cents / 100) for p, t in tunings.items())
    cents = float(np.angle(pull) * 100 / (2 * np.pi))
    times, drift = [], []
    for part, tuning in tunings.items():
        own = np.r_[0, tuning.drift_times, part.duration_s].clip(0, part.duration_s)
        times.append(own + part.start_s)
        drift.append(tuning.cents_at(own) - cents)
    return Tuning(cents, np.concatenate(times), np.concatenate(drift))


def join_signals(signals: Mapping[Part, Signal], start_s: float) -> Signal | None:
    if not signals:
        return None
    rate, last = next(iter(signals.values())).rate, list(signals)[-1]
    samples = np.zeros(round((last.start_s + last.duration_s - start_s) * rate), np.float32)
    for part, signal in signals.items():
        room = samples[round((part.start_s - start_s) * rate) :][: len(signal.samples)]
        room[:] = signal.samples[: len(room)]
    return Signal(samples, rate)
