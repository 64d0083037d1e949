import numpy as np
import pytest

from flamenco_ast.dsp.units import midi_to_hz
from flamenco_ast.model import Notes, Segments, Signal, Tuning
from flamenco_ast.stages.labelling.pitch_probability import (
    PitchProbabilityParams,
    global_probability,
    label,
    local_probability,
    pitch_probability,
)
from flamenco_ast.stages.postprocess.limits import LimitsParams, limits
from flamenco_ast.stages.tuning.circular import circular
from tests.paper.signals import RATE, steady, tones, track

C5_HZ = 523.25


def test_eq_7_counts_cents_from_a4():
    assert track([-1200, 0, 300]).hz == pytest.approx([220, 440, C5_HZ], abs=0.01)


@pytest.mark.parametrize(
    ("cents", "expected"),
    [([20, 320, -480, np.nan], 20), ([45, 55, 60, 160], -45), ([np.nan], 0), ([], 0)],
)
def test_tuning_is_the_mean_around_the_circle_of_a_semitone(cents, expected):
    assert circular(track(cents)).cents == pytest.approx(expected, abs=0.2)


def test_eq_14_gives_the_tuned_a4():
    assert circular(track([-31.77])).a4_hz == pytest.approx(432, abs=0.01)


@pytest.mark.parametrize("cents", [0, 45])
def test_eq_15_counts_pitch_classes_from_the_tuned_a(cents):
    sharp = 2 ** (cents / 1200)
    signal = Signal(tones({440 * sharp: 0.75, C5_HZ * sharp: 0.25}, 4), RATE)
    params = PitchProbabilityParams(chroma_window_s=0.25)
    expected = [0.75, 0, 0, 0.25, 0, 0, 0, 0, 0, 0, 0, 0]
    assert global_probability(signal, Tuning(cents), params) == pytest.approx(expected, abs=0.05)


@pytest.mark.parametrize("db_per_octave", [0, -3, -6])
@pytest.mark.parametrize("max_hz", [720, 960])
def test_eq_15_favours_no_pitch_class_in_noise_of_any_colour(db_per_octave, max_hz):
    spectrum = np.fft.rfft(np.random.default_rng(0).standard_normal(30 * RATE))
    noise = np.fft.irfft(spectrum * np.arange(1, len(spectrum) + 1) ** (db_per_octave / 6))
    params = PitchProbabilityParams(chroma_max_hz=max_hz)
    chroma = global_probability(Signal(noise.astype(np.float32), RATE), Tuning(20), params)
    assert chroma == pytest.approx(np.full(12, 1 / 12), abs=0.004)


def test_eq_15_hears_every_pitch_class_in_as_many_octaves():
    signal = Signal(tones(dict.fromkeys(midi_to_hz(np.arange(40, 90, 5)), 1)), RATE)
    chroma = global_probability(signal, Tuning(), PitchProbabilityParams(chroma_window_s=0.5))
    heard = (np.arange(50, 81, 5) - 69) % 12  # the seven fourths from 120 to 960 Hz
    assert chroma[heard] == pytest.approx(np.full(7, 1 / 7), abs=0.02)


def test_eq_15_is_even_over_a_range_that_holds_no_semitone():
    params = PitchProbabilityParams(chroma_min_hz=441, chroma_max_hz=442)
    assert global_probability(steady(1), Tuning(), params) == pytest.approx(np.full(12, 1 / 12))


def test_eqs_16_to_18_spread_the_histogram():
    bins, probability = local_probability(np.array([2.1, 1.8, 2.4, 2.6]), sigma=0.5)
    at_0, at_1, at_2 = 0.79788, 0.10798, 0.00027  # the normal density, that many semitones away
    shares = 0.75 * np.array([at_1, at_0, at_1, at_2]) + 0.25 * np.array([at_2, at_1, at_0, at_1])
    assert bins.tolist() == [1, 2, 3, 4]
    assert probability == pytest.approx(shares, abs=1e-4)


def test_eqs_19_to_21_let_the_pitch_class_settle_a_close_call():
    between_b3_and_c4 = np.repeat([-10, -9], [6, 4])
    even, favouring_c = np.ones(12), 1 + np.eye(12)[3]
    assert label(between_b3_and_c4, even, sigma=0.5) == 59
    assert label(between_b3_and_c4, favouring_c, sigma=0.5) == 60
    assert label(np.full(10, -10), favouring_c, sigma=0.5) == 59


@pytest.mark.parametrize(("global_chroma", "midi"), [(True, 72), (False, 71)])
def test_p_pp_labels_by_the_histogram_alone(global_chroma, midi):
    pitch = track(np.repeat([240, 340, np.nan], [6, 4, 10]), hop_s=0.05)
    segments = Segments(np.array([0, 0.5]), np.array([0.5, 1]))
    signal = Signal(tones({C5_HZ * 2 ** (40 / 1200): 1}), RATE)
    params = PitchProbabilityParams(global_chroma=global_chroma)
    notes = pitch_probability(signal, pitch, segments, Tuning(40), params)
    assert notes.midi.tolist() == [midi]
    assert notes.pitch_hz == pytest.approx([midi_to_hz(midi + 0.4)])


def test_notes_beyond_eight_semitones_are_dropped_or_lowered():
    midi = np.array([51, 52, 60, 60, 60, 68, 69]) + 0.3
    notes = limits(Notes.from_midi(np.arange(7), np.arange(7) + 1, midi), LimitsParams())
    assert notes.midi.tolist() == [52, 60, 60, 60, 68, 57]
    assert notes.pitch_hz == pytest.approx(midi_to_hz(notes.midi + 0.3))
    assert notes.sung_hz == pytest.approx(notes.pitch_hz)


def test_short_notes_go_before_the_median_is_taken():
    notes = Notes.from_midi([0.1, 1, 2], [0.15, 1.049, 2.01], [60, 80, 80])
    assert limits(notes, LimitsParams()).midi.tolist() == [60]
    assert len(limits(notes[1:], LimitsParams())) == 0
