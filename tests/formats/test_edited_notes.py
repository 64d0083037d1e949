"""Our own notes file, as we wrote it and after a person changed it in a spreadsheet."""

import csv
from dataclasses import replace

import numpy as np
import pytest

from flamenco_ast import save
from flamenco_ast.dsp.units import hz_to_midi, midi_to_hz
from flamenco_ast.errors import InputError
from flamenco_ast.formats import notes_csv
from flamenco_ast.formats.annotations import read_notes
from flamenco_ast.model import Notes, Transcription

MIDI = np.array([60, 62, 64])
NOTES = Notes(
    onset=np.array([1.0, 2.0, 3.0]),
    offset=np.array([1.5, 2.5, 3.5]),
    midi=MIDI,
    pitch_hz=midi_to_hz(MIDI + 0.43),
    sung_hz=np.array([270.0, 300.0, 340.0]),
    velocity=np.array([50, 60, 70]),
    confidence=np.array([0.25, 0.5, 1.0]),
    label=np.array(["=1+1", "", "ay; ¡ay!"]),
)


@pytest.fixture
def edited(tmp_path):
    def edited(**changes):
        """The file with these cells of its second note changed."""
        columns = notes_csv.columns(NOTES)
        for name, cell in changes.items():
            columns[name][1] = cell
        with (tmp_path / "a.notes.csv").open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows([columns, *zip(*columns.values(), strict=True)])
        return tmp_path / "a.notes.csv"

    return edited


def test_every_column_reads_back(edited, caplog):
    read = read_notes(edited())
    for name, column in NOTES.columns.items():
        expected = column.tolist() if name == "label" else pytest.approx(column, abs=1e-3)
        assert getattr(read, name).tolist() == expected
    assert not caplog.text


def test_no_notes_read_back(tmp_path):
    for path in save(
        Transcription(Notes.empty()), tmp_path / "a", "csv,midi,cante,svl,textgrid,jams,audacity"
    ):
        assert len(read_notes(path)) == 0


def test_a_tuning_that_drifts_past_a_quarter_tone_is_no_edit(tmp_path):
    drifting = replace(NOTES, pitch_hz=midi_to_hz(MIDI + np.array([0.4, 0.6, 0.8])))
    for path in save(Transcription(drifting), tmp_path / "a", "csv,midi"):
        read = read_notes(path)
        assert read.midi.tolist() == MIDI.tolist()
        assert read.pitch_hz == pytest.approx(drifting.pitch_hz, rel=1e-4)


def as_sung(seed):
    """As `neural-outline` writes them, in a tuning that slides by more than a tone."""
    rng, onset = np.random.default_rng(seed), np.arange(80.0)
    sung = 60 + rng.integers(8, size=80) + np.linspace(-1.7, 0.6, 80) + rng.normal(0, 0.25, 80)
    midi = np.round(sung - np.linspace(-1.7, 0.6, 80)).astype(int)
    return replace(Notes.from_hz(onset, onset + 1, midi_to_hz(sung)), midi=midi)


@pytest.mark.parametrize("seed", range(20))
def test_pitches_as_sung_around_a_far_tuning_are_no_edit(tmp_path, seed):
    notes = as_sung(seed)
    read = read_notes(save(Transcription(notes), tmp_path / "a", "csv")[0])
    assert read.midi.tolist() == notes.midi.tolist()
    assert read.pitch_hz == pytest.approx(notes.pitch_hz, rel=1e-4)


def test_among_pitches_as_sung_a_note_moved_by_a_tone_is_still_refused(tmp_path):
    notes = as_sung(0)
    moved = replace(notes, midi=notes.midi + 2 * (notes.onset == 40))
    (path := tmp_path / "a.notes.csv").write_bytes(notes_csv.render(Transcription(moved)))
    with pytest.raises(InputError, match=r"line 42: .* not the same pitch"):
        read_notes(path)


@pytest.mark.parametrize(
    ("changes", "pitch", "warning"),
    [
        ({"midi": "63"}, 63.43, "line 3: only midi was changed"),
        ({"midi": "61"}, 61.43, "line 3: only midi was changed"),
        ({"name": "Fa4"}, 65.43, "line 3: only name was changed"),
        ({"midi": "62.2"}, 62.2, ""),
        ({"midi": "63", "name": "", "pitch_hz": ""}, 63.43, ""),
        ({"midi": "", "name": "", "pitch_hz": "440"}, 69, ""),
        ({"midi": "69", "name": "A4", "pitch_hz": "440"}, 69, ""),
    ],
)
def test_a_changed_pitch_is_followed_in_the_recordings_tuning(
    edited, caplog, changes, pitch, warning
):
    read = read_notes(edited(**changes))
    assert hz_to_midi(read.pitch_hz) == pytest.approx([60.43, pitch, 64.43], abs=1e-3)
    assert read.midi[1] == int(pitch)
    assert warning in caplog.text if warning else not caplog.text


@pytest.mark.parametrize(
    ("changes", "format", "offset", "pitch"),
    [
        ({"offset": "2.75"}, "onset,offset,midi", 2.75, 62.43),
        ({"duration": "0.25"}, "onset,duration,midi", 2.25, 62.43),
        ({"onset": "2.25"}, "onset,offset,midi", 2.5, 62.43),
        ({"pitch_hz": "440"}, "onset,offset,hz", 2.5, 69),
        ({"midi": "63", "name": "D#4"}, "onset,offset,midi", 2.5, 63.43),
        ({"midi": "63", "name": "F4"}, "onset,offset,name", 2.5, 65.43),
    ],
)
def test_where_the_edit_cannot_be_told_the_user_says(edited, changes, format, offset, pitch):
    path = edited(**changes)
    with pytest.raises(InputError, match=f"line 3: .*out of date.*format {format}"):
        read_notes(path)
    read = read_notes(path, format=format)
    assert (read.offset[1], hz_to_midi(read.pitch_hz[1])) == pytest.approx(
        (offset, pitch), abs=1e-3
    )
    assert read.label.tolist() == NOTES.label.tolist()


def test_a_row_added_at_the_end_needs_only_its_times_and_a_pitch(edited):
    path = edited()
    with path.open("a") as file:
        file.write("0.25,,0.5,,G4\n")
    read = read_notes(path)
    assert (read.onset[0], read.offset[0], read.midi[0]) == (0.25, 0.75, 67)
    assert np.isnan(read.confidence[0])
    assert hz_to_midi(read.pitch_hz[0]) == pytest.approx(67.43, abs=1e-3)
