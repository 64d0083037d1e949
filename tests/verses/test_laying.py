"""From the times at which syllables are heard to the notes that carry them."""

from dataclasses import replace

import numpy as np
import pytest

from flamenco_ast import InputError, read_notes
from flamenco_ast.formats import notes_csv
from flamenco_ast.melody import analyse
from flamenco_ast.melody.verse import doubts, read_verse
from flamenco_ast.model import Mode, Transcription, Tuning
from flamenco_ast.pipeline.words import realigned, with_verse
from tests.report.song import CENTS, melody

# A salida, and two tercios.
NOTES = melody(
    [(0, 1, 64), (4, 5, 60), (5, 6, 62), (6, 8, 60), (10, 11, 59), (11, 12, 58), (12, 14, 57)],
    phrase=[1, 2, 2, 2, 3, 3, 3],
)
TIMES = {"ma-": 4.05, "re": 4.9, "mí-": 6.0, "a": 7.0, "pe-": 9.8, "na": 12.0}
VERSE = "mare mía\npena"


@pytest.fixture(autouse=True)
def heard(ear):
    ear.times = dict(TIMES)


def laid(text=VERSE, known=None, **options):
    known = known or Transcription(NOTES, Tuning(CENTS))
    return with_verse(known, read_verse(text), "phones", **options)


def words(known):
    return {str(a): b for a, b in zip(known.notes.label, known.notes.onset, strict=True) if a}


def typed(known, **labels):
    notes = known.notes
    rows = notes.onset.searchsorted(list(labels.values()))
    label = np.full(len(notes), "", object) if notes.label is None else notes.label.astype(object)
    label[rows] = list(labels)
    placed = None if notes.placed is None else notes.placed | np.isin(range(len(notes)), rows)
    return replace(known, notes=notes.with_columns(label=label.astype(str), placed=placed))


def test_syllables_take_the_nearest_onsets_and_split_a_note_where_there_is_none():
    notes = (known := laid()).notes
    assert words(known) == {"ma-": 4, "re": 5, "mí-": 6, "a": 7, "pe-": 10, "na": 12}
    assert notes.midi.tolist() == [64, 60, 62, 60, 60, 59, 58, 57]
    assert np.flatnonzero(notes.split).tolist() == [4]
    assert notes.line.tolist() == [0, 1, 1, 1, 1, 2, 2, 2]
    assert notes.copla.tolist() == [0, *[1] * 7]
    assert known.layers["lines"].intervals.tolist() == [[4, 8], [10, 14]]
    assert doubts(notes) == []


def test_another_verse_joins_the_notes_that_the_first_had_split(ear):
    notes = laid("pena", laid()).notes
    assert notes.intervals.tolist() == NOTES.intervals.tolist()
    assert (notes.label.tolist()[4:], notes.line.tolist()) == (["pe-", "", "na"], [0] * 4 + [1] * 3)


def test_a_split_note_stays_so_once_a_person_has_changed_a_part():
    known = laid()
    changed = known.notes.with_columns(midi=known.notes.midi + known.notes.split)
    assert 7 in laid("pena", replace(known, notes=changed)).notes.onset


def test_a_line_that_is_not_sung_is_marked_and_pushes_no_other(ear):
    ear.unsung, ear.times = {"no"}, TIMES | dict.fromkeys(["no", "lo", "sé"], 9.0)
    known = laid("mare mía\nno lo sé\npena")
    assert words(known).items() >= words(laid()).items()
    assert known.notes.label[known.notes.unsure].tolist() == ["no", "lo", "sé"]
    assert doubts(known.notes) == ["line 2 of the verse is unsure; check it by ear"]


def test_a_doubtful_verse_is_said_to_be_another_recordings(ear):
    ear.doubtful = True
    assert "another recording's" in doubts(laid().notes)[0]


