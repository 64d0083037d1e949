"""Pieces from pauses, speech and changes. docs/melody.md has the method."""

from itertools import pairwise

import numpy as np

from flamenco_ast.dsp.runs import true_runs
from flamenco_ast.melody import modes
from flamenco_ast.model import Array, Features, Notes, Piece, Pieces
from flamenco_ast.model.pieces import Kind
from flamenco_ast.stages.base import Params, param, stage
from flamenco_ast.stages.pieces._evidence import CUES, Evidence

#: The log odds of a border, by each cue. scripts/fit_pieces.py prints them.
WEIGHTS = {
    "always": -10.32,
    "pause": 0.45,
    "pause_of_guitar": 5.34,
    "noise": 0.39,
    "dip": 0.21,
    "rest": 0.65,
    "sung_sound": 1.67,
    "sung_on_both_sides": 0.43,
    "played_sound": 2.76,
    "played_on_both_sides": 1.19,
    "sudden_sound": 0.57,
    "tuning": 1.22,
    "key": 3.12,
    "register": 0.25,
    "final": 1.05,
}

#: Speech goes on over a rest this long, if less than this is sung in it.
_SPEECH_REST_S, _SUNG_IN_SPEECH_S = 5.0, 1.5
#: A passage of speech lasts this long and voices this much; less is a word of encouragement.
_SHORTEST_SPEECH_S, _LEAST_SPOKEN_S = 6.0, 2.0
#: It begins and ends at the longest pause within this time.
_SPEECH_EDGE_S = 4.0
#: A cante has this much singing, or this share of its length. A guitar may pass for less.
_LEAST_SUNG_S, _LEAST_SUNG_SHARE = 4.0, 0.05
#: No piece goes on after this long without music.
_SURE_PAUSE_S = 15.0
#: The likeliest border within this time is taken first, and the others are judged again.
_REACH_S = 30.0


class ChangesParams(Params):
    threshold: float = param(
        0.5, "Probability from which a pause or a change begins a piece; 1 finds none.", gt=0, le=1
    )
    min_duration_s: float = param(10.0, "No cante or guitar solo is shorter.", ge=1)


@stage(version=1, gives="pieces", files=(modes.MODEL,))
def changes(
    timbre: Features, notes: Notes, params: ChangesParams, set_aside: Notes | None = None
) -> Pieces:
    """Find cantes, guitar solos and speech, from pauses and changes of sound, tuning and key."""
    evidence = Evidence(timbre, notes)
    speech = speech_passages(evidence, set_aside)
    pieces = [_piece(evidence, run, "speech") for run in true_runs(speech)]
    for run in true_runs(~speech):
        edges = [run.start, *_borders(evidence, run.start, run.stop, params), run.stop]
        spans = [_trimmed(evidence, *span) for span in pairwise(edges)]
        kinds = [_kind(evidence, span, params, is_alone=not speech.any()) for span in spans]
        pieces += [_piece(evidence, s, kind) for s, kind in zip(spans, kinds, strict=True) if kind]
    return Pieces(sorted(pieces, key=lambda piece: piece.start_s))


def speech_passages(evidence: Evidence, set_aside: Notes | None) -> Array:
    """Whether each frame lies in a passage of speech."""
    speech = np.zeros(len(evidence), bool)
    if set_aside is None or set_aside.label is None:
        return speech
    spoken = evidence.within(set_aside[set_aside.label == "speech"])
    bridged, hop_s = spoken.copy(), evidence.hop_s
    for rest in true_runs(~spoken):
        is_brief = (rest.stop - rest.start) * hop_s < _SPEECH_REST_S
        is_inside = rest.start > 0 and rest.stop < len(spoken)
        is_unsung = evidence.sung[rest].sum() * hop_s < _SUNG_IN_SPEECH_S
        bridged[rest] = is_brief and is_inside and is_unsung
    for run in true_runs(bridged):
        is_long = (run.stop - run.start) * hop_s >= _SHORTEST_SPEECH_S
        if is_long and spoken[run].sum() * hop_s >= _LEAST_SPOKEN_S:
            speech[_widened(evidence, run)] = True
    return speech


def candidates(evidence: Evidence, first: int, stop: int, min_duration_s: float) -> Array:
    """The frames where no one sings, with enough music on either side. A pause has its middle."""
    music_s = (~evidence.paused[first:stop]).cumsum() * evidence.hop_s
    possible = ~evidence.sung[first:stop] & ~evidence.paused[first:stop]
    possible[[(run.start + run.stop) // 2 for run in true_runs(evidence.paused[first:stop])]] = True
    enough = (music_s >= min_duration_s) & (music_s <= music_s[-1] - min_duration_s)
    return first + np.flatnonzero(possible & enough)


def _borders(evidence: Evidence, first: int, stop: int, params: ChangesParams) -> list[int]:
    """The likeliest borders divide the stretch, and what lies between them is judged again."""
    frames = candidates(evidence, first, stop, params.min_duration_s)
    if params.threshold == 1 or not len(frames):
        return []
    odds = evidence.at(frames, first, stop) @ [WEIGHTS[cue] for cue in CUES]
    odds[evidence.pause_s[frames] >= _SURE_PAUSE_S] = np.inf
    likely = np.flatnonzero(odds > np.log(params.threshold / (1 - params.threshold)))
    taken, near = [], np.zeros(len(evidence), bool)
    reach = round(_REACH_S / evidence.hop_s)
    for frame in frames[likely[np.argsort(-odds[likely])]].tolist():
        if not near[frame]:
            taken.append(frame)
        near[max(frame - reach, 0) : frame + reach] = True
    if not taken:
        return []
    stretches = pairwise([first, *sorted(taken), stop])
    return sorted([*taken, *(b for each in stretches for b in _borders(evidence, *each, params))])


def _widened(evidence: Evidence, speech: slice) -> slice:
    """The first and last words are often missed, or taken for singing."""
    reach = round(_SPEECH_EDGE_S / evidence.hop_s)
    before = evidence.pause_s[max(speech.start - reach, 0) : speech.start][::-1]
    after = evidence.pause_s[speech.stop : speech.stop + reach]
    back, on = (int(pauses.argmax()) if len(pauses) else 0 for pauses in (before, after))
    return slice(speech.start - back, speech.stop + on)


def _trimmed(evidence: Evidence, first: int, stop: int) -> slice:
    """Without the pauses at its ends."""
    music = first + np.flatnonzero(~evidence.paused[first:stop])
    return slice(max(music[0] - 1, first), min(music[-1] + 2, stop)) if len(music) else slice(0, 0)


def _kind(evidence: Evidence, span: slice, params: ChangesParams, *, is_alone: bool) -> Kind | None:
    """None for a scrap beside speech, or for noise."""
    sung_s, music_s = (m[span].sum() * evidence.hop_s for m in (evidence.sung, ~evidence.paused))
    if music_s < params.min_duration_s and not (sung_s > 0 if is_alone else sung_s > _LEAST_SUNG_S):
        return None
    return "cante" if sung_s >= min(_LEAST_SUNG_S, _LEAST_SUNG_SHARE * music_s) else "guitar"


def _piece(evidence: Evidence, span: slice, kind: Kind) -> Piece:
    """The last frame is at most a hop from the recording's end, and stands for it."""
    frames = np.array([span.start, min(span.stop, len(evidence) - 1)])
    start_s, end_s = (evidence.timbre.start_s + frames * evidence.hop_s).round(4).tolist()
    return Piece(start_s, max(end_s, start_s + evidence.hop_s / 2), kind=kind)
