"""Phrases in the Phrygian mode: a few syllables, a melisma, and a held last note."""

from dataclasses import dataclass

import numpy as np

from flamenco_ast.model import Array

PHRYGIAN = (0, 1, 3, 5, 7, 8, 10)

_CONSONANT_S = 0.06
_SHORTEST_PHRASE_S = 0.6
_LOWEST_DEGREE, _HIGHEST_DEGREE = -1, 6


@dataclass(frozen=True)
class Melody:
    """Notes in order. `midi` may be fractional; a note joined to the last one shares its vowel."""

    onset: Array
    offset: Array
    midi: Array

    @property
    def starts_syllable(self) -> Array:
        return self.onset - np.append(-np.inf, self.offset[:-1]) > 1e-6

    def note_at(self, times: Array) -> Array:
        """The index of the note last begun at each time, or 0 before the first."""
        return (np.searchsorted(self.onset, times, side="right") - 1).clip(0)

    def sounding(self, times: Array) -> Array:
        note = self.note_at(times)
        return (self.onset[note] <= times) & (times < self.offset[note])


def degree_to_midi(degree: int, final_midi: float) -> float:
    octave, step = divmod(degree, len(PHRYGIAN))
    return final_midi + 12 * octave + PHRYGIAN[step]


def compose(rng: np.random.Generator, *, start_s: float, end_s: float, final_midi: float) -> Melody:
    """Fill the time with phrases that a breath separates."""
    rows: list[tuple[float, float, float]] = []
    now = start_s
    while end_s - now >= _SHORTEST_PHRASE_S:
        for gap_s, duration_s, degree in _phrase(rng):
            onset = now + gap_s
            if end_s - onset < 0.15:
                break
            now = min(onset + duration_s, end_s)
            rows.append((onset, now, degree_to_midi(degree, final_midi)))
        now += rng.uniform(0.5, 0.9)
    return Melody(*np.array(rows).reshape(-1, 3).T)


def _phrase(rng: np.random.Generator) -> list[tuple[float, float, int]]:
    """The gap before each note, its duration and its degree of the scale."""
    degree = int(rng.integers(2, 5))
    notes = []
    for _ in range(rng.integers(2, 5)):
        degree = _step(rng, degree, (-1, 0, 1, 1))
        notes.append((_CONSONANT_S, rng.uniform(0.25, 0.55), degree))
    for _ in range(rng.integers(3, 7)):
        degree = _step(rng, degree, (-1, -1, 1))
        notes.append((0.0, rng.uniform(0.17, 0.3), degree))
    notes.append((0.0, rng.uniform(0.7, 1.1), _step(rng, degree, (-1,))))
    return notes


def _step(rng: np.random.Generator, degree: int, steps: tuple[int, ...]) -> int:
    """Move along the scale, turning back at the ends of the singer's range."""
    step = int(rng.choice(steps))
    return degree + (step if _LOWEST_DEGREE <= degree + step <= _HIGHEST_DEGREE else -step)
