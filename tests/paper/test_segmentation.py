import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from flamenco_ast.dsp.smoothing import local_maxima, moving_average
from flamenco_ast.model import Signal
from flamenco_ast.stages.segmentation import _detectors as detect
from flamenco_ast.stages.segmentation.onset_detectors import OnsetDetectorsParams, onset_detectors
from tests.paper.signals import HOP_S, RATE, steady, times, track

DETECTORS = ("envelope_maxima", "gaussian_derivative", "volume_dip", "pitch_dip")


def vibrato(t):
    return 50 * np.sin(2 * np.pi * 6 * t)


def notch(t, width_s):
    return abs(t - 1) < width_s / 2


def only(*names):
    return OnsetDetectorsParams(**{name: name in names for name in DETECTORS})


def case(name, hop_s):
    """Two seconds with an onset at 1 s, of the kind that the named detector is for."""
    t, signal = times(2, hop_s), steady(2)
    if name == "volume_dip":
        signal = Signal(signal.samples * ~notch(times(2), 0.1), RATE)
    cents = {
        "envelope_maxima": vibrato(t - 1 / 24) + 100 * (t >= 1),
        "gaussian_derivative": 200.0 * (t >= 1),
        "volume_dip": vibrato(t),
        "pitch_dip": -150.0 * notch(t, 0.06),
    }[name]
    return signal, track(cents, hop_s)


def test_a_flat_top_is_one_maximum_and_a_ledge_is_none():
    assert local_maxima(np.array([0, 1, 1, 2, 2, 2, 0, 3, 0, 1])).tolist() == [4, 7]


def test_a_moving_average_may_have_a_fractional_width():
    impulse = np.array([0, 0, 4, 0, 0])
    assert moving_average(impulse, width=2).tolist() == [0, 1, 2, 1, 0]
    assert moving_average(impulse, width=0).tolist() == impulse.tolist()


def test_the_envelope_steps_midway_between_near_maxima():
    cents = np.array([0, 50, 0, 60, 0, 160, 0, 0, 0, 0, 300, 0])
    assert detect.envelope_steps(cents, min_step_cents=80, max_gap=4).tolist() == [4]
    assert detect.envelope_steps(cents, min_step_cents=80, max_gap=5).tolist() == [4, 8]


def test_eq_9_measures_a_ramp_in_cents_per_frame():
    assert detect.gaussian_slope(3.0 * np.arange(200), sigma=15)[100] == pytest.approx(3)


def test_eq_9_turns_a_step_into_the_gaussian_of_eq_8():
    slope = detect.gaussian_slope(np.repeat([0.0, 100.0], 100), sigma=15)
    n = np.arange(200) - 99.5
    expected = 100 * np.exp(-(n**2) / (2 * 15**2)) / (15 * np.sqrt(2 * np.pi))
    np.testing.assert_allclose(slope, expected, atol=0.02)


def test_eq_10_compares_a_frame_with_the_hundred_around_it():
    rms = np.ones(301)
    rms[150] = 0.1
    level_db = detect.local_level_db(rms, width=100)
    assert level_db[[0, 150]] == pytest.approx([0, 20 * np.log10(0.1 / 0.991)], abs=1e-9)


def test_eqs_11_to_13_put_the_troughs_of_vibrato_at_minus_root_two():
    assert detect.z_scores(vibrato(times(1))).min() == pytest.approx(-np.sqrt(2), abs=1e-3)


@pytest.mark.parametrize("hop_s", [0.001, HOP_S, 0.01, 0.023])
@pytest.mark.parametrize("name", DETECTORS)
def test_each_detector_finds_its_onset_at_any_hop(name, hop_s):
    signal, pitch = case(name, hop_s)
    assert onset_detectors(signal, pitch, only(name)).onset == pytest.approx([0, 1], abs=0.04)
    assert len(onset_detectors(signal, pitch, only())) == 1


def test_vibrato_alone_is_one_note():
    pitch = track(vibrato(times(2, HOP_S)))
    assert len(onset_detectors(steady(2), pitch, only(*DETECTORS))) == 1


def test_detectors_that_agree_give_one_onset():
    t = times(2, HOP_S)
    signal, _ = case("volume_dip", HOP_S)
    pitch = track(vibrato(t) + 300 * (t >= 1.03))
    assert len(onset_detectors(signal, pitch, only(*DETECTORS))) == 2


def test_segments_keep_the_time_axis_of_the_track():
    pitch = track([np.nan, 0, 0, np.nan, 0], hop_s=0.1, start_s=0.25)
    segments = onset_detectors(steady(1), pitch, only(*DETECTORS))
    np.testing.assert_allclose(segments.intervals, [[0.35, 0.55], [0.65, 0.75]])


@given(
    cents=st.lists(st.floats(-2400, 2400) | st.just(np.nan), max_size=60),
    hop_s=st.floats(0.001, 0.5),
    spacing_s=st.sampled_from([0, 0.1]),
)
def test_segments_tile_the_voiced_frames(cents, hop_s, spacing_s):
    pitch, params = track(cents, hop_s), OnsetDetectorsParams(min_spacing_s=spacing_s)
    segments = onset_detectors(steady(0.2), pitch, params)
    covered = np.zeros(len(pitch), dtype=int)
    for interval in segments.intervals:
        covered[pitch.span(*interval)] += 1
    assert covered.tolist() == pitch.voiced.tolist()
    assert (segments.duration > 0).all()
