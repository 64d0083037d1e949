import os
import re
import shutil

import pytest

import flamenco_ast as fa
from flamenco_ast.collection import index
from flamenco_ast.outputs.results import Results
from flamenco_ast.pipeline.cache import Cache
from tests.conftest import ROOT
from tests.search.tunes import SIGNATURE, sing, tercios, write

QUERY = sing([SIGNATURE])


@pytest.fixture
def reads(monkeypatch):
    """The names of the files read, with every file old enough to be trusted."""
    names, read = [], index.read_source
    monkeypatch.setattr(index, "_SETTLED_NS", 0)
    monkeypatch.setattr(index, "read_source", lambda path: names.append(path.name) or read(path))
    return names


def near(within, **options):
    return sorted(match.recording for match in fa.find(QUERY, within, **options) if match.is_near)


def names(within, config=None, **options):
    return index.open_collection(
        within, index.IndexSettings(config, Cache.at(), 1, **options)
    ).names


def test_only_what_changed_is_read_again(archive, reads):
    assert (near(archive), len(reads)) == ([], 9)
    reads.clear()
    assert (near(archive), reads) == ([], [])
    write(archive / "1958" / "new.notes.csv", sing([SIGNATURE]))
    write(archive / "cádiz_ana.notes.csv", sing([*tercios(2), SIGNATURE]))
    assert near(archive) == ["1958/new", "cádiz_ana"]
    assert sorted(reads) == ["cádiz_ana.notes.csv", "new.notes.csv"]
    (archive / "1958" / "new.notes.csv").unlink()
    assert (near(archive), len(reads)) == (["cádiz_ana"], 2)


@pytest.mark.skipif(os.name == "nt", reason="Windows keeps no time of change")
def test_a_change_of_the_same_size_and_date_is_noticed(tmp_path, reads):
    path = write(tmp_path / "a.notes.csv", sing([SIGNATURE], final=60))
    before = path.stat()
    assert fa.find(QUERY, tmp_path)[0].transposition == 3
    write(path, sing([SIGNATURE], final=62))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert fa.find(QUERY, tmp_path)[0].transposition == 5


def test_a_damaged_index_is_made_again(archive, tmp_path, reads):
    expected = fa.find("la sol fa mi", archive, cache=tmp_path / "cache")
    (stored,) = (tmp_path / "cache").rglob("*.npz")
    content = bytearray(stored.read_bytes())
    content[-4000:-3500] = bytes(500)
    stored.write_bytes(content)
    assert fa.find("la sol fa mi", archive, cache=tmp_path / "cache") == expected
    assert len(reads) == 18


def test_empty_and_unreadable_files_are_reported_every_time_and_never_ranked(archive, reads):
    write(archive / "empty.notes.csv", fa.Notes.empty())
    write(archive / "short.notes.csv", sing([SIGNATURE[:2]]))
    (archive / "broken.mid").write_bytes(b"MThd\0")
    for _ in range(2):
        matches = fa.similar(QUERY, archive, limit=100)
        assert len(matches) == 9
        assert [re.search(r"([\w.]+): ", line)[1] for line in matches.left_out] == [
            "broken.mid",
            "empty.notes.csv",
            "short.notes.csv",
        ]


def test_each_recording_counts_once_with_its_corrected_notes(tmp_path):
    automatic, corrected = sing(tercios(1)), sing([SIGNATURE])
    for name in "abc":
        fa.save(fa.Transcription(automatic), tmp_path / name, ["csv", "midi", "json"])
    write(tmp_path / "a.ref.csv", corrected)
    write(tmp_path / "b.notes (1).csv", corrected)
    fa.save(fa.Transcription(corrected), tmp_path / "d", ["midi"])
    assert names(tmp_path) == ["a", "b", "c", "d"]
    assert near(tmp_path) == ["a", "b", "d"]


def test_folders_of_one_name_are_told_apart(tmp_path):
    folders = [write(tmp_path / top / "notes" / "a.notes.csv", QUERY).parent for top in "xy"]
    assert names(folders) == ["x/notes/a", "y/notes/a"]
    assert names([tmp_path, tmp_path]) == ["x/notes/a", "y/notes/a"]


@pytest.mark.skipif(os.name == "nt", reason="links need a privilege")
def test_links_are_followed_unless_they_loop_or_are_not_admitted(tmp_path):
    inside = write(tmp_path / "in" / "a.notes.csv", QUERY).parent
    outside = write(tmp_path / "out" / "b.notes.csv", QUERY)
    (inside / "up").symlink_to(tmp_path)
    (inside / "more").symlink_to(outside.parent)
    (inside / "c.notes.csv").symlink_to(outside)
    assert names(inside) == ["a", "c", "more/b"]
    assert names(inside, admits=lambda path: path.resolve().is_relative_to(inside)) == ["a"]


def test_recordings_are_transcribed_until_they_have_notes(tmp_path):
    recording = shutil.copy(ROOT / "examples" / "cante.flac", tmp_path / "soleá.flac")
    (tmp_path / "soleá.txt").write_text("A mi mare de mi alma", encoding="utf-8")
    (tmp_path / "broken.mp3").write_bytes(b"nothing")
    matches = fa.find(recording, tmp_path, start_s=5, end_s=10, jobs=1)
    assert (matches[0].recording, matches[0].path) == ("soleá", recording)
    assert matches[0].start_s == pytest.approx(5, abs=0.5)
    assert ["broken.mp3" in line for line in matches.left_out] == [True]

    (tmp_path / "broken.mp3").unlink()
    (tmp_path / "soleá.txt").unlink()
    fa.run(recording, output=tmp_path / "results", formats=["json"], jobs=1)
    assert names(tmp_path, "neural") == ["results/soleá"]
    assert near(tmp_path) == []
    Results.at(tmp_path / "results" / "soleá").save(fa.Transcription(QUERY), base=None)
    assert near(tmp_path) == ["results/soleá"]
    assert fa.find(recording, tmp_path)[0].distance < 0.1


@pytest.mark.parametrize(
    "mark",
    [" (conflicted copy 2026-03-01)", ".sync-conflict-2026-ABC", "-LAPTOP", " 2", " - copia"],
)
def test_a_sync_clients_copy_and_a_servers_bin_are_no_recordings(archive, caplog, mark):
    before, notes = names(archive), (archive / "triana_ana.notes.csv").read_bytes()
    (archive / "#recycle").mkdir()
    for name in (f"triana_ana.notes{mark}.csv", "#recycle/old.notes.csv"):
        (archive / name).write_bytes(notes)
    assert names(archive) == before
    assert "conflicting copy of triana_ana.notes.csv" in caplog.text
