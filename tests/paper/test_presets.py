import subprocess
import sys
from importlib.util import find_spec

import numpy as np
import pytest

from flamenco_ast.errors import ConfigError
from flamenco_ast.formats.wav import encode_wav
from flamenco_ast.model import Audio, Signal
from flamenco_ast.pipeline.cache import Cache
from flamenco_ast.pipeline.config import load_config
from flamenco_ast.pipeline.runner import run_pipeline
from flamenco_ast.stages.pitch.melodia import MelodiaParams, melodia
from flamenco_ast.synthesis import synthesise
from tests.paper.signals import RATE, tones, tune

pytestmark = pytest.mark.skipif(not find_spec("essentia"), reason="Essentia is not installed")

ACCOMPANIED = ["paper", "p-cf", "p-cs", "p-pp", "p-rawpm", "melodia"]
UNACCOMPANIED = ["paper-mono", "melodia-mono"]
TUNE = [57, 59, 60, 62, 64, 62, 60, 59, 57]


@pytest.fixture(scope="module")
def transcribe(tmp_path_factory):
    cache = Cache(tmp_path_factory.mktemp("stages"))
    return lambda audio, preset: run_pipeline(audio, load_config(preset), cache=cache).notes


@pytest.fixture(scope="module")
def accompanied():
    return synthesise(1, duration_s=10, rate=RATE)


def share_at_the_right_pitch(notes, truth):
    overlap = np.minimum.outer(notes.offset, truth.offset) - np.maximum.outer(
        notes.onset, truth.onset
    )
    return overlap.clip(0)[notes.midi[:, None] == truth.midi].sum() / truth.duration.sum()


