"""The weights of the mode model, from real melodies and from variants of them in other modes.

Soleares are all in the flamenco mode and sight-singing exercises never are, so a model fitted on
them alone would learn the genre. Each is therefore also moved, degree by degree, into the other
modes, and soleares into fandangos, which sing in the relative major until their last tercio.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from scipy.optimize import minimize
from scipy.special import logsumexp

from flamenco_ast.melody.modes import ABOVE, describe
from flamenco_ast.melody.phrases import phrase_starts
from flamenco_ast.melody.scales import DEGREE_NAMES, SCALES
from flamenco_ast.model import Array, ModeName, Notes
from scripts.melody.corpus import annotated, as_notes, pop_songs

_PENALTY = 0.25
_FLAMENCO, _MAJOR, _MINOR = SCALES


@dataclass(frozen=True)
class Example:
    """A melody in one of these modes, on this final if that is known."""

    notes: Notes
    modes: tuple[ModeName, ...]
    final: int | None = None
    weight: float = 1.0

    @property
    def allowed(self) -> Array:
        finals = np.ones(12, bool) if self.final is None else np.arange(12) == self.final
        return np.outer([name in self.modes for name in SCALES], finals)


def from_solea(rng: np.random.Generator, notes: Notes, final: int | None) -> Iterator[Example]:
    if not len(notes):
        return
    real = Example(notes, (_FLAMENCO,), final)
    yield replace(real, weight=2.0)
    yield replace(real, notes=_mistaken(rng, _excerpt(rng, notes)), weight=0.5)
    if final is None:
        return
    # The first tercios often rest on the fourth degree, where they could pass for the minor.
    opening = notes[phrase_starts(notes).cumsum() <= rng.integers(1, 4)]
    yield replace(real, notes=opening, weight=1.0)
    for name in (_MAJOR, _MINOR):
        yield Example(_moved(rng, notes, final, _FLAMENCO, name), (name,), final, 0.4)
    if fandango := as_fandango(rng, notes, final):
        yield replace(real, notes=fandango, weight=0.4)


def as_fandango(rng: np.random.Generator, notes: Notes, final: int) -> Notes | None:
    """A soleá with its tercios moved to the chords of the relative major, but for the last."""
    tercios = phrase_starts(notes).cumsum()
    if tercios[-1] < 4:
        return None
    steps = rng.choice([2, 4, 5], tercios[-1] + 1)[tercios]
    major = _moved(rng, notes, final, _FLAMENCO, _FLAMENCO, steps=steps)
    closing = tercios >= tercios[-1] - rng.integers(2)
    return replace(notes, midi=np.where(closing, notes.midi, major.midi))


def from_song(rng: np.random.Generator, notes: Notes) -> Iterator[Example]:
    """A tune that is major or minor. Its last note is its tonic if that scale holds the rest."""
    final = int(notes.midi[-1] % 12)
    fit = {
        name: np.isin((notes.midi - final) % 12, SCALES[name]).mean() for name in (_MAJOR, _MINOR)
    }
    name = max(fit, key=lambda each: fit[each])
    known = fit[name] >= 0.85 and abs(fit[_MAJOR] - fit[_MINOR]) >= 0.1
    real = Example(notes, (name,), final) if known else Example(notes, (_MAJOR, _MINOR))
    yield real
    for _ in range(3):
        yield replace(real, notes=_mistaken(rng, _excerpt(rng, notes), most=0.6), weight=0.6)
    if known:
        for other in (each for each in SCALES if each != name):
            moved = _moved(rng, notes, final, name, other)
            yield Example(moved, (other,), final, 0.5 if other == _FLAMENCO else 1.0)


def other_examples(rng: np.random.Generator, corpus: Path) -> list[Example]:
    """All that are not made from soleares."""
    examples = [e for sung in annotated(corpus / "ssvd") for e in from_song(rng, as_notes(sung))]
    # Martinetes of the first kind are in the major, but these stop before their final.
    for sung in annotated(corpus / "tonas_notes", "*-M1_*"):
        examples.append(Example(as_notes(sung), (_MAJOR,), weight=0.5))
    for notes in pop_songs(corpus / "mir1k_train"):
        examples += from_pop(rng, notes)
    return examples


def from_pop(rng: np.random.Generator, notes: Notes) -> Iterator[Example]:
    """A stretch of a song that is major or minor, and that may stop on any degree."""
    if len(notes):
        yield Example(notes, (_MAJOR, _MINOR))
        yield Example(_mistaken(rng, _excerpt(rng, notes), most=0.6), (_MAJOR, _MINOR), weight=0.6)


def fit_modes(examples: Iterable[Example]) -> dict[str, Array]:
    """Maximise the probability of the answers that each example allows."""
    examples = list(examples)
    described = np.stack([describe(each.notes) for each in examples])
    allowed = np.stack([each.allowed.T for each in examples])
    weights = np.array([each.weight for each in examples])

    def loss(flat: Array) -> tuple[float, Array]:
        scores = described @ flat.reshape(len(SCALES), -1).T
        right = np.where(allowed, scores, -np.inf)
        totals = [logsumexp(each, axis=(1, 2), keepdims=True) for each in (scores, right)]
        slope = weights[:, None, None] * (np.exp(scores - totals[0]) - np.exp(right - totals[1]))
        value = weights @ (totals[0] - totals[1]).ravel() + _PENALTY * flat @ flat
        return value, np.tensordot(slope, described, ((0, 1), (0, 1))).ravel() + 2 * _PENALTY * flat

    start = np.zeros(len(SCALES) * described.shape[2])
    found = minimize(loss, start, jac=True, method="L-BFGS-B", options={"ftol": 1e-6}).x
    return {"weights": found.reshape(len(SCALES), -1), "profile": _profiles(examples)}


def _profiles(examples: list[Example]) -> Array:
    shares = np.zeros((len(SCALES), 12))
    for each in examples:
        if each.final is not None:
            time_s = np.bincount(each.notes.midi % 12, each.notes.duration.clip(max=0.6), 12)
            row = list(SCALES).index(each.modes[0])
            shares[row] += each.weight * time_s[ABOVE[each.final]] / time_s.sum()
    return shares / shares.sum(axis=1, keepdims=True)


def _moved(
    rng: np.random.Generator,
    notes: Notes,
    final: int,
    old: ModeName,
    new: ModeName,
    *,
    steps: Array | int = 0,
) -> Notes:
    """Each note on the same degree of another mode, or some steps of the scale from it."""
    scale = np.array(SCALES[new])
    if new != _MAJOR and np.all(steps == 0) and rng.random() < 0.5:
        raised = 2 if new == _FLAMENCO else 6  # the major third; the leading note
        scale = scale + (np.arange(7) == raised) * (rng.random() < 0.8)
    octaves, within = np.divmod(notes.midi - final, 12)
    degree = np.array([int(name[-1]) - 1 for name in DEGREE_NAMES[old]])[within] + steps
    return replace(notes, midi=final + 12 * (octaves + degree // 7) + scale[degree % 7])


def _excerpt(rng: np.random.Generator, notes: Notes) -> Notes:
    """Most of a melody, which may stop short of its final."""
    first, stop = (len(notes) * rng.uniform((0, 0.7), (0.3, 1.15))).astype(int)
    return notes[first : max(stop, first + 1)]


def _mistaken(rng: np.random.Generator, notes: Notes, *, most: float = 0.35) -> Notes:
    """As sung out of tune, or as a weaker preset would write it."""
    errors = rng.normal(0, rng.uniform(0.1, most), len(notes))
    return replace(notes, midi=notes.midi + errors.round().astype(int))
