"""Between the parts of a recording, each on its own clock, and the whole of it on the file's."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeVar

import numpy as np

from flamenco_ast.model import (
    Array,
    Audio,
    Channel,
    Events,
    Features,
    Layer,
    Pieces,
    PitchTrack,
    Signal,
    Tuning,
)

Samples = TypeVar("Samples", Audio, Signal)

#: The tuning steps from one part's to the next in this time, which a run file can still hold.
_STEP_S = 0.002


class Span(NamedTuple):
    """Where a part lies in its file."""

    start_s: float
    duration_s: float

    @property
    def end_s(self) -> float:
        return self.start_s + self.duration_s


def rows_joiner(layer: Layer) -> Callable[[Mapping[Span, Events]], Events]:
    """The last frame of a part reaches past its end; no row may."""

    def join(parts: Mapping[Span, Events]) -> Events:
        inside = [rows.cropped(0, p.duration_s).shifted(p.start_s) for p, rows in parts.items()]
        return layer.joined([rows if layer.points else rows[rows.duration > 0] for rows in inside])

    return join


def crop_rows(rows: Events, part: Span) -> Events:
    return rows.cropped(part.start_s, part.end_s).shifted(-part.start_s)


def crop_pieces(pieces: Pieces, part: Span) -> Pieces:
    """Parts are cut to the sample, which must not leave a sliver of the piece before."""
    rows = crop_rows(pieces.rows(), part)
    return Pieces.from_rows(rows[rows.duration > _STEP_S])


def crop_track(track: PitchTrack, part: Span) -> PitchTrack:
    span = track.span(part.start_s, part.end_s + track.hop_s)
    start_s = track.start_s + span.start * track.hop_s - part.start_s
    return PitchTrack(track.hz[span], track.confidence[span], track.hop_s, start_s)


def crop_features(features: Features, part: Span) -> Features:
    first = max(round((part.start_s - features.start_s) / features.hop_s), 0)
    values = features.values[first : first + round(part.duration_s / features.hop_s) + 1]
    start_s = features.start_s + first * features.hop_s - part.start_s
    return replace(features, values=values, start_s=start_s)


def crop_tuning(tuning: Tuning, part: Span) -> Tuning:
    return replace(tuning, drift_times=tuning.drift_times - part.start_s)


def crop_samples(sound: Samples, part: Span) -> Samples:
    first, last = (round(time_s * sound.rate) for time_s in (part.start_s, part.end_s))
    return replace(sound, samples=sound.samples[..., first:last])


def join_tracks(tracks: Mapping[Span, PitchTrack]) -> PitchTrack | None:
    """Later parts move to the first one's frames, by half a hop at most."""
    placed = [replace(track, start_s=track.start_s + p.start_s) for p, track in tracks.items()]
    if len(placed) < 2:
        return placed[0] if placed else None
    hz = _laid_out(placed, [track.hz for track in placed])
    confidence = _laid_out(placed, [track.confidence for track in placed])
    return PitchTrack(hz, confidence, placed[0].hop_s, placed[0].start_s)


def join_features(features: Mapping[Span, Features]) -> Features | None:
    """As `join_tracks`; the curves are 0 in parts that were not transcribed."""
    placed = [replace(each, start_s=each.start_s + p.start_s) for p, each in features.items()]
    if len(placed) < 2:
        return placed[0] if placed else None
    return replace(placed[0], values=_laid_out(placed, [each.values for each in placed]))


def _laid_out(placed: Sequence[PitchTrack | Features], frames: Sequence[Array]) -> Array:
    """The `frames` of each part from its start, on the first one's grid, and 0 between them."""
    starts = [round((each.start_s - placed[0].start_s) / placed[0].hop_s) for each in placed]
    joined = np.zeros((starts[-1] + len(frames[-1]), *frames[0].shape[1:]), np.float32)
    for start, each in zip(starts, frames, strict=True):
        room = joined[start : start + len(each)]
        room[:] = each[: len(room)]
    return joined


def join_tunings(tunings: Mapping[Span, Tuning]) -> Tuning:
    """The mean on the circle of a semitone, with each part's own tuning as drift around it."""
    if len(tunings) < 2:
        moved = (replace(t, drift_times=t.drift_times + p.start_s) for p, t in tunings.items())
        return next(moved, Tuning())
    pull = sum(p.duration_s * np.exp(2j * np.pi * t.cents / 100) for p, t in tunings.items())
    cents = float(np.angle(pull) * 100 / (2 * np.pi))
    times, drift = [], []
    for part, tuning in tunings.items():
        own = np.r_[0, tuning.drift_times, part.duration_s].clip(0, part.duration_s - _STEP_S)
        times.append(own + part.start_s)
        drift.append(tuning.cents_at(own) - cents)
    return Tuning(cents, np.concatenate(times), np.concatenate(drift))


def join_channels(channels: Mapping[Span, Channel]) -> Channel | None:
    """The first part's, under the names of all."""
    name = "+".join(dict.fromkeys(channel.name for channel in channels.values()))
    return next((replace(channel, name=name) for channel in channels.values()), None)


def join_samples(sounds: Mapping[Span, Samples], start_s: float = 0.0) -> Samples | None:
    """From `start_s` in the file, with silence where there is no part."""
    if not sounds:
        return None
    last = list(sounds)[-1]
    like: Samples = sounds[last]
    length = round((last.end_s - start_s) * like.rate)
    samples = np.zeros((*like.samples.shape[:-1], length), np.float32)
    for part, sound in sounds.items():
        first = round((part.start_s - start_s) * like.rate)
        room = samples[..., first : first + sound.samples.shape[-1]]
        room[:] = sound.samples[..., : room.shape[-1]]
    return replace(like, samples=samples)
