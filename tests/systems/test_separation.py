"""Finding the singing, and taking the guitar out of it."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from flamenco_ast.formats.audio import read_audio
from flamenco_ast.model import Segments, Signal
from flamenco_ast.stages.base import listening
from flamenco_ast.stages.contour_filter.regions import regions
from flamenco_ast.stages.separation.nmf import nmf
from flamenco_ast.stages.vocal_detection.gmm import gmm
from flamenco_ast.stages.vocal_detection.labels import labels
from flamenco_ast.synthesis import synthesise
from tests.systems.curves import RATE, REST, run, steps


def between(*intervals):
    return Segments(*np.reshape(intervals, (-1, 2)).T)


def ratio_db(estimate, voice):
    """Of the voice to all else in the estimate."""
    wanted = voice * (estimate @ voice) / (voice @ voice)
    return 10 * np.log10(np.sum(wanted**2) / np.sum((estimate - wanted) ** 2))


@pytest.fixture(scope="module")
def performance():
    return synthesise(duration_s=15, rate=RATE, voice_to_guitar_db=0)


@pytest.mark.parametrize("block_s", [10, 3])
def test_separation_lifts_the_voice_and_silences_the_rest(performance, block_s):
    # The guitar first plays alone the same chords that it then plays under the voice.
    voice, guitar = (
        s.samples[3 * RATE : 9 * RATE] for s in (performance.voice, performance.guitar)
    )
    mix = Signal(np.r_[np.roll(guitar, 3 * RATE), voice + guitar], RATE)
    found = run(nmf, signal=mix, vocal=between((6, 12)), params={"block_s": block_s}).samples
    assert ratio_db(found[6 * RATE :], voice) > ratio_db(voice + guitar, voice) + 3
    assert not found[: 6 * RATE].any()
    assert abs(found).max() == 1


def test_separation_is_repeatable_even_on_a_tiny_region(performance):
    first, second = (
        run(nmf, signal=performance.signal, vocal=between((5, 5.001), (14.999, 99))).samples
        for _ in range(2)
    )
    assert np.array_equal(first, second)
    assert np.count_nonzero(first) == 32


def test_with_no_guitar_alone_the_recording_passes_with_a_warning(performance):
    with listening() as listener:
        found = run(nmf, signal=performance.signal, vocal=between((0.5, 15)))
    assert ratio_db(found.samples[RATE:], performance.signal.samples[RATE:] + 1e-6) > 60
    assert listener.warnings == [
        "the voice was not separated: the guitar plays alone for under 1 s"
    ]


def test_with_no_singing_the_voice_is_silent(performance):
    assert not run(nmf, signal=performance.signal, vocal=between()).samples.any()


def test_the_detector_finds_the_singing_after_the_introduction():
    performance = synthesise(duration_s=15, rate=RATE)
    found, notes = run(gmm, signal=performance.signal), performance.notes
    heard = (found.onset <= notes.offset[:, None]) & (notes.onset[:, None] <= found.offset)
    assert heard.any(axis=1).mean() > 0.9
    assert found.onset[0] == pytest.approx(notes.onset[0], abs=0.5)


def test_a_margin_widens_the_regions(performance):
    plain, wide = (run(gmm, signal=performance.signal, params={"margin_s": s}) for s in (0, 0.4))
    assert plain.onset[0] - wide.onset[0] == pytest.approx(0.4)


def test_real_guitar_is_not_singing(open_corpus):
    audio = read_audio(open_corpus / "guitar" / "guitarset_00_BN1-129-Eb_solo_mic.flac", end_s=10)
    assert run(gmm, signal=Signal(audio.samples[0], audio.rate)).duration.sum() < 1


def test_labels_win_over_the_detector(performance):
    marked = between((1, 2))
    assert run(labels, signal=performance.signal, regions_file=marked) is marked
    detected = (run(stage, signal=performance.signal).intervals for stage in (labels, gmm))
    assert_allclose(*detected)


def test_a_contour_that_touches_a_sung_region_is_kept_whole():
    pitch = steps((60, 0.3), (REST, 0.1), (62, 0.3))
    kept, rejected = regions(pitch, between((0.65, 0.9)))
    assert (kept.contours(), rejected.contours()) == ([slice(40, 70)], [slice(0, 30)])
