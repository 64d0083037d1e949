"""Each layer is current or stale by itself, a plug-in's too."""

import pytest

from flamenco_ast.model import Column, Events, Layer, Notes, declared_layers
from flamenco_ast.outputs.folder import ResultsFolder
from flamenco_ast.stages.base import stage

TAPS = Layer("taps", (Column("midi", int),), points=True)
EDIT = "onset,offset,midi\n0,0.25,72\n0.5,0.75,61\n"
TAPPING = "guitar=on_notes"


@stage(version=1, gives="taps")
def on_notes(notes: Notes) -> Events:
    return Events.of(onset=notes.onset, midi=notes.midi)


@pytest.fixture
def done(studio):
    with (studio.folder / "site/scripted-1.dist-info/entry_points.txt").open("a") as file:
        print(f"guitar.on_notes = {__name__}:on_notes", file=file)
        print(f"[flamenco_ast.layers]\ntaps = {__name__}:TAPS", file=file)
    declared_layers.cache_clear()
    studio.record("in/a.wav")
    studio.run()
    yield studio
    declared_layers.cache_clear()


def taps(done):
    return [int(row["midi"]) for row in done.table("a.taps.csv")]


def test_corrected_notes_stay_and_gain_a_new_layer_that_follows_them(done):
    (done.out / "a.notes.csv").write_text(EDIT)
    [outcome] = done.run("in", TAPPING).outcomes
    assert (outcome.status, outcome.warnings, taps(done)) == ("edited", (), [72, 61])
    assert (done.out / "a.notes.csv").read_text() == EDIT
    assert done.run("in", TAPPING).outcomes[0].ran == ()
    (done.out / "a.notes.csv").write_text(EDIT.replace("72", "71"))
    done.run("in", TAPPING)
    assert taps(done) == [71, 61]


def test_a_corrected_layer_of_a_plug_in_outlasts_new_notes_and_is_in_the_history(done):
    done.run("in", TAPPING)
    (done.out / "a.taps.csv").write_text("time;midi;mano\n0,2;40;izquierda\n")
    done.run("in", TAPPING, "labelling.midi=50")
    results = ResultsFolder(done.out).recording("a")
    assert results.load().notes.midi[0] == 50
    assert results.load().layers["taps"].extra["mano"].tolist() == ["izquierda"]
    results.restore("automatic")
    done.run("in", TAPPING, "labelling.midi=50")
    assert taps(done) == [50, 51]
    results.restore(results.history()[0].id)
    assert results.load().layers["taps"].onset.tolist() == [0.2]
