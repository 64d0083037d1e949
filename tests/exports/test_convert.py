"""`flamenco-ast convert`, on the files that a run and a person leave."""

import os
from dataclasses import replace

import numpy as np
import pytest
from click.testing import CliRunner
from numpy.testing import assert_allclose

from flamenco_ast import save
from flamenco_ast.cli import main
from flamenco_ast.files import sha256
from flamenco_ast.formats.annotations import read_notes
from flamenco_ast.formats.audio import read_audio
from flamenco_ast.formats.retuning import with_notes
from flamenco_ast.model import Notes, Transcription, Tuning
from flamenco_ast.outputs.results import Results
from tests.outputs.test_corrections import onsets_on
from tests.report.song import CENTS, NOTES, RATE, contour, melody, song, tuned_hz


def convert(*arguments):
    return CliRunner().invoke(main, ["convert", *map(str, arguments)], catch_exceptions=False)


@pytest.fixture
def table(tmp_path):
    """The notes of a run in out/, whose recording is a folder up."""
    transcription = song(tmp_path)
    transcription = replace(transcription, audio_sha256=sha256(transcription.source))
    return save(transcription, tmp_path / "out" / "song")[0]


def test_a_corrected_file_keeps_its_tuning_and_finds_its_recording_and_contour(table):
    table.write_text(table.read_text("utf-8").replace(",62,D4,", ",64,D4,"))
    result = convert(table, "--format", "svl,midi", "--format", "wav,jams")
    assert result.exit_code == 0
    assert result.stdout.splitlines()[0] == str(table.with_name("song.svl"))
    assert f'sampleRate="{RATE}"' in table.with_name("song.svl").read_text("utf-8")
    assert "pitch_contour" in table.with_name("song.jams").read_text("utf-8")
    assert read_audio(table.with_name("song.with-notes.wav")).duration_s == 6
    assert read_notes(table.with_name("song.mid")).pitch_hz[3] == pytest.approx(
        tuned_hz(64), abs=0.1
    )


def test_a_download_keeps_its_tuning_and_is_told_its_recording(table, tmp_path, caplog):
    (tmp_path / "Downloads").mkdir()
    download = table.rename(tmp_path / "Downloads" / "song.notes (1).csv")
    assert convert(download, "--format", "musicxml,svl").exit_code == 0
    assert "A4 = 447.7 Hz" in download.with_name("song.musicxml").read_text("utf-8")
    assert "assumes 44100 Hz" in caplog.text
    refused = convert(download, "--format", "cante,wav")
    assert refused.exit_code == 1
    assert "name it with --audio" in refused.stderr
    assert not download.with_name("song.cante.csv").exists()
    assert convert(download, "--format", "wav", "--audio", tmp_path / "song.wav").exit_code == 0


def test_a_moved_recording_is_found_beside_the_notes_unless_it_is_another(table, tmp_path):
    moved = (tmp_path / "song.wav").rename(table.with_name("song.WAV"))
    assert Results.of(table).load().source == moved
    moved.write_bytes(moved.read_bytes()[:-2])
    assert Results.of(table).load().source is None


def test_a_stretch_keeps_the_files_times(table, tmp_path):
    convert(
        table,
        "--format",
        "cante,wav,png,html",
        "--start",
        "2",
        "--end",
        "0:04",
        "-o",
        tmp_path / "cut",
    )
    assert (tmp_path / "cut/song.cante.csv").read_text(
        "utf-8"
    ) == "2.0000,0.5000,60\n3.5000,0.5000,62\n"
    assert read_audio(tmp_path / "cut/song.with-notes.wav").duration_s == 2
    assert onsets_on(tmp_path / "cut/song.html") == NOTES.onset.tolist()  # saving loses none


def test_a_stretch_without_notes_is_pointed_out(table, caplog):
    assert convert(table, "--format", "cante", "--end", "0.4").exit_code == 0
    assert "holds no notes in this stretch" in caplog.text


