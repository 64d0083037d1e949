"""The spectra that the networks read."""

import numpy as np
import pytest

from flamenco_ast.stages._neural import spectra


def tone(hz, *, seconds=1.0):
    return np.sin(2 * np.pi * hz * np.arange(int(seconds * spectra.RATE)) / spectra.RATE)


@pytest.mark.parametrize("midi", [45, 69, 100])
def test_a_tone_peaks_in_its_own_bin(midi):
    fine = spectra.fine_spectrum(tone(440 * 2 ** ((midi - 69) / 12)).astype("f4"))
    assert spectra.FINE_BINS_MIDI[fine[30].argmax()] == pytest.approx(midi, abs=0.7)


@pytest.mark.parametrize("hop", [256, 233])
@pytest.mark.parametrize("length", [0, 1, 255, 256, 257, 70_000])
def test_there_is_a_row_for_each_hop(length, hop):
    heard = spectra.analyse(np.zeros(length, "f4"), hop=hop)
    assert heard.fine.shape == (length // hop + 1, len(spectra.FINE_BINS_MIDI))
    assert heard.mel.shape == (length // hop + 1, spectra.MEL_BANDS)


def test_a_beat_as_fast_as_the_frames_looks_the_same_wherever_they_fall():
    beating = (tone(1000) + tone(1000 + 1 / spectra.HOP_S)).astype("f4")
    on_the_beat, between = (spectra.analyse(beating[skip:]) for skip in (0, spectra.HOP // 2))
    assert between.mel[30] == pytest.approx(on_the_beat.mel[30], abs=0.01)
    assert between.fine[30] == pytest.approx(on_the_beat.fine[30], abs=0.01)
