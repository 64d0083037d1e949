"""Naming sung pitches by the semitones that were meant.

A note's measured level is weighed against what the melody leads one to expect:

1. An idiom is a way of moving around a final, as in the soleá, the martinete or a major tune: how
   often each height is sung and held, how far from the tempered pitch, and which step follows it.
   Every idiom on every final gets a probability, which may change at a long rest.
2. The recording's own habits refine that: the semitones that it uses, how high it sings each, and
   how sharp or flat the singer is just then.
3. Forward-backward over the notes' nearest semitones adds the steps.

Nothing is decided until the last line, so a small change in the sound makes a small change in the
probabilities. Pitches are in semitones, with the tuning taken out, and times in seconds.
scripts/fit_melody.py fits the idioms. The method is this project's own.

The equations in the docstrings use these symbols:

    i, j      notes, with level x[i], doubt d[i] and heldness h[i] from 0 to 1 (see `Sung`)
    m, n      semitones; each note has the five candidates nearest to its level
    k         a key: one idiom on one of 24 finals
    L(e, d)   the `likelihood` of an error e
"""

from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np

from flamenco_ast.model import Array, Segments

MODEL = Path(__file__).with_name("idioms.npz")

#: The heights above the final, and the steps, that the idioms tell apart.
LOWEST, HEIGHTS, WIDEST_STEP = -12, 36, 5
#: A note may be named this far from its nearest semitone.
_CANDIDATES = np.arange(-2, 3)
#: How much a brief and a long note say about the idiom: less than 1, as melodies repeat themselves.
_IDIOM_WEIGHTS = (0.35, 0.55)
_NEW_KEY_REST_S, _NEW_KEY_CHANCE = 1.5, 1e-4
#: The recording's own use of a semitone counts as much as the idiom's after this many notes.
_OWN_NOTES = 100.0
#: Standard deviations of a degree's own pitch, and of the singer's passing sharpness.
_DEGREE_SD, _PASSING_SD = 0.07, 0.15
_PASSING_S, _HABIT_S = 1.5, 45.0
_ROUNDS = 3

_STEP_WEIGHT = 0.7
#: No semitone is rarer than this, so that an accidental which is sung in tune stays.
_LEAST_SHARE = 0.002
#: Over a rest, the pull of a step fades in this time.
_JOINED_S = 0.5
_WIDE_SWING = 0.9


class Idioms(NamedTuple):
    """Tables with a row for each idiom and a column for each height."""

    passing: Array  #: The share of the brief notes.
    held: Array  #: The share of the long notes.
    sharpness: Array  #: How far above the tempered pitch it is sung.
    steps: Array  #: With a third axis: how much likelier each step makes the note that it reaches.


@dataclass(frozen=True)
class Sung:
    """Notes that have no name yet. `doubt` is how far a `level` may lie from what was meant."""

    onset: Array
    offset: Array
    level: Array
    doubt: Array

    @classmethod
    def measured(cls, segments: Segments, level: Array, swing: Array) -> Self:
        """From each note's level and its `swing`: half the range of the pitch within it.

        A level strays more if the note is brief, or if it swings widely. A vibrato of more than a
        tone covers several degrees, and in cante it tends to hang below the one that is meant.
        With w the swing, b = clip(w - 0.9, 0, 1) and t the duration, at least 0.05:

            x = level + b / 2
            d^2 = 0.14^2 + 0.012 / t + min(0.3 w + 0.7 b, 1)^2
        """
        # Pieces of one vibrato share its width.
        rests_s = (segments.onset[1:] - segments.offset[:-1]).clip(0)
        shared = 0.9 * np.exp(-rests_s / 0.1 - np.diff(level) ** 2 / 2)
        for _ in range(2 if len(level) else 0):
            swing = np.max([swing, np.r_[0, shared * swing[:-1]], np.r_[shared * swing[1:], 0]], 0)
        beyond = (swing - _WIDE_SWING).clip(0, 1)
        vibrato = (0.3 * swing + 0.7 * beyond).clip(max=1)
        doubt = np.sqrt(0.14**2 + 0.012 / segments.duration.clip(0.05) + vibrato**2)
        return cls(segments.onset, segments.offset, level + beyond / 2, doubt)

    @property
    def held(self) -> Array:
        """From 0 for a brief note to 1 for a long one."""
        return np.interp(self.offset - self.onset, (0.2, 0.5), (0, 1))


