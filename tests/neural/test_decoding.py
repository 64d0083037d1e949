"""The tracker, the decoder and the tuning, on arrays small enough to check by eye."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from flamenco_ast.stages._neural.contour import Reading, weighted_median
from flamenco_ast.stages._neural.decoder import Misfit, Peaks
from flamenco_ast.stages._neural.inputs import contour_inputs
from flamenco_ast.stages._neural.spectra import HOP_S, PITCH_BINS_MIDI
from flamenco_ast.stages._neural.tracking import _totals, track_voice
from flamenco_ast.stages.segmentation.neural import Curves, NeuralSegmentationParams, decode

FRAMES = np.arange(100)


def logits_of(*pitches_and_shares):
    salience = sum(
        np.reshape(share, (-1, 1)) * np.exp(-0.5 * ((PITCH_BINS_MIDI - midi[:, None]) / 0.22) ** 2)
        for midi, share in pitches_and_shares
    )
    return np.column_stack([np.log(salience + 1e-9), np.full(len(salience), 6.0)])


def bumps(**heights):
    """`at_30=0.8` is a bump of that height at frame 30."""
    curves = [h * np.exp(-0.5 * ((FRAMES - int(at[3:])) / 1.2) ** 2) for at, h in heights.items()]
    return sum(curves, np.zeros(len(FRAMES)))


def decoded(onset, centre=60.0, sounding=(FRAMES >= 10) & (FRAMES < 90), **params):
    reading = Reading(onset, centre + np.zeros(len(FRAMES)), np.ones(len(FRAMES)))
    return decode(reading, Curves(sounding, onset, bumps()), NeuralSegmentationParams(**params))


def onset_frames(segments):
    return (segments.onset / HOP_S).round().tolist()


def test_pitch_is_read_between_the_bins():
    midi = np.linspace(60, 61, 20)
    assert track_voice(logits_of((midi, 1.0))).midi == pytest.approx(midi, abs=0.02)


def test_a_brief_preference_for_the_octave_is_overruled_but_a_real_leap_is_followed():
    low = np.full(100, 57.0)
    doubt = np.where((FRAMES > 40) & (FRAMES < 46), 0.8, 0.1)
    doubted = track_voice(logits_of((low, 1 - doubt), (low + 12, doubt)))
    assert doubted.midi == pytest.approx(low, abs=0.02)
    leap = low + 12 * (FRAMES > 50)
    assert track_voice(logits_of((leap, 1.0))).midi == pytest.approx(leap, abs=0.02)


@pytest.mark.parametrize("count", [0, 1, 2, 3, 6, 7, 41])
def test_steps_joined_in_pairs_cost_what_they_do_one_by_one(count):
    rng = np.random.default_rng(count)
    totals, steps = [rng.random(4)], rng.random((4, 4, count))
    for step in steps.transpose(2, 0, 1):
        totals.append((step + totals[-1]).min(axis=1))
    assert np.transpose(_totals(totals[0], steps)) == pytest.approx(np.array(totals))


def test_contour_inputs_are_the_same_in_every_key():
    midi, voiced = 60 + np.sin(FRAMES / 2), FRAMES % 40 > 5
    inputs = contour_inputs(midi, voiced)
    assert contour_inputs(midi + 7.3, voiced) == pytest.approx(inputs, abs=1e-5)
    assert not inputs[~voiced].any()


def test_a_peak_is_placed_between_frames():
    peaks = Peaks.of(np.exp(-0.5 * ((FRAMES - 30.3) / 1.2) ** 2))
    assert peaks.frames == pytest.approx([30.3], abs=0.05)
    assert peaks.evidence > 0.9


def test_misfit_is_the_weighted_squared_distance_from_the_mean():
    misfit = Misfit(np.array([60, 60, 62, 62, 99]), np.array([1, 1, 1, 1, 0]))
    assert misfit(np.array([0, 2]), 5) == pytest.approx([4, 0], abs=1e-6)


def test_weighted_median_ignores_what_has_no_weight():
    assert weighted_median(np.array([1.0, 2, 3, 50]), np.array([1, 1, 1, 1e-9])) == pytest.approx(2)


def test_a_strong_onset_divides_a_steady_pitch_and_a_weak_one_does_not():
    assert onset_frames(decoded(bumps(at_10=0.9, at_40=0.9, at_65=0.15))) == [10, 40]


def test_a_weak_onset_counts_where_the_pitch_steps():
    centre = 60 + 2.0 * (FRAMES >= 65)
    assert onset_frames(decoded(bumps(at_10=0.9, at_65=0.15), centre)) == [10, 65]


def test_of_two_onsets_too_close_the_stronger_stays():
    onset = bumps(at_10=0.9, at_40=0.7, at_45=0.9)
    assert onset_frames(decoded(onset, min_duration_s=0.1)) == [10, 45]


def test_a_break_ends_the_note_only_if_an_onset_follows():
    sounding = (FRAMES >= 10) & (FRAMES < 90) & ((FRAMES < 47) | (FRAMES >= 50))
    assert onset_frames(decoded(bumps(at_10=0.9), sounding=sounding)) == [10]
    assert onset_frames(decoded(bumps(at_10=0.9, at_50=0.9), sounding=sounding)) == [10, 50]


def test_confidence_falls_for_the_note_that_holds_a_doubtful_onset():
    sure, doubtful = decoded(bumps(at_10=0.95, at_40=0.95, at_65=0.3)).confidence
    assert doubtful < sure - 0.1


@given(st.integers(0, 10_000))
def test_notes_never_overlap_whatever_the_curves(seed):
    rng = np.random.default_rng(seed)
    onset, offset = rng.random((2, 100)) ** 4
    sounding = np.repeat(rng.random(50), 2) + 0.2
    reading = Reading(onset, 60 + rng.normal(size=100), np.ones(100))
    notes = decode(reading, Curves(sounding, onset, offset), NeuralSegmentationParams())
    assert (notes.onset >= 0).all()
    assert (notes.duration >= 0.05 - 1e-9).all()
    assert (notes.onset[1:] >= notes.offset[:-1]).all()
    assert ((notes.confidence >= 0) & (notes.confidence <= 1)).all()
