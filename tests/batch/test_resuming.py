"""What a second run does again, and what it must leave alone."""

import os
import shutil
from pathlib import Path

import pytest

from tests.batch.studio import contents

EDIT = "onset,offset,midi,label\n0.1,0.9,72,=ay\n"


@pytest.fixture
def done(studio):
    studio.record("in/a.wav")
    assert studio.run().outcomes[0].transcribed
    return studio


def test_a_second_run_needs_no_cache_and_rewrites_no_recordings_file(done):
    before, written_ns = contents(done.out), (done.out / "a.mid").stat().st_mtime_ns
    [outcome] = done.run().outcomes
    assert (outcome.status, outcome.transcribed, outcome.note_count) == ("ok", False, 2)
    assert len(done.calls()) == 1
    assert contents(done.out) == before
    assert (done.out / "a.mid").stat().st_mtime_ns == written_ns


@pytest.mark.parametrize(
    ("overrides", "settings"),
    [
        (["labelling.midi=50"], {}),
        ([], {"start_s": 0.25}),
        ([], {"end_s": 0.5}),
        ([], {"formats": "csv,audacity"}),
        ([], {"force": True}),
    ],
)
def test_other_settings_are_noticed(done, overrides, settings):
    assert done.run("in", *overrides, **settings).outcomes[0].transcribed


def test_another_version_of_a_stage_is_noticed(done, monkeypatch):
    monkeypatch.setenv("SCRIPTED_VERSION", "2")
    assert "ran channel, labelling" in done.command().stderr