class Names(NamedTuple):
    midi: Array
    probability: Array


@cache
def idioms() -> Idioms:
    with np.load(MODEL, allow_pickle=False) as arrays:
        return Idioms(**{name: arrays[name].astype(float) for name in Idioms._fields})


def name_notes(sung: Sung) -> Names:
    """The likeliest semitone of each note, and its probability."""
    if not len(sung.level):
        return Names(np.zeros(0, int), np.zeros(0))
    candidates = sung.level.round().astype(int)[:, None] + _CANDIDATES
    shares, sharpness, steps = _expectations(sung, candidates)
    odds = _with_own_habits(sung, candidates, shares, sharpness)
    chances = _forward_backward(odds, steps)
    return Names(candidates[:, 0] + chances.argmax(axis=1), chances.max(axis=1))


def likelihood(error: Array, doubt: Array) -> Array:
    """Nearly a bell: Student's t with 16 degrees of freedom, scaled to a peak of 1.

    L(e, d) = (1 + (e / d)^2 / 16)^(-17 / 2)
    """
    return (1 + (error / doubt) ** 2 / 16) ** -8.5


def _expectations(sung: Sung, candidates: Array) -> tuple[Array, Array, Array]:
    """Each candidate's share, its sharpness and the odds of each step to it, over all idioms.

    A stretch runs from one rest of 1.5 s to the next. Each note weighs w[i] in it, from 0.35 if
    brief to 0.55 if held, and r[i] is the rest before the note:

        share(i, m | k) = (1 - h[i]) passing[k, m] + h[i] held[k, m]
        fit(stretch, k) = sum_i w[i] log sum_m L(x[i] - m, d[i]) share(i, m | k)
        share(i, m) = sum_k P(k | stretch of i) share(i, m | k), and likewise sharpness(i, m)
        step(i, m, n) = (sum_k P(k | stretch of i) steps[k, m, n - m])^(0.7 exp(-r[i + 1] / 0.5))

    Returns:
        Arrays of shape (notes, 5), (notes, 5) and (notes - 1, 5, 5).
    """
    tables, held = idioms(), sung.held[:, None]
    pitches = np.arange(candidates.min(), candidates.max() + 1)
    finals = int(np.median(sung.level).round()) + np.arange(-15, 9)
    heights = pitches - finals[:, None] - LOWEST
    # Beyond the tables a height is like the one that lies whole octaves nearer.
    heights = np.where(heights < 0, heights % 12, heights)
    heights = np.where(heights >= HEIGHTS, HEIGHTS - 12 + heights % 12, heights)
    passing, long, sharp, steps = (
        table[:, heights].reshape(-1, len(pitches), *table.shape[2:]) for table in tables
    )
    heard = likelihood(sung.level[:, None] - pitches, sung.doubt[:, None])
    fits = np.log((heard * (1 - held)) @ passing.T + (heard * held) @ long.T)

    fits *= np.interp(held, (0, 1), _IDIOM_WEIGHTS)
    rests = sung.onset - np.r_[-np.inf, sung.offset[:-1]]
    stretch = (rests >= _NEW_KEY_REST_S).cumsum() - 1
    firsts = np.flatnonzero(rests >= _NEW_KEY_REST_S)
    weights = _key_chances(np.add.reduceat(fits, firsts))
    at = stretch[:, None], candidates - pitches[0]
    shares = (1 - held) * (weights @ passing)[at] + held * (weights @ long)[at]

    moves = (candidates[1:, None, :] - candidates[:-1, :, None]).clip(-WIDEST_STEP, WIDEST_STEP)
    odds = np.tensordot(weights, steps, 1)[
        at[0][:-1, None], at[1][:-1, :, None], moves + WIDEST_STEP
    ]
    joined = np.exp(-rests[1:].clip(0) / _JOINED_S)[:, None, None]
    return shares, (weights @ sharp)[at], odds ** (_STEP_WEIGHT * joined)


