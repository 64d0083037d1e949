"""Mode, pieces, tercios, syllables and ornaments, on melodies small enough to read."""

from dataclasses import replace

import numpy as np
import pytest

from flamenco_ast.dsp.units import midi_to_hz
from flamenco_ast.melody import (
    analyse,
    choose_mode,
    intonation,
    outline,
    semitones_above_final,
    summarise,
)
from flamenco_ast.melody.scales import Choice, parse_choice
from flamenco_ast.melody.syllables import syllable_starts
from flamenco_ast.model import Features, Mode, Notes, Transcription, Tuning

#: Tercios in semitones above the final. The last note of each is held.
SOLEA = [
    [0, 3, 5, 5, 7, 8, 7, 5, 7, 5],
    [5, 7, 8, 7, 5, 4, 5, 3, 1, 0],
    [3, 5, 7, 5, 3, 1, 3, 1],
    [1, 4, 5, 7, 5, 3, 1, 3, 1, 0],
]
FANDANGO = [
    [7, 8, 10, 12, 12, 12, 10, 8, 10, 8],
    [8, 10, 12, 12, 10, 8, 6, 5, 6, 5],
    [5, 7, 8, 10, 10, 8, 7, 5, 7, 8],
    [8, 8, 10, 12, 10, 8, 7, 8, 7],
    [7, 8, 10, 10, 12, 10, 8, 7, 8],
    [8, 8, 7, 5, 7, 5, 3, 1, 3, 1, 0],
]
MAJOR = [[0, 0, 7, 7, 9, 9, 7], [5, 5, 4, 4, 2, 2, 0], [7, 7, 5, 5, 4, 4, 2], [5, 5, 4, 4, 2, 2, 0]]
MINOR = [[0, 2, 3, 5, 7, 8, 7], [7, 8, 7, 5, 3, 5, 3, 2], [3, 5, 7, 3, 2], [5, 3, 2, 0, -1, 2, 0]]


def sing(tercios, final=57, *, start_s=0.0, rest_s=0.8):
    rows, now = [], start_s
    for tercio in tercios:
        for index, height in enumerate(tercio):
            length_s = 1.2 if index == len(tercio) - 1 else 0.3
            rows.append((now, now + length_s, final + height))
            now += length_s
        now += rest_s
    return Notes.from_midi(*np.array(rows).T)


def run(*notes):
    """From (rest before, length, MIDI number) for each note."""
    rests, lengths, midi = np.array(notes, dtype=float).T
    offset = (rests + lengths).cumsum()
    return Notes.from_midi(offset - lengths, offset, midi)


def concert():
    return Notes.concatenate([sing(SOLEA * 2, 57), sing(SOLEA * 3, 54, start_s=50)])


@pytest.mark.parametrize("final", [50, 57, 64])
@pytest.mark.parametrize(
    ("tercios", "name"),
    [(SOLEA, "flamenco"), (FANDANGO, "flamenco"), (MAJOR, "major"), (MINOR, "minor")],
)
def test_the_mode_and_final_are_heard_in_any_key(tercios, name, final):
    mode = analyse(sing(tercios, final)).mode
    assert (mode.name, mode.tonic_midi, mode.chosen) == (name, final, False)
    assert 0.5 < mode.confidence <= 1


def test_a_shout_after_the_cadence_does_not_move_the_final():
    notes = sing(SOLEA)
    shout = run((0.2, 0.15, 68), (0, 0.1, 66), (0, 0.1, 63)).shifted(notes.offset[-1])
    assert analyse(Notes.concatenate([notes, shout])).mode.tonic_midi == 57


@pytest.mark.parametrize("tercios", [[[0]], [[0, 1, 0]], [[0] * 30], [list(range(12)) * 3]])
def test_notes_that_cannot_say_get_no_mode(tercios):
    heard = analyse(sing(tercios))
    assert heard.mode == Mode()
    assert set(heard.notes.degree) == {""}
    assert np.isnan(semitones_above_final(heard)).all()
    assert summarise(heard)["final"] is None
    assert intonation(heard) == []