def test_other_audio_is_noticed_even_with_the_same_size_and_date(done):
    audio = done.folder / "in/a.wav"
    before = audio.stat()
    os.utime(audio)
    assert not done.run().outcomes[0].transcribed
    os.utime(audio, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert not done.run().outcomes[0].transcribed
    audio.write_bytes(audio.read_bytes()[:-2] + b"\1\1")
    os.utime(audio, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert done.run().outcomes[0].transcribed


def test_missing_and_emptied_files_come_back(done):
    before = contents(done.out)
    (done.out / "a.mid").unlink()
    (done.out / "a.notes.csv").write_bytes(b"")
    done.run()
    assert contents(done.out) == before


def test_a_file_of_another_format_is_never_taken_for_current(done):
    [outcome] = done.run("in", "labelling.midi=50", formats="csv,f0,json").outcomes
    assert outcome.warnings == ("a.mid is left from a run with other audio or settings",)
    [outcome] = done.run("in", "labelling.midi=50").outcomes
    assert (outcome.transcribed, outcome.warnings) == (True, ())


def test_a_moved_archive_keeps_its_names_and_is_not_done_again(done):
    (done.folder / "in").rename(done.folder / "moved")
    [outcome] = done.run("moved").outcomes
    assert (outcome.name, outcome.transcribed) == ("a", False)
    assert [row["source"] for row in done.table()] == [str(outcome.source)]
    assert outcome.source.parent.name == "moved"


def test_edited_notes_are_kept_and_enter_the_tables(done):
    (done.out / "a.notes.csv").write_text(EDIT)
    result = done.run()
    assert result.ok
    assert result.outcomes[0].warnings == ()
    [row], [note] = done.table(), done.table("all_notes.csv")
    assert (row["status"], row["note_count"], row["range"]) == ("edited", "1", "C5-C5")
    assert (note["midi"], note["label"]) == ("72", "'=ay")
    assert len(done.calls()) == 1


def test_edited_notes_hold_back_a_new_transcription_until_forced(done):
    (done.out / "a.notes.csv").write_text(EDIT)
    before = {
        name: (done.out / name).read_bytes() for name in ("a.notes.csv", "a.json", "a.f0.csv")
    }
    [outcome] = done.run("in", "labelling.midi=50").outcomes
    assert (outcome.status, outcome.transcribed) == ("edited", False)
    assert before.items() <= contents(done.out).items()
    [outcome] = done.run("in", "labelling.midi=50", force=True).outcomes
    [warning] = outcome.warnings
    assert (outcome.status, Path(warning.values["copy"]).read_text()) == ("ok", EDIT)
    assert done.table("a.notes.csv")[0]["midi"] == "50"


def test_a_missing_format_is_added_beside_edited_notes(done):
    (done.out / "a.notes.csv").write_text(EDIT)
    assert done.run(formats="csv,audacity").outcomes[0].status == "edited"
    assert (done.out / "a.labels.txt").exists()
    assert (done.out / "a.notes.csv").read_text() == EDIT


def test_notes_edited_during_the_transcription_are_kept(studio):
    studio.record("in/a.wav", "wait")
    process = studio.start()
    studio.reached("wait")
    (studio.out / "a.notes.csv").write_text(EDIT)
    studio.behave()
    assert process.wait() == 0
    assert (studio.out / "a.notes.csv").read_text() == EDIT


def test_unreadable_edited_notes_are_kept_with_a_warning(done):
    (done.out / "a.notes.csv").write_text("to do: listen again\n")
    assert "the tables hold the automatic notes" in done.run().warnings[0]
    assert len(done.table("all_notes.csv")) == 2


def test_an_edited_export_is_kept_and_the_rest_is_renewed(done):
    (done.out / "a.mid").write_bytes(b"MThd, arranged")
    for _ in range(2):
        [outcome] = done.run("in", "labelling.midi=50").outcomes
        assert outcome.warnings[0].startswith("a.mid has been edited")
    assert (done.out / "a.mid").read_bytes() == b"MThd, arranged"
    assert done.table("a.notes.csv")[0]["midi"] == "50"
    assert len(done.calls()) == 2


@pytest.mark.parametrize("damage", [None, b"", b"[]", b'{"format_version": 99}'])
def test_without_a_record_only_what_we_would_write_counts_as_ours(done, damage):
    [record] = done.out.glob(".flamenco-ast/*.record")
    record.unlink() if damage is None else record.write_bytes(damage)
    (done.out / "a.notes.csv").write_text(EDIT)
    [outcome] = done.run().outcomes
    assert (outcome.status, len(outcome.warnings)) == ("edited", 1)
    assert (done.out / "a.notes.csv").read_text() == EDIT


def test_the_first_stored_format_still_reads(done):
    [record] = done.out.glob(".flamenco-ast/*.record")
    assert record.name == "ca978112ca1bbdcafac231b39a23dc4d.record"
    record.write_text(
        '{"format_version": 1, "recipe": "r", "audio_sha256": "s", "audio_stamp": "t", '
        '"outcome": {"source": "/gone/a.mp3", "name": "a", "config": "paper", "status": "ok", '
        '"error": "", "warnings": ["w"], "duration_s": 3.0, "channel": "left", "note_count": 2, '
        '"tuning_cents": 1.0, "sung_share": 0.5, "lowest_midi": 60, "highest_midi": 61}, '
        '"files": {"midi": {"sha256": "h", "recipe": "r", "previous_sha256": null}}}'
    )
    done.run()
    assert done.statuses() == {"a.mp3": "ok", "a.wav": "ok"}


def test_a_pitch_file_that_the_config_reads_is_never_overwritten_and_its_change_is_noticed(studio):
    studio.record("in/a.wav")
    stages = "{channel: mix, pitch: {use: file, suffix: .f0.csv}, labelling: scripted}"
    (studio.folder / "config.yaml").write_text(f"stages: {stages}\n")
    for hz in (220, 330):
        track = "".join(f"{frame / 100},{hz}\n" for frame in range(100))
        (studio.folder / "in/a.f0.csv").write_text(track)
        [outcome] = studio.run(output="in").outcomes
        assert outcome.transcribed
        assert outcome.warnings[0].startswith("a.f0.csv is an input")
    assert studio.run(output="in", force=True).ok
    assert not studio.run(output="in", force=True, formats="f0").ok
    assert (studio.folder / "in/a.f0.csv").read_text() == track


def test_a_recording_named_like_an_output_is_never_overwritten(studio):
    inputs = [studio.record("in/a.wav"), studio.record("in/a.with-notes.wav", seconds=2)]
    before = inputs[1].read_bytes()
    studio.run(inputs, output="in", formats="csv,wav", force=True)
    assert inputs[1].read_bytes() == before


def test_an_output_folder_can_be_moved(done):
    shutil.copytree(done.out, done.folder / "copy")
    assert not done.run(output="copy").outcomes[0].transcribed
