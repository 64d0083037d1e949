"""A folder that release 5e7aea5 wrote from the first six seconds of the example.

`cante` has a page. Its second note was deleted from cante.notes.csv, which was then converted to
MIDI and MusicXML, and the score was laid out by hand. `1958/soleá` is as it was transcribed.
"""

import csv
import re
import shutil
import zipfile
from pathlib import Path

import pytest

from flamenco_ast import OutputError, convert, read_notes, run
from flamenco_ast.outputs.folder import ResultsFolder
from tests.batch.studio import contents
from tests.conftest import ROOT
from tests.outputs.test_corrections import onsets_on

CORRECTED = 4


@pytest.fixture
def folder(tmp_path):
    with zipfile.ZipFile(Path(__file__).with_name("format-1-folder.zip")) as archive:
        archive.extractall(tmp_path / "transcriptions")
    (tmp_path / "recordings/1958").mkdir(parents=True)
    for name in ("cante.flac", "1958/soleá.flac"):
        shutil.copy(ROOT / "examples/cante.flac", tmp_path / "recordings" / name)
    return tmp_path / "transcriptions"


def test_it_opens_whole_and_unchanged(folder):
    before = {name: data for name, data in contents(folder).items() if not name.startswith(".")}
    listed = [(o.name, o.status, o.note_count) for o in ResultsFolder(folder).outcomes()]
    assert listed == [("1958/soleá", "ok", 5), ("cante", "edited", CORRECTED)]
    results = ResultsFolder(folder).recording("cante")
    current = results.load()
    assert current.notes.onset.tolist() == read_notes(folder / "cante.notes.csv").onset.tolist()
    assert current.notes.phrase.all()
    assert current.pitch.voiced.any()
    assert (current.duration_s, current.tuning.cents) == (6, pytest.approx(-1.45, abs=0.02))
    assert len(results.load("automatic").notes) == 5
    assert before.items() <= contents(folder).items()


def test_a_run_keeps_the_corrections_and_carries_them_into_the_page(folder):
    before = contents(folder)
    result = run(folder.with_name("recordings"), output=folder, end_s=6, jobs=1)
    assert [(o.name, o.status) for o in result.outcomes] == [
        ("1958/soleá", "ok"),
        ("cante", "edited"),
    ]
    assert result.warnings == ()
    assert [text.code for text in result.outcomes[1].warnings] == ["batch.held_back"]
    for name in ("cante.notes.csv", "cante.musicxml", "cante.json"):
        assert (folder / name).read_bytes() == before[name]
    assert len(onsets_on(folder / "cante.html")) == CORRECTED
    old_key = re.search(rb'"fingerprint":"(\w+)"', before["cante.html"])[1]
    assert old_key in (folder / "cante.html").read_bytes()  # by which it finds a browser's draft
    assert 'href="cante.html"' in (folder / "index.html").read_text("utf-8")
    rows = csv.DictReader((folder / "all_notes.csv").read_text("utf-8").splitlines())
    assert sum(row["recording"] == "cante.flac" for row in rows) == CORRECTED


def test_the_laid_out_score_outlives_another_conversion(folder):
    score = (folder / "cante.musicxml").read_bytes()
    with pytest.raises(OutputError, match=r"cante\.musicxml: may hold"):
        convert(folder / "cante.notes.csv", "musicxml")
    convert(folder / "cante.notes.csv", "musicxml", force=True)
    assert (folder / "cante.musicxml").read_bytes() != score
    assert score in contents(folder).values()
