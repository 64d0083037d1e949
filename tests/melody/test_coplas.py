"""Coplas and salidas, where no verse says where they are."""

from dataclasses import replace

import numpy as np

from flamenco_ast import analyse
from flamenco_ast.melody.coplas import find_coplas
from flamenco_ast.model import Notes


def cante(*stretches):
    """Each is the rest before it, its seconds of singing, its last degree and notes a syllable."""
    parts, time_s = [], 0.0
    for number, (rest_s, sung_s, last, melisma) in enumerate(stretches, start=1):
        at = np.arange(round(2 * sung_s))
        onset, is_final = time_s + rest_s + at / 2, (at == at[-1]) & (last == "1")
        notes = Notes.from_midi(onset, onset + 0.5, np.where(is_final, 57, 58 + 2 * (at % 4)))
        columns = {"phrase": 0 * at + number, "syllable": 1000 * number + at // melisma}
        parts.append(notes.with_columns(degree=np.where(is_final, "1", "4"), **columns))
        time_s = onset[-1] + 0.5
    return Notes.concatenate(parts)


def coplas(*stretches):
    notes = cante(*stretches)
    return find_coplas(notes)[np.diff(notes.phrase, prepend=0) > 0].tolist()


def test_the_wait_after_a_first_line_ends_no_copla_though_a_shorter_one_after_the_close_does():
    solea = [(6, 6, "1", 1), (9, 10, "4", 1), (2, 10, "1", 1)]
    assert coplas(*solea, *solea) == [1, 1, 1, 2, 2, 2]


def test_of_two_equal_rests_that_after_the_final_ends_the_copla():
    assert coplas((0, 20, "4", 1), (5, 12, "1", 1), (5, 20, "1", 1)) == [1, 1, 2]
    assert coplas((0, 20, "1", 1), (5, 12, "4", 1), (5, 20, "1", 1)) == [1, 2, 2]


def test_a_salida_is_told_from_a_first_line_by_its_few_syllables():
    assert coplas((0, 8, "1", 4), (8, 22, "1", 1)) == [0, 1]
    assert coplas((0, 8, "1", 1), (8, 22, "1", 1)) == [1, 1]
    assert coplas((0, 8, "1", 4)) == [1]


def test_a_stray_note_neither_shortens_an_interlude_nor_joins_a_copla():
    assert coplas((0, 15, "1", 1), (11, 0.5, "4", 1), (11, 15, "4", 1)) == [1, 0, 2]
    assert coplas((0, 0.5, "1", 1)) == [0]


def test_the_analysis_counts_on_through_a_concert_and_keeps_what_a_person_numbered():
    notes = cante((0, 25, "1", 1), (25, 25, "1", 1), (100, 25, "1", 1))
    found = analyse(notes).notes
    assert found.copla.tolist() == notes.phrase.tolist()
    assert analyse(found).notes.copla.tolist() == notes.phrase.tolist()
    own = replace(found, copla=np.repeat([0, 1, 2], [70, 30, 50]))
    assert analyse(own).notes.copla.tolist() == own.copla.tolist()
    assert analyse(own, afresh=True).notes.copla.tolist() == notes.phrase.tolist()
