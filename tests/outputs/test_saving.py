"""Every layer is saved in one way, whether by the editor, a command or a spreadsheet."""

import csv
import errno
import io
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from flamenco_ast import InputError, Notes, OutputError, convert, read_notes, save
from flamenco_ast.dsp.units import hz_to_midi
from flamenco_ast.messages import translate
from flamenco_ast.outputs import history
from flamenco_ast.outputs.folder import ResultsFolder
from tests.batch.studio import contents

SCALE = list(range(60, 68))


@pytest.fixture
def done(studio):
    studio.record("in/a.wav", seconds=4)
    studio.run(formats="csv,pieces,midi,json")
    studio.notes, studio.pieces = studio.out / "a.notes.csv", studio.out / "a.pieces.csv"
    studio.results = ResultsFolder(studio.out).recording("a")
    return studio


def sheet(content, row=0, **cells):
    """A table as a Spanish Excel saves it, with some cells changed or added."""
    rows = list(
        csv.DictReader(
            io.StringIO(text := content.decode("utf-8-sig")), delimiter=";" if ";" in text else ","
        )
    )
    rows[row] |= cells
    file = io.StringIO()
    writer = csv.DictWriter(file, list(rows[row]), delimiter=";")
    writer.writeheader()
    writer.writerows(rows)
    return file.getvalue().replace(".", ",").encode("utf-8-sig")


def edit(path, row=0, **cells):
    path.write_bytes(sheet(path.read_bytes(), row, **cells))


def correct(results, row, midi, **layers):
    """As an editor that knows nothing of a person's columns."""
    revision, known = results.revision(), results.load()
    is_it, notes = np.arange(len(known.notes)) == row, known.notes
    hz = notes.pitch_hz * 2 ** (is_it * (midi - notes.midi) / 12)
    notes = replace(notes, midi=np.where(is_it, midi, notes.midi), pitch_hz=hz, extra={})
    return results.save(known.with_layers(notes=notes, **layers), base=revision)


def pitches(done):
    return done.results.load().notes.midi.tolist()


def titled(results, title):
    return results.load().layers["pieces"].with_columns(title=[title])


@pytest.mark.parametrize("column", ["offset", "midi"])
def test_a_refused_save_touches_nothing(done, column):
    correct(done.results, 0, 72)
    known, before = done.results.load(), contents(done.out)
    wrong = {"offset": known.notes.onset, "midi": known.notes.midi * 0 - 1}
    broken = replace(known, notes=known.notes.with_columns(**{column: wrong[column]}))
    with pytest.raises(InputError, match=r"a\.notes\.csv was not saved: at 0\.00 s") as refusal:
        done.results.save(broken.with_layers(pieces=titled(done.results, "x")), base=None)
    with pytest.raises(InputError):
        save(broken, done.out / "a")
    assert "no se ha guardado" in translate(str(refusal.value), "es")
    assert contents(done.out) == before


def test_only_the_layers_that_differ_are_saved(done):
    before, files = contents(done.out), done.results.files
    done.results.save(done.results.load(), base=None)
    assert contents(done.out) == before
    correct(done.results, 0, 72)
    assert list(files.corrected(files.record())) == ["notes"]
    correct(done.results, 0, 60, pieces=titled(done.results, "Soleá"))
    assert list(files.corrected(files.record())) == ["pieces"]


def test_a_save_of_several_layers_is_one_version(done):
    jaleo = Notes.from_midi([3.8], [3.9], [70])
    correct(done.results, 0, 72, pieces=titled(done.results, "Soleá"), set_aside=jaleo)
    done.results.restore("automatic")
    assert not done.results.is_corrected()
    [version] = done.results.history()
    done.results.restore(version.id)
    back = done.results.load()
    assert (back.notes.midi[0], back.set_aside.midi[0]) == (72, 70)
    assert back.pieces[0].cells == {"title": "Soleá"}


