"""Made-up cantes, as tercios of (semitones above the final, seconds)."""

import numpy as np

from flamenco_ast import Notes, Transcription
from flamenco_ast.formats import notes_csv
from flamenco_ast.melody import analyse
from flamenco_ast.search.melodies import Melodies, Melody

SCALE = np.array([-2, 0, 1, 3, 5, 7, 8, 10, 12])
#: A tercio that chance does not make.
SIGNATURE = [(0, 0.5), (7, 0.6), (3, 0.4), (10, 0.7), (5, 0.4), (12, 0.6), (8, 0.5), (1, 0.7)]
CADENCE = [(5, 0.5), (3, 0.4), (1, 0.5), (0, 1.4)]


def tercios(seed, count=4):
    """A walk on the flamenco scale that ends on the final."""
    random = np.random.default_rng(seed)

    def tercio():
        steps = random.integers(1, 8) + random.choice([-2, -1, -1, 1, 1, 2], 9).cumsum()
        heights = SCALE[np.abs((steps + 8) % 16 - 8)]
        return list(zip(heights.tolist(), random.uniform(0.2, 0.8, 9).tolist(), strict=True))

    return [*(tercio() for _ in range(count - 1)), tercio()[:5] + CADENCE]


def sing(phrases, *, final=57, tempo=1.0, ornamented=False):
    rows, now_s = [], 0.5
    for phrase in phrases:
        for height, length_s in phrase:
            turn = [(0, 0.4), (1, 0.1), (0, 0.5)] if ornamented and length_s > 0.5 else [(0, 1)]
            for step, share in turn:
                rows.append((now_s, now_s := now_s + share * length_s, final + height + step))
        now_s += 1.2
    onset, offset, midi = np.array(rows).T
    return Notes.from_midi(onset / tempo, offset / tempo, midi)


def melody(notes):
    return Melody.of(analyse(notes))


def melodies(*notes):
    return Melodies.join([melody(each) for each in notes])


def write(path, notes):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(notes_csv.render(Transcription(notes)))
    return path
