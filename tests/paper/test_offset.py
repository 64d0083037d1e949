import numpy as np
import pytest

from flamenco_ast.dsp.offset import remove_offset
from flamenco_ast.stages.channel.band_ratio import BandRatioParams, mean_band_ratio_db
from tests.paper.signals import RATE, times, tones


@pytest.mark.parametrize("drift_per_s", [0, 0.02])
def test_an_offset_goes_and_a_low_voice_stays(drift_per_s):
    voice = tones({82: 0.01}, 2.0003)
    samples = (voice + 0.2 + drift_per_s * times(2.0003)).astype(np.float32)
    remove_offset(samples, RATE)
    inside = slice(RATE // 10, -RATE // 10)
    assert samples[inside] == pytest.approx(voice[inside], abs=2e-5)
    assert samples == pytest.approx(voice, abs=1e-3)


def test_each_of_two_joined_takes_loses_its_own_offset():
    samples = np.repeat(np.float32([0.2, -0.1]), RATE)
    remove_offset(samples, RATE)
    assert abs(samples[abs(times(2) - 1) > 0.1]).max() < 1e-6


@pytest.mark.parametrize("length", [0, 1, 100])
def test_the_shortest_silence_stays_silent(length):
    samples = np.zeros(length, np.float32)
    remove_offset(samples, RATE)
    assert not samples.any()


def test_an_offset_does_not_count_as_guitar_in_eq_2():
    quiet = tones({200: 1e-4, 900: 1e-3})
    ratios = [mean_band_ratio_db(quiet + offset, RATE, BandRatioParams()) for offset in (0, 0.5)]
    assert ratios[1] == pytest.approx(ratios[0], abs=0.5)