def test_typed_labels_stay_and_those_of_the_verse_are_its_anchors(ear):
    known = laid(known=typed(Transcription(NOTES), ay=0, Na=11))
    assert words(known) == {"ay": 0, "ma-": 4, "re": 5, "mí-": 6, "a": 7, "pe-": 10, "Na": 11}
    assert (ear.anchors, known.notes.line[0]) == ({5: 11}, 0)


def test_a_syllable_that_a_person_respelt_takes_the_place_of_the_verses():
    known = laid(known=typed(laid(), dre=5))
    assert list(words(known)) == ["ma-", "dre", "mí-", "a", "pe-", "na"]


def test_a_verse_for_a_stretch_leaves_the_other_lines_but_replaces_an_earlier_one(ear):
    ear.times |= {"so-": 10, "la": 11}
    known = laid("sola", laid(), stretch=range(8))
    assert list(words(known)) == ["ma-", "re", "mí-", "a", "so-", "la"]
    assert (known.notes.line.max(), known.notes.copla.max()) == (2, 1)
    by_hand = typed(Transcription(NOTES), o=10, tra=12)
    assert list(words(laid("sola", by_hand, stretch=range(7)))) == ["so-", "la"]


def test_a_moved_syllable_is_an_anchor_and_frees_those_that_it_passes(ear):
    known = realigned(typed(laid(), **{"mí-": 6, "na": 12}), "phones", move=(2, 4))
    assert ear.anchors == {1: 7, 5: 12}
    assert list(words(known)) == list(TIMES)
    assert known.notes.label[known.notes.placed].tolist() == ["re", "na"]
    assert words(known)["re"] == 7
    with pytest.raises(InputError, match="no verse"):
        realigned(Transcription(NOTES), "phones")


@pytest.mark.parametrize("seed", range(20))
def test_any_times_keep_every_syllable_and_every_pitch_through_a_table(ear, seed, tmp_path):
    rng = np.random.default_rng(seed)
    labels = [f"{a}{b}" for a in "tklmn" for b in "aeo"]
    ear.times = dict(zip(labels, np.sort(rng.uniform(-1, 16, 15).round(seed % 2)), strict=True))
    known = laid("\n".join(" ".join(labels[at : at + 5]) for at in (0, 5, 10)))
    (tmp_path / "a.csv").write_bytes(notes_csv.render(known))
    notes = read_notes(tmp_path / "a.csv")
    assert [label for label in notes.label if label] == labels
    assert notes.duration.min() >= 0.0199
    assert (notes.midi == NOTES.midi[NOTES.onset.searchsorted(notes.onset, "right") - 1]).all()
    ear.times = TIMES
    assert words(laid(known=Transcription(notes))) == words(laid())


@pytest.mark.parametrize(
    ("typed_lines", "lines"),
    [
        ([0, 7, 0, 0, 9, 0, 0], [0, 1, 1, 1, 2, 2, 2]),
        ([0, 1, 0, 1, 0, 2, 2], [0, 1, 1, 1, 0, 2, 2]),
    ],
)
def test_lines_may_be_numbered_on_their_first_notes_or_with_gaps(typed_lines, lines):
    assert analyse(NOTES.with_columns(line=typed_lines)).notes.line.tolist() == lines


def test_cents_are_as_sung_above_the_final_in_the_recordings_tuning():
    sharp = NOTES.with_columns(sung_hz=NOTES.sung_hz * 2 ** (20 / 1200))
    known = Transcription(sharp, Tuning(CENTS), mode=Mode("flamenco", 57, 1.0, chosen=True))
    assert notes_csv.columns(analyse(known).notes)["cents"][-3:] == ["220", "120", "20"]


def test_a_persons_own_columns_of_these_names_stay_theirs(tmp_path):
    (tmp_path / "a.csv").write_text("onset,offset,midi,cents,split\n0,1,60,-12,1\n")
    assert [cells[0] for cells in read_notes(tmp_path / "a.csv").extra.values()] == ["-12", "1"]
