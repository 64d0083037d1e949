import numpy as np
import pytest
from numpy.testing import assert_allclose
from pydantic import ValidationError

from flamenco_ast.dsp.units import hz_to_midi
from flamenco_ast.formats.audio import read_audio
from flamenco_ast.model import Signal
from flamenco_ast.stages._periodicity import aperiodicity
from flamenco_ast.stages.pitch.path import path
from flamenco_ast.stages.pitch.pyin import pyin
from flamenco_ast.stages.pitch.yin import yin
from tests.systems.curves import RATE, REST, noise, run, steps, sung, track

trackers = pytest.mark.parametrize("tracker", [yin, pyin, path], ids=["yin", "pyin", "path"])


@trackers
@pytest.mark.parametrize("midi", [48.0, 60.4, 76.7])
def test_a_tone_is_found_within_ten_cents_and_20_ms(tracker, midi):
    found = run(tracker, signal=sung(steps((REST, 0.2), (midi, 0.4), (REST, 0.2))))
    assert_allclose(hz_to_midi(found.hz[found.span(0.24, 0.56)]), midi, atol=0.1)
    assert_allclose(found.times[found.voiced][[0, -1]], [0.2, 0.6], atol=0.02)
    assert found.confidence[found.span(0.23, 0.57)].min() > 0.9


@trackers
def test_vibrato_is_followed(tracker):
    curve = track(57 + np.sin(2 * np.pi * 6 * np.arange(1000) / 1000), hop_s=0.001)
    found = run(tracker, signal=sung(curve))
    inner = found.span(0.05, 0.95)
    expected = np.interp(found.times[inner], curve.times, hz_to_midi(curve.hz))
    assert_allclose(hz_to_midi(found.hz[inner]), expected, atol=0.15)


@trackers
def test_noise_and_silence_are_unvoiced(tracker):
    assert run(tracker, signal=noise(1)).voiced.mean() < 0.02
    assert not run(tracker, signal=Signal(np.zeros(RATE // 10, np.float32), RATE)).voiced.any()


@trackers
def test_an_empty_range_is_refused(tracker):
    with pytest.raises(ValidationError, match=r"min_hz \(\d+\) must be below max_hz"):
        tracker.params(min_hz=500, max_hz=200)


def test_the_median_filter_smooths_the_raw_pitch():
    raw, smooth = (
        run(yin, signal=noise(0.2), params={"median_frames": size, "max_aperiodicity": 1})
        for size in (1, 3)
    )
    assert smooth.hz[20] == np.median(raw.hz[19:22])
    assert abs(np.diff(smooth.hz)).sum() < abs(np.diff(raw.hz)).sum()


def test_the_path_takes_time_over_a_leap():
    found = run(path, signal=sung(steps((50, 0.4), (59, 0.4))), params={"max_aperiodicity": 1})
    assert_allclose(hz_to_midi(found.hz[[50, -50]]), [50, 59], atol=0.1)
    # A sample a frame, and up to one more at each end from the interpolation.
    lags = 11025 / np.where(found.voiced, found.hz, np.nan)
    assert np.nanmax(abs(np.diff(lags))) <= 3


def test_aperiodicity_is_that_of_the_given_pitch():
    tone = sung(steps((57, 0.3)))
    right, wrong, unvoiced = (aperiodicity(tone, steps((m, 0.3)))[15] for m in (57, 63, REST))
    assert right < 0.02
    assert wrong > 0.5
    assert unvoiced == 1


@pytest.mark.parametrize("tracker", [yin, pyin], ids=["yin", "pyin"])
def test_a_real_voice_is_tracked_as_annotated(tracker, open_corpus):
    audio = read_audio(open_corpus / "vocadito" / "vocadito_1.flac", end_s=12)
    times, hz = np.loadtxt(open_corpus / "vocadito" / "vocadito_1_f0.csv", delimiter=",").T
    found = run(tracker, signal=Signal(audio.samples[0], audio.rate))
    known = (hz > 0) & (times < 11.9)
    estimate = found.hz[np.round(times[known] / found.hop_s).astype(int)]
    assert np.mean(abs(hz_to_midi(estimate) - hz_to_midi(hz[known])) < 0.5) > 0.9
