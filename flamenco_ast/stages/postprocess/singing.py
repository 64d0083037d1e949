"""Telling the singing from shouts, speech and strings. What is not singing is kept apart."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from flamenco_ast.dsp.viterbi import banded_viterbi
from flamenco_ast.model import Array, Features, Notes, PitchTrack
from flamenco_ast.stages._neural import networks, talk
from flamenco_ast.stages._neural.contour import at_network_hop, weighted_median
from flamenco_ast.stages._neural.decoder import log_odds
from flamenco_ast.stages._neural.spectra import HOP_S
from flamenco_ast.stages.base import Params, param, stage

#: What a change between singing and speech costs, in seconds times log odds.
_TURN_COST = 1.5
#: The singer is known from this much singing around a note, since a concert has several.
_SINGER_S = 20.0
#: A voice is clear where the pitch network is this sure for this share of so much of its track.
_CLEAR_CONFIDENCE, _CLEAR_SHARE, _CLEAR_S = 0.95, 0.75, 0.5
#: A rest this long ends a breath.
_BREATH_S = 0.2
#: Strings and shouts gather where the voice fades, so there their odds count this many times.
_FADING_ODDS = 2.5
#: A breath is one shout if this share of it is shouted, and less than this time seems sung.
_SHOUTED_SHARE, _SUNG_IN_SHOUT_S = 0.375, 1.5


class SingingParams(Params):
    set_aside: bool = param(True, "If false, shouts, speech and strings stay among the notes.")
    jaleo_threshold: float = param(
        0.5, "Probability of a shout from which a note is set aside; 1 keeps them.", gt=0, le=1
    )
    speech_threshold: float = param(
        0.5, "Probability of speech from which a passage is set aside; 1 keeps it.", gt=0, le=1
    )
    string_threshold: float = param(
        0.5, "The same for a string that the tracker takes up; 1 keeps them.", gt=0, le=1
    )
    release_threshold: float = param(
        0.5, "The same for the voice's slide as it lets go of a phrase; 1 keeps them.", gt=0, le=1
    )
    string_semitones: float = param(
        13.0, "A note this far under the middle of the singer's range is a bass string.", gt=0
    )
    clear_voice_s: float = param(
        15.0, "A note with no clear voice this near is a string; 0 keeps such notes.", ge=0
    )


class Sorted(NamedTuple):
    notes: Notes
    set_aside: Notes


@stage(version=4, gives=Sorted._fields, libraries=("onnxruntime",), files=(networks.TALK,))
def singing(
    notes: Notes, pitch: PitchTrack, params: SingingParams, features: Features | None = None
) -> Sorted:
    """Set aside the notes of jaleos, speech, strings and releases, each with its reason."""
    reasons = np.full(len(notes), "", "U7")
    if params.set_aside and len(notes):
        chances = note_kinds(notes, pitch, features)
        reasons[:] = interruptions(notes, chances, params)
        voice = (chances["sung"] + chances["speech"]).clip(1e-6)
        spoken = chances["speech"] / voice
        reasons[in_speech(spoken, voice * notes.duration, params.speech_threshold)] = "speech"
        low = notes.midi < singers_middle(notes, reasons == "") - params.string_semitones
        reasons[low & (reasons == "")] = "string"
        # Other trackers give no such features, and mean something else by their confidence.
        if params.clear_voice_s and features is not None and "sounding" in features.names:
            unclear = from_clear_voice_s(notes, pitch) > params.clear_voice_s
            reasons[unclear & (reasons != "speech")] = "string"
    return Sorted(notes[reasons == ""], replace(notes, label=reasons)[reasons != ""])


def note_kinds(notes: Notes, pitch: PitchTrack, features: Features | None) -> dict[str, Array]:
    """For each of the `talk.KINDS`, its mean probability over each note's voiced frames."""
    midi, voiced = at_network_hop(pitch)
    if features is not None and set(talk.KINDS) <= set(features.names):
        times = features.start_s + features.hop_s * np.arange(len(features.values))
        frames_s = HOP_S * np.arange(len(midi))
        curves = np.column_stack([np.interp(frames_s, times, features[k]) for k in talk.KINDS])
    else:
        curves = talk.kinds_by_contour(midi, voiced)
    sums = np.column_stack([curves * voiced[:, None], voiced]).cumsum(axis=0, dtype=float)
    first, last = np.round(notes.intervals.T / HOP_S).astype(int).clip(0, len(midi))
    sums = np.pad(sums, ((1, 0), (0, 0)))
    totals = (sums[last] - sums[first]).T
    return dict(zip(talk.KINDS, totals[:-1] / totals[-1].clip(1), strict=True))


