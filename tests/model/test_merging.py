"""The three-way merge, on rows few enough to check by eye."""

from random import Random

import pytest

from flamenco_ast.model import Column, Events, Layer, Notes
from flamenco_ast.model.layers import NOTES
from flamenco_ast.model.merging import evidence_against, merge, say_the_same

BASE = [(0, 1, 60), (1, 2, 62), (3, 4, 64)]


def notes(rows, **columns):
    return Notes.from_midi(*zip(*rows, strict=True)).with_columns(**columns)


def listed(rows):
    return list(zip(rows.onset, rows.offset, rows.midi, strict=True))


@pytest.mark.parametrize(
    ("ours", "theirs", "expected"),
    [
        ([(0, 1, 61), *BASE[1:]], [*BASE[:2], (3, 4, 65)], [(0, 1, 61), BASE[1], (3, 4, 65)]),
        ([(0, 1, 61), *BASE[1:]], [(0, 0.8, 60), *BASE[1:]], [(0, 0.8, 61), *BASE[1:]]),
        ([(0, 1, 61), *BASE[1:]], [(0, 1, 59), *BASE[1:]], [(0, 1, 61), *BASE[1:]]),
        (BASE[1:], [*BASE, (5, 6, 60)], [*BASE[1:], (5, 6, 60)]),
        ([(0, 1, 61), *BASE[1:]], BASE[1:2], [(0, 1, 61), BASE[1]]),
        ([*BASE, (5, 6, 60)], [*BASE, (5, 6, 60)], [*BASE, (5, 6, 60)]),
        ([*BASE, (5, 6, 60)], [*BASE[:2], (3, 5.5, 64), (5.9, 7, 57)], [*BASE, (5, 6, 60)]),
    ],
    ids=["apart", "two cells", "conflict", "add", "delete", "same addition", "collisions"],
)
def test_both_sides_changes_stand_and_ours_wins_a_conflict(ours, theirs, expected):
    assert listed(merge(NOTES, notes(BASE), notes(ours), notes(theirs))) == expected


def test_a_new_tercio_on_each_side_renumbers_without_a_conflict():
    base, ours, theirs = (notes(BASE, phrase=each) for each in ([1, 1, 1], [1, 2, 2], [1, 1, 2]))
    assert merge(NOTES, base, ours, theirs).phrase.tolist() == [1, 2, 3]


def test_columns_of_either_side_ride_along():
    ours, theirs = notes(BASE, label=["a", "", "y"]), notes(BASE[1:], comentario=["quejío", ""])
    merged = merge(NOTES, notes(BASE), ours, theirs)
    assert merged.label.tolist() == ["a", "", "y"]
    assert merged.extra["comentario"].tolist() == ["", "quejío", ""]


def test_points_merge_too():
    layer = Layer("beats", (Column("count", int),), points=True)
    base, ours = Events.of(onset=[1, 2], count=[1, 2]), Events.of(onset=[1.05, 2], count=[1, 2])
    merged = merge(layer, base, ours, Events.of(onset=[1, 2, 3], count=[12, 2, 3]))
    assert (merged.onset.tolist(), merged.extra["count"].tolist()) == ([1.05, 2, 3], [12, 2, 3])


def test_a_side_that_changed_nothing_leaves_the_other_as_it_is():
    chance, base = Random(1), notes([(n, n + 0.9, 60) for n in range(12)])
    for _ in range(40):
        onsets = sorted({n + chance.choice([0, 0, 0.3, 0.6]) for n in chance.sample(range(14), 9)})
        other = notes(
            [(s, int(s) + chance.choice([0.7, 0.9]), chance.choice([60, 61])) for s in onsets]
        )
        for sides in ((base, other), (other, base), (other, other)):
            assert say_the_same(NOTES, merge(NOTES, base, *sides), other)


def test_a_sheets_own_changes_do_not_speak_against_its_base():
    split = notes([(0, 0.5, 60), (0.5, 1, 61), *BASE[1:]])
    sheet = notes([(0.1, 0.6, 59), (0.6, 1, 58), *BASE[1:]])
    assert evidence_against(NOTES, [split, notes(BASE)], sheet) == [set(), set()]
    against = evidence_against(NOTES, [split, notes(BASE)], notes(BASE))
    assert against == [{(0, "offset"), (0.5, "")}, set()]
    assert evidence_against(NOTES, [split], notes([(7, 8, 60)])) is None
