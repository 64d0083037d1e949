"""A folder that release 0.2 wrote from the first eight seconds of the example.

In its app `cante` had four saves: the first note was raised and labelled, the last was set aside,
A minor was chosen, and the tuning became 25 cents. In a Spanish Excel `1958/soleá` lost its second
note and gained a column, and so did the labels that had been typed in the app.
"""

import shutil
import zipfile
from pathlib import Path

import pytest

from flamenco_ast import run
from flamenco_ast.outputs.folder import ResultsFolder
from tests.app.client import serving
from tests.batch.studio import contents
from tests.conftest import ROOT
from tests.outputs.test_saving import correct, edit


@pytest.fixture
def folder(tmp_path):
    with zipfile.ZipFile(Path(__file__).with_name("format-2-folder.zip")) as archive:
        archive.extractall(tmp_path / "transcriptions")
    (tmp_path / "1958").mkdir()
    for name in ("cante.flac", "1958/soleá.flac"):
        shutil.copy(ROOT / "examples/cante.flac", tmp_path / name)
    return tmp_path / "transcriptions"


def said(transcription):
    mode, aside = transcription.mode, transcription.set_aside
    chosen = (mode.name, mode.tonic_midi) if mode.chosen else None
    return transcription.notes.midi[0], len(aside), chosen, round(transcription.tuning.cents)


def assert_whole(folder):
    cante, solea = (ResultsFolder(folder).recording(name) for name in ("cante", "1958/soleá"))
    current = cante.load()
    assert said(current) == (64, 1, ("minor", 57), 25)
    assert (current.notes.label[0], current.set_aside.label[0]) == ("¡ay!", "jaleo")
    assert current.layers["pieces"].extra["tuning"] == pytest.approx([25], abs=0.01)
    assert current.pitch.voiced.any()
    assert [said(cante.load(version.id)) for version in cante.history()] == [
        (64, 1, ("minor", 57), 1),
        (64, 1, None, 1),
        (64, 0, None, 1),
    ]
    assert said(cante.load("automatic")) == (62, 0, None, 1)
    assert solea.load().notes.extra["comentario"].tolist() == ["quejío", *[""] * 6]


def test_it_opens_whole_and_unchanged(folder):
    before = {name: data for name, data in contents(folder).items() if "record" not in name}
    listed = [(o.name, o.status, o.note_count) for o in ResultsFolder(folder).outcomes()]
    assert listed == [("1958/soleá", "edited", 7), ("cante", "edited", 7)]
    assert_whole(folder)
    assert before.items() <= contents(folder).items()


def test_the_app_shows_its_labels(folder):
    with serving(folder.parent) as app:
        shown = str(app.settled()["labels"])
    assert "soleá" in shown
    assert "disco rayado" in shown


def test_a_run_adds_the_pieces_and_keeps_every_correction(folder):
    before = contents(folder)
    result = run(folder.parent, output=folder, end_s=8, jobs=1)
    assert [(o.name, o.status) for o in result.outcomes] == [
        ("1958/soleá", "edited"),
        ("cante", "edited"),
    ]
    assert_whole(folder)
    for name in ("cante.notes.csv", "1958/soleá.notes.csv", "labels.csv"):
        assert (folder / name).read_bytes() == before[name]
    assert ",cante,minor,A3,25.00," in (folder / "cante.pieces.csv").read_text()
    edit(folder / "cante.pieces.csv", title="Soleá")
    assert said(ResultsFolder(folder).recording("cante").load()) == (64, 1, ("minor", 57), 25)


def test_it_can_be_corrected_further_and_taken_back(folder):
    cante = ResultsFolder(folder).recording("cante")
    oldest = cante.history()[-1]
    correct(cante, 0, 65)
    assert said(cante.load()) == (65, 1, ("minor", 57), 25)
    cante.restore(oldest.id)
    assert said(cante.load()) == (64, 0, None, 1)
