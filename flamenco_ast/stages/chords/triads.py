"""Major and minor triads, by templates and a path through them. docs/guitar.md has the method."""

import numpy as np

from flamenco_ast.dsp.runs import true_runs
from flamenco_ast.dsp.smoothing import moving_average
from flamenco_ast.melody.harmony import TRIADS
from flamenco_ast.melody.scales import SCALES
from flamenco_ast.model import Array, Events, Mode, Pieces, PitchTrack, Signal, Tuning
from flamenco_ast.model.chords import NO_CHORD
from flamenco_ast.model.layers import CHORDS
from flamenco_ast.stages.base import Params, param, stage
from flamenco_ast.stages.chords._keys import keys
from flamenco_ast.stages.chords._strings import HOP_S, Strings, hear_strings

_NAMES = np.array([*(chord.name for chord in TRIADS), NO_CHORD])
#: A guitar must be heard over this long, and has stopped once it is this faint for this long.
_PROOF_S, _FAINT, _REST_S = 10.0, 0.1, 3.0
#: No chord begins this near a rest, which would leave a sliver of it.
_SHORTEST_S = 0.3
#: The key is chosen on blocks of this many frames, whose scores count this much.
_BLOCK_FRAMES, _BLOCK_WEIGHT = 10, 0.6
#: Each frame gains this much of the log of its chord's usual share.
_SHARE_WEIGHT = 0.02
#: A change costs this much less where the strings are struck.
_ATTACK_DISCOUNT = 0.6
#: Frames overlap, so a chord's summed scores overstate its odds.
_CONFIDENCE_WEIGHT = 1.5


class TriadsParams(Params):
    change_cost: float = param(1.4, "The higher, the fewer and longer the chords.", ge=0.5)
    min_guitar: float = param(
        0.4, "A piece whose strings are less clear has no chords. Most guitars are over 1.", ge=0
    )


@stage(version=3, gives="chords")
def triads(
    signal: Signal,
    pitch: PitchTrack,
    params: TriadsParams,
    tuning: Tuning | None = None,
    pieces: Pieces | None = None,
) -> Events:
    """Hear major and minor chords beside the voice, knowing which are usual in each mode."""
    piece = pieces.longest if pieces else None
    if piece and piece.kind == "speech":
        return CHORDS.empty()
    return chords_of(signal, pitch, params, tuning or Tuning(), piece.mode if piece else Mode())


def chords_of(
    signal: Signal, pitch: PitchTrack, params: TriadsParams, tuning: Tuning, mode: Mode
) -> Events:
    """Only the guitar shows the key, unless a person has chosen the `mode`."""
    strings = hear_strings(signal, pitch, tuning.cents)
    if clarity(strings) <= params.min_guitar:
        return CHORDS.empty()
    key = _key(strings, mode)
    templates, shares, change_costs = (each[key] for each in keys())
    fits = _fits(strings.chroma, strings.audible, templates)
    costs = params.change_cost * (1 - _ATTACK_DISCOUNT * strings.attack)
    resting = _is_resting(strings)
    costs[(moving_average(resting, width=2 * _SHORTEST_S / HOP_S) > 0) & ~resting] = np.inf
    path = _best_path(fits + _SHARE_WEIGHT * np.log(shares), costs, change_costs)
    path[resting] = len(TRIADS)
    firsts = np.flatnonzero(np.diff(path, prepend=-1))
    borders_s = np.r_[(firsts - 0.5).clip(0) * HOP_S, signal.duration_s]
    return Events.of(
        onset=borders_s[:-1],
        offset=borders_s[1:],
        chord=_NAMES[path[firsts]],
        confidence=_confidences(fits, firsts, path[firsts], shares),
    )


def clarity(strings: Strings) -> float:
    """How clearly strings in one tuning are heard, where they are heard best."""
    frames = round(_PROOF_S / HOP_S)
    return float(np.convolve(strings.in_tune, np.ones(frames)).max()) / frames


def _is_resting(strings: Strings) -> Array:
    heard = np.minimum(strings.in_tune, moving_average(strings.in_tune, width=1 / HOP_S))
    faint: Array = heard < _FAINT * min(clarity(strings), 1)
    for run in true_runs(faint):
        faint[run] = (run.stop - run.start) * HOP_S >= _REST_S
    return faint


def _fits(chroma: Array, audible: Array, templates: Array) -> Array:
    """The log-likelihood of each frame under each template.

    A note that the voice hides is not missed: the template is spread over those that can be heard.
    """
    heard = chroma.reshape(len(chroma), -1) @ np.log(templates).reshape(len(templates), -1).T
    for register in range(chroma.shape[1]):
        total = chroma[:, register].sum(axis=1, keepdims=True)
        heard -= total * np.log(audible[:, register] @ templates[:, register].T)
    return heard


def _key(strings: Strings, mode: Mode) -> int:
    if mode.chosen and mode.name and mode.tonic_midi is not None:
        return 12 * list(SCALES).index(mode.name) + mode.tonic_midi % 12
    firsts = np.arange(0, len(strings.chroma), _BLOCK_FRAMES)
    chroma, audible = (np.add.reduceat(a, firsts) for a in (strings.chroma, strings.audible))
    templates, shares, _ = keys()
    fits = _fits(chroma, audible / _BLOCK_FRAMES, templates.reshape(-1, *templates.shape[2:]))
    odds = np.exp(_BLOCK_WEIGHT * fits).reshape(len(firsts), *shares.shape)
    return int(np.log(np.einsum("bkt,kt->bk", odds, shares)).sum(axis=0).argmax())


def _best_path(scores: Array, costs: Array, change_costs: Array) -> Array:
    """Viterbi's algorithm. A change costs that of its frame, and that of (to, from) besides."""
    totals = scores.copy()
    for before, now, cost in zip(totals, totals[1:], costs[1:].tolist(), strict=False):
        now += np.maximum(before, (before - change_costs).max(axis=1) - cost)
    path = [int(totals[-1].argmax())]
    for before, cost in zip(totals[-2::-1], costs[:0:-1].tolist(), strict=True):
        changed = before - change_costs[chord := path[-1]]
        other = int(changed.argmax())
        path.append(other if changed[other] - cost > before[chord] else chord)
    return np.array(path[::-1])


def _confidences(fits: Array, firsts: Array, chords: Array, shares: Array) -> Array:
    """The probability of each row's triad against the others; NaN where there is none."""
    frames = np.diff(firsts, append=len(fits))[:, None]
    scores = _CONFIDENCE_WEIGHT * np.add.reduceat(fits, firsts) / np.sqrt(frames)
    odds = np.exp(scores - scores.max(axis=1, keepdims=True)) * np.sqrt(shares)
    chances = np.c_[odds / odds.sum(axis=1, keepdims=True), np.full(len(firsts), np.nan)]
    return chances[np.arange(len(firsts)), chords].round(3)