@pytest.mark.parametrize("earlier", [0, 1, 4])
def test_an_older_sheet_is_merged_with_later_corrections(done, earlier):
    for row in range(earlier):
        correct(done.results, row, 50 + row)
    opened = done.notes.read_bytes()
    correct(done.results, 6, 56)
    ours, theirs = done.notes.read_bytes(), sheet(opened, 7, midi="57", comentario="quejío")
    done.notes.write_bytes(theirs)
    [outcome] = done.run().outcomes
    expected = [*range(50, 50 + earlier), *SCALE[earlier:6], 56, 57]
    assert [text.code for text in outcome.warnings] == ["outputs.merged"]
    assert read_notes(done.notes).midi.tolist() == expected
    assert read_notes(done.out / "a.mid").midi.tolist() == expected
    assert {ours, theirs} <= {each.path.read_bytes() for each in done.results.history()}
    done.notes.write_bytes(sheet(theirs, 7, midi="58"))  # the sheet was open all along
    assert pitches(done) == [*expected[:7], 58]
    assert done.results.load().notes.extra["comentario"][7] == "quejío"


def test_a_sheet_opened_between_two_quick_corrections_of_a_cell_leaves_the_later_one(done):
    for midi in (70, 71, 72):
        correct(done.results, 0, midi)
    opened = done.notes.read_bytes()
    correct(done.results, 0, 73)
    done.notes.write_bytes(sheet(opened, 7, midi="57"))
    assert pitches(done) == [73, *SCALE[1:7], 57]


def test_only_the_latest_passing_saves_are_kept_and_none_is_a_version(done, monkeypatch):
    monkeypatch.setattr(history, "_MOST_PASSING", 2)
    for midi in range(70, 76):
        correct(done.results, 0, midi)
    kept = done.results.files.history.versions(".notes.csv")
    found = [(each.kind, read_notes(each.path).midi[0]) for each in kept]
    assert found == [("passing", 74), ("passing", 73), ("saved", 70)]
    assert done.results.history() == kept[2:]


def test_a_sheet_whose_passing_save_is_gone_is_merged_by_the_version_before(done, monkeypatch):
    monkeypatch.setattr(history, "_MOST_PASSING", 1)
    correct(done.results, 0, 72)
    correct(done.results, 1, 73)
    opened = done.notes.read_bytes()
    correct(done.results, 2, 74)
    correct(done.results, 3, 75)
    done.notes.write_bytes(sheet(opened, 4, midi="76"))
    assert pitches(done) == [72, 73, 74, 75, 76, *SCALE[5:]]


def test_a_record_that_lists_skipped_saves_still_opens(done):
    files = done.results.files
    record, path = files.record(), files.hidden("record")
    path.write_bytes(path.read_bytes().replace(b"{", b'{"skipped_saves": {"notes": true}, ', 1))
    assert files.record() == record
    assert record.outcome


def test_a_colleagues_bare_table_is_merged_too(done):
    correct(done.results, 0, 72)
    rows = (f"{n / 2},{n / 2 + 0.25},{55 if n == 3 else 60 + n}\n" for n in range(8))
    done.notes.write_text("onset,offset,midi\n" + "".join(rows))
    assert pitches(done) == [72, 61, 62, 55, *SCALE[4:]]


def test_notes_with_nothing_in_common_replace_ours_with_a_word(done):
    correct(done.results, 0, 72)
    done.notes.write_text("onset,offset,midi\n0.1,0.9,50\n")
    assert [text.code for text in done.results.load().warnings] == ["outputs.replaced"]
    assert pitches(done) == [50]
    assert done.results.load(done.results.history()[0].id).notes.midi[0] == 72


def test_a_sheet_of_the_current_notes_is_left_alone_and_can_be_undone(done):
    correct(done.results, 0, 72)
    ours = done.notes.read_bytes()
    done.notes.write_bytes(theirs := sheet(ours, 0, midi="73", comentario="?"))
    assert (pitches(done)[0], done.notes.read_bytes()) == (73, theirs)
    done.notes.write_bytes(sheet(ours))
    assert (pitches(done)[0], done.results.load().warnings) == (72, ())


