"""The analysis in the notes table and the run file."""

import json
from dataclasses import replace

import numpy as np
import pytest

from flamenco_ast.errors import InputError
from flamenco_ast.formats import notes_csv, run_json
from flamenco_ast.formats.annotations import read_notes
from flamenco_ast.melody import analyse, choose_mode
from flamenco_ast.model import Mode, Notes
from tests.melody.test_analysis import SOLEA, concert, sing


@pytest.fixture
def saved(tmp_path):
    def saved(content):
        path = tmp_path / "song"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return saved


def test_the_new_columns_follow_the_old_and_read_back(saved):
    notes = sing(SOLEA)
    heard = choose_mode(analyse(replace(notes, label=np.full(len(notes), "ay"))), "A3 flamenco")
    content = notes_csv.render(heard)
    absent = ("confidence", "line", *notes_csv.VERSE_COLUMNS)
    assert content.decode().splitlines()[:2] == [
        ",".join(name for name in notes_csv.ALL_COLUMNS if name not in absent),
        "0.0000,0.3000,0.3000,57,A3,220.000,220.000,80,ay,1,1,1,0,A3 flamenco,1,1,0",
    ]
    read = read_notes(saved(content))
    for name in ("label", *notes_csv.ANALYSIS_COLUMNS, "chosen_mode"):
        assert getattr(read, name).tolist() == getattr(heard.notes, name).tolist()
    assert analyse(read).mode == heard.mode


def test_an_older_tables_syllables_are_still_its_lyrics(saved):
    for header in ("syllable", "syllable,phrase"):
        read = read_notes(saved(f"onset,offset,midi,{header}\n0,1,60,ma\n1,2,62,re\n"))
        assert (read.label.tolist(), read.syllable) == (["ma", "re"], None)


def test_a_column_of_a_persons_own_is_passed_over_aloud(saved, caplog):
    read = read_notes(saved("onset;offset;midi;phrase;ornament\n0;1;60;A;VERDADERO\n1;2;62;B;\n"))
    assert (read.phrase, read.ornament.tolist()) == (None, [True, False])
    assert "line 2" in caplog.text


def test_one_cell_overrules_the_mode_and_a_wrong_one_is_refused(saved):
    table = "onset,offset,midi,chosen_mode\n0,1,60,\n1,2,62,{}\n"
    assert analyse(read_notes(saved(table.format("Re menor")))).mode == Mode("minor", 62, 1, True)
    with pytest.raises(InputError, match="line 3: 'soleá' is no final or mode"):
        read_notes(saved(table.format("soleá")))


def test_the_run_file_keeps_pieces_and_what_was_set_aside(saved):
    shout = Notes.from_midi([40], [40.5], [70])
    shout = replace(shout, confidence=np.array([np.nan]), label=np.array(["jaleo"]))
    content = run_json.render(replace(analyse(concert()), set_aside=shout))
    assert set(json.loads(content)["mode"]) == {"name", "tonic_midi", "confidence"}
    assert b"NaN" not in content
    read = run_json.read(saved(content))
    assert [(p.mode.tonic_midi, p.mode.chosen) for p in read.pieces] == [(57, False), (54, False)]
    assert (read.set_aside.intervals.tolist(), read.set_aside.label[0]) == ([[40, 40.5]], "jaleo")


def test_a_run_file_from_before_modes_opens(saved):
    record = json.loads(run_json.render(analyse(sing(SOLEA))))
    old = {k: v for k, v in record.items() if k not in ("mode", "pieces", "set_aside", "messages")}
    read = run_json.read(saved(json.dumps(old)))
    assert (read.mode, read.pieces, read.set_aside) == (Mode(), (), None)


def test_a_mode_changed_by_hand_in_the_run_file_is_kept(saved):
    record = json.loads(run_json.render(analyse(concert())))
    record["mode"] |= {"name": "minor", "tonic_midi": 59}
    heard = analyse(replace(run_json.read(saved(json.dumps(record))), notes=concert()))
    assert [(p.mode.name, p.mode.tonic_midi) for p in heard.pieces] == [
        ("flamenco", 57),
        ("minor", 59),
    ]
    record["mode"]["name"] = "dorian"
    with pytest.raises(InputError, match="a mode is flamenco, major, minor or null"):
        run_json.read(saved(json.dumps(record)))


def test_the_pieces_of_an_earlier_release_take_their_tunings_from_its_drift(saved):
    record = json.loads(run_json.render(analyse(concert())))
    times = [piece[key] for piece in record["pieces"] for key in ("start_s", "end_s")]
    record["tuning"] |= {"cents": 10, "drift_times_s": times, "drift_cents": [-30, -30, 60, 60]}
    for piece in record["pieces"]:
        del piece["tuning"], piece["kind"]
    read = run_json.read(saved(json.dumps(record)))
    assert [piece.tuning_cents for piece in read.pieces] == [-20, 70]
