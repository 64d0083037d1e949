import subprocess
import sys

import numpy as np
import pytest

from flamenco_ast.messages import translate
from flamenco_ast.model import Audio
from flamenco_ast.stages.base import listening
from flamenco_ast.stages.channel.band_ratio import BandRatioParams, band_ratio, mean_band_ratio_db
from flamenco_ast.stages.channel.left import left
from flamenco_ast.stages.channel.mix import mix
from flamenco_ast.stages.channel.right import right
from flamenco_ast.synthesis import synthesise
from tests.paper.signals import RATE, tones


def by_band_ratio(audio):
    return band_ratio(audio, BandRatioParams())


METHODS = [by_band_ratio, mix, left, right]


@pytest.fixture(scope="module")
def performance():
    return synthesise(0, duration_s=6, rate=RATE)


def audio_of(*channels):
    return Audio(np.array(channels, dtype=np.float32), RATE)


def hiss(like, db):
    return np.random.default_rng(0).standard_normal(len(like)) * like.std() * 10 ** (db / 20)


def assert_hears(method, audio, music):
    heard, clean = (each.mixdown(method(each)).samples for each in (audio, audio_of(music)))
    np.testing.assert_allclose(heard * np.sign(heard @ clean), clean, atol=1e-5)


@pytest.mark.parametrize("gain", [1, 1e-5])
def test_eq_2_is_the_ratio_of_magnitudes_at_any_level(gain):
    samples = gain * tones({250: 0.1, 1000: 1, 7000: 1})
    assert mean_band_ratio_db(samples, RATE, BandRatioParams()) == pytest.approx(20, abs=0.1)


def test_eq_2_leaves_out_silent_frames():
    samples = np.pad(tones({250: 1, 1000: 1}, 4), (0, 4 * RATE))
    assert mean_band_ratio_db(samples, RATE, BandRatioParams()) == pytest.approx(0, abs=0.3)


def test_the_side_of_the_voice_wins(performance):
    voice_side, guitar_side = performance.audio.samples
    assert by_band_ratio(audio_of(voice_side, guitar_side)).name == "left"
    assert by_band_ratio(audio_of(guitar_side, voice_side)).name == "right"
    assert by_band_ratio(audio_of(guitar_side, guitar_side, voice_side)).name == "channel 3"


def test_a_sound_stereo_pair_is_taken_as_asked(performance):
    weights = [method(performance.audio).weights.tolist() for method in (left, right, mix)]
    assert weights == [[1, 0], [0, 1], [0.5, 0.5]]


def test_mix_keeps_a_voice_and_a_guitar_that_have_a_channel_each(performance):
    audio = audio_of(performance.voice.samples, performance.guitar.samples)
    assert mix(audio).weights.tolist() == [0.5, 0.5]


FAULTS = {
    "mono": lambda x: [x],
    "very quiet": lambda x: [1e-6 * x, 1e-6 * x],
    "dead left": lambda x: [0 * x, x],
    "dead right": lambda x: [x, 0 * x],
    "offset only": lambda x: [0 * x + 0.01, x],
    "faint hiss": lambda x: [hiss(x, -60), x],
    "loud hiss": lambda x: [x, hiss(x, 10)],
    "dull hiss": lambda x: [np.convolve(hiss(x, 0), np.ones(20), "same"), x],
    "hum": lambda x: [tones({100: 0.2, 650: 0.2}, len(x) / RATE) + hiss(x, -30), x],
    "opposite phase": lambda x: [x, -x],
    "six channels": lambda x: [0 * x, hiss(x, -20), x, 0 * x, -x, x],
}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("fault", FAULTS)
def test_a_faulty_recording_sounds_like_the_clean_one(performance, method, fault):
    music = performance.signal.samples
    assert_hears(method, audio_of(*FAULTS[fault](music)), music)


@pytest.mark.parametrize("method", [by_band_ratio, mix])
@pytest.mark.parametrize("db", [-20, 0])
def test_a_hissing_copy_loses_to_the_clean_channel(performance, method, db):
    music = performance.signal.samples
    assert_hears(method, audio_of(music + hiss(music, db), music), music)


def test_a_held_tone_beats_hiss():
    tone = tones({220: 1})
    assert by_band_ratio(audio_of(hiss(tone, -10), tone)).name == "right"


def test_passing_over_the_channel_asked_for_is_said(performance):
    music = performance.signal.samples
    with listening() as listener:
        left(audio_of(0 * music, music))
    assert listener.warnings == ["'left' holds only silence or noise, so 'right' was transcribed"]
    assert translate(listener.warnings[0], "es").startswith("«canal izquierdo» solo contiene")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("length", [0, 1, RATE])
def test_silence_of_any_length_has_a_channel(method, length):
    assert method(Audio(np.zeros((2, length), np.float32), RATE)).weights.sum() == 1


def test_choosing_a_channel_imports_nothing_heavy():
    code = (
        "import sys\n"
        "from flamenco_ast.stages.channel import band_ratio, left, mix, right\n"
        "print({'scipy', 'essentia'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
