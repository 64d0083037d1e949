"""Tuning, and naming notes by the mode."""

import numpy as np
import pytest

from flamenco_ast.dsp.units import midi_to_hz
from flamenco_ast.model import PitchTrack, Segments, Signal
from flamenco_ast.stages.labelling._notes import sung_hz, swing
from flamenco_ast.stages.labelling.neural import named, tie_repeats
from flamenco_ast.stages.tuning._guitar import guitar_vote
from flamenco_ast.stages.tuning.drifting import DriftingParams, follow

#: Two tercios of a soleá on A3, with a held note at the end of each.
SOLEA = [57, 60, 62, 64, 65, 64, 62, 64, 62, 60, 62, 62, 64, 62, 60, 58, 60, 58, 57, 57]


def tuning_of(cents, guitar=0j):
    onset = 0.5 * np.arange(len(cents))
    degrees = np.resize([57, 58, 60, 62, 60, 58], len(cents))
    segments = Segments(onset, onset + 0.5)
    return follow(degrees + cents / 100, segments, DriftingParams(), guitar), onset


def names(levels, *, swings=0.3, last_s=0.25):
    levels = np.array(levels, dtype=float)
    lengths = np.where(np.isin(np.arange(len(levels)) % 20, (11, 19)), 0.9, 0.25)
    lengths[-1] = last_s
    segments = Segments(lengths.cumsum() - lengths, lengths.cumsum(), np.ones(len(levels)))
    segments, midi = named(segments, levels, np.broadcast_to(swings, levels.shape))
    return midi.tolist(), segments.confidence


