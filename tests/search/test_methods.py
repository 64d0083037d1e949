import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from flamenco_ast import InputError, Notes, choose_mode
from flamenco_ast.melody import analyse
from flamenco_ast.search.alignment import SEMITONE, Contour, Contours, Rules, costs, paths
from flamenco_ast.search.grouping import agreement, family_tree, map_of
from flamenco_ast.search.melodies import Melodies, Melody
from flamenco_ast.search.overlay import overlay
from flamenco_ast.search.passages import find_passage, recurring_passages
from flamenco_ast.search.patterns import find_pattern, parse_pattern
from flamenco_ast.search.similarity import Comparer, nearest
from tests.search.tunes import CADENCE, SIGNATURE, melodies, melody, sing, tercios

OTHERS = [sing(tercios(seed), final=50 + seed) for seed in range(12)]
COLLECTION = melodies(*OTHERS)


def contour(semitones):
    return Contour.plain((SEMITONE * np.array(semitones)).astype(np.int16))


def plain_cost(first, second, rules):
    """The recurrence, a cell at a time."""
    row = np.zeros(len(second))
    for number, pitch in enumerate(first):
        above = np.r_[[np.inf] * 3, row]
        prices = np.array([2.5 * rules.skip, rules.skip, 0, rules.hold])
        ways = [min(*(above[j : j + 4] + prices), row.min() + rules.jump) for j in range(len(row))]
        row = (np.abs(np.array(second) - pitch) - 1 / 8).clip(0, 3) + (ways if number else 0)
    return row.min() / len(first)


tunes = st.lists(st.integers(40, 70), min_size=1, max_size=30)


@settings(max_examples=25)
@given(st.lists(st.tuples(tunes, tunes), min_size=1, max_size=4), st.sampled_from([2.0, 100.0]))
def test_a_batch_costs_what_each_pair_does_alone(pairs, jump):
    rules = Rules(hold=0.5, skip=0.25, jump=jump)
    first, second = (Contours.join(list(map(contour, side))) for side in zip(*pairs, strict=True))
    found = costs(first, second, np.zeros(len(pairs), int), rules)
    assert found == pytest.approx([plain_cost(*pair, rules) for pair in pairs])


def test_long_and_unlike_contours_do_not_overflow():
    both = Contours.join([contour([0] * 3000), contour([127] * 50)])
    found = costs(both.take([0]), both.take([1]), np.zeros(1, int), Rules(hold=0.5))
    assert found == pytest.approx([3.5], abs=0.02)


def test_a_path_holds_skips_and_jumps_back():
    first, second = contour([0, 0, 4, 12, 16, 20, 0, 4]), contour([0, 4, 8, 12, 16, 20])
    _, matched = paths(first, Contours.join([second]), np.zeros(1, int), Rules(jump=1.0))
    assert matched[:, 0].tolist() == [0, 0, 1, 3, 4, 5, 0, 1]


def nearest_to(notes, count=1):
    return nearest(melody(notes), COLLECTION, np.arange(len(COLLECTION)), count)


@settings(max_examples=12)
@given(st.integers(0, 11), st.floats(-14, 19), st.floats(0.2, 2.5))
def test_a_melody_in_another_key_and_tempo_is_nearest_to_itself(seed, semitones, tempo):
    (found,) = nearest_to(sing(tercios(seed), final=50 + seed + semitones, tempo=tempo))
    assert (found.melody, found.is_near) == (seed, True)
    assert found.transposition == pytest.approx(-semitones, abs=0.3)


@pytest.mark.parametrize("order", [(0, 0, 1, 2, 3), (0, 2, 3), (0, 1, 2, 3, 2, 3), (1, 2)])
def test_tercios_may_be_repeated_or_left_out(order):
    first, second = nearest_to(sing([tercios(5)[n] for n in order], ornamented=True), 2)
    assert (first.melody, first.is_near) == (5, True)
    assert first.distance < 0.8 * second.distance


