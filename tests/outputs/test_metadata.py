"""The user's columns, and else the file's tags, describe a recording."""

import av
import numpy as np
import pytest

import flamenco_ast as fa
from flamenco_ast.outputs.folder import ResultsFolder


@pytest.fixture
def folder(tmp_path):
    """The results of three tagged recordings, two of which have one file name."""
    tone = (8000 * np.sin(np.arange(16000) * 2 * np.pi * 220 / 16000)).astype(np.int16)
    for place in ("cd1/01.wav", "cd2/01.wav", "cd2/debla.wav"):
        (tmp_path / "in" / place).parent.mkdir(parents=True, exist_ok=True)
        with av.open(str(tmp_path / "in" / place), "w") as file:
            file.metadata.update(title="Tagged", artist="Someone")
            stream = file.add_stream("pcm_s16le", rate=16000, layout="mono")
            frame = av.AudioFrame.from_ndarray(tone[None], format="s16", layout="mono")
            frame.sample_rate = 16000
            file.mux([*stream.encode(frame), *stream.encode(None)])
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / "labels.csv").write_text("Archivo;Cantaor\ncd1/01.wav;Talega\n")
    formats = ["csv", "json", "jams"]
    assert fa.run(tmp_path / "in", output=tmp_path / "out", formats=formats, jobs=1).ok
    return ResultsFolder(tmp_path / "out")


def test_columns_win_over_tags_and_a_change_makes_exports_stale(folder):
    first, second, debla = map(folder.recording, ("cd1/01", "cd2/01", "cd2/debla"))
    tags = {"title": "Tagged", "singer": "Someone"}
    assert first.load().metadata == {**tags, "singer": "Talega"}
    assert "Talega" in first.files.path("jams").read_text()
    assert not first.outdated()

    (folder.path / "labels.csv").write_text("file,Palo,Año\n01.wav,caña,\ndebla,toná,1958\n")
    assert first.load().metadata == second.load().metadata == tags
    assert debla.load().metadata == {**tags, "palo": "toná", "year": "1958"}
    assert (set(first.outdated()), set(second.outdated())) == ({"json", "jams"}, set())
    first.renew()
    assert not first.outdated()
    assert not any("Talega" in first.files.path(name).read_text() for name in ("json", "jams"))


def test_convert_keeps_a_title_and_a_singer_in_the_users_columns(folder):
    first = folder.recording("cd1/01")
    fa.convert(first.files.path("csv"), title="Mi pena", singer="Perrate")
    assert first.load().metadata == {"title": "Mi pena", "singer": "Perrate"}
    assert "Mi pena" in first.files.path("jams").read_text()
    assert "Cantaor,Title\ncd1/01.wav,Perrate," in (folder.path / "labels.csv").read_text("utf-8")
    fa.convert(first.files.path("csv"), title="")
    assert first.load().metadata["title"] == "Tagged"
