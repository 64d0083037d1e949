"""Short notes by dynamic programming, then consolidation (Gómez et al. 2012, 3.2.2 and 3.2.3).

The path maximises eq. 7, here as the least sum of costs, which are negative log-likelihoods. The
paper describes its four likelihoods only in words, so the formulas and their weights are ours:

- duration Ld: a cost for each note, which grows with the squared log of its distance from a
  typical duration;
- pitch Lc: a Cauchy curve around the nominal pitch, with steady frames counting most;
- voicing Lv: a cost for each unvoiced frame of a note, and each voiced frame of a rest;
- stability Ls: a cost for each sudden rise of the mel bands' levels within a note.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from pydantic import model_validator

from flamenco_ast.dsp.smoothing import local_maxima
from flamenco_ast.dsp.units import hz_to_midi
from flamenco_ast.messages import message
from flamenco_ast.model import Array, PitchTrack, Segments, Signal, Tuning
from flamenco_ast.stages import _short_notes
from flamenco_ast.stages._periodicity import power
from flamenco_ast.stages.base import Params, param, stage
from flamenco_ast.stages.segmentation._frames import HOP_S, level_rise_db, regridded

_TYPICAL_DURATION_S = 0.3
_DURATION_SPREAD = 1.0  # Standard deviation of the log of durations.


class DpParams(Params):
    min_duration_s: float = param(0.06, "Shortest note.", ge=HOP_S)
    max_duration_s: float = param(0.8, "Longest note before consolidation.", le=3)
    note_cost: float = param(4.0, "Cost of each note (Ld); higher gives fewer notes.", ge=0)
    pitch_weight: float = param(70.0, "Weight of a second of distance in pitch (Lc).", gt=0)
    voicing_weight: float = param(60.0, "Cost of a second of wrong voicing (Lv).", gt=0)
    stability_weight: float = param(0.5, "Cost of each dB of sudden change in a note (Ls).", ge=0)
    change_db: float = param(
        5.0, "A greater mean rise of the bands in 40 ms is sudden, and parts two notes.", gt=0
    )

    @model_validator(mode="after")
    def _has_a_range(self) -> Self:
        if self.min_duration_s > self.max_duration_s:
            raise ValueError(
                message("stages.exceeds", lower="min_duration_s", upper="max_duration_s")
            )
        return self


class Segmented(NamedTuple):
    segments: Segments
    tuning: Tuning


@dataclass(frozen=True)
class _Frames:
    """What the likelihoods look at. `sudden` is the dB by which a peak exceeds `change_db`."""

    pitch: PitchTrack
    steadiness: Array
    sudden: Array
    power: Array


@stage(version=1, gives=("segments", "tuning"))
def dp(
    pitch: PitchTrack, signal: Signal, params: DpParams, tuning: Tuning | None = None
) -> Segmented:
    """The likeliest sequence of short notes, then joined while the tuning is refined."""
    tuning = tuning or _short_notes.frame_tuning(pitch)
    track = regridded(pitch, signal)
    sudden = _sudden_changes(signal, len(track), params.change_db)
    frames = _Frames(track, _short_notes.steadiness(track), sudden, power(signal, track))
    spans = _short_note_path(frames, tuning, params) if track.voiced.any() else []
    spans, tuning = _consolidated(spans, frames, tuning)
    return Segmented(Segments.from_frames(spans, track), tuning)


def _sudden_changes(signal: Signal, count: int, change_db: float) -> Array:
    rise, sudden = level_rise_db(signal, count), np.zeros(count)
    peaks = local_maxima(rise)
    sudden[peaks] = (rise[peaks] - change_db).clip(0)
    return sudden


def _short_note_path(frames: _Frames, tuning: Tuning, params: DpParams) -> list[slice]:
    """Eq. 6. A rest has no cost of duration, so it advances a frame at a time."""
    durations = np.arange(
        round(params.min_duration_s / HOP_S), round(params.max_duration_s / HOP_S) + 1
    )
    note_costs = _note_costs(frames, tuning, durations, params)
    rest_costs = params.voicing_weight * HOP_S * frames.pitch.voiced
    least = np.zeros(len(frames.pitch) + 1)
    last_duration = np.zeros(len(least), dtype=int)  # 0 where the path ends in a rest.
    for stop in range(1, len(least)):
        totals = least[(stop - durations).clip(0)] + note_costs[stop]
        best = totals.argmin()
        least[stop] = least[stop - 1] + rest_costs[stop - 1]
        if totals[best] < least[stop]:
            least[stop], last_duration[stop] = totals[best], durations[best]
    spans, stop = [], len(least) - 1
    while stop > 0:
        if duration := int(last_duration[stop]):
            spans.append(slice(stop - duration, stop))
        stop -= duration or 1
    return spans[::-1]


def _note_costs(frames: _Frames, tuning: Tuning, durations: Array, params: DpParams) -> Array:
    """Eq. 8 for the note of each duration that stops before each frame.

    All jumps are equally likely, so a note's best pitch does not depend on its neighbours.
    """
    semitones = _short_notes.tuned_semitones(frames.pitch, tuning)
    notes = _short_notes.candidate_notes(semitones)
    pitch = params.pitch_weight * _short_notes.pitch_costs(semitones, frames.steadiness, notes)
    voicing = params.voicing_weight * ~frames.pitch.voiced
    framewise = _running_total(HOP_S * (pitch + voicing[:, None]))
    stability = _running_total(params.stability_weight * frames.sudden)
    costs = np.full((len(framewise), len(durations)), np.inf, dtype=np.float32)
    for column, duration in enumerate(durations[durations < len(framewise)]):
        costs[duration:, column] = (
            _duration_cost(duration * HOP_S, params)
            + (framewise[duration:] - framewise[:-duration]).min(axis=1)
            # A change on a note's first frame is its onset.
            + (stability[duration:] - stability[1 : len(stability) - duration + 1])
        )
    return costs


def _duration_cost(duration_s: float, params: DpParams) -> float:
    return params.note_cost + (np.log(duration_s / _TYPICAL_DURATION_S) / _DURATION_SPREAD) ** 2 / 2


def _running_total(values: Array) -> Array:
    return np.cumsum(np.insert(values, 0, 0, axis=0), axis=0)


def _consolidated(
    spans: list[slice], frames: _Frames, tuning: Tuning
) -> tuple[list[slice], Tuning]:
    """Section 3.2.3: join notes and refine the tuning in turn, until no more notes join."""
    spans = _joined(spans, frames, tuning)
    while spans:
        tuning = _note_tuning(spans, frames)
        count, spans = len(spans), _joined(spans, frames, tuning)
        if len(spans) == count:
            break
    return spans, tuning


def _joined(spans: list[slice], frames: _Frames, tuning: Tuning) -> list[slice]:
    """Touching notes of one pitch become one, unless the sound changes suddenly between them."""
    semitones = _short_notes.tuned_semitones(frames.pitch, tuning)
    joined: list[slice] = []
    previous = None
    for span in spans:
        note = _short_notes.likeliest_note(semitones[span], frames.steadiness[span])
        stable = not frames.sudden[max(span.start - 1, 0) : span.start + 2].any()
        if note == previous and joined[-1].stop == span.start and stable:
            joined[-1] = slice(joined[-1].start, span.stop)
        else:
            joined.append(span)
        previous = note
    return joined


def _note_tuning(spans: list[slice], frames: _Frames) -> Tuning:
    """The histogram of the notes' deviations, where longer and louder notes count more."""
    semitones = hz_to_midi(frames.pitch.hz)
    centres = np.array([np.nanmedian(semitones[span]) for span in spans])
    salience = np.array([np.sqrt(frames.power[span]).sum() for span in spans])
    bell_cents = _short_notes.BELL_CENTS
    return Tuning(_short_notes.histogram_peak_cents(centres, salience, bell_cents=bell_cents))