def test_no_notes_have_no_pieces():
    heard = analyse(Notes.empty())
    assert (heard.mode, heard.pieces, len(outline(heard.notes))) == (Mode(), (), 0)
    assert summarise(heard)["tercios"] == 0


def test_degrees_show_the_mobile_third():
    assert " ".join(analyse(sing(SOLEA)).notes.degree[10:20]) == "4 5 6 5 4 #3 4 3 2 1"


def test_each_piece_of_a_concert_has_its_own_final():
    heard = analyse(concert())
    assert [piece.mode.tonic_midi for piece in heard.pieces] == [57, 54]
    assert (heard.mode.tonic_midi, heard.mode_at(10).tonic_midi) == (54, 57)
    assert semitones_above_final(heard).tolist() == [h for t in SOLEA * 5 for h in t]


def test_the_coplas_of_a_fandango_are_one_piece():
    notes = Notes.concatenate([sing(FANDANGO, rest_s=2), sing(FANDANGO, start_s=70, rest_s=2)])
    assert [piece.mode.tonic_midi for piece in analyse(notes).pieces] == [57]


@pytest.mark.parametrize(
    ("text", "choice"),
    [
        ("A3 flamenco", Choice("flamenco", 9, 57)),
        (" Sol♯  Menor ", Choice("minor", 8)),
        ("bb", Choice(None, 10)),
        ("Mi", Choice(None, 4)),
        ("minor", Choice("minor")),
        ("flamenco", Choice("flamenco")),
        ("none", Choice(modeless=True)),
    ],
)
def test_a_person_names_a_final_a_mode_or_both(text, choice):
    assert parse_choice(text) == choice


@pytest.mark.parametrize("text", ["H", "A3flamenco", "dorian", "57"])
def test_other_words_are_refused(text):
    with pytest.raises(ValueError, match="is no final or mode"):
        choose_mode(analyse(sing(SOLEA)), text)


def test_a_chosen_mode_is_kept_until_it_is_taken_back():
    chosen = choose_mode(analyse(sing(SOLEA)), "D minor")
    assert chosen.mode == Mode("minor", 62, 1.0, chosen=True)
    assert analyse(chosen.notes[5:], afresh=True).mode == chosen.mode
    assert chosen.notes.degree[0] == "5"
    assert choose_mode(chosen, None).mode == analyse(sing(SOLEA)).mode
    assert choose_mode(chosen, "none").mode == Mode(None, None, 1.0, chosen=True)


def test_a_choice_for_one_piece_leaves_the_other_alone():
    first, second = choose_mode(analyse(concert()), "D minor", at_s=10).pieces
    assert (first.mode.name, second.mode.name, second.mode.chosen) == ("minor", "flamenco", False)


def test_tercios_end_at_breaths_and_not_at_consonants():
    notes = sing(SOLEA, rest_s=0.45)
    clipped = replace(notes, offset=notes.offset - 0.12)
    assert np.bincount(analyse(clipped).notes.phrase).tolist() == [0, *map(len, SOLEA)]


def test_a_long_melisma_is_one_tercio_but_a_cadence_divides_linked_ones():
    assert analyse(sing([[5, 7, 8, 7] * 12])).notes.phrase.max() == 1
    linked = sing([[12, 10, 8, 7] * 5 + [0]] * 2, rest_s=0.12)
    assert np.bincount(analyse(linked).notes.phrase).tolist() == [0, 21, 21]


def test_a_persons_tercios_are_kept_and_a_new_note_joins_one():
    notes = sing(SOLEA)
    phrase = np.repeat([4, 9], [5, len(notes) - 5])
    phrase[[2, 20]] = 0
    assert np.bincount(analyse(replace(notes, phrase=phrase)).notes.phrase).tolist() == [0, 5, 33]
    assert analyse(replace(notes, phrase=phrase), afresh=True).notes.phrase.max() == 4


