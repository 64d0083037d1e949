"""The palos' names, and what beats say of themselves and of their pieces."""

import pytest

from flamenco_ast.melody.rhythm import with_rhythm
from flamenco_ast.model import Events, Notes, Piece, Pieces, Transcription
from flamenco_ast.model.compas import PALOS, beat_runs, compas_of_label, compas_spelt, cycle_numbers


@pytest.mark.parametrize("palo", PALOS.values(), ids=PALOS)
def test_a_palos_bars_fill_its_cycle(palo):
    assert sum(bar.counts for bar in palo.bars) == palo.counts
    assert max(*palo.accents, palo.first_count) <= palo.counts


@pytest.mark.parametrize(
    ("label", "compas"),
    [
        ("Solea\u0301 de Alcalá", "solea"),
        ("SIGUIRIYAS", "seguiriya"),
        ("Soleá por bulerías", "alegrias"),
        ("Tangos por bulerías", "bulerias"),
        ("Fandangos de Huelva (Alosno)", "fandangos"),
        ("Fandango natural", "free"),
        ("Fandangos", None),
        ("Malagueña del Mellizo", "free"),
        ("Guajira", None),
        ("", None),
    ],
)
def test_a_catalogues_palo_names_a_compas_only_where_that_is_sure(label, compas):
    assert compas_of_label(label) == compas


def test_an_unknown_name_is_refused_with_the_known_ones():
    with pytest.raises(ValueError, match=r"'vals' is not a compás.*solea, alegrias"):
        compas_spelt("vals")


def test_a_run_breaks_at_a_gap_or_a_leap_but_not_at_half_a_cycle():
    beats = Events.of(onset=[0, 1, 2, 3, 4, 5, 9], count=[12, 1, 5, 6, 1, 2, 3])
    assert beat_runs(beats) == [slice(0, 2), slice(2, 6), slice(6, 7)]
    assert cycle_numbers(beats).tolist() == [1, 2, 3, 3, 4, 4, 5]


def test_each_piece_takes_its_compas_and_tempo_from_its_beats_unless_one_was_chosen():
    chosen = {"compas": "tientos", "compas_chosen": True}
    pieces = Pieces([Piece(0, 9), Piece(10, 19), Piece(20, 29), Piece(30, 39, cells=chosen)])
    beats = Events.of(
        onset=[1, 1.5, 2, 11, 11.4],
        count=[10, 11, 12, 3, 4],
        compas=["solea", "solea", "", "solea", "solea"],
    )
    known = with_rhythm(Transcription(Notes.empty(), pieces=pieces).with_layers(beats=beats))
    found = [(piece.cells["compas"], piece.cells.get("tempo")) for piece in known.pieces]
    assert found == [("solea", 120), ("four", 150), ("free", None), ("tientos", None)]
