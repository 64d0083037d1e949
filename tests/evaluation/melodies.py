"""Small melodies for the tests of the measures."""

import numpy as np
from hypothesis import strategies as st

from flamenco_ast.model import Notes


def melody(*notes):
    """From (onset, offset, MIDI) triples."""
    return Notes.from_midi(*np.array(notes, dtype=float).reshape(-1, 3).T)


def members(categories):
    """The categories that hold notes, as (reference indices, estimate indices)."""
    listed = {key: tuple(side.tolist() for side in each) for key, each in categories.items()}
    return {key: sides for key, sides in listed.items() if any(sides)}


@st.composite
def melodies(draw, *, least_duration_s=0.03, gaps_s=(0, 0, 0.01, 0.2, 1)):
    """One note at a time, from 1 s on, on a grid of 10 ms so that tolerances are met exactly."""
    steps = st.tuples(
        st.sampled_from(gaps_s),
        st.integers(round(100 * least_duration_s), 100),
        st.integers(58, 62),
    )
    gap, hundredths, midi = np.array(draw(st.lists(steps, min_size=1, max_size=25))).T
    offset = 1 + np.cumsum(gap + hundredths / 100)
    return Notes.from_midi((offset - hundredths / 100).round(2), offset.round(2), midi)


def random_pair(seed, count):
    """A dense reference and an estimate whose notes overlap and often have several partners."""
    rng = np.random.default_rng(seed)
    onset = 1 + np.cumsum(rng.choice([0.04, 0.08, 0.15, 0.5], count)).round(2)
    duration = rng.uniform(0.04, 0.5, count).round(2)
    midi = rng.integers(60, 63, count)
    moved = np.sort(onset + rng.normal(0, 0.06, count)).round(2)
    ends = (moved + duration * rng.uniform(0.6, 1.4, count)).round(2)
    estimate = Notes.from_midi(moved, ends, midi + rng.normal(0, 0.3, count))
    return Notes.from_midi(onset, onset + duration, midi), estimate[rng.random(count) < 0.9]