def test_a_syllable_begins_at_a_break_a_repeat_or_an_onset_that_was_heard():
    notes = run((1, 0.2, 60), (0, 0.2, 62), (0.06, 0.2, 60), (0, 0.2, 60), (0, 0.2, 58), (0, 1, 57))
    assert syllable_starts(notes).tolist() == [1, 0, 1, 1, 0, 0]
    curve = np.exp(-0.5 * ((np.arange(400) / 100 - notes.onset[4]) / 0.015) ** 2)
    heard = Features(curve[:, None], ("onset",), hop_s=0.01)
    assert syllable_starts(notes, heard).tolist() == [1, 0, 1, 1, 1, 0]
    for dip, begins in ((0.5, True), (0.0, False)):
        heard = Features(np.c_[curve, 1 - dip * curve], ("onset", "sounding"), hop_s=0.01)
        assert syllable_starts(notes, heard)[4] == begins


def test_lyrics_say_where_syllables_begin():
    notes = run((0, 0.2, 60), (0, 0.2, 62), (0.06, 0.2, 60), (0, 0.2, 58))
    worded = replace(notes, label=np.array(["ma-", "re", "", "mía"]))
    assert analyse(worded).notes.syllable.tolist() == [1, 2, 2, 3]


def test_the_outline_takes_the_time_of_scoops_and_turns():
    notes = run(
        (0, 0.08, 58), (0, 0.5, 60), (0, 0.18, 62), (0, 0.3, 60), (0, 0.3, 58), (0.1, 0.1, 57)
    )
    notes = analyse(replace(notes, label=np.array(["ay", "", "", "", "", "y"]))).notes
    assert notes.ornament.tolist() == [1, 0, 1, 0, 0, 0]
    plain = outline(notes)
    assert (plain.midi.tolist(), plain.label.tolist()) == ([60, 58, 57], ["ay", "", "y"])
    assert plain.intervals.round(2).tolist() == [[0, 1.06], [1.06, 1.36], [1.46, 1.56]]


@pytest.mark.parametrize("seed", range(5))
def test_any_notes_are_analysed_once_and_for_all(seed):
    rng = np.random.default_rng(seed)
    onset = rng.lognormal(-1, 1.8, 150).cumsum()  # with overlaps and long silences
    notes = Notes.from_midi(onset, onset + rng.lognormal(-1.5, 1, 150), rng.integers(40, 80, 150))
    once = analyse(notes)
    twice = analyse(once)
    assert twice.pieces == once.pieces
    for name, column in vars(once.notes).items():
        assert np.array_equal(column, getattr(twice.notes, name))
    assert np.array_equal(once.notes.intervals, notes.intervals)
    assert set(np.diff(once.notes.syllable)[np.diff(once.notes.phrase) == 1]) <= {1}
    assert set(outline(once.notes).syllable) == set(once.notes.syllable)


def test_the_summary_counts_in_degrees():
    summary = summarise(Transcription(sing([*SOLEA, [1, 0, -2, 0]])))
    assert summary.pop("mode_confidence") > 0.5
    assert summary == {
        "mode": "flamenco",
        "final": "A3",
        "pieces": 1,
        "tercios": 5,
        "lowest_degree": -2,
        "highest_degree": 6,
        "range_degrees": 7,
        "notes_per_syllable": 7.0,
        "piece_tunings": "#1 +0",
        "cejilla_arriba": None,
        "cejilla_medio": None,
        "compas": None,
        "tempo": None,
    }


def test_intonation_is_measured_from_the_tuning():
    notes = sing(SOLEA)
    sung = replace(notes, sung_hz=midi_to_hz(notes.midi - 0.2 + 0.3 * (notes.midi == 60)))
    degrees = intonation(Transcription(sung, Tuning(-20)))
    assert {each.name: round(each.cents.mean()) for each in degrees} == {
        "1": 0, "2": 0, "3": 30, "#3": 0, "4": 0, "5": 0, "6": 0,
    }  # fmt: skip
