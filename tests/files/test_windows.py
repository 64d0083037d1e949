"""Files that other programs hold open, and long paths."""

import threading

import pytest

from flamenco_ast import OutputError, convert, read_notes, view
from flamenco_ast.files import change_together, write_atomically
from flamenco_ast.outputs.folder import ResultsFolder
from flamenco_ast.paths import any_length
from tests.batch.studio import contents
from tests.files.windows import folder_of_length, limit_paths, only_on_windows, open_in_excel

pytestmark = only_on_windows

EDIT = "onset,offset,midi\n0.1,0.9,72\n"


@pytest.mark.parametrize("content", [b"new", None])
def test_no_table_changes_while_excel_holds_one(tmp_path, content):
    free, held = tmp_path / "free.csv", tmp_path / "held.csv"
    change_together({free: b"old", held: b"old"})
    with open_in_excel(held), pytest.raises(OutputError, match=r"held\.csv: .*close it in Excel"):
        change_together({free: b"new", held: content})
    assert contents(tmp_path) == {"free.csv": b"old", "held.csv": b"old"}


def test_a_passing_reader_is_waited_for(tmp_path):
    write_atomically(path := tmp_path / "a.csv", b"old")
    threading.Timer(0.03, path.open("rb").close).start()
    write_atomically(path, b"new")
    assert path.read_bytes() == b"new"


def test_a_forced_run_keeps_one_version_however_often_excel_refuses_it(studio):
    studio.record("in/a.wav")
    studio.run()
    (notes := studio.out / "a.notes.csv").write_text(EDIT)
    with open_in_excel(notes):
        for _ in range(3):
            assert "close it in Excel" in studio.run(force=True).outcomes[0].error
    assert studio.run(force=True).ok
    [version] = ResultsFolder(studio.out).recording("a").history()
    assert version.path.read_text() == EDIT


@pytest.mark.parametrize("length", [225, 300], ids=["only the results", "the recording too"])
def test_paths_over_260_characters(studio, monkeypatch, length):
    folder = any_length(folder_of_length(studio.folder / "in", length))
    studio.record(folder / "soleá.wav")
    notes = any_length(studio.out) / folder.relative_to(studio.folder / "in") / "soleá.notes.csv"
    limit_paths(monkeypatch)
    settings = {"formats": ["csv", "html"], "cache": str(folder / ".cache")}
    [outcome] = studio.run(**settings).outcomes
    assert (outcome.status, outcome.warnings) == ("ok", ())
    notes.write_text(EDIT)
    convert(str(notes), "midi")
    assert read_notes(str(notes.with_name("soleá.mid"))).midi.tolist() == [72]
    assert view(str(folder / "soleá.wav"), str(folder), notes=str(notes)).is_file()
    assert studio.run(force=True, **settings).ok
    [version] = ResultsFolder(studio.out).recording(outcome.name).history()
    assert version.path.read_text() == EDIT
    assert studio.table()[0]["source"] == str(folder / "soleá.wav")
    assert "/sole%C3%A1.html" in (studio.out / "index.html").read_text("utf-8")
