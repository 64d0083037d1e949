"""NAME.verse.txt in a batch, and `convert --verse`."""

import csv

import pytest

import flamenco_ast
from flamenco_ast.outputs.folder import ResultsFolder


@pytest.fixture
def done(studio, ear):
    ear.times = {"ma-": 0.0, "re": 0.25, "pe-": 0.0, "na": 0.2, "mí-": 0.3, "a": 0.4}
    studio.record("in/a.wav")
    studio.run()
    return studio


def labels(studio):
    return [row["label"] for row in studio.table("a.notes.csv") if row.get("label")]


def run_with(studio, text):
    (studio.folder / "in/a.verse.txt").write_text(text, encoding="utf-8")
    return studio.run().outcomes[0]


def correct(studio, row, **cells):
    rows = studio.table("a.notes.csv")
    rows[row] |= cells
    with (studio.out / "a.notes.csv").open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, rows[row])
        writer.writeheader()
        writer.writerows(rows)


def test_a_new_changed_or_removed_verse_changes_only_the_words(done, ear):
    plain = done.table("a.notes.csv")
    assert (ear.listened, "line" in plain[0]) == (0, False)
    outcome = run_with(done, "mare (bis)")
    assert (outcome.status, labels(done), len(done.calls())) == ("ok", ["ma-", "re"], 1)
    assert outcome.ran == ("verse",)
    assert "a.verse.txt: left out" in outcome.warnings[0]
    before = done.table("a.notes.csv")
    done.run()
    assert (done.table("a.notes.csv"), ear.listened) == (before, 1)
    run_with(done, "pena")
    assert (labels(done), len(done.calls())) == (["pe-", "na"], 1)
    (done.folder / "in/a.verse.txt").unlink()
    done.run()
    assert done.table("a.notes.csv") == plain


def test_a_first_run_and_the_python_call_lay_it_too(done, ear):
    ear.doubtful = True
    (done.folder / "in/a.verse.txt").write_text("mare")
    assert "another recording's" in done.run(force=True).outcomes[0].warnings[0]
    assert "another recording's" in done.run().outcomes[0].warnings[0]
    assert (labels(done), ear.listened) == (["ma-", "re"], 1)
    result = flamenco_ast.transcribe("in/a.wav", config="config.yaml", cache=False)
    assert [label for label in result.notes.label if label] == ["ma-", "re"]


def test_a_stretch_is_not_crammed_with_the_whole_recordings_verse(done, ear):
    ear.doubtful = True
    (done.folder / "in/a.verse.txt").write_text("mare")
    for _ in range(2):
        assert "does not fit the stretch" in done.run(end_s=0.8).outcomes[0].warnings[0]
        assert labels(done) == []


def test_corrected_pitches_and_typed_lyrics_outlast_each_verse(done):
    correct(done, 0, midi="72", name="C5", pitch_hz="523.251")
    assert run_with(done, "pena").status == "edited"
    row = [each["label"] for each in done.table("a.notes.csv")].index("na")
    correct(done, row, label="nita")
    run_with(done, "pena mía")
    assert labels(done) == ["pe-", "nita", "mí-", "a"]
    results = ResultsFolder(done.out).recording("a")
    assert results.load().notes.midi[0] == 72
    assert results.load("automatic").notes.midi[0] != 72
    assert "na" in results.load("automatic").notes.label
    assert "mí-" not in results.load(results.history()[0].id).notes.label


def test_a_sheet_from_before_the_verse_gets_it_back(done):
    sheet = (done.out / "a.notes.csv").read_text()
    run_with(done, "mare")
    (done.out / "a.notes.csv").write_text(sheet)
    correct(done, 0, velocity="3")
    done.run()
    assert (labels(done), done.table("a.notes.csv")[0]["velocity"]) == (["ma-", "re"], "3")


@pytest.mark.parametrize(("text", "cause"), [("[Letra]", "no words"), ("la " * 99, "more syll")])
def test_a_verse_that_cannot_be_laid_is_a_warning(done, text, cause):
    outcome = run_with(done, text)
    assert (outcome.status, labels(done)) == ("ok", [])
    assert cause in outcome.warnings[0]
    assert "a.verse.txt" in outcome.warnings[0]


def test_convert_listens_if_it_finds_the_recording_and_says_if_not(done, ear, caplog):
    (done.folder / "letra.txt").write_text("pena")
    flamenco_ast.convert(done.out / "a.notes.csv", verse="letra.txt")
    assert (labels(done), ear.listened) == (["pe-", "na"], 1)
    (done.folder / "in/a.wav").unlink()
    flamenco_ast.convert(done.out / "a.notes.csv", verse="letra.txt")
    assert (labels(done), ear.listened) == (["pe-", "na"], 1)
    assert "by counting" in caplog.text
