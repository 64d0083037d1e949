"""Results follow their recordings, and work in another folder is pointed out."""

import contextlib
import json
import os
import shutil
import struct
from itertools import count
from pathlib import Path, PurePosixPath

import pytest

import flamenco_ast
from flamenco_ast.errors import InputError
from flamenco_ast.outputs import identity, linking
from flamenco_ast.outputs.folder import ResultsFolder
from tests.batch.studio import contents

EDIT = "onset,offset,midi\n0.1,0.9,72\n"


@pytest.fixture
def done(studio):
    """`a` is corrected and has a history; `b` is twice as long."""
    studio.record("in/a.wav"), studio.record("in/b.wav", seconds=2)
    studio.run()
    for text in (EDIT.replace("72", "71"), EDIT):
        (studio.out / "a.notes.csv").write_text(text)
        results(studio, "a").history()
    (studio.out / "labels.csv").write_text("recording,singer\na.wav,Talega\nb.wav,Perrate\n")
    return studio


def results(studio, name):
    return ResultsFolder(studio.out).recording(name)


def rows(studio, *inputs):
    """After a run, which must transcribe nothing: each row's file, notes, singer and versions."""
    assert not any(each.transcribed for each in studio.run(*inputs).outcomes)
    loaded = {row["outputs"]: results(studio, row["outputs"]).load() for row in studio.table()}
    return {
        name: (
            each.source.relative_to(studio.folder).as_posix(),
            len(each.notes),
            each.metadata.get("singer"),
            len(results(studio, name).history()),
        )
        for name, each in loaded.items()
    }


A, B = (1, "Talega", 1), (4, "Perrate", 0)


def retag(path):
    body = path.read_bytes()[8:] + b"LIST\x12\0\0\0INFOINAM\6\0\0\0Debla\0"
    path.write_bytes(b"RIFF" + struct.pack("<I", len(body)) + body)


def swap(first, second):
    aside = first.rename(first.with_name("aside"))
    second.rename(first), aside.rename(second)


@pytest.mark.parametrize("place", ["a", "soleá", "1958/a", "1958/debla"])
def test_a_moved_and_retagged_file_keeps_everything(done, place):
    os.renames("in/a.wav", f"in/{place}.wav")
    retag(Path(f"in/{place}.wav"))
    assert rows(done) == {place: (f"in/{place}.wav", *A), "b": ("in/b.wav", *B)}
    assert len(list(done.out.rglob("*.mid"))) == 2
    assert results(done, place).load().metadata["title"] == "Debla"


@pytest.mark.parametrize("inputs", ["in", "in/a.wav"])
def test_two_files_swap_names(done, inputs):
    swap(Path("in/a.wav"), Path("in/b.wav"))
    assert rows(done, inputs) == {"a": ("in/a.wav", *B), "b": ("in/b.wav", *A)}


def test_a_new_file_takes_the_old_name_of_another(done):
    Path("in/a.wav").rename("in/c.wav")
    done.record("in/a.wav", seconds=3)
    assert [each.name for each in done.run().outcomes if each.transcribed] == ["a"]
    found = rows(done)
    assert (found["a"], found["c"]) == (("in/a.wav", 6, None, 0), ("in/c.wav", *A))


def test_a_file_moved_over_another_leaves_that_ones_corrections_alone(done):
    Path("in/b.wav").replace("in/a.wav")
    for _ in range(2):
        [outcome] = done.run().outcomes
        assert (outcome.note_count, outcome.transcribed) == (4, False)
    assert results(done, "a").load().notes.midi.tolist() == [72]
    assert results(done, "a").load().source is None


@pytest.mark.parametrize("inputs", ["in", "in/0.wav"])
def test_a_duplicate_is_a_recording_of_its_own(done, inputs):
    shutil.copy("in/a.wav", "in/0.wav")
    done.run(inputs)
    assert rows(done) == {
        "0": ("in/0.wav", 2, None, 0),
        "a": ("in/a.wav", *A),
        "b": ("in/b.wav", *B),
    }


def test_a_copy_of_a_project_uses_its_own_audio(done):
    for name in ("in", "out"):
        shutil.copytree(name, f"copy/{name}")
    Path("copy/in/a.wav").rename("copy/in/c.wav")
    before, original, done.out = contents(done.out), done.out, done.folder / "copy/out"
    outcomes = done.run("copy/in", output="copy/out").outcomes
    assert [(o.name, o.status, o.transcribed) for o in outcomes] == [
        ("b", "ok", False),
        ("c", "edited", False),
    ]
    assert {Path(row["source"]).parent for row in done.table()} == {done.folder / "copy/in"}
    assert contents(original) == before


