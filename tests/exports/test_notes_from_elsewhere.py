"""A colleague's notes: whether they lie on the recording, and what merging them changes."""

from dataclasses import replace

import numpy as np
import pytest

import flamenco_ast
from flamenco_ast.app.colleague import merged
from flamenco_ast.errors import OutputError
from flamenco_ast.formats.annotations import read_notes
from flamenco_ast.melody import analyse
from flamenco_ast.melody.placing import Misfit, misfit
from flamenco_ast.model import Transcription, Tuning
from flamenco_ast.model.layers import NOTES
from flamenco_ast.model.merging import say_the_same
from tests.app.client import recording
from tests.report.song import CENTS, melody


def tune(seed, count=40):
    chance = np.random.default_rng(seed)
    times = (2 + chance.uniform(0.1, 0.6, count + 1).cumsum()).round(4)
    rows = np.c_[times[:-1], times[1:], chance.choice([57, 58, 60, 62, 64], count)]
    return analyse(Transcription(melody(rows, confidence=[0.9] * count), Tuning(CENTS)))


def raised(notes, *rows):
    steps = np.isin(np.arange(len(notes)), rows).astype(int)
    return replace(notes, midi=notes.midi + steps, pitch_hz=notes.pitch_hz * 2 ** (steps / 12))


@pytest.mark.parametrize("move", [Misfit(0, 12), Misfit(0, -1), Misfit(1.5), Misfit(-0.3, 5)])
def test_another_key_or_a_lag_is_measured(move):
    known = tune(0)
    assert misfit(move.moved(known.notes), known) == Misfit(-move.seconds, -move.semitones)


def test_corrections_and_a_stretch_fit_and_another_melody_does_not():
    known = tune(0)
    assert misfit(raised(known.notes, *range(0, 40, 3)), known) is None
    assert misfit(known.notes[10:20], known) is None
    assert misfit(tune(1).notes, known) == Misfit()


@pytest.mark.parametrize("format", ["csv", "midi", "jams", "svl", "textgrid", "audacity", "cante"])
def test_only_their_changes_are_merged_whatever_their_format(tmp_path, format):
    automatic = tune(0)
    current = replace(automatic, notes=raised(raised(automatic.notes, 1, 12), 12))
    theirs = replace(automatic, notes=raised(automatic.notes, 12, 14)[10:30])
    notes = read_notes(flamenco_ast.save(theirs, tmp_path / "theirs", format)[0])
    both = merged(current, notes, base=automatic.notes).notes
    assert say_the_same(NOTES, both, raised(current.notes, 14))
    overruled = merged(current, notes, base=current.notes).notes
    assert say_the_same(NOTES, overruled, raised(automatic.notes, 1, 12, 14))


def test_convert_lets_notes_that_do_not_fit_replace_a_runs_only_by_force(tmp_path, caplog):
    (tmp_path / "cante.wav").write_bytes(recording(1))
    out, table = tmp_path / "out", tmp_path / "out" / "cante.notes.csv"
    assert flamenco_ast.run(tmp_path / "cante.wav", "neural", output=out, jobs=1).ok
    before, notes = table.read_bytes(), read_notes(table)
    lower = Transcription(Misfit(0, -5).moved(notes))
    [midi] = flamenco_ast.save(lower, tmp_path / "theirs" / "cante", "midi")
    with pytest.raises(OutputError, match="they are 5 semitones lower"):
        flamenco_ast.convert(midi, "csv", output=out)
    assert table.read_bytes() == before
    flamenco_ast.convert(midi, "csv", output=out, force=True)
    assert read_notes(table).midi.tolist() == (notes.midi - 5).tolist()
    assert "5 semitones lower" in caplog.text
