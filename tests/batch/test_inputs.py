"""Finding recordings, and naming their outputs."""

import os
from pathlib import Path, PurePosixPath

import pytest
from hypothesis import given
from hypothesis import strategies as st

from flamenco_ast.collection.finding import find_recordings
from flamenco_ast.errors import ConfigError
from flamenco_ast.formats import run_json
from flamenco_ast.formats.exports import FORMATS
from flamenco_ast.outputs.naming import assign_names, folded
from flamenco_ast.outputs.outcome import Outcome


def touch(folder, *names):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).touch()


def places(*inputs):
    return sorted(map(str, find_recordings(inputs).recordings.values()))


def named(sources, earlier=()):
    """Sources are INPUT/PLACE."""
    recordings = {Path("/", each): PurePosixPath(each.split("/", 1)[1]) for each in sources}
    known = {Outcome(source=source, name=name, config=""): "" for source, name in earlier}
    return assign_names(recordings, known)


def test_only_recordings_are_found(tmp_path):
    touch(tmp_path, "a.wav", "deep/er/B.MP3", "dir.wav/c.flac", "a.voice.wav")
    touch(tmp_path, "._a.wav", ".trash/d.wav", "__MACOSX/e.wav", "cover.jpg", "a.mid", "a.f0.csv")
    touch(tmp_path, "a.with-notes.wav", "a.separated-voice.wav")
    os.mkfifo(tmp_path / "pipe.wav")
    assert places(tmp_path) == ["a.voice.wav", "a.wav", "deep/er/B.MP3", "dir.wav/c.flac"]


def test_links_are_followed_but_never_in_a_circle_or_upwards(tmp_path):
    touch(tmp_path, "in/real/a.wav", "disk/b.wav", "outside.wav")
    for link, target in {"again": "real", "disk": "../disk", "loop": ".", "up": ".."}.items():
        (tmp_path / "in" / link).symlink_to(target)
    assert places(tmp_path / "in") == ["disk/b.wav", "real/a.wav"]


def test_several_folders_are_mirrored_by_name_and_nothing_counts_twice(tmp_path):
    touch(tmp_path, "one/a.wav", "two/a.wav", ".odd.xyz")
    inputs = ("one/a.wav", "one", "two", "two/../one", ".odd.xyz")
    assert places(*(tmp_path / each for each in inputs)) == [".odd.xyz", "one/a.wav", "two/a.wav"]
    assert places(tmp_path / "one", tmp_path / "two/../one") == ["a.wav"]


def test_no_audio_says_where_we_looked(tmp_path):
    touch(tmp_path, "empty/notes.txt", "full/a.wav")
    with pytest.raises(ConfigError, match=f"no audio found in {tmp_path}/empty or any folder"):
        places(tmp_path / "empty")
    with pytest.raises(ConfigError, match="absent: No such file"):
        places(tmp_path / "full", tmp_path / "absent")
    found = find_recordings([tmp_path / "empty", tmp_path / "full"])
    assert found.warnings == [f"no audio found in {tmp_path}/empty"]


def test_a_folder_that_cannot_be_listed_is_an_error_and_the_rest_is_found(tmp_path, monkeypatch):
    def scandir(path, real=os.scandir):
        if str(path).endswith("locked"):
            raise PermissionError(13, "Permission denied")
        return real(path)

    touch(tmp_path, "a.wav", "locked/b.wav")
    with monkeypatch.context() as patch:
        patch.setattr(os, "scandir", scandir)
        found = find_recordings([tmp_path])
    assert len(found.recordings) == 1
    assert found.errors == [f"{tmp_path.resolve()}/locked: cannot be searched: Permission denied"]


@pytest.mark.parametrize(
    ("sources", "names"),
    [
        (["x/a.wav", "x/sub/a.wav", "x/No. 2.mp3"], ["No. 2", "a", "sub/a"]),
        (["x/a.wav", "x/a.mp3"], ["a.mp3", "a.wav"]),
        (["x/a.wav", "y/a.wav"], ["a-2", "a.wav"]),
        (["x/A.wav", "x/a.wav"], ["A.wav", "a-2"]),
        (["x/sole\u00e1.wav", "x/solea\u0301.mp3"], ["solea\u0301.mp3", "sole\u00e1.wav"]),
        (["x/Index.wav", "x/sub/index.wav"], ["Index.wav", "sub/index"]),
    ],
)
def test_names(sources, names):
    assert list(named(sources).values()) == names


SOURCES = st.lists(
    st.builds(
        "{}/{}{}".format,
        st.sampled_from("xy"),
        st.sampled_from(["a", "A", "a.wav", "a-2", "a-2.wav", "\u00e1", "a\u0301", "d/a", "D/a"]),
        st.sampled_from([".wav", ".WAV", ".mp3"]),
    ),
    unique=True,
)


@given(SOURCES, SOURCES)
def test_names_never_clash_and_never_change(first, second):
    earlier = named(first)
    later = named(second, earlier.items())
    assert all(later[source] == earlier[source] for source in later.keys() & earlier.keys())
    rows = [Outcome(source=s, name=name, config="") for s, name in (earlier | later).items()]
    assert len({folded(row.name) for row in rows}) == len(rows)
    assert len({folded(row.recording) for row in rows}) == len(rows)


def test_distinct_names_give_distinct_files_in_every_format():
    suffixes = [each.suffix.lower() for each in FORMATS.values()]
    infixes = {"", *(suffix.rpartition(".")[0] for suffix in suffixes)}
    names = named([f"x/a{infix}.mp3" for infix in infixes]).values()
    files = [name + suffix for name in names for suffix in suffixes]
    assert len(set(files)) == len(files) == len(infixes) * len(suffixes)


def test_a_recording_with_an_unknown_suffix_is_pointed_out(studio):
    studio.record("in/a.wav")
    studio.record("in/b.take2")
    (studio.folder / "in/notes.docx").write_bytes(b"PK")
    [warning] = studio.run().warnings
    assert warning.startswith("passed over 1 file that looks like a recording")
    assert "b.take2" in warning


def test_a_namesake_never_takes_over_outputs_whether_or_not_the_first_is_still_there(studio):
    studio.record("in/a.wav")
    studio.run()
    studio.record("in/a.mp3", seconds=2)
    assert [(o.name, o.note_count) for o in studio.run().outcomes] == [("a", 2), ("a.mp3", 4)]
    assert run_json.read(studio.out / "a.mp3.json").title == "a.mp3"
    (studio.folder / "in/a.wav").unlink()
    assert studio.run(studio.record("disk/a.wav", seconds=3)).outcomes[0].name == "a-2"
    assert len(studio.table("a.notes.csv")) == 2