def _key_chances(fits: Array) -> Array:
    """For each stretch, the probability of each idiom on each final, given all the stretches.

    With a[s] what the earlier stretches say, and b[s] the same from the end backwards:

        a[s + 1] = normalised(a[s] exp(fit[s])) + 0.0001 / keys
        P(k | s) is proportional to a[s, k] exp(fit[s, k]) b[s, k]
    """
    odds = np.exp(fits - fits.max(axis=1, keepdims=True))

    def carried(rows: Array) -> Array:
        before = np.full(rows.shape, 1 / rows.shape[1])
        for index in range(1, len(rows)):
            known = before[index - 1] * rows[index - 1]
            before[index] = known / known.sum() + _NEW_KEY_CHANCE / rows.shape[1]
        return before

    return _normalised(carried(odds) * odds * carried(odds[::-1])[::-1])


def _with_own_habits(sung: Sung, candidates: Array, shares: Array, sharpness: Array) -> Array:
    """The odds of each candidate, from its level and from what the other notes do.

    Note j speaks for note i by A = exp(-t / 45) for a habit and B = exp(-t / 1.5) + A / 2 for the
    moment, where t is the time between their middles, and not at all for itself. With the error
    e = x - m - sharpness, start from odds = (share + 0.002) L(e, d) and repeat three times:

        q = the odds of each note, normalised;  u = q / d^2
        own(i, m) = sum_j A u[j, m] (e[j, m] - passing[j]) / (sum_j A u[j, m] + 1 / 0.07^2)
        passing[i] = sum_jm B u[j, m] (e[j, m] - own(j, m)) / (sum_jm B u[j, m] + 1 / 0.15^2)
        used(i, m) = (sum_j A q[j, m] + 100 share(i, m)) / (sum_j A + 100)
        odds(i, m) = (used(i, m) + 0.002) L(e[i, m] - own(i, m) - passing[i], d[i])

    `own` and `passing` are the posterior means of a Gaussian offset with a prior around 0.
    """
    middles_s = ((sung.onset + sung.offset) / 2).astype(np.float32)
    apart_s = np.abs(middles_s[:, None] - middles_s)
    np.fill_diagonal(apart_s, np.inf)  # A note is no witness for itself.
    just_then, of_late = (np.exp(-(apart_s / s).clip(max=30)) for s in (_PASSING_S, _HABIT_S))
    just_then += of_late / 2  # This also mends a small error of the tuning.
    rows, columns = np.arange(len(candidates))[:, None], candidates - candidates.min()

    def others(values: Array) -> Array:
        """For each candidate, the sum of the values that other notes have on its semitone."""
        table = np.zeros((len(candidates), columns.max() + 1), np.float32)
        table[rows, columns] = values
        return (of_late @ table)[rows, columns]

    errors, doubt = sung.level[:, None] - candidates - sharpness, sung.doubt[:, None]
    odds = (shares + _LEAST_SHARE) * likelihood(errors, doubt)
    passing = np.zeros((len(candidates), 1))
    for _ in range(_ROUNDS):
        chances = _normalised(odds)
        trust = chances / doubt**2
        own = others(trust * (errors - passing)) / (others(trust) + _DEGREE_SD**-2)
        sums = just_then @ np.c_[(trust * (errors - own)).sum(axis=1), trust.sum(axis=1)].astype(
            "f"
        )
        passing = sums[:, :1] / (sums[:, 1:] + _PASSING_SD**-2)
        used = (others(chances) + _OWN_NOTES * shares) / (of_late.sum(axis=1)[:, None] + _OWN_NOTES)
        odds = (used + _LEAST_SHARE) * likelihood(errors - own - passing, doubt)
    return odds


def _forward_backward(odds: Array, steps: Array) -> Array:
    """The probability of each note's candidates, given all the notes.

    These are the marginals of P(m) proportional to prod_i odds(i, m[i]) step(i, m[i], m[i + 1]).
    """
    onward = steps * _normalised(odds)[1:, None, :]
    forward, backward = _normalised(odds), np.ones(odds.shape)
    for index, step in enumerate(onward):
        reached = forward[index] @ step
        forward[index + 1] = reached / reached.sum()
    for index in reversed(range(len(onward))):
        reached = onward[index] @ backward[index + 1]
        backward[index] = reached / reached.sum()
    return _normalised(forward * backward)


def _normalised(odds: Array) -> Array:
    return odds / odds.sum(axis=1, keepdims=True)
