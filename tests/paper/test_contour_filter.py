import numpy as np
import pytest
from scipy.stats import multivariate_normal

from flamenco_ast.model import Segments, Signal
from flamenco_ast.stages.contour_filter._removal import majority, remove_contours
from flamenco_ast.stages.contour_filter._sustain import sustain
from flamenco_ast.stages.contour_filter.bark_gaussians import (
    BarkGaussiansParams,
    bark_energies,
    bark_gaussians,
    log_likelihood,
)
from tests.paper.signals import HOP_S, RATE, steady, times, tones, track


def plucked(duration_s):
    return tones({220: 1, 440: 0.3}, duration_s) * np.exp(-5 * (times(duration_s) % 0.5))


def sung(duration_s):
    swell = 1 + 0.3 * np.sin(2 * np.pi * 5 * times(duration_s))
    return tones({220: 0.3, 660: 1, 880: 0.7}, duration_s) * swell


def recording(*parts):
    samples = np.concatenate(parts)
    room = 0.01 * np.random.default_rng(0).standard_normal(len(samples))
    return Signal((samples + room).astype(np.float32), RATE)


def melody(duration_s, spans, hop_s=HOP_S):
    t = times(duration_s, hop_s)
    voiced = np.any([(start <= t) & (t < stop) for start, stop in spans], axis=0)
    return track(np.where(voiced, -1200, np.nan), hop_s)


def starts(pitch):
    return [round(pitch.times[contour.start], 1) for contour in pitch.contours()]


@pytest.mark.parametrize(("hz", "band"), [(86, 2), (250, 4), (700, 8), (1170, 11)])
def test_eq_3_puts_the_energy_of_a_tone_in_its_band(hz, band):
    def energies(amplitude):
        signal = Signal(tones({hz: amplitude}), RATE)
        return bark_energies(signal, track([0], start_s=0.5), BarkGaussiansParams())[0]

    assert energies(1).argmax() == band
    assert energies(2)[band] == pytest.approx(4 * energies(1)[band])


def test_eq_3_leaves_no_band_empty():
    noise = Signal(np.random.default_rng(0).standard_normal(RATE).astype(np.float32), RATE)
    energies = bark_energies(noise, track(np.zeros(100)), BarkGaussiansParams())
    assert energies.shape == (100, 12)
    assert (energies > 0).all()


def test_eq_4_is_the_normal_density():
    rng = np.random.default_rng(0)
    examples = rng.standard_normal((200, 12)) @ rng.standard_normal((12, 12))
    expected = multivariate_normal(examples.mean(axis=0), np.cov(examples.T, bias=True))
    found = log_likelihood(examples[:5], examples, ridge=np.zeros(12))
    np.testing.assert_allclose(found, expected.logpdf(examples[:5]))


def test_the_moving_average_drops_blips_and_fills_gaps():
    vocal = np.array([0, 0, 1, 0, 0, 1, 1, 0, 1, 1], dtype=bool)
    smooth = majority(vocal, window_s=0.3, hop_s=0.1)
    assert smooth.tolist() == [0, 0, 0, 0, 0, 1, 1, 1, 1, 1]


def test_eq_6_keeps_a_whole_contour_for_one_vocal_frame():
    pitch = track([0, 0, 0, np.nan, 0, 0])
    vocal = np.array([0, 0, 1, 1, 0, 0], dtype=bool)
    kept, rejected = remove_contours(pitch, vocal)
    assert kept.hz.tolist() == [440, 440, 440, 0, 0, 0]
    assert rejected.hz.tolist() == [0, 0, 0, 0, 440, 440]
    assert not remove_contours(pitch, vocal, min_share=0.5).pitch.voiced.any()


@pytest.mark.parametrize("hop_s", [HOP_S, 0.02])
def test_eq_5_rejects_melody_that_sounds_like_the_accompaniment(hop_s):
    signal = recording(plucked(6), sung(6))
    pitch = melody(12, [(2, 2.5), (6, 12)], hop_s)
    kept, rejected = bark_gaussians(signal, pitch, BarkGaussiansParams())
    assert (starts(kept), starts(rejected)) == ([6], [2])


def test_a_string_fades_and_a_voice_sustains():
    pitch = melody(3, [(0, 3)])
    string, voice = (
        sustain(recording(samples), pitch, context_s=1)[0] for samples in (plucked(3), sung(3))
    )
    assert string < 0.25
    assert voice == pytest.approx(0.5, abs=0.05)


def test_sustain_finds_the_voice_where_most_of_the_melody_is_guitar():
    signal = recording(plucked(9), sung(3))
    pitch = melody(12, [(0, 3), (3.1, 7), (9, 12)])
    kept, rejected = bark_gaussians(signal, pitch, BarkGaussiansParams(min_sustain=0.4))
    assert (starts(kept), starts(rejected)) == ([9], [0, 3.1])


@pytest.mark.parametrize(("regions", "kept_starts"), [([(9, 12)], [9]), ([], [])])
def test_melody_outside_detected_singing_is_guitar(regions, kept_starts):
    signal = recording(plucked(9), sung(3))
    pitch = melody(12, [(0, 3), (3.1, 7), (9, 12)])
    vocal = Segments(*np.reshape(regions, (-1, 2)).T)
    kept, _ = bark_gaussians(signal, pitch, BarkGaussiansParams(), vocal)
    assert starts(kept) == kept_starts


def test_a_bias_gives_the_voice_the_benefit_of_the_doubt():
    signal, pitch = recording(plucked(6), sung(6)), melody(12, [(2, 2.5), (6, 12)])
    kept, _ = bark_gaussians(signal, pitch, BarkGaussiansParams(voice_bias=50))
    assert starts(kept) == [2, 6]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("cents", [[], [np.nan] * 300, [0] * 300, [0] + [np.nan] * 300])
def test_with_one_class_missing_nothing_is_removed(cents):
    pitch = track(cents)
    assert np.array_equal(bark_gaussians(steady(1), pitch, BarkGaussiansParams())[0].hz, pitch.hz)
