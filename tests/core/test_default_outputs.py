import json
import os
from dataclasses import replace
from pathlib import Path

import mido
import numpy as np
import pytest

from flamenco_ast import InputError, Notes, OutputError, Transcription, save
from flamenco_ast.files import writing_atomically
from flamenco_ast.formats import f0_csv, midi, notes_csv, run_json
from flamenco_ast.model import PitchTrack, Tuning

TWO_NOTES = Notes.from_midi([0.5, 1.0], [1.0, 1.25], [57.25, 58.25])


def played(transcription, tmp_path):
    """Onset, offset, bent pitch and velocity of each note, as a player would sound them."""
    (path := tmp_path / "a.mid").write_bytes(midi.render(transcription))
    now, bend, notes = 0.0, 0.0, []
    for message in mido.MidiFile(path):
        now += message.time
        if message.type == "pitchwheel":
            bend = 2 * message.pitch / 8192
        elif message.type == "note_on":
            notes.append([now, None, message.note + bend, message.velocity])
        elif message.type == "note_off":
            notes[-1][1] = now
    assert bend == 0
    return np.array(notes, dtype=float)


def test_the_columns_of_the_notes_file():
    assert notes_csv.render(Transcription(TWO_NOTES)).decode().splitlines() == [
        "onset,offset,duration,midi,name,pitch_hz,sung_hz,velocity",
        "0.5000,1.0000,0.5000,57,A3,223.200,223.200,80",
        "1.0000,1.2500,0.2500,58,A#3,236.472,236.472,80",
    ]


def test_labels_stay_text_in_a_spreadsheet():
    notes = replace(TWO_NOTES, confidence=np.array([1, 0.25]), label=np.array(["=1+1", "sí, ay"]))
    lines = notes_csv.render(Transcription(notes)).decode("utf-8-sig").splitlines()
    assert [line.split(",", 8)[8] for line in lines] == [
        "confidence,label",
        "1.000,'=1+1",
        '0.250,"sí, ay"',
    ]


def test_the_pitch_file_has_only_time_and_hz():
    track = PitchTrack(np.array([0, 220.0]), np.ones(2), hop_s=0.01, start_s=3)
    content = f0_csv.render(Transcription(TWO_NOTES, pitch=track))
    assert content == b"3.000000,0.000\n3.010000,220.000\n"


def test_midi_stays_with_the_notes_to_the_end_of_an_hour(tmp_path):
    rng = np.random.default_rng(0)
    edges = np.cumsum(rng.uniform(0.05, 1.4, 5001))
    pitch = rng.integers(55, 58, 5000) + np.linspace(-0.45, 0.45, 5000)
    notes = Notes.from_midi(edges[:-1], edges[1:], pitch)
    notes = replace(notes, velocity=rng.integers(1, 128, 5000))
    heard = played(Transcription(notes), tmp_path)
    np.testing.assert_allclose(heard[:, :2], notes.intervals, atol=0.0003, rtol=0)
    np.testing.assert_allclose(heard[:, 2], pitch, atol=0.001, rtol=0)
    np.testing.assert_array_equal(heard[:, 3], notes.velocity)


def test_any_title_fits_a_midi_file(tmp_path):
    title = "solea\u0301 \N{EN DASH} 歌"
    (path := tmp_path / "a.mid").write_bytes(midi.render(Transcription(TWO_NOTES, title=title)))
    assert mido.MidiFile(path).tracks[0].name.encode("latin-1").decode() == "soleá \N{EN DASH} 歌"


def test_the_run_file_reads_back(tmp_path):
    written = Transcription(
        TWO_NOTES,
        tuning=Tuning(-12.5, np.array([0.0, 9.0]), np.array([3.0, -3.0])),
        source=tmp_path / os.fsdecode(b"sole\xe1.wav"),
        channel="left",
        stages={"pitch": {"use": "melodia"}},
        warnings=("truncated",),
    )
    read = run_json.read(save(written, tmp_path / "a", "json")[0])
    for name in ("source", "channel", "stages", "warnings"):
        assert getattr(read, name) == getattr(written, name)
    assert read.tuning.cents_at(np.array([0, 9])).tolist() == [-9.5, -15.5]


def test_a_run_file_of_format_1_opens():
    read = run_json.read(Path(__file__).with_name("format-1.json"))
    assert (read.title, read.channel, read.duration_s) == ("cante", "left", 20)
    assert read.stages["pitch"]["use"] == "melodia"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("[1, 2", "not a run file"),
        ("{}", "not a run file"),
        (json.dumps({"format": run_json.FORMAT, "format_version": 99}), "newer"),
    ],
)
def test_other_json_is_refused(tmp_path, content, cause):
    (path := tmp_path / "a.json").write_text(content)
    with pytest.raises(InputError, match=cause):
        run_json.read(path)


def test_an_output_never_replaces_the_recording(tmp_path):
    (recording := tmp_path / "a.mid").write_bytes(b"precious")
    with pytest.raises(OutputError, match="is an input"):
        save(Transcription(TWO_NOTES, source=recording), tmp_path / "a", "midi")
    assert recording.read_bytes() == b"precious"


def test_an_interrupted_write_leaves_the_old_file_and_nothing_else(tmp_path):
    def interrupted():
        with writing_atomically(path) as file:
            file.write(b"new")
            raise KeyboardInterrupt

    (path := tmp_path / "a.csv").write_bytes(b"old")
    with pytest.raises(KeyboardInterrupt):
        interrupted()
    assert [(each, each.read_bytes()) for each in tmp_path.iterdir()] == [(path, b"old")]
