"""The exports that hold notes, against known text and read back."""

import pytest
from numpy.testing import assert_allclose

from flamenco_ast import ConfigError, OutputError, save
from flamenco_ast.cli.convert import command as convert_command
from flamenco_ast.cli.run import command as run_command
from flamenco_ast.formats.annotations import read_notes
from flamenco_ast.formats.exports import FORMATS, OWN_FORMATS, check_formats
from flamenco_ast.model import Notes, Transcription
from flamenco_ast.outputs.rendering import render
from tests.report.song import NOTES, melody, song


@pytest.mark.parametrize("name", ["svl", "textgrid", "audacity", "jams"])
def test_times_pitches_and_labels_read_back(labelled, tmp_path, name):
    notes = read_notes(*save(labelled, tmp_path / "out", name))
    assert_allclose(notes.intervals, NOTES.intervals, atol=1e-4)
    assert_allclose(notes.pitch_hz, NOTES.pitch_hz, atol=0.01)
    assert notes.label.tolist() == labelled.notes.label.tolist()


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("cante", "0.5000,0.2500,61\n1.0000,2.0000,48\n"),
        (
            "audacity",
            "0.500000\t0.750000\tC#4 -12c a b\n1.000000\t3.000000\tC3 -12c\n"
            "0.500000\t3.000000\t[words] a b\n",
        ),
    ],
)
def test_the_exact_text(name, expected):
    notes = melody([(0.5, 0.75, 61), (1, 3, 48)], cents=-12, label=["a\t\nb", ""])
    assert render(name, Transcription(notes)).decode() == expected


def test_a_textgrid_trims_an_overlap_and_refuses_a_chord(tmp_path):
    overlap = Transcription(melody([(0, 1.2, 57), (1, 2, 59)]))
    assert read_notes(*save(overlap, tmp_path / "a", "textgrid")).offset.tolist() == [1, 2]
    with pytest.raises(OutputError, match=r"chord: two notes start at 1\.000 s"):
        save(Transcription(melody([(1, 2, 57), (1, 2, 60)]), title="chord"), tmp_path, "textgrid")


@pytest.mark.parametrize("name", sorted(FORMATS.keys() - {"voice"}))
def test_every_format_takes_an_empty_transcription_and_always_gives_the_same_bytes(tmp_path, name):
    empty = song(tmp_path, Notes.empty(), duration_s=0.05)
    assert render(name, empty) == render(name, empty)


def test_format_names_are_checked():
    assert check_formats(["SVL, csv", "svl"]) == ("svl", "csv")
    with pytest.raises(ConfigError, match="did you mean 'musicxml'"):
        check_formats("musicxlm")


@pytest.mark.parametrize(
    ("command", "left_out"), [(run_command, set()), (convert_command, {"f0", "json", "voice"})]
)
def test_the_help_lists_the_formats(command, left_out):
    text = next(option.help for option in command.params if option.name == "formats")
    assert set(text.split(": ")[1].split(".")[0].split(", ")) == OWN_FORMATS.keys() - left_out