def test_a_folder_is_mirrored_and_a_bad_file_does_not_stop_the_others(table, tmp_path, caplog):
    save(Transcription(NOTES), table.parent / "sub" / "soleá", "csv")
    save(Transcription(NOTES), table.parent / ".hidden" / "copy", "csv")
    table.with_name("bad.notes.csv").write_text("onset,offset,midi\n1,2,high\n")
    result = convert(table.parent, "--format", "cante", "-o", tmp_path / "to")
    assert result.exit_code == 1
    assert "1 of 3 files" in result.stderr
    assert "bad.notes.csv" in caplog.text
    written = {
        path.relative_to(tmp_path / "to").as_posix() for path in tmp_path.rglob("*.cante.csv")
    }
    assert written == {"song.cante.csv", "sub/soleá.cante.csv"}


def test_a_second_download_in_a_folder_is_not_passed_over(table):
    table.with_name("song.notes (1).csv").write_bytes(table.read_bytes())
    result = convert(table.parent, "--format", "cante")
    assert result.exit_code == 2
    assert "song.notes (1).csv" in result.stderr


def test_what_a_person_may_have_edited_is_replaced_only_by_force(table):
    score = table.with_name("song.musicxml")
    os.utime(table, (0, 0))
    assert [convert(table, "--format", "musicxml").exit_code for _ in range(2)] == [0, 0]
    score.write_text("edited in MuseScore")
    assert "--force" in convert(table, "--format", "musicxml").stderr
    assert score.read_text("utf-8") == "edited in MuseScore"
    assert convert(table, "--format", "musicxml", "--force").exit_code == 0
    assert "--force" in convert(table.with_name("song.mid"), "--format", "csv").stderr
    assert "is an input" in convert(table, "--format", "csv", "--force").stderr


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["--format", "json"], 2, "cannot be made from notes"),
        (["--format", "svg"], 2, "did you mean 'svl'"),
        (["--format", "svl", "--audio", "absent.wav"], 1, "absent.wav: No such file"),
        (["--format", "svl", "--start", "3", "--end", "2"], 2, "must come after"),
        (["--format", "png", "--start", "9"], 1, "before the start"),
        (["absent/a.csv", "--format", "svl"], 1, "1 of 2 files"),
    ],
)
def test_a_mistake_gets_one_line(table, arguments, status, message):
    result = convert(table, *arguments)
    assert result.exit_code == status
    assert message in result.stderr.splitlines()[-1]


def test_bare_midi_numbers_take_the_recordings_tuning():
    bare = Notes.from_midi(NOTES.onset, NOTES.offset, NOTES.midi)
    tuned = with_notes(Transcription(Notes.empty(), Tuning(CENTS)), bare)
    assert_allclose(tuned.notes.pitch_hz, NOTES.pitch_hz)


def test_bare_numbers_counted_from_the_other_side_of_a_quarter_tone_sound_as_sung():
    sung = melody([(0, 1, 57)], cents=48)
    known = Transcription(sung, Tuning(48), pitch=contour(sung, 1))
    for midi in (57, 58):
        assert_allclose(
            with_notes(known, Notes.from_midi([0], [1], [midi])).notes.pitch_hz, sung.pitch_hz
        )


def test_notes_that_carry_a_tuning_overrule_the_known_one_and_free_pitches_do_not():
    known = Transcription(Notes.empty(), Tuning(-10))
    assert with_notes(known, NOTES).tuning.cents == pytest.approx(CENTS)
    onset = np.arange(9.0)
    drifting = with_notes(known, Notes.from_midi(onset, onset + 1, 60.1 + onset / 50)).tuning
    assert_allclose(drifting.cents_at(onset + 0.5), 10 + 2 * onset)
    free = Notes.from_midi([0, 1, 2], [1, 2, 3], [60.3, 61.8, 64.1])
    assert with_notes(known, free).tuning.cents == -10
    assert with_notes(known, free).notes is free


def test_notes_in_hertz_keep_one_numbering_where_the_tuning_drifts_across_a_quarter_tone():
    onset = np.arange(20.0)
    read = Notes.from_midi(onset, onset + 1, 60.36 + onset / 100)
    assert set(read.midi) == {60, 61}
    assert set(with_notes(Transcription(Notes.empty()), read).notes.midi) == {60}
    known = Transcription(Notes.empty(), Tuning(-50, onset + 0.5, onset - 14))
    assert set(with_notes(known, read).notes.midi) == {61}