def guitar_in_rests(samples, rate=16000):
    """Its vote where someone sings for the first half of the time."""
    hz = np.repeat([220.0, 0.0], 50 * len(samples) // rate)
    return guitar_vote(Signal(samples.astype("f4"), rate), PitchTrack(hz, np.sign(hz), 0.01))


def test_the_guitar_is_heard_only_in_the_rests():
    times = np.arange(2 * 16000) / 16000
    sung = np.sin(2 * np.pi * midi_to_hz(56.8) * times)
    chord = np.sin(2 * np.pi * midi_to_hz(np.c_[[52.3, 57.3, 61.3]]) * times).sum(axis=0)
    vote = guitar_in_rests(np.r_[sung, chord])
    assert 100 * np.angle(vote) / (2 * np.pi) == pytest.approx(30, abs=3)
    assert abs(vote) > 0.9
    assert abs(guitar_in_rests(np.r_[sung, 0.01 * chord])) < 0.02
    assert abs(guitar_in_rests(np.r_[sung, np.random.default_rng(0).normal(size=len(times))])) < 0.1


@pytest.mark.parametrize(("spread_cents", "expected"), [(10, -20), (60, 30)])
def test_the_guitar_decides_the_tuning_only_if_the_notes_do_not(spread_cents, expected):
    cents = np.random.default_rng(0).normal(-20, spread_cents, 120)
    tuning, _ = tuning_of(cents, guitar=0.6 * np.exp(2j * np.pi * 0.3))
    assert tuning.cents == pytest.approx(expected, abs=6)


def test_a_guitar_in_one_tuning_holds_back_a_doubtful_drift_but_not_a_plain_one():
    def drift_cents(slide_cents, guitar):
        cents = np.linspace(-0.5, 0.5, 120) * slide_cents
        tuning, onset = tuning_of(cents + np.random.default_rng(0).normal(0, 15, 120), guitar)
        return np.ptp(tuning.cents_at(onset))

    assert drift_cents(25, guitar=0.7) < 0.6 * drift_cents(25, guitar=0)
    assert drift_cents(150, guitar=0.7) > 120


def test_a_steady_tuning_has_no_drift():
    tuning, _ = tuning_of(np.random.default_rng(0).normal(-30, 15, 120))
    assert tuning.cents == pytest.approx(-30, abs=4)
    assert not len(tuning.drift_cents)


def test_a_drift_is_followed_past_the_quarter_tone():
    cents = np.linspace(-10, 80, 240)
    tuning, onset = tuning_of(cents)
    assert tuning.cents_at(onset) == pytest.approx(cents, abs=10)


def test_the_tuning_makes_no_jump_as_a_drift_grows():
    ends = []
    for span in np.arange(0, 40, 0.5):
        tuning, onset = tuning_of(np.linspace(-span, span, 120))
        ends.append(tuning.cents_at(onset[-1]))
    assert np.abs(np.diff(ends)).max() < 5
    assert ends[-1] > 25


def test_the_mode_overrules_a_stray_note_and_marks_it_doubtful():
    midi, confidence = names([*SOLEA * 3, 58, 60, 58.6, 57])
    assert midi == [*SOLEA * 3, 58, 60, 58, 57]
    assert confidence[-2] < 0.5 < confidence[:-2].min()


@pytest.mark.parametrize("accidental", [56, 59, 61, 63, 66, 68])
@pytest.mark.parametrize("length_s", [0.25, 1.0])
def test_an_accidental_that_is_sung_in_tune_stays(accidental, length_s):
    midi, _ = names([*SOLEA * 3, accidental + 1, accidental], last_s=length_s)
    assert midi[-1] == accidental


def test_a_singer_who_goes_sharp_at_the_top_keeps_his_degrees():
    midi, _ = names([*SOLEA * 2, 62.2, 64.4, 65.55, 64.45, 65.6, 64.4, 62.2, *SOLEA[7:]])
    assert midi[40:47] == [62, 64, 65, 64, 65, 64, 62]


def test_a_cadence_whose_wide_vibrato_hangs_below_the_final_is_on_the_final():
    levels = [*SOLEA * 3, 62, 60, 58, 55.9]
    midi, confidence = names(levels, swings=np.r_[np.full(63, 0.4), 1.5], last_s=1.4)
    assert midi[-1] == 57
    assert confidence[-1] < 0.5


def test_names_move_with_the_key():
    levels = np.array(SOLEA * 3) + np.random.default_rng(0).normal(0, 0.3, 60)
    assert names(levels + 5)[0] == [midi + 5 for midi in names(levels)[0]]


@pytest.mark.parametrize("levels", [[], [60.2], [20.0, 110.0, 20.0]])
def test_few_or_wild_notes_get_their_nearest_semitones(levels):
    onset = np.arange(len(levels), dtype=float)
    _, midi = named(Segments(onset, onset + 1), np.array(levels), np.zeros(len(levels)))
    assert midi.tolist() == np.round(levels).tolist()


def test_a_repeated_note_needs_a_syllable_or_a_break():
    onset, offset = np.array([0, 1, 2, 3, 4, 5.1]), np.array([1, 2, 3, 4, 5, 6.0])
    segments = Segments(onset, offset, np.array([0.9, 0.4, 0.8, 0.7, 0.6, 0.5]))
    syllables = np.array([False, False, False, True, False, False])
    tied, midi = tie_repeats(segments, np.array([60, 60, 61, 61, 61, 61]), syllables)
    assert tied.intervals.tolist() == [[0, 2], [2, 3], [3, 5], [5.1, 6]]
    assert midi.tolist() == [60, 61, 61, 61]
    assert tied.confidence.tolist() == [0.4, 0.8, 0.6, 0.5]


def test_median_and_swing_count_only_voiced_frames():
    hz = np.r_[100, 0, 300, 200, 0, 0, midi_to_hz(np.linspace(59, 61, 21))]
    track = PitchTrack(hz, np.ones(len(hz)), hop_s=1.0)
    segments = Segments(np.array([0.0, 2, 4, 6]), np.array([4.0, 4, 6, 99]))
    assert sung_hz(segments, track) == pytest.approx([200, 250, np.nan, 261.63], 1e-4, nan_ok=True)
    assert swing(segments, track)[2:] == pytest.approx([0, 0.7])
