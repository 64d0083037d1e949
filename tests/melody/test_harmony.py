from dataclasses import replace

import numpy as np
import pytest

from flamenco_ast.melody import analyse, choose_mode, summarise
from flamenco_ast.melody.harmony import degree_of, key_scores
from flamenco_ast.melody.scales import SCALES
from flamenco_ast.model import Events, Notes, Piece, Pieces, Transcription
from flamenco_ast.model.chords import Chord, cejilla_frets, chord_spelt, parse_chord


def played(names, *, start_s=0.0):
    onset = start_s + 2.0 * np.arange(len(names.split()))
    return Events.of(onset=onset, offset=onset + 2, chord=[chord_spelt(n) for n in names.split()])


def sung(midi, chords):
    onset = 0.5 * np.arange(len(midi))
    return Transcription(Notes.from_midi(onset, onset + 0.5, midi)).with_layers(chords=chords)


ON_F_SHARP = [62, 61, 59, 57, 59, 57, 55, 54, 57, 59, 57, 55, 57, 55, 54, 54]


@pytest.mark.parametrize(
    ("typed", "kept"),
    [
        ("Am", "A:min"),
        ("Bb", "A#:maj"),
        ("bb", "A#:maj"),
        ("Lam", "A:min"),
        ("LaM", "A:maj"),
        ("Sib", "A#:maj"),
        ("Do", "C:maj"),
        ("Ddim", "D:dim"),
        ("Fa♯ menor", "F#:min"),
        ("Si bemol mayor", "A#:maj"),
        ("Mi7", "E:7"),
        ("Db:maj", "C#:maj"),
        ("N.C.", "N"),
    ],
)
def test_a_chord_is_kept_in_one_spelling(typed, kept):
    assert chord_spelt(typed) == chord_spelt(kept) == kept


@pytest.mark.parametrize("typed", ["H", "Amm", "A/E", "LAM", "7", "=A1"])
def test_what_names_no_chord_for_sure_is_refused(typed):
    with pytest.raises(ValueError, match="is not a chord"):
        parse_chord(typed)


def test_a_chord_moves_around_the_octave():
    assert Chord(9, "min").transposed(4).symbol() == "C#m"


def test_the_cejilla_counts_up_from_e_and_from_a():
    assert cejilla_frets(57) == {"arriba": 5, "medio": 0}


def test_degrees_are_numerals_of_the_mode():
    names = [degree_of(parse_chord(n), "flamenco", 4) for n in ("Am", "G", "F", "E", "Dm", "F#")]
    assert names == ["iv", "III", "II", "I", "vii", "#II"]


@pytest.mark.parametrize(
    ("names", "mode", "final"),
    [
        ("E Am G F E F E", "flamenco", 4),
        ("C F C G C F E E", "flamenco", 4),
        ("D A A D G D A D", "major", 2),
        ("Am E Am Dm Am E Am", "minor", 9),
    ],
)
def test_chords_alone_favour_their_key(names, mode, final):
    assert divmod(key_scores(played(names)).argmax(), 12) == (list(SCALES).index(mode), final)


def test_the_guitar_settles_what_the_melody_leaves_open():
    melody = [54, 57, 62, 61, 62, 59, 57, 55, 54, 57, 62, 57]
    alegrias = analyse(sung(melody, played("D A A D G D"))).mode
    solea = analyse(sung(melody, played("F# Bm A G F# F#"))).mode
    assert (alegrias.name, alegrias.tonic_midi % 12) == ("major", 2)
    assert (solea.name, solea.tonic_midi % 12) == ("flamenco", 6)


def test_a_chosen_mode_stands_and_degrees_and_cejilla_follow_it():
    known = analyse(choose_mode(sung(ON_F_SHARP, played("D A N D G D")), "F#3 flamenco"))
    assert known.layers["chords"].columns["degree"].tolist() == ["VI", "III", "", "VI", "II", "VI"]
    assert (summarise(known)["cejilla_arriba"], summarise(known)["cejilla_medio"]) == (2, 9)


def test_without_a_chord_there_is_no_cejilla():
    known = analyse(sung(ON_F_SHARP, played("F# G F#")))
    assert "cejilla_medio" in known.layers["pieces"].columns
    assert summarise(analyse(known.with_layers(chords=played("N"))))["cejilla_medio"] is None


def test_each_piece_names_its_own_chords():
    both = sung([*ON_F_SHARP, *(midi + 1 for midi in ON_F_SHARP)], played("F# G F# F# G G# G G"))
    known = analyse(replace(both, pieces=Pieces([Piece(0, 8), Piece(8, 16)])))
    assert known.layers["chords"].columns["degree"].tolist() == ["I", "II", "I", "I"] * 2
