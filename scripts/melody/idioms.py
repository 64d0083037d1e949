"""The idioms that name notes: tables of heights and steps around a final, fitted by EM."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from flamenco_ast.melody.naming import HEIGHTS, LOWEST, WIDEST_STEP, Idioms, Sung, likelihood
from flamenco_ast.model import Array

_HEIGHTS = LOWEST + np.arange(HEIGHTS)
_STEPS = (_HEIGHTS - _HEIGHTS[:, None]).clip(-WIDEST_STEP, WIDEST_STEP) + WIDEST_STEP
#: Each table borrows this share from its other octaves, so that any range can be sung.
_OTHER_OCTAVES = 0.1
#: Imagined notes that hold a sharpness at 0, and the odds of a step at 1, where there are few.
_SHARPNESS_NOTES, _STEP_NOTES = 60.0, 3.0
_ROUNDS = 6


def fit_idiom(melodies: Sequence[Sung], scale: Sequence[int], *, finals_known: bool) -> Idioms:
    """One idiom, which starts out from this scale.

    The levels count from the final if that is known. If not, each round moves every melody to
    where it fits best.
    """
    shares = np.where(np.isin(_HEIGHTS % 12, scale), 1, 0.05) * np.exp(
        -(((_HEIGHTS - 5) / 12) ** 2)
    )
    idiom = Idioms(shares, shares, np.zeros(HEIGHTS), np.ones((HEIGHTS, 2 * WIDEST_STEP + 1)))
    for _ in range(_ROUNDS):
        placed = melodies if finals_known else [_placed(each, idiom) for each in melodies]
        idiom = _refitted(placed, idiom)
    return idiom


def free_idiom() -> Idioms:
    """No expectation at all, for singing that follows no scale."""
    shares = np.exp(-(((_HEIGHTS - 5) / 8) ** 2))
    shares = _smoothed(shares)
    return Idioms(shares, shares, np.zeros(HEIGHTS), np.ones((HEIGHTS, 2 * WIDEST_STEP + 1)))


def stacked(idioms: Sequence[Idioms]) -> dict[str, Array]:
    tables = zip(Idioms._fields, zip(*idioms, strict=True), strict=True)
    return {name: np.stack(rows).astype(np.float32) for name, rows in tables}


def _odds(melody: Sung, idiom: Idioms) -> Array:
    held, errors = melody.held[:, None], melody.level[:, None] - _HEIGHTS - idiom.sharpness
    return likelihood(errors, melody.doubt[:, None]) * (
        (1 - held) * idiom.passing + held * idiom.held
    )


def _placed(melody: Sung, idiom: Idioms) -> Sung:
    finals = np.median(melody.level).round() + np.arange(-12, 3)
    moved = (replace(melody, level=melody.level - final) for final in finals)
    return max(moved, key=lambda each: np.log(_odds(each, idiom).sum(axis=1) + 1e-9).sum())


def _refitted(melodies: Sequence[Sung], idiom: Idioms) -> Idioms:
    passing, held, errors, trust = np.zeros((4, HEIGHTS))
    pairs = np.zeros((HEIGHTS, HEIGHTS))
    for melody in melodies:
        odds = _odds(melody, idiom)
        chances = odds / (odds.sum(axis=1, keepdims=True) + 1e-9)
        passing += (1 - melody.held) @ chances
        held += melody.held @ chances
        precision = (0.3 / melody.doubt) ** 2
        errors += precision @ (chances * (melody.level[:, None] - _HEIGHTS))
        trust += precision @ chances
        joined = melody.onset[1:] - melody.offset[:-1] < 0.3
        pairs += chances[:-1][joined].T @ chances[1:][joined]
    by_chance = np.outer(pairs.sum(axis=1), pairs.sum(axis=0)) / pairs.sum()
    seen, expected = (
        np.stack([(each * (step == _STEPS)).sum(axis=1) for step in range(2 * WIDEST_STEP + 1)], 1)
        for each in (pairs, by_chance)
    )
    # A height that is seldom sung moves as the others do.
    usual = seen.sum(axis=0) / expected.sum(axis=0).clip(1e-9)
    steps = (seen + _STEP_NOTES * usual) / (expected + _STEP_NOTES)
    sharpness = (errors / (trust + _SHARPNESS_NOTES)).clip(-0.3, 0.3)
    return Idioms(_smoothed(passing), _smoothed(held), sharpness, steps.clip(0.1, 10))


def _smoothed(counts: Array) -> Array:
    shares = counts / counts.sum()
    octaves = np.tile(shares.reshape(-1, 12).mean(axis=0), HEIGHTS // 12)
    return (1 - _OTHER_OCTAVES) * shares + _OTHER_OCTAVES * (0.9 * octaves + 0.1 / HEIGHTS)
