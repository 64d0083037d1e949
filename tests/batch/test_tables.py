import shutil

from flamenco_ast.melody import SUMMARY_COLUMNS


def test_the_summary_and_the_table_of_notes(studio):
    studio.record("in/1958/soleá, 2.wav", seconds=2)
    studio.record("in/=cmd|x.wav")
    studio.record("in/short.wav", seconds=0.05)
    studio.run(formats="midi")

    solea, formula, short = studio.table()
    assert list(solea)[15:] == [*SUMMARY_COLUMNS, "doubtful_share"]
    assert dict(list(solea.items())[:15]) == {
        "recording": "1958/soleá, 2.wav",
        "status": "ok",
        "duration_s": "2.0",
        "channel": "mono",
        "tuning_cents": "0.0",
        "sung_share": "0.5",
        "note_count": "4",
        "lowest_midi": "60",
        "highest_midi": "63",
        "range": "C4-D#4",
        "warnings": "",
        "error": "",
        "config": "config",
        "outputs": "1958/soleá, 2",
        "source": str(studio.folder.resolve() / "in/1958/soleá, 2.wav"),
    }
    assert (formula["recording"], formula["outputs"]) == ("'=cmd|x.wav", "'=cmd|x")
    assert (short["status"], short["note_count"], short["range"]) == ("ok", "0", "")
    assert "too short" in short["warnings"]
    notes = [(row["recording"], row["midi"]) for row in studio.table("all_notes.csv")]
    assert notes == [
        *((solea["recording"], str(midi)) for midi in range(60, 64)),
        *((formula["recording"], str(midi)) for midi in range(60, 62)),
    ]
    assert not list(studio.out.rglob("*.notes.csv"))


def test_names_and_labels_stay_whole_in_the_table_of_notes(studio):
    for name in ('{0} "a"', "b"):
        studio.record(f"in/{name}.wav", seconds=0.5)
    studio.run()
    (studio.out / "b.notes.csv").write_text('onset,offset,midi,label\n0,1,62,"ay, {ay}"\n')
    studio.run()
    rows = [(r["recording"], r["label"], r["phrase"]) for r in studio.table("all_notes.csv")]
    assert rows == [("b.wav", "ay, {ay}", "1"), ('{0} "a".wav', "", "1")]


def test_the_tables_cover_every_run_that_filled_the_folder(studio):
    studio.record("in/a.wav")
    studio.record("in/sub/b.wav")
    bad = studio.record("in/c.wav", "raise")
    studio.run()
    assert len(studio.run("in/a.wav", force=True).outcomes) == 1
    assert studio.statuses() == {"a.wav": "ok", "c.wav": "failed", "sub/b.wav": "ok"}
    assert len(studio.table("all_notes.csv")) == 4

    bad.unlink()
    shutil.rmtree(studio.out / "sub")
    studio.run("in/a.wav")
    assert studio.statuses() == {"a.wav": "ok"}


def test_a_recording_that_now_fails_leaves_the_table_of_notes(studio):
    audio = studio.record("in/a.wav")
    studio.run()
    audio.write_bytes(b"")
    studio.run()
    assert studio.statuses() == {"a.wav": "failed"}
    assert studio.table("all_notes.csv") == []


def test_an_annotated_summary_is_kept(studio):
    studio.record("in/a.wav")
    studio.run()
    (studio.out / "summary.csv").write_text("recording,palo\na.wav,soleá\n")
    for _ in range(2):
        assert "the current one is summary-2.csv" in studio.run().warnings[0]
    assert studio.table() == [{"recording": "a.wav", "palo": "soleá"}]
    assert {path.name for path in studio.out.glob("summary*")} == {"summary.csv", "summary-2.csv"}


def test_pages_get_an_index_which_no_recording_displaces(studio):
    studio.record("in/index.wav")
    studio.record("in/empty.wav").write_bytes(b"")
    studio.run(formats="html")
    index = (studio.out / "index.html").read_text()
    assert 'href="index.wav.html"' in index
    assert "the file is empty" in index
    assert (studio.out / "index.wav.html").exists()