def interruptions(notes: Notes, chances: dict[str, Array], params: SingingParams) -> Array:
    """For each note "jaleo", "string", "release" or "", judged with the others of its breath."""
    reasons, if_fading = (_likeliest(chances, params, odds) for odds in (1, _FADING_ODDS))
    starts = 1 + np.flatnonzero(notes.onset[1:] - notes.offset[:-1] > _BREATH_S)
    duration_s = notes.duration
    for breath in np.split(np.arange(len(notes)), starts):
        tail = breath[::-1][np.logical_and.accumulate(if_fading[breath[::-1]] != "")]
        reasons[tail] = if_fading[tail]
        sung, shouted = (breath[reasons[breath] == reason] for reason in ("", "jaleo"))
        sung_s, shouted_s = duration_s[sung].sum(), duration_s[shouted].sum()
        if sung_s < _SUNG_IN_SHOUT_S and shouted_s > _SHOUTED_SHARE * (sung_s + shouted_s):
            reasons[sung] = "jaleo"
    return reasons


def _likeliest(chances: dict[str, Array], params: SingingParams, odds: float) -> Array:
    """The likeliest of the three reasons, where together they pass its threshold; or else ""."""
    thresholds = {
        "jaleo": params.jaleo_threshold,
        "string": params.string_threshold,
        "release": params.release_threshold,
    }
    each = np.array([chances[reason] for reason in thresholds])
    likeliest = each.argmax(axis=0)
    chance, threshold = each.sum(axis=0).clip(max=1), np.take(list(thresholds.values()), likeliest)
    passed = odds * chance * (1 - threshold) > threshold * (1 - chance)
    return np.where(passed, np.take(list(thresholds), likeliest), "")


def in_speech(spoken: Array, duration_s: Array, threshold: float) -> Array:
    """Which notes lie in passages of speech. A few quick syllables amid singing are not one."""
    if threshold == 1:
        return np.zeros(len(spoken), bool)
    evidence = duration_s * (log_odds(spoken) - log_odds(np.array(threshold))).clip(-4, 4)
    scores = np.column_stack([np.zeros(len(spoken)), evidence])[:, :, None]
    turns = -_TURN_COST * (1 - np.eye(2))
    return banded_viterbi([scores], step_scores=np.zeros(1), switch_scores=turns)[0] == 1


def singers_middle(notes: Notes, sung: Array) -> Array:
    """At each note, the median pitch of the nearest singing."""
    if not sung.any():
        return notes.midi
    singer = notes[sung]
    clock = singer.duration.cumsum()
    knots = np.arange(0, len(singer), 20)
    near = (np.abs(clock - clock[knot]) < _SINGER_S for knot in knots)
    middles = [weighted_median(singer.midi[each], singer.duration[each]) for each in near]
    return np.interp(notes.onset, singer.onset[knots], middles)


def from_clear_voice_s(notes: Notes, pitch: PitchTrack) -> Array:
    """How far each note is from the nearest half second that is surely a voice.

    A guitar passes for a voice only in scraps, while even a buried singer comes through at times.
    """
    times, sure = pitch.times[pitch.voiced], pitch.confidence[pitch.voiced] > _CLEAR_CONFIDENCE
    width = max(1, min(round(_CLEAR_S / pitch.hop_s), len(times)))
    counts = np.r_[0, sure.cumsum()]
    is_clear = counts[width:] - counts[:-width] >= _CLEAR_SHARE * width
    clear = np.r_[-np.inf, times[width // 2 :][: len(is_clear)][is_clear], np.inf]
    after = clear.searchsorted(notes.onset)
    return np.minimum(notes.onset - clear[after - 1], clear[after] - notes.onset)
