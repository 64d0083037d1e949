import csv
from pathlib import Path

import numpy as np
import pytest

import flamenco_ast
from flamenco_ast.dsp.units import midi_to_hz
from flamenco_ast.model import Piece, Pieces, PitchTrack, Signal, Tuning
from flamenco_ast.pipeline.config import load_config
from flamenco_ast.stages.chords.triads import TriadsParams, triads
from flamenco_ast.synthesis.guitar import pluck

EXAMPLE = Path(__file__).parents[2] / "examples/cante.flac"
RATE, CHORD_S = 8000, 2.0
SHAPES = {
    "Am": (45, 52, 57, 60, 64),
    "G": (43, 47, 50, 55, 59, 64),  # with the open E
    "F": (41, 48, 53, 57, 59, 64),  # with the open B and E
    "E": (40, 47, 53, 56, 59, 64),  # with the flat ninth
    "-": (),
}
CADENCE = "E Am G F E F E"


def strummed(shapes, semitones=0.0):
    rng = np.random.default_rng(0)
    strums = [
        sum(
            (
                pluck(rng, hz=midi_to_hz(m + semitones), ring_s=CHORD_S / 2, rate=RATE)
                for m in shape
            ),
            np.zeros(round(RATE * CHORD_S / 2)),
        )
        for shape in map(SHAPES.get, shapes.split())
        for _ in range(2)
    ]
    samples = np.concatenate(strums)
    return samples / samples.std()


def held(midi, length):
    phase = 2 * np.pi * midi_to_hz(midi) * np.arange(length) / RATE
    return 3 * sum(np.sin(number * phase) / number for number in range(1, 8))


def heard(samples, *, voice_midi=None, **more):
    hz = np.full(100 * len(samples) // RATE + 1, midi_to_hz(voice_midi) if voice_midi else 0.0)
    signal = Signal(samples.astype(np.float32), RATE)
    return triads(signal, PitchTrack(hz, hz > 0, 0.01), TriadsParams(), **more)


def names(chords):
    return " ".join(chords.columns["chord"]).replace(":maj", "").replace(":min", "m")


def test_open_strings_and_flat_ninths_need_no_other_name():
    chords = heard(strummed(CADENCE, 3.2))
    assert names(chords) == "G Cm A# G# G G# G"
    assert chords.onset == pytest.approx(CHORD_S * np.arange(7), abs=0.15)


@pytest.mark.parametrize("voice_midi", [52, 58])
def test_a_loud_voice_neither_hides_a_chord_nor_adds_one(voice_midi):
    guitar = strummed(CADENCE)
    assert names(heard(guitar + held(voice_midi, len(guitar)), voice_midi=voice_midi)) == CADENCE


def test_the_last_chord_is_not_forced_to_the_tonic():
    assert names(heard(strummed("E F E Am G F"))) == "E F E Am G F"


@pytest.mark.parametrize(("cents", "first"), [(45, "E:maj"), (-48, "F:maj")])
def test_a_quarter_tone_is_named_as_the_notes_are(cents, first):
    assert heard(strummed(CADENCE, 0.47), tuning=Tuning(cents)).columns["chord"][0] == first


def test_a_long_rest_has_no_chord():
    assert names(heard(strummed("E F E - - - F E"))) == "E F E N F E"


def test_a_voice_noise_silence_and_speech_have_no_chords():
    noise = np.random.default_rng(0).normal(size=12 * RATE)
    assert not len(heard(held(57, len(noise)) + noise / 100, voice_midi=57))
    assert not len(heard(noise))
    assert not len(heard(np.zeros(RATE // 10)))
    assert not len(heard(strummed(CADENCE), pieces=Pieces([Piece(0, 14, kind="speech")])))


def rows(path):
    with path.open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


@pytest.mark.slow
def test_corrected_notes_gain_chords_whose_degrees_follow_the_final(tmp_path):
    def run(*settings):
        config = load_config("neural", overrides=settings)
        assert not flamenco_ast.run(EXAMPLE, config, output=tmp_path, jobs=1).failed

    run("chords=null", "pulse=null", "beats=null")
    notes, chords = tmp_path / "cante.notes.csv", tmp_path / "cante.chords.csv"
    assert not chords.exists()
    corrected = b"".join(notes.read_bytes().splitlines(keepends=True)[:-1])
    notes.write_bytes(corrected)
    run()
    assert notes.read_bytes() == corrected
    assert any(row["degree"] for row in rows(chords))

    first = rows(chords)[0]["chord"]
    flamenco_ast.convert(notes, "chords", mode=f"{first.partition(':')[0]} major")
    assert rows(chords)[0]["degree"].upper() == "I"
    run()
    frets = {k: v for k, v in rows(tmp_path / "cante.pieces.csv")[0].items() if "cejilla" in k}
    assert len(frets) == 2
    assert frets.items() <= rows(tmp_path / "summary.csv")[0].items()