def test_moving_the_table_away_goes_back_and_keeps_the_corrections_in_the_history(done):
    correct(done.results, 0, 72)
    done.notes.unlink()
    assert done.run().outcomes[0].status == "ok"
    assert read_notes(done.notes).midi.tolist() == SCALE
    assert done.results.load(done.results.history()[0].id).notes.midi[0] == 72


@pytest.mark.parametrize(
    ("cells", "times"),
    [
        ({"offset": "0.9"}, [0.5, 0.9]),
        ({"duration": "0.1"}, [0.5, 0.6]),
        ({"onset": "0.4"}, [0.4, 0.75]),
    ],
)
def test_one_changed_time_is_taken_as_the_edit(done, cells, times):
    done.notes.write_bytes(still_open := sheet(done.notes.read_bytes(), 1, **cells))
    convert(done.notes, "audacity")
    assert read_notes(done.notes).intervals[1].tolist() == pytest.approx(times)
    done.notes.write_bytes(sheet(still_open, 5, label="ay"))
    for version in (None, *(each.id for each in done.results.history())):
        assert done.results.load(version).notes.intervals[1].tolist() == pytest.approx(times)


def test_an_offset_can_be_changed_back(done):
    for offset in (0.9, 0.75):
        edit(done.notes, 1, offset=str(offset))
        assert done.results.load().notes.offset[1] == offset


def test_a_persons_columns_survive_the_editor(done):
    edit(done.notes, 2, comentario="quejío")
    edit(done.pieces, disco="HMV 12")
    correct(done.results, 2, 72, pieces=titled(done.results, "Soleá").with_columns(disco=None))
    assert [row["comentario"] for row in done.table("a.notes.csv")][1:4] == ["", "quejío", ""]
    assert done.table("a.pieces.csv")[0]["disco"] == "HMV 12"


def test_a_table_that_excel_holds_says_so_and_gains_no_version(done, monkeypatch):
    correct(done.results, 0, 72)
    before, real = contents(done.out), Path.replace

    def as_on_windows(path, target):
        if target == done.pieces:
            raise PermissionError(errno.EACCES, "Access is denied")
        return real(path, target)

    monkeypatch.setattr(Path, "replace", as_on_windows)
    for _ in range(2):
        with pytest.raises(OutputError, match=r"a\.pieces\.csv: .*close it in Excel"):
            correct(done.results, 1, 73, pieces=titled(done.results, "Soleá"))
    assert contents(done.out) == before
    edit(done.pieces, final="D4", mode="minor")
    assert done.results.load().mode.chosen


def test_a_renamed_folder_is_not_made_again(done):
    known = done.results.load()
    done.out.rename(done.folder / "renamed")
    with pytest.raises(OutputError, match="renamed"):
        done.results.save(known, base=None)
    done.results.renew()
    assert ResultsFolder(done.out).refresh_tables() == []
    assert not done.out.exists()


def test_a_mode_and_a_tuning_typed_into_the_pieces_are_chosen_and_stored(done):
    convert(done.notes, mode="E flamenco")
    done.run()
    edit(done.pieces, final="Re4", mode="minor", tuning="30")
    for _ in range(2):
        [outcome] = done.run().outcomes
        assert (outcome.melody["final"], outcome.melody["mode"]) == ("D4", "minor")
        current = done.results.load()
        assert (current.mode.chosen, current.tuning.cents) == (True, 30)
        assert hz_to_midi(current.notes.pitch_hz) == pytest.approx(np.add(SCALE, 0.3), abs=1e-3)
        done.results.save(
            current.with_layers(notes=current.notes.with_columns(label=["a"] * 8)), base=None
        )


