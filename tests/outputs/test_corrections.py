"""Corrected notes through every command, and what an editor needs of the folder."""

import json
import os
import re
from dataclasses import replace

import numpy as np
import pytest

from flamenco_ast import ConfigError, Notes, OutputError, convert, read_notes, save, view
from flamenco_ast.messages import translate
from flamenco_ast.outputs.folder import ResultsFolder
from flamenco_ast.outputs.publishing import publish
from flamenco_ast.outputs.results import ConflictError
from tests.batch.studio import contents

EDIT = "onset,offset,midi,palo\n0.1,0.9,72,soleá\n"


def data_of(page):
    return json.loads(re.search(r'id="data"[^>]*>(.*?)</script>', page.read_text("utf-8"))[1])


def onsets_on(page):
    return data_of(page)["document"]["layers"]["notes"]["onset"]


@pytest.fixture
def done(studio):
    studio.record("in/a.wav", seconds=4)
    studio.run()
    studio.notes = studio.out / "a.notes.csv"
    studio.results = ResultsFolder(studio.out).recording("a")
    return studio


def transposed(results, semitones):
    known = results.load("automatic")
    notes = known.notes
    return replace(known, notes=Notes.from_midi(notes.onset, notes.offset, notes.midi + semitones))


def test_the_index_opens_the_corrected_notes_whatever_is_run_next(done):
    done.run(formats="csv,html")
    done.notes.write_text(EDIT, "utf-8")
    done.run(done.record("in/b.wav"))
    assert onsets_on(done.out / "a.html") == [0.1]
    index = (done.out / "index.html").read_text("utf-8")
    assert 'href="a.html"' in index
    assert 'data-es="corregida"' in index


def test_a_page_that_cannot_follow_the_notes_is_not_linked(done):
    done.run(formats="csv,html")
    done.notes.write_text("to do: listen again\n")
    done.run(formats="csv,html")
    assert 'href="a.html"' not in (done.out / "index.html").read_text("utf-8")


def test_view_and_convert_make_the_same_page_from_the_runs_contour(studio):
    audio = studio.record("in/a.wav")
    studio.run("in", "pitch=yin", formats="csv")
    notes = studio.out / "a.notes.csv"
    notes.write_text(EDIT, "utf-8")
    [converted] = convert(notes, "html", output="converted")
    named, unnamed = view(audio, "viewed", notes=notes), view(audio, studio.out)
    assert data_of(converted)["contour"]
    assert data_of(converted) == data_of(named) == data_of(unnamed)


def test_converting_renews_the_other_files_and_the_tables(done):
    done.notes.write_text(EDIT, "utf-8")
    convert(done.notes, "cante")
    assert read_notes(done.out / "a.mid").midi.tolist() == [72]
    assert done.statuses() == {"a.wav": "edited"}
    assert done.run().outcomes[0].warnings == ()


@pytest.mark.parametrize("name", ["musicxml", "pdf"])
def test_a_file_from_musescore_is_never_lost_however_old(done, name, caplog):
    path = done.out / f"a.{name}"
    path.write_text("laid out")
    os.utime(path, (0, 0))
    with pytest.raises(OutputError, match="moves it to the history"):
        convert(done.notes, name)
    convert(done.notes, name, force=True)
    assert caplog.records[-1].msg.code == "outputs.set_aside"
    assert (done.folder / caplog.records[-1].msg.values["copy"]).read_bytes() == b"laid out"


def test_saving_from_python_sets_a_persons_file_aside_and_replaces_its_own(done):
    done.notes.write_text(EDIT, "utf-8")
    for semitones in (1, 2):
        save(transposed(done.results, semitones), done.out / "a", "csv,midi")
    assert read_notes(done.out / "a.mid").midi[0] == done.results.load().notes.midi[0] == 62
    assert EDIT.encode() in contents(done.out).values()
    assert not list(done.out.rglob("*outside.mid"))


def test_an_editor_is_told_of_a_change_made_meanwhile_and_neither_is_lost(done):
    results, mine = done.results, transposed(done.results, 1)
    base = results.revision()
    done.notes.write_text(EDIT, "utf-8")
    with pytest.raises(ConflictError):
        results.save(mine, base=base)
    assert results.load(results.keep(mine).id).notes.midi[0] == 61
    results.save(mine, base=None)
    [theirs] = [version for version in results.history() if version.kind == "outside"]
    results.restore(theirs.id, base=results.revision())
    assert done.notes.read_text("utf-8") == EDIT
    results.restore("automatic")
    assert results.outcome().status == "ok"