@pytest.mark.parametrize("equal_loudness", [False, True])
def test_melodia_places_a_tone_in_pitch_and_time(equal_loudness):
    samples = np.pad(tones({220: 0.5, 440: 0.3, 660: 0.2}), RATE // 2)
    pitch = melodia(Signal(samples, RATE), MelodiaParams(equal_loudness=equal_loudness))
    assert np.median(pitch.hz[pitch.voiced]) == pytest.approx(220, rel=0.006)
    assert pitch.times[pitch.voiced][[0, -1]] == pytest.approx([0.5, 1.5], abs=0.05)
    assert (pitch.confidence.min(), pitch.confidence.max()) == (0, 1)


def test_a_lower_rate_of_analysis_gives_the_same_track():
    signal = Signal(tune([57, 60]), RATE).resampled(44100)
    full, narrow = (
        melodia(signal, MelodiaParams(hop_samples=512, bandwidth_hz=hz)) for hz in (22050, 5500)
    )
    assert narrow.hop_s == full.hop_s
    assert np.isclose(narrow.hz, full.hz, rtol=0.006).mean() > 0.95


@pytest.mark.parametrize(("min_salience", "contours"), [(0, 3), (0.7, 2)])
def test_a_weak_contour_goes_though_it_wavers(min_salience, contours):
    note = tune([60], rest_s=0.3, vibrato_cents=80)
    signal = Signal(np.concatenate([note, 0.5 * note, note]), RATE)
    params = MelodiaParams(hop_samples=512, voicing_tolerance=1.4, min_salience=min_salience)
    assert len(melodia(signal, params).contours()) == contours


def test_a_level_gate_keeps_melodia_off_the_hum_between_phrases():
    hum = tones({200: 0.01, 400: 0.01}, 3)
    signal = Signal(hum + np.pad(tones({200: 0.5, 400: 0.3}), RATE), RATE)
    pitch = melodia(signal, MelodiaParams(voicing_tolerance=1.4, min_level=0.1))
    assert pitch.times[pitch.voiced][[0, -1]] == pytest.approx([1, 2], abs=0.05)


def test_essentia_prints_nothing():
    code = (
        "import numpy, flamenco_ast\n"
        "flamenco_ast.transcribe(numpy.zeros(8000), rate=8000, config='paper', cache=False)"
    )
    process = subprocess.run([sys.executable, "-c", code], capture_output=True, check=True)
    assert process.stdout + process.stderr == b""


@pytest.mark.parametrize("preset", ACCOMPANIED)
def test_singing_with_guitar_is_transcribed(transcribe, accompanied, preset):
    assert share_at_the_right_pitch(transcribe(accompanied.audio, preset), accompanied.notes) > 0.6


@pytest.mark.parametrize("preset", UNACCOMPANIED)
def test_singing_alone_is_transcribed(transcribe, preset):
    alone = synthesise(1, duration_s=6, rate=RATE, guitar=False)
    assert share_at_the_right_pitch(transcribe(alone.audio, preset), alone.notes) > 0.7


@pytest.mark.parametrize(("rest_s", "partials"), [(0, 3), (0.1, 7), (0.3, 1)])
def test_every_one_of_equally_loud_notes_is_written(transcribe, rest_s, partials):
    samples = tune(TUNE, rest_s=rest_s, partials=partials)
    assert transcribe(Audio(samples[None], RATE), "melodia-mono").midi.tolist() == TUNE


def test_a_voice_is_followed_under_a_louder_chord():
    chord = tones({165: 1, 330: 0.8, 495: 0.6, 247: 0.8, 494: 0.5}, 2)
    signal = Signal(chord + tune([62], note_s=2, vibrato_cents=50), RATE)

    def median_hz(damping_db):
        params = MelodiaParams(hop_samples=512, string_damping_db=damping_db)
        pitch = melodia(signal, params)
        return np.median(pitch.hz[pitch.voiced])

    assert median_hz(0) < 250
    assert median_hz(20) == pytest.approx(293.7, rel=0.02)


def test_guitar_alone_gives_no_notes(transcribe, accompanied):
    introduction = accompanied.audio.samples[:, : round((accompanied.notes.onset[0] - 0.3) * RATE)]
    assert len(transcribe(Audio(np.tile(introduction, 2), RATE), "melodia")) == 0


@pytest.mark.parametrize("preset", ["melodia", "melodia-mono", "baseline", "fit"])
def test_an_offset_many_times_the_peak_changes_no_note(transcribe, preset):
    quiet = 0.01 * synthesise(1, duration_s=4, rate=RATE, guitar=False).audio.samples
    plain, shifted = (transcribe(Audio(quiet + offset, RATE), preset) for offset in (0, 0.2))
    assert len(plain) > 2
    assert shifted.midi.tolist() == plain.midi.tolist()


def test_the_guitar_introduction_gives_no_notes(transcribe, accompanied):
    notes = transcribe(accompanied.audio, "melodia")
    assert notes.onset[0] == pytest.approx(accompanied.notes.onset[0], abs=0.15)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("preset", ["paper", "melodia", "melodia-mono"])
@pytest.mark.parametrize("samples", [np.zeros(RATE), tones({220: 1}, 0.05), np.ones(1)])
def test_silence_and_a_blip_give_no_notes(transcribe, preset, samples):
    assert len(transcribe(Audio(samples[None].astype(np.float32), RATE), preset)) == 0


def test_a_pitch_file_takes_the_place_of_melodia(tmp_path):
    recording = tmp_path / "toná.wav"
    recording.write_bytes(encode_wav([tones({220: 0.5}, 2)[None]], rate=RATE, channels=1))
    rows = (f"{frame / 50},{220 if frame < 50 else 261.63}\n" for frame in range(100))
    (tmp_path / "toná.tony.csv").write_text("".join(rows))
    config = load_config("p-pp", overrides=["pitch=file", "pitch.suffix=.tony.csv"])
    notes = run_pipeline(recording, config, cache=Cache(None)).notes
    assert notes.midi.tolist() == [57, 60]
    assert notes.onset == pytest.approx([0, 1], abs=0.021)


@pytest.mark.parametrize(
    "override", ["pitch.min_hz=800", "channel.voice_high_hz=100", "labelling.chroma_min_hz=1000"]
)
def test_a_range_upside_down_is_refused(override):
    with pytest.raises(ConfigError, match="must be below"):
        load_config("paper", overrides=[override])
