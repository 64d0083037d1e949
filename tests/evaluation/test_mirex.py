import mir_eval
import numpy as np
import pytest

from flamenco_ast.evaluation.measures import score_frames
from flamenco_ast.model import PitchTrack
from tests.evaluation.melodies import melody

KEYS = ("voicing-recall", "false-alarm", "raw-pitch", "raw-chroma", "overall")


def track(hz, hop_s=0.01, start_s=0.0):
    return PitchTrack(np.array(hz, dtype=float), np.ones(len(hz)), hop_s, start_s)


def test_notes_by_hand():
    reference = melody((0, 4, 60))
    # A second each: right, an octave up, wrong, missed; then two of silence and two of guitar.
    estimate = melody((0, 1, 60.4), (1, 2, 72), (2, 3, 61), (6, 8, 50))
    scores = score_frames(reference, estimate)
    assert [scores[key] for key in KEYS] == pytest.approx([3 / 4, 2 / 4, 1 / 4, 2 / 4, 3 / 8])


def test_tracks_on_one_grid_equal_mir_eval():
    rng = np.random.default_rng(0)
    reference, estimate = (track(rng.choice([0, 220, 222, 233, 440], 500)) for _ in range(2))
    expected = mir_eval.melody.evaluate(reference.times, reference.hz, estimate.times, estimate.hz)
    scores = score_frames(reference, estimate)
    assert [scores[f"f0-{key}"] for key in KEYS] == pytest.approx(list(expected.values()))


def test_a_track_is_sampled_at_its_own_hop_and_start_and_is_silent_outside():
    reference = track([0] * 100 + [220] * 100 + [0] * 100)
    scores = score_frames(reference, track([220] * 400, hop_s=0.0025, start_s=1))
    assert (scores["f0-overall"], scores["f0-FM-V"]) == (1, 1)


def test_singing_after_the_reference_ends_is_a_false_alarm():
    scores = score_frames(track([220] * 100), track([220] * 200))
    assert (scores["f0-false-alarm"], scores["f0-Pr-V"]) == (1, 0.5)