def test_a_save_that_a_stale_spreadsheet_overwrites_is_in_the_history(done):
    done.results.save(transposed(done.results, 1), base=done.results.revision())
    assert not done.results.was_changed_outside()
    done.notes.write_text(EDIT, "utf-8")
    assert done.results.was_changed_outside()
    [version] = done.results.history()
    assert (version.kind, done.results.load(version.id).notes.midi[0]) == ("saved", 61)


def test_an_untouched_conversion_yields_to_that_of_another_file(done):
    for semitones, name in ((1, "midi"), (2, "svl")):
        [path] = save(transposed(done.results, semitones), done.folder / "take", name)
        [table] = convert(path, "csv", output="converted")
        assert read_notes(table).midi[0] == 60 + semitones


def test_a_series_of_saves_leaves_few_versions(done):
    revision = done.results.revision()
    for semitones in range(1, 6):
        revision = done.results.save(transposed(done.results, semitones), base=revision)
    assert [version.kind for version in done.results.history()] == ["saved"]
    assert done.results.load().notes.midi[0] == 65


def test_notes_set_aside_by_a_person_outlast_runs_and_go_with_their_version(done):
    known = done.results.load()
    jaleo = replace(known.notes[:1], label=np.array(["jaleo"]))
    done.results.save(replace(known, notes=known.notes[1:], set_aside=jaleo), base=None)
    done.run("in", "labelling.midi=50")
    assert done.results.load().set_aside.label.tolist() == ["jaleo"]
    done.run(force=True)
    assert not done.results.load().set_aside
    assert done.results.load(done.results.history()[0].id).set_aside.midi.tolist() == [60]


def test_an_overruled_mode_is_kept_and_reaches_every_file(done):
    convert(done.notes, mode="D minor")
    done.run("in", "labelling.midi=50")
    assert json.loads((done.out / "a.json").read_text())["mode"]["name"] == "minor"
    assert [(row["mode"], row["final"][0]) for row in done.table()] == [("minor", "D")]
    with pytest.raises(ConfigError, match="--mode"):
        convert(done.notes, mode="dorian")


def test_a_mode_written_into_the_run_file_counts_too(done):
    path = done.out / "a.json"
    mode = {"name": "major", "tonic_midi": 62}
    path.write_text(json.dumps(json.loads(path.read_text()) | {"mode": mode}))
    assert ResultsFolder(done.out).outcomes()[0].melody["final"] == "D4"
    done.run("in", "labelling.midi=61")
    assert done.table()[0]["mode"] == "major"
    assert done.table("a.notes.csv")[1]["degree"] == "1"


def test_a_verse_is_laid_under_a_stretch_and_saved_with_the_notes(done):
    (done.folder / "verse.txt").write_text("pena\n")
    convert(done.notes, "musicxml", verse="verse.txt", start_s=2)
    labels = read_notes(done.notes).label.tolist()
    assert (labels[:4], "".join(labels)) == ([""] * 4, "pe-na")
    assert "<text>pe</text>" in (done.out / "a.musicxml").read_text("utf-8")


def test_another_tonic_rewrites_the_score_without_transcribing(done):
    scores = set()
    for tonic in (None, "E", "por medio"):
        done.run("in", "analysis.mode=C flamenco", formats="musicxml", tonic=tonic)
        scores.add((done.out / "a.musicxml").read_bytes())
    assert (len(scores), len(done.calls())) == (3, 2)
    with pytest.raises(ConfigError):
        done.run(tonic="H#x")


def test_failures_and_warnings_can_be_told_in_spanish_later(studio):
    studio.record("in/a.wav", "memory")
    studio.record("in/b.wav", seconds=0.05)
    studio.run()
    failed, short = ResultsFolder(studio.out).outcomes()
    assert "memoria" in translate(failed.error, "es")
    assert translate(short.warnings[0], "es") != short.warnings[0]


def test_an_edit_is_saved_while_a_batch_runs_and_enters_its_tables(done):
    done.record("in/b.wav", "wait")
    process = done.start()
    done.reached("wait")
    done.results.save(transposed(done.results, 1), base=done.results.revision())
    assert ResultsFolder(done.out).refresh_tables() == []
    done.behave()
    assert process.wait() == 0
    assert done.statuses() == {"a.wav": "edited", "b.wav": "ok"}
    assert read_notes(done.out / "a.mid").midi[0] == 61


def test_a_published_file_that_a_person_changed_is_set_aside(tmp_path):
    publish(tmp_path, {"map.csv": b"first"})
    publish(tmp_path, {"map.csv": b"second"})
    (tmp_path / "map.csv").write_bytes(b"annotated")
    publish(tmp_path, {"map.csv": b"third"})
    assert [path.read_bytes() for path in sorted(tmp_path.rglob("*.csv")) if path.is_file()] == [
        b"annotated",
        b"third",
    ]