def test_no_near_melody_is_listed_after_one_that_is_not(monkeypatch):
    collection = melodies(*OTHERS, *(sing(tercios(seed)) for seed in range(12, 22)))
    query, among = melody(sing(tercios(30))), np.arange(len(collection))
    plain, _ = Comparer.of([query, *(collection[each] for each in among)]).distances(
        0 * among, 1 + among
    )
    monkeypatch.setattr("flamenco_ast.search.similarity.NEAR", np.median(plain))
    found = nearest(query, collection, among, 22)
    assert {each.melody for each in found[:11]} != set(np.argsort(plain)[:11])
    assert [each.is_near for each in found] == [True] * 11 + [False] * 11


def test_a_large_collection_is_shortlisted_without_losing_the_nearest(monkeypatch):
    monkeypatch.setattr("flamenco_ast.search.similarity._SHORTLIST_CELLS", 1)
    monkeypatch.setattr("flamenco_ast.search.similarity._LEAST_SHORTLIST", 2)
    for seed in (0, 6, 11):
        assert nearest_to(sing(tercios(seed), final=70, tempo=0.8))[0].melody == seed


def test_a_corrected_pitch_counts_and_not_the_one_measured():
    notes = Notes.from_midi([0, 1, 2], [1, 2, 3], [60, 62, 64])
    sung = Notes.from_midi([0, 1, 2], [1, 2, 3], [60.25, 74, 64]).pitch_hz
    corrected = Notes(notes.onset, notes.offset, notes.midi, notes.pitch_hz, sung, notes.velocity)
    assert (Melody.of_notes(corrected).pitch / SEMITONE).tolist() == [60.25, 62, 64]


@settings(max_examples=15)
@given(st.integers(-12, 12), st.floats(0.55, 1.8), st.integers(0, 2))
def test_a_passage_is_found_in_any_key_and_tempo(semitones, tempo, position):
    phrases = tercios(20, 2)
    host = sing([*phrases[:position], SIGNATURE, *phrases[position:]], ornamented=True)
    query = melody(sing([SIGNATURE], final=57 - semitones, tempo=tempo))
    best, second = find_passage(query, melodies(*OTHERS[:3], host, OTHERS[3]), 2)
    start_s = 0.5 + sum(1.2 + sum(length for _, length in each) for each in phrases[:position])
    assert (best.melody, best.is_near, second.is_near) == (3, True, False)
    assert best.transposition == pytest.approx(semitones, abs=0.2)
    assert (best.start_s, best.end_s) == pytest.approx((start_s, start_s + 4.4), abs=0.4)


def test_a_passage_sung_three_times_running_is_found_three_times():
    places = find_passage(melody(sing([SIGNATURE])), melodies(sing([SIGNATURE] * 3)), 10)
    starts_s = sorted(place.start_s for place in places if place.is_near)
    assert starts_s == pytest.approx([0.5, 6.1, 11.7], abs=0.2)


def test_a_passage_is_not_made_of_two_recordings():
    halves = sing([tercios(1)[0], SIGNATURE[:4]]), sing([SIGNATURE[4:], tercios(2)[0]])
    assert not any(p.is_near for p in find_passage(melody(sing([SIGNATURE])), melodies(*halves), 5))
    typed = parse_pattern("E4 B4 G4 D5 A4 E5 C5 F4")
    assert not any(place.is_near for place in find_pattern(typed, melodies(*halves), 5))


def test_the_passage_that_recurs_most_comes_first():
    hosts = [sing([tercios(n)[0], SIGNATURE, tercios(n)[1]], final=50 + n) for n in range(30, 34)]
    first, *_ = recurring_passages(melodies(*hosts), 3)
    assert sorted(place.melody for place in first) == [0, 1, 2, 3]
    assert [place.end_s - place.start_s for place in first] == pytest.approx([4.4] * 4, abs=0.3)


