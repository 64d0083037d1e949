"""The shipped weights, through the whole pipeline."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import flamenco_ast
from flamenco_ast.dsp.units import hz_to_cents, hz_to_midi, midi_to_hz
from flamenco_ast.model import PitchTrack, Signal
from flamenco_ast.stages._neural import networks
from flamenco_ast.stages.base import listening
from flamenco_ast.stages.pitch import neural as tracker
from flamenco_ast.stages.segmentation import neural as segmenter
from flamenco_ast.synthesis import synthesise

EXAMPLE = Path(__file__).parents[2] / "examples" / "cante.flac"
RATE = 16000


def transcribe(samples, config="neural"):
    return flamenco_ast.transcribe(samples, rate=RATE, config=config, cache=False)


def found(reference, notes, within_s=0.05):
    """The F-measure of notes with the right onset and a pitch within 50 cents."""
    near = np.abs(reference.onset[:, None] - notes.onset) <= within_s
    near &= np.abs(hz_to_cents(reference.pitch_hz)[:, None] - hz_to_cents(notes.pitch_hz)) <= 50
    return 2 * near.any(axis=1).sum() / sum(near.shape)


@pytest.fixture(scope="module")
def cante():
    return synthesise(5, duration_s=14, rate=RATE, tuning_cents=30)


@pytest.fixture(scope="module")
def transcription(cante):
    return transcribe(cante.audio.samples)


def test_every_note_of_a_melisma_is_found_over_guitar(cante, transcription):
    assert found(cante.notes, transcription.notes) >= 0.9
    assert transcription.notes.onset[0] == pytest.approx(cante.notes.onset[0], abs=0.05)


def test_notes_lie_on_the_recordings_own_semitones(transcription):
    notes = transcription.notes
    assert transcription.tuning.cents == pytest.approx(30, abs=8)
    assert hz_to_midi(notes.pitch_hz) - notes.midi == pytest.approx(0.3, abs=0.1)
    assert ((notes.confidence > 0) & (notes.confidence <= 1)).all()


def test_the_pitch_is_the_voices_within_15_cents(cante, transcription):
    pitch = transcription.pitch
    true_hz = cante.pitch.hz[(pitch.times / cante.pitch.hop_s).round().astype(int).clip(0, 2800)]
    errors = np.abs(hz_to_cents(pitch.hz) - hz_to_cents(true_hz))[true_hz > 0]
    assert np.mean(errors < 15) > 0.9


def test_the_outline_keeps_the_syllables_and_drops_quick_notes_of_the_melisma(cante, transcription):
    outline = transcribe(cante.audio.samples, "neural-outline").notes
    syllables = cante.notes.onset[np.append(True, cante.notes.onset[1:] > cante.notes.offset[:-1])]
    assert np.abs(syllables[:, None] - outline.onset).min(axis=1).max() < 0.05
    assert len(outline) <= len(transcription.notes) - 3
    assert np.array_equal(outline.pitch_hz, outline.sung_hz)


@pytest.mark.parametrize("config", ["neural", "neural-outline"])
def test_pitch_hz_is_never_nearer_to_another_semitone(config, open_corpus):
    result = flamenco_ast.transcribe(open_corpus / "vocadito" / "vocadito_10.flac", config=config)
    notes = result.notes
    cents = result.tuning.cents_at(notes.intervals.mean(axis=1))
    assert np.abs(100 * (hz_to_midi(notes.pitch_hz) - notes.midi) - cents).max() <= 50


@pytest.mark.parametrize("final_midi", [45, 69])
def test_low_and_high_voices_keep_their_octave(final_midi):
    alone = synthesise(2, duration_s=6, rate=RATE, guitar=False, final_midi=final_midi)
    assert found(alone.notes, transcribe(alone.audio.samples).notes) >= 0.85


def test_level_does_not_matter(cante, transcription):
    quiet = transcribe(1e-4 * cante.audio.samples).notes
    assert quiet.midi.tolist() == transcription.notes.midi.tolist()
    assert quiet.onset == pytest.approx(transcription.notes.onset, abs=0.002)


def not_singing():
    rng, times = np.random.default_rng(0), np.arange(5 * RATE) / RATE
    white = rng.standard_normal(len(times))
    yield "guitar", synthesise(1, duration_s=10, rate=RATE, voice=False).audio.samples
    yield "white noise", white
    yield "rumble", np.convolve(white, np.hanning(60), mode="same")
    yield "hum", sum(np.sin(2 * np.pi * 100 * k * times) / k for k in range(1, 6)) + 0.05 * white
    yield "clicks", white * (rng.random(len(times)) < 0.002)
    yield "constant", np.ones(len(times))
    yield "silence", np.zeros(len(times))
    yield "50 ms", white[:800]


@pytest.mark.parametrize("samples", [pytest.param(s, id=name) for name, s in not_singing()])
def test_what_is_not_singing_gives_no_notes(samples):
    result = transcribe(samples)
    assert len(result.notes) == 0
    assert result.warnings


@pytest.mark.parametrize("length", [1, 300])
def test_the_tracker_takes_a_signal_shorter_than_its_window(length):
    heard = tracker.neural(Signal(np.ones(length, np.float32), 44100), tracker.NeuralPitchParams())
    assert not heard.pitch.voiced.any()


def test_the_tracker_reports_progress_and_sets_the_guitar_aside(cante):
    fractions = []
    with listening(fractions.append):
        thrice = Signal(np.tile(cante.signal.samples, 3), RATE)
        heard = tracker.neural(thrice, tracker.NeuralPitchParams())
    assert len(fractions) > 1
    assert fractions == sorted(fractions)
    assert heard.rejected.voiced[heard.pitch.times < cante.notes.onset[0]].any()
    assert not (heard.rejected.voiced & heard.pitch.voiced).any()


def test_the_tracker_keeps_to_the_range_that_it_is_given(cante, transcription):
    middle_hz = float(np.median(cante.notes.pitch_hz))
    low = tracker.neural(cante.signal, tracker.NeuralPitchParams(max_hz=middle_hz)).pitch
    high = tracker.neural(cante.signal, tracker.NeuralPitchParams(min_hz=middle_hz)).pitch
    assert low.hz.max() <= middle_hz <= high.hz[high.voiced].min()
    inside = transcription.pitch.hz > 1.1 * middle_hz
    assert np.median(np.abs(high.hz - transcription.pitch.hz)[inside]) < 0.1
    with pytest.raises(ValueError, match="min_hz"):
        tracker.NeuralPitchParams(min_hz=300, max_hz=200)


def test_the_segmenter_reads_another_trackers_contour_at_any_hop(cante):
    segments = segmenter.neural(cante.pitch, segmenter.NeuralSegmentationParams())
    assert np.mean(np.abs(cante.notes.onset[:, None] - segments.onset).min(axis=1) < 0.05) > 0.9
    assert len(segments) <= 1.1 * len(cante.notes)


@pytest.mark.parametrize("frames", [0, 1, 500])
def test_the_segmenter_takes_a_track_without_a_voiced_frame(frames):
    track = PitchTrack(np.zeros(frames), np.zeros(frames), 0.01)
    assert len(segmenter.neural(track, segmenter.NeuralSegmentationParams())) == 0


def test_vibrato_as_wide_as_a_semitone_is_one_note():
    times = np.arange(0, 3, 0.01)
    hz = midi_to_hz(64 + 0.6 * np.sin(2 * np.pi * 6 * times)) * (np.abs(times - 1.5) < 1)
    track = PitchTrack(hz, np.ones(len(hz)), 0.01, start_s=0.5)
    segments = segmenter.neural(track, segmenter.NeuralSegmentationParams())
    assert segments.intervals == pytest.approx(np.array([[1.0, 3.0]]), abs=0.03)


@pytest.mark.parametrize(
    ("weights", "inputs"), [(networks.PITCH, 297), (networks.ONSETS, 70), (networks.CONTOUR, 6)]
)
def test_blocks_join_without_a_seam(weights, inputs):
    curves = np.random.default_rng(0).standard_normal((2200, inputs), np.float32)
    in_one_block = networks.run(weights, curves[500:])
    assert np.allclose(networks.run(weights, curves)[650:], in_one_block[150:], atol=1e-3)


def test_skipping_the_rests_changes_nothing_near_the_voice():
    curves = np.random.default_rng(0).standard_normal((1500, 6), np.float32)
    voiced = np.arange(1500) % 500 < 100
    skipped = networks.run(networks.CONTOUR, curves, near=voiced)
    assert np.allclose(skipped[voiced], networks.run(networks.CONTOUR, curves)[voiced], atol=1e-4)
    assert not skipped[200:400].any()


def test_the_weights_are_under_5_mb():
    assert sum(path.stat().st_size for path in networks.WEIGHTS.iterdir()) < 5e6


def test_neither_essentia_nor_torch_nor_a_slow_import_is_needed():
    code = (
        "import sys, flamenco_ast;"
        "notes = flamenco_ast.transcribe(sys.argv[1], cache=False).notes;"
        "print(len(notes) > 20, {'essentia', 'torch', 'numba', 'scipy.signal'} & set(sys.modules))"
    )
    done = subprocess.run([sys.executable, "-c", code, EXAMPLE], capture_output=True, text=True)
    assert done.stdout.strip() == "True set()", done.stderr


def test_real_singing_is_close_to_a_musicians_notes(open_corpus):
    folder = open_corpus / "vocadito"
    reference = flamenco_ast.read_notes(folder / "vocadito_1_notesA1.csv", format="vocadito")
    result = flamenco_ast.transcribe(folder / "vocadito_1.flac", config="neural-outline")
    assert found(reference, result.notes) >= 0.7


def test_real_guitars_give_no_notes_even_one_ringing_string(open_corpus):
    strings = [open_corpus / "nylon" / f"{name}.flac" for name in ("E4", "G4", "A4")]
    for path in [*strings, open_corpus / "guitar" / "guitarset_00_BN1-147-Gb_solo_mic.flac"]:
        assert len(flamenco_ast.transcribe(path).notes) == 0, path.name