def test_namesakes_that_trade_folders_in_a_copy_trade_names(studio):
    studio.record("in/1/a.wav"), studio.record("in/2/a.wav", seconds=2)
    studio.run()
    for name in ("in", "out"):
        shutil.copytree(name, f"copy/{name}")
    swap(Path("copy/in/1/a.wav"), Path("copy/in/2/a.wav"))
    outcomes = studio.run("copy/in", output="copy/out").outcomes
    assert [(o.name, o.duration_s, o.transcribed) for o in outcomes] == [
        ("1/a", 2, False),
        ("2/a", 1, False),
    ]


class Crash(BaseException):
    pass


def test_a_crash_at_any_step_of_a_swap_loses_nothing(done, monkeypatch):
    done.run()
    swap(Path("in/a.wav"), Path("in/b.wav"))
    shutil.copytree("out", "before")
    places = {done.folder / "in" / name: PurePosixPath(name) for name in ("a.wav", "b.wav")}
    monkeypatch.setattr(os, "fsync", lambda file: None)
    for allowed in count():
        steps = count()

        def replace(old, new, real=Path.replace, steps=steps, allowed=allowed):
            if next(steps) >= allowed:
                raise Crash
            return real(old, new)

        shutil.rmtree("out"), shutil.copytree("before", "out")
        with monkeypatch.context() as patch, contextlib.suppress(Crash):
            patch.setattr(Path, "replace", replace)
            linking.follow(ResultsFolder(done.out), places)
            break
        records, _ = linking.follow(ResultsFolder(done.out), places)
        assert {each.name: each.source.stem for each in records} == {"a": "a", "b": "b"}
        moved = results(done, "b")
        assert (moved.notes_path().read_text(), len(moved.history())) == (EDIT, 1)
        assert moved.labels() == {"singer": "Talega"}
    assert allowed > 20


def test_an_older_record_gains_its_fingerprint_and_is_not_redone(done):
    for path in done.out.glob(".flamenco-ast/*.record"):
        stored = json.loads(path.read_bytes())
        del stored["sound"]
        path.write_text(json.dumps(stored | {"format_version": 2}))
    rows(done)
    retag(Path("in/b.wav"))
    assert rows(done)["b"] == ("in/b.wav", *B)


def test_an_unchanged_folder_is_not_read(done, monkeypatch):
    monkeypatch.setattr(identity, "_hashed", None)
    assert done.run().ok


def test_another_sound_under_corrected_notes_is_pointed_out(done):
    done.record("in/a.wav", seconds=3)
    assert "a.wav now holds another sound" in done.run().outcomes[0].warnings[1]


def test_relinking_to_another_encoding_takes_the_place_of_its_uncorrected_row(done):
    Path("in/a.wav").unlink()
    new = done.record("in/new.wav", seconds=1.01)
    done.run()
    folder = ResultsFolder(done.out)
    assert linking.relink(folder, "a", new, PurePosixPath("new.wav")) == "new"
    assert {name: row[:3] for name, row in rows(done).items()} == {
        "b": ("in/b.wav", 4, "Perrate"),
        "new": ("in/new.wav", 1, "Talega"),
    }
    with pytest.raises(InputError, match="which has corrections"):
        linking.relink(folder, "b", new, PurePosixPath("new.wav"))


def test_removing_keeps_all_that_a_person_wrote(done):
    (done.out / "a.mid").write_bytes(b"arranged")
    history = linking.remove(ResultsFolder(done.out), "a")
    assert {EDIT.encode(), b"arranged"} <= {*contents(history).values()}
    assert not list(done.out.glob("a.*"))
    assert [each.name for each in ResultsFolder(done.out).outcomes()] == ["b"]


@pytest.mark.parametrize("project", ["in/transcriptions", "in/cd/transcriptions", "in"])
def test_a_command_says_where_other_work_is(studio, project):
    studio.record("in/cd/a.wav")
    studio.run("in/cd", output=project)
    Path(project, "a.notes.csv").write_text(EDIT)
    for inputs in ("in", "in/cd/a.wav"):
        result = studio.run(inputs, output=None)
        assert result.output == studio.folder / "transcriptions"
        assert f"results in {studio.folder / project} (corrected: 1)" in result.warnings[0]


def test_view_shows_corrections_that_were_made_from_another_folder(done, monkeypatch, caplog):
    config = flamenco_ast.load_config("config.yaml")
    for folder in ("desk", "other"):
        Path(folder).mkdir()
    monkeypatch.chdir("desk")
    flamenco_ast.run("../in/a.wav", config, cache=False)
    notes = done.folder / "desk/transcriptions/a.notes.csv"
    notes.write_text("onset,offset,midi,label\n0.1,0.9,72,tirititrán\n")
    monkeypatch.chdir("../other")
    page = flamenco_ast.view("../in/a.wav", cache=False)
    assert str(notes) in caplog.text
    assert "tirititr" in page.read_text()