@pytest.mark.parametrize(
    ("text", "midi"),
    [
        ("la sol fa mi", [69, 67, 65, 64]),
        ("La, Sol♯ - Fa  Mi mi", [69, 68, 65, 64]),
        ("A3 g f e", [57, 55, 53, 52]),
        ("mi si do", [64, 59, 60]),
        ("mi si' do mi_", [64, 71, 72, 64]),
        ("sib la si", [70, 69, 71]),
        ("4 #3 2 1", [69, 68, 65, 64]),
        ("IV III bII I", [69, 67, 65, 64]),
        ("1 b5' 4", [64, 70, 69]),
    ],
)
def test_typed_notes_and_degrees(text, midi):
    assert parse_pattern(text).midi().tolist() == midi


@pytest.mark.parametrize("text", ["", "mi", "mi mi", "la sol 2 1", "la sal", "1 2 " * 40])
def test_what_is_no_pattern_is_refused(text):
    with pytest.raises(InputError):
        parse_pattern(text)


def in_mode(notes, mode):
    return Melody.of(choose_mode(analyse(notes), mode))


def test_typed_notes_are_found_in_any_key_through_ornaments():
    collection = melodies(sing([SIGNATURE]), sing([SIGNATURE, CADENCE], final=55, ornamented=True))
    best, *others = find_pattern(parse_pattern("la sol fa mi"), collection, 5)
    assert (best.melody, best.transposition, best.is_near) == (1, 3, True)
    assert best.start_s == pytest.approx(6.1)
    assert not any(place.is_near for place in others)


def test_typed_degrees_follow_each_recordings_mode():
    major = sing([[(5, 0.5), (4, 0.5), (2, 0.5), (0, 1)]])
    modes = [
        (sing([CADENCE]), "D3 flamenco"),
        (major, "A3 major"),
        (sing([CADENCE]), "A3 flamenco"),
    ]
    collection = Melodies.join([in_mode(*each) for each in modes])
    places = find_pattern(parse_pattern("4 3 2 1"), collection, 3)
    assert [(p.melody, p.is_near) for p in places] == [(1, True), (2, True), (0, False)]


def test_an_overlay_pairs_tercios_and_marks_where_they_part():
    one, two, three, _ = tercios(4)
    astray = [(height + 5 * (n == 4), length) for n, (height, length) in enumerate(SIGNATURE)]
    first = melody(sing([one, SIGNATURE, one, three]))
    laid = overlay(first, melody(sing([one, astray, two, three], final=60)), end_to_end=False)
    assert laid.transposition == 3
    paired = [np.median(laid.second.tercios[each.stretches[0].notes]) for each in laid.tercios]
    assert paired == [1, 2, 1, 4]
    assert [len(tercio.partings) for tercio in laid.tercios] == [0, 1, 0, 0]


LINE = np.abs(np.subtract.outer(*[np.array([0, 1, 10, 11, 13.0])] * 2))


def test_leave_one_out_counts_only_labels_that_could_be_guessed():
    found = agreement(LINE, "vwxyz", ["a", "a", "b", "c", "b"])
    assert (found.tested, found.accuracy) == (4, 0.5)
    assert [(stray.recording, stray.nearest_label) for stray in found.strays] == [
        ("x", "c"),
        ("z", "c"),
    ]
    assert agreement(LINE, "vwxyz", ["a", "a", "b", "", "b"], ["s", "s", "", "", ""]).tested == 2


def test_the_tree_and_the_map_keep_neighbours_together():
    tree = family_tree(LINE)
    assert tree.joins[:, 1, 0].tolist() == pytest.approx([1, 1, 2.5, 65 / 6])
    assert abs(tree.leaves.index(2) - tree.leaves.index(3)) == 1
    groups = np.arange(18) // 6
    spots = 10 * groups + np.random.default_rng(0).random(18)
    points = map_of(np.abs(spots[:, None] - spots))
    apart = np.linalg.norm(points[:, None] - points, axis=2) + np.eye(18)
    assert (groups[apart.argmin(axis=1)] == groups).all()
