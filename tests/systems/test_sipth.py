"""SiPTH's voicing, segmentation and labelling, and its baseline."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from flamenco_ast.dsp.units import hz_to_midi
from flamenco_ast.model import Segments, Tuning
from flamenco_ast.stages.contour_filter.chroma import ChromaParams, chroma, chroma_contours
from flamenco_ast.stages.labelling.trimmed_mean import trimmed_mean
from flamenco_ast.stages.segmentation.hysteresis import hysteresis
from flamenco_ast.stages.segmentation.rounding import rounding
from tests.systems.curves import REST, noise, run, steps, sung, track

HOP_S = 32 / 11025


def test_a_chroma_contour_survives_c_and_octaves_but_not_a_semitone():
    pitch = track([59.9, 60, 72.1, 60.2, 61.3, 61.3, REST, 61.3], HOP_S)
    assert chroma_contours(pitch, ChromaParams()) == [slice(0, 4), slice(4, 6)]


def test_the_chroma_gap_grows_with_the_hop():
    assert chroma_contours(track([60, 60, 62, 62], 0.01), ChromaParams()) == [slice(0, 4)]


def test_an_octave_error_is_undone():
    tracked = steps((72, 0.05), (60, 0.3), (48, 0.02), (60, 0.1), hop_s=HOP_S)
    found = run(chroma, pitch=tracked, signal=sung(steps((60, 0.47))))
    assert_allclose(hz_to_midi(found.hz), 60)


def test_contours_that_touch_stay_apart():
    pitch = steps((60, 0.3), (63, 0.3), hop_s=HOP_S)
    assert len(run(chroma, pitch=pitch, signal=sung(pitch)).contours()) == 2


def test_the_tree_keeps_a_note_and_drops_hum_and_hiss():
    pitch = steps((60, 0.4), hop_s=HOP_S)
    assert run(chroma, pitch=pitch, signal=sung(pitch)).voiced.all()
    assert not run(chroma, pitch=pitch, signal=sung(pitch, 0.01)).voiced.any()
    assert not run(chroma, pitch=pitch, signal=noise(0.4)).voiced.any()


def test_the_onset_lies_halfway_to_where_the_area_is_reached():
    # A semitone less the mean's drift adds up to 0.1 semitone seconds in the eleventh frame.
    found = run(hysteresis, pitch=steps((60, 2), (61, 1)))
    assert_allclose(found.intervals, [[0, 2.05], [2.05, 3]])


def test_an_earlier_deviation_counts_towards_the_area_but_not_the_onset():
    found = run(hysteresis, pitch=steps((60, 2), (61, 0.06), (60, 1), (61, 1)))
    assert_allclose(found.onset, [0, 3.08])


def test_hysteresis_ignores_vibrato_and_small_steps():
    vibrato = track(60 + 0.7 * np.sin(2 * np.pi * 6 * np.arange(200) / 100))
    assert len(run(hysteresis, pitch=vibrato)) == 1
    assert len(run(hysteresis, pitch=steps((60.3, 1), (60.7, 1)))) == 1


def test_the_baseline_cuts_at_every_semitone_and_drops_notes_under_100_ms():
    found = run(rounding, pitch=steps((60.3, 0.2), (60.7, 0.1), (62, 0.09), (60, 0.2)))
    assert_allclose(found.intervals, [[0, 0.2], [0.2, 0.3], [0.39, 0.59]])


def label(pitch, level=1.0, tuning=None, **params):
    whole = Segments(np.zeros(1), np.array([len(pitch) * pitch.hop_s]))
    signal = sung(pitch, level)
    return run(
        trimmed_mean, segments=whole, pitch=pitch, signal=signal, tuning=tuning, params=params
    )


@pytest.mark.parametrize(("alpha", "expected"), [(0, 59.5), (0.3, 60.2), (0.5, 60.2)])
def test_trimming_leaves_out_a_scoop(alpha, expected):
    notes = label(steps((56.7, 0.2), (60.2, 0.8)), alpha=alpha, rounded=False)
    assert hz_to_midi(notes.pitch_hz) == pytest.approx([expected], abs=0.05)


def test_frames_count_by_their_energy():
    notes = label(steps((60, 1), (61, 1)), np.repeat([1, 0.5], 100), alpha=0, rounded=False)
    assert hz_to_midi(notes.pitch_hz) == pytest.approx([60.2], abs=0.02)


def test_the_pitch_is_rounded_at_440_hz_unless_there_is_a_tuning():
    pitch = steps((60.6, 0.3), (REST, 0.1))
    assert hz_to_midi(label(pitch).pitch_hz) == pytest.approx([61])
    assert hz_to_midi(label(pitch, tuning=Tuning(40)).pitch_hz) == pytest.approx([60.4])


def test_a_quarter_of_the_amplitude_is_half_the_velocity():
    pitch = steps((60, 0.5), (62, 0.5))
    signal = sung(pitch, np.repeat([1, 0.25], 50))
    notes = run(trimmed_mean, segments=run(rounding, pitch=pitch), pitch=pitch, signal=signal)
    assert notes.velocity[1] / notes.velocity[0] == pytest.approx(0.5, abs=0.02)