def test_corrected_pieces_do_not_hold_back_new_notes(done):
    edit(done.pieces, final="D4", mode="minor", tuning="30", title="Soleá")
    [outcome] = done.run("in", "labelling.midi=50").outcomes
    assert (outcome.status, outcome.transcribed, outcome.warnings) == ("edited", True, ())
    assert hz_to_midi(read_notes(done.notes).pitch_hz[0]) == pytest.approx(50.3, abs=1e-3)
    [row] = done.table("a.pieces.csv")
    assert (row["final"], row["chosen"], row["title"]) == ("D4", "1", "Soleá")
    assert not done.results.load("automatic").mode.chosen
    assert not done.run("in", "labelling.midi=50").outcomes[0].transcribed
    done.run("in", "labelling.midi=50", force=True)
    assert done.table("a.pieces.csv")[0]["title"] == ""
    assert done.results.load(done.results.history()[0].id).pieces[0].cells["title"] == "Soleá"


@pytest.mark.parametrize("column", ["label", "comentario"])
def test_a_column_that_a_sheet_lacks_stays_until_it_is_emptied(done, column):
    done.notes.write_bytes(still_open := sheet(done.notes.read_bytes(), 0, midi="72"))
    known = done.results.load()
    filled = known.notes.with_columns(**{column: ["", "ay", *[""] * 6]})
    done.results.save(known.with_layers(notes=filled), base=None)
    done.notes.write_bytes(sheet(still_open, 2, midi="73"))
    current = done.results.load()
    assert (current.notes.midi[2], current.notes.columns[column][1]) == (73, "ay")
    assert [text.code for text in current.warnings] == ["outputs.completed"]
    correct(done.results, 3, 74)
    edit(done.notes, 1, **{column: ""})
    assert not any(done.results.load().notes.columns.get(column, ()))


def test_a_sheet_opened_just_after_going_back_is_merged(done):
    edit(done.notes, 7, comentario="quejío")
    first = done.results.load()
    for row in range(4):
        correct(done.results, row, 73)
    done.results.save(first.with_layers(notes=first.notes[1:]), base=None, always_keep=True)
    opened = done.notes.read_bytes()
    correct(done.results, 0, 73)
    done.notes.write_bytes(sheet(opened, 1, midi="74"))
    assert pitches(done) == [73, 74, *SCALE[3:]]


def test_pieces_corrected_in_the_editor_outlast_a_run(done):
    correct(done.results, 0, 60, pieces=titled(done.results, "Soleá"))
    [outcome] = done.run("in", "labelling.midi=50").outcomes
    assert (outcome.status, outcome.transcribed) == ("edited", True)
    assert done.results.load().pieces[0].cells == {"title": "Soleá"}


def test_a_sheet_of_a_skipped_save_that_changed_every_row_is_merged(done):
    correct(done.results, 0, 72)
    known = done.results.load()
    sung = known.with_layers(notes=known.notes.with_columns(label=["ay"] * 8))
    done.results.save(sung, base=done.results.revision())
    opened = done.notes.read_bytes()
    correct(done.results, 1, 73)
    done.notes.write_bytes(sheet(opened, 2, midi="74"))
    assert pitches(done) == [72, 73, 74, *SCALE[3:]]


def test_a_sheet_of_a_skipped_save_is_merged_after_another_layer_was_saved(done):
    correct(done.results, 0, 72)
    correct(done.results, 1, 73)
    opened = done.notes.read_bytes()
    correct(done.results, 2, 74)
    edit(done.pieces, title="Soleá")
    done.results.load()
    done.notes.write_bytes(sheet(opened, 3, midi="75"))
    assert pitches(done) == [72, 73, 74, 75, *SCALE[4:]]


def test_the_list_shows_a_sheet_that_was_taken_in_before_anything_was_counted(done):
    edit(done.notes, midi="50")
    done.results.load()
    [outcome] = ResultsFolder(done.out).outcomes()
    assert (outcome.status, outcome.lowest_midi) == ("edited", 50)
