"""The note model of SiPTH (Molina et al. 2015, VII-B), a simplification of Ryynänen's.

A note passes from left to right through attack (its first frame), sustain and release (its last
frame); a fourth state is silence. Each state has a mixture of three Gaussians over pitch,
aperiodicity and accent. No interval is likelier than another. scripts/fit_systems.py fits it.

Ours: there is a copy of the note for every third of a semitone, and the pitch feature is the
distance from it; each state has a probability of being voiced, and an unvoiced frame has neither
pitch nor aperiodicity; the accent is the mean rise in level of mel bands, after Klapuri et al.
(2006); the cost of a note and the shortest note.
"""

from dataclasses import dataclass

import numpy as np

from flamenco_ast.dsp.gmm import Mixture
from flamenco_ast.dsp.units import hz_to_midi
from flamenco_ast.model import Array, PitchTrack, Segments, Signal
from flamenco_ast.stages._periodicity import aperiodicity
from flamenco_ast.stages._trained import TRAINED, load
from flamenco_ast.stages.base import Params, param, stage
from flamenco_ast.stages.segmentation._frames import level_rise_db, regridded

MODEL_FILE = TRAINED / "note_model.npz"
STATES = ("attack", "sustain", "release", "silence")
ATTACK, SUSTAIN, RELEASE, SILENCE = range(len(STATES))

_NOTES_PER_SEMITONE = 3
_VOICE_RANGE_SEMITONES = 24
_BLOCK_FRAMES = 1024


class HmmParams(Params):
    note_cost: float = param(15.0, "Log-likelihood that a note costs; higher gives fewer notes.")
    min_duration_s: float = param(0.08, "Shorter notes are dropped.", ge=0)


@dataclass(frozen=True)
class NoteModel:
    """By state: the mixture, the probability of a voiced frame, and that of each next state."""

    mixtures: tuple[Mixture, ...]
    voiced: Array
    transitions: Array

    @classmethod
    def from_arrays(cls, arrays: dict[str, Array]) -> "NoteModel":
        mixtures = tuple(Mixture.from_arrays(arrays, state) for state in STATES)
        return cls(mixtures, arrays["voiced"], arrays["transitions"])


@stage(version=1, gives="segments", files=(MODEL_FILE,))
def hmm(pitch: PitchTrack, signal: Signal, params: HmmParams) -> Segments:
    """The likeliest path through a hidden Markov model of attack, sustain, release and silence."""
    track = regridded(pitch, signal)
    model = NoteModel.from_arrays(load(MODEL_FILE))
    states = decode(observations(track, signal), model, note_cost=params.note_cost)
    onsets, lasts = np.flatnonzero(states == ATTACK), np.flatnonzero(states == RELEASE)
    spans = [slice(onset, last + 1) for onset, last in zip(onsets, lasts, strict=True)]
    segments = Segments.from_frames(spans, track)
    return segments[segments.duration.round(6) >= params.min_duration_s]


def observations(track: PitchTrack, signal: Signal) -> Array:
    """MIDI pitch, log aperiodicity and accent, of shape (frames, 3); NaN where unobserved."""
    noisiness = np.where(track.voiced, np.log(aperiodicity(signal, track) + 0.01), np.nan)
    accent = np.sqrt(level_rise_db(signal, len(track)))
    return np.column_stack([hz_to_midi(track.hz), noisiness, accent])


def decode(observed: Array, model: NoteModel, *, note_cost: float) -> Array:
    """The state of each frame on the Viterbi path, which starts and ends in silence."""
    sung = observed[~np.isnan(observed[:, 0]), 0]
    notes = np.unique(np.round(sung * _NOTES_PER_SEMITONE)) / _NOTES_PER_SEMITONE
    if not len(notes):
        return np.full(len(observed), SILENCE)
    with np.errstate(divide="ignore"):
        moves = np.log(model.transitions)
    moves[:, ATTACK] -= note_cost
    best = np.full((len(STATES), len(notes)), -np.inf)
    best[SILENCE] = 0
    came_from = np.empty((len(observed), *best.shape), dtype=np.int8)
    released = np.empty(len(observed), dtype=int)
    for start in range(0, len(observed), _BLOCK_FRAMES):
        emissions = _emissions(observed[start : start + _BLOCK_FRAMES], notes, model)
        for frame, emission in enumerate(emissions, start):
            # Whatever follows a release has forgotten the note, so only the best one matters.
            released[frame] = best[RELEASE].argmax()
            best[RELEASE] = best[RELEASE, released[frame]]
            reached = best[:, None] + moves[:, :, None]
            came_from[frame], best = reached.argmax(axis=0), reached.max(axis=0) + emission
    return _backtrack(best, came_from, released)


def _emissions(observed: Array, notes: Array, model: NoteModel) -> Array:
    """Log-likelihoods of shape (frames, states, notes)."""
    relative = observed[:, None] - np.outer(notes, [1, 0, 0])
    voiced = ~np.isnan(observed[:, :1])
    sounding = [mixture.log_likelihood(relative) for mixture in model.mixtures[:SILENCE]]
    # Silence has no note to be near: any pitch is as likely, and its mixture is over the rest.
    silent = model.mixtures[SILENCE].log_likelihood(observed[:, None, 1:])
    silent -= np.log(_VOICE_RANGE_SEMITONES) * voiced
    voicing = np.log(np.where(voiced, model.voiced, 1 - model.voiced))
    return np.stack(np.broadcast_arrays(*sounding, silent), axis=1) + voicing[:, :, None]


def _backtrack(best: Array, came_from: Array, released: Array) -> Array:
    state = RELEASE if best[RELEASE].max() > best[SILENCE].max() else SILENCE
    note = best[state].argmax()
    states = np.empty(len(came_from), dtype=int)
    for frame in reversed(range(len(states))):
        states[frame] = state
        state = came_from[frame, state, note]
        if state == RELEASE:
            note = released[frame]
    return states
