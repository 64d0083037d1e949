"""The note stage of Gómez et al."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pydantic import ValidationError

from flamenco_ast.model import Segments, Tuning
from flamenco_ast.stages.labelling.likeliest import likeliest
from flamenco_ast.stages.segmentation.dp import DpParams, dp
from flamenco_ast.stages.tuning.histogram import histogram
from tests.systems.curves import REST, run, steps, sung, track


def segmented(pitch, level=1.0, tuning=None, **params):
    return run(dp, pitch=pitch, signal=sung(pitch, level), tuning=tuning, params=params)


@pytest.mark.parametrize("cents", [-50, -23, 0, 49])
def test_the_histogram_finds_the_tuning(cents):
    pitch = steps(*((midi + cents / 100, 0.3) for midi in (57, 60.04, 61.96)))
    assert run(histogram, pitch=pitch).cents == cents


def test_steady_frames_outweigh_more_frames_that_move():
    moving = np.tile(60.7 + np.arange(10), 10)
    assert run(histogram, pitch=track([*moving, REST, *[60.2] * 20])).cents == 20


def test_no_voice_is_standard_tuning():
    assert run(histogram, pitch=steps((REST, 1))).cents == 0


def test_a_long_note_is_consolidated():
    assert_allclose(segmented(steps((60, 3))).segments.intervals, [[0, 3]], atol=0.011)


def test_an_ornament_is_a_note_and_a_glitch_is_not():
    ornament, glitch = (steps((60, 0.4), (62, s), (60, 0.4)) for s in (0.1, 0.02))
    assert_allclose(segmented(ornament).segments.onset, [0, 0.4, 0.5], atol=0.011)
    assert len(segmented(glitch).segments) == 1


def test_a_note_bridges_a_dropout_of_the_tracker_but_not_a_rest():
    dropout, rest = (steps((60, 0.3), (REST, s), (60, 0.3)) for s in (0.02, 0.2))
    assert len(run(dp, pitch=dropout, signal=sung(steps((60, 0.62)))).segments) == 1
    assert_allclose(segmented(rest).segments.intervals, [[0, 0.3], [0.5, 0.8]], atol=0.011)


def test_a_sudden_rise_parts_two_notes_of_one_pitch():
    pitch, level = steps((60, 1.2)), np.repeat([0.03, 1], 60)
    assert_allclose(segmented(pitch, level).segments.onset, [0, 0.6], atol=0.021)
    assert len(segmented(pitch, level, change_db=60).segments) == 1


def test_refining_the_tuning_joins_notes_that_a_wrong_one_split():
    found = segmented(steps((60.45, 0.8), (60.55, 0.8), (63.5, 0.4)), tuning=Tuning(0))
    assert abs(found.tuning.cents) >= 48
    assert_allclose(found.segments.onset, [0, 1.6], atol=0.011)


def test_loud_notes_decide_the_tuning():
    found = segmented(steps((60.3, 0.4), (63.8, 0.6)), np.repeat([1, 0.2], [40, 60]))
    assert found.tuning.cents == 30


def test_the_label_follows_the_steady_frames_in_the_given_tuning():
    pitch = track([*np.linspace(50, 60, 20), *[60.6] * 10])
    whole = Segments(np.zeros(1), np.array([0.3]))
    assert likeliest(whole, pitch, Tuning(-20), sung(pitch)).midi.tolist() == [61]
    assert likeliest(whole, pitch, Tuning(40), sung(pitch)).midi.tolist() == [60]


def test_durations_in_the_wrong_order_are_refused():
    with pytest.raises(ValidationError, match="min_duration_s must not exceed"):
        DpParams(min_duration_s=0.5, max_duration_s=0.2)
