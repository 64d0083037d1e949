"""What we write must open again, however its pitches lie around the tuning."""

from dataclasses import replace

import numpy as np
import pytest

from flamenco_ast import InputError, Notes, Transcription, read_notes, save
from flamenco_ast.formats import notes_csv


def saved(tmp_path, cents):
    onset = np.arange(len(cents))
    notes = Notes.from_midi(onset, onset + 1, 60 + np.asarray(cents) / 100)
    notes = replace(notes, midi=np.full(len(notes), 60))
    return notes, save(Transcription(notes), tmp_path / "a", "csv")[0]


@pytest.mark.parametrize(
    "cents",
    [
        [-35, -10, -64, -10, -35],
        np.linspace(-40, 130, 50),
        *(
            t + np.random.default_rng(0).normal(0, 22, 400).clip(-50, 50)
            for t in (-49, -20, 35, 49)
        ),
    ],
)
def test_untouched_notes_read_back(tmp_path, cents):
    notes, path = saved(tmp_path, cents)
    read = read_notes(path)
    np.testing.assert_array_equal(read.midi, notes.midi)
    np.testing.assert_allclose(read.pitch_hz, notes.pitch_hz, atol=0.001)


def test_a_note_renamed_without_its_frequency_is_still_refused(tmp_path):
    _, path = saved(tmp_path, [-35, -20, -35, -45, -35])
    lines = path.read_text("utf-8").splitlines()
    lines[3] = lines[3].replace(",60,C4,", ",61,C#4,")
    path.write_text("\n".join(lines), "utf-8")
    with pytest.raises(InputError, match="line 4"):
        read_notes(path)


def in_three_passages(tmp_path, cents, **columns):
    onset = np.arange(30) + np.repeat([0, 5, 10], 10)
    notes = Notes.from_midi(onset, onset + 1, 60 + np.repeat(cents, 10) / 100)
    notes = notes.with_columns(midi=np.full(30, 60), **columns)
    (path := tmp_path / "a.notes.csv").write_bytes(notes_csv.render(Transcription(notes)))
    return path


def test_a_tuning_that_steps_in_a_long_rest_is_no_edit(tmp_path):
    read = read_notes(in_three_passages(tmp_path, [47, 107, 50]))
    np.testing.assert_allclose(read.tuning_cents[::10], [47, 107, 50], atol=0.01)


def test_a_passage_renamed_without_its_frequencies_is_still_refused(tmp_path):
    with pytest.raises(InputError, match="line 12"):
        read_notes(in_three_passages(tmp_path, [20, 125, 15]))


def test_a_piece_may_have_any_tuning_but_one_an_octave_away(tmp_path, caplog):
    piece = np.repeat([1, 2, 3], 10)
    read = read_notes(in_three_passages(tmp_path, [20, 120, 20], piece=piece))
    assert set(read.midi) == {60}
    assert "line 12: in piece 2, pitch_hz lies +120 cents from midi" in caplog.text
    with pytest.raises(InputError, match="line 12"):
        read_notes(in_three_passages(tmp_path, [20, 1220, 20], piece=piece))


def test_a_program_that_renames_a_note_saves_it_at_its_new_name(tmp_path, caplog):
    _, path = saved(tmp_path, [-35, -35, -135, -35, -35])
    np.testing.assert_allclose(read_notes(path).pitch_hz, 256.39, atol=0.01)
    assert "written at their midi: 1" in caplog.text
