"""A verse is aligned to phones that are spelt out here, and to vowels that are made here."""

import tracemalloc

import numpy as np
import pytest
from scipy.signal import lfilter

from flamenco_ast.melody.verse import divide_verse
from flamenco_ast.model import Features, Notes, PitchTrack, Signal
from flamenco_ast.stages._words import align_verse, hear_verse, listen, listening, path
from flamenco_ast.stages._words.listening import CURVES, HOP_S
from flamenco_ast.stages._words.phones import pronounce

RATE = 16000
LINES = ["la mar", "tu pelo", "mi casa", "no fue"]
SUNG = ["la mar", "tu pe lo", "mi ka sa", "no fue"]


def phones_of(*sung):
    """A string is a line, with its syllables apart, and a number is a rest in seconds.

    A capital is a vowel held for ten seconds. Also gives the time of each line's syllables.
    """
    frames, onsets = "-" * 10, []
    for line in sung:
        if not isinstance(line, str):
            frames += "-" * round(line / HOP_S)
            continue
        onsets.append([])
        for syllable in line.split():
            onsets[-1].append(len(frames) * HOP_S)
            for sound in syllable:
                frames += sound.lower() * (312 if sound.isupper() else 8 if sound in "aeo" else 3)
        frames += "-" * 15
    is_heard = np.array([[sound == name for name in CURVES] for sound in frames])
    values = np.where(is_heard, 2.5, -3.0)
    values[:, -1] = 0
    return Features(values.astype(np.float32), CURVES, HOP_S), onsets


def align(phones, lines, anchors=None, notes=None):
    notes = Notes.empty() if notes is None else notes
    return align_verse(phones, notes, divide_verse("\n".join(lines)), anchors)


def near(onsets):
    return pytest.approx(np.concatenate(onsets), abs=0.15)


@pytest.mark.parametrize(
    ("text", "sounds"),
    [
        ("Guerra y cigüeña", "ge rai si gue nia"),
        ("¡Qué noche, llorando!", "ke no ce yo ran do"),
        ("hoy vive la gente", "oi bi be la xen te"),
        ("hierro de mi alma", "ye ro de mial ma"),
        ("aaaay 3", "ai "),
    ],
)
def test_spelling_becomes_andalusian_sounds(text, sounds):
    assert " ".join("".join(each[:3]) for each in pronounce(divide_verse(text)[0])) == sounds


def test_each_syllable_is_found_and_trusted():
    phones, onsets = phones_of(*SUNG)
    heard = align(phones, LINES)
    assert heard.onsets_s == near(onsets)
    assert (heard.confidence > 0.9).all()
    assert not heard.unsung.any()
    assert not heard.doubtful


def test_melismas_ayes_dropped_sounds_and_a_long_falseta_push_nothing():
    phones, onsets = phones_of("ai ai", "la mA", 400, "tu pE lo", "ai", "mi ka sa")
    assert align(phones, LINES[:3]).onsets_s == near([onsets[1], onsets[2], onsets[4]])


@pytest.mark.parametrize("missing", range(4))
def test_a_line_that_the_text_lacks_pushes_nothing(missing):
    phones, onsets = phones_of(*SUNG)
    del onsets[missing]
    assert align(phones, LINES[:missing] + LINES[missing + 1 :]).onsets_s == near(onsets)


@pytest.mark.parametrize("place", [0, 2, 4])
def test_a_line_that_is_not_sung_is_marked_and_pushes_nothing(place):
    phones, onsets = phones_of(*SUNG)
    heard = align(phones, [*LINES[:place], "dichoso jardín", *LINES[place:]])
    assert np.flatnonzero(heard.unsung).tolist() == [place]
    assert heard.confidence[place] == 0
    first = sum(map(len, onsets[:place]))
    assert np.delete(heard.onsets_s, range(first, first + 5)) == near(onsets)
    assert (np.diff(heard.onsets_s) >= 0).all()


def test_another_verse_is_doubtful_but_one_wrong_line_is_not():
    phones, _ = phones_of(*SUNG)
    assert align(phones, ["dichoso jardín", "verde chiquillo"]).doubtful
    assert not align(phones, [*LINES, "verde chillón"]).doubtful


def test_an_anchor_or_the_notes_choose_among_repeats():
    phones, onsets = phones_of("tu pe lo", "tu pe lo", 2, "tu pe lo")
    heard = align(phones, ["tu pelo"], {1: onsets[1][1]})
    assert heard.onsets_s == near(onsets[1:2])
    assert heard.onsets_s[1] == onsets[1][1]
    last = Notes.from_midi(onsets[2], np.add(onsets[2], 0.15), [60] * 3)
    assert align(phones, ["tu pelo"], notes=last).onsets_s == near(onsets[2:])


@pytest.mark.parametrize("anchors", [{0: 3.0, 9: 3.01}, {2: 99.0}, {9: 0.0}, {1: 2.5, 2: 2.5}])
def test_anchors_that_the_sound_cannot_bear_still_hold_and_keep_the_order(anchors):
    onsets_s = align(phones_of(*SUNG)[0], LINES, anchors).onsets_s
    assert {i: onsets_s[i] for i in anchors} == anchors
    assert (np.diff(onsets_s) >= 0).all()


def test_a_verse_on_one_line_is_found():
    phones, onsets = phones_of(*SUNG * 12)
    assert align(phones, [". ".join(LINES * 12)]).onsets_s == near(onsets)


def test_the_window_follows_a_long_verse_in_linear_memory(monkeypatch):
    monkeypatch.setattr(path, "_WINDOW_FRAMES", 600)
    peaks = []
    for repeats in (15, 45):
        phones, onsets = phones_of(*SUNG * repeats)
        tracemalloc.start()
        heard = align(phones, LINES * repeats)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
        assert heard.onsets_s == near(onsets)
    assert peaks[1] < 3.3 * peaks[0]


def test_an_anchor_takes_the_window_to_it(monkeypatch):
    monkeypatch.setattr(path, "_WINDOW_FRAMES", 300)
    phones, onsets = phones_of(SUNG[0], "A I A", *SUNG[1:])
    assert align(phones, LINES, {2: onsets[2][0]}).onsets_s == near([onsets[0], *onsets[2:]])


def vowels(*lengths_s):
    """Pulses with a vibrato, through the formants of a, i, o, a, i... for so long each."""
    times = np.arange(round(sum(lengths_s) * RATE)) / RATE
    hz = 180 * 2 ** (0.03 * np.sin(2 * np.pi * 5.5 * times))
    pulses = sum(np.cos(2 * np.pi * k * np.cumsum(hz) / RATE) / k for k in range(1, 30))
    parts = np.split(pulses, (RATE * np.cumsum(lengths_s)[:-1]).astype(int))
    for i, part in enumerate(parts):
        for formant in ((750, 1300, 2600), (300, 2200, 2900), (480, 850, 2600))[i % 3]:
            pole = 0.98 * np.exp(2j * np.pi * formant / RATE)
            part[:] = lfilter([1], np.poly([pole, pole.conjugate()]), part)
        part /= part.std()
    track = PitchTrack(hz[::160], np.ones(len(hz[::160])), 0.01)
    return Signal(pulses.astype(np.float32), RATE), track


@pytest.mark.parametrize("has_track", [True, False])
def test_the_network_hears_where_vowels_change(has_track):
    sound, track = vowels(1.5, 0.6, 1.1, 0.5, 1.2)
    lines, pitch = [["a", "i", "o", "a", "i"]], track if has_track else None
    heard = hear_verse(sound, Notes.empty(), lines, pitch=pitch)
    assert heard.onsets_s[1:] == pytest.approx([1.5, 2.1, 3.2, 3.7], abs=0.15)


def test_blocks_join_on_the_same_clock(monkeypatch):
    sound, track = vowels(*[0.7] * 9)
    whole = listen(sound, track).values
    monkeypatch.setattr(listening, "_BLOCK_S", 64 * HOP_S)
    assert listen(sound, track).values == pytest.approx(whole, abs=0.01)


@pytest.mark.parametrize("samples", [0, 100, RATE])
def test_nothing_is_sung_in_silence(samples):
    silence = Signal(np.zeros(samples, np.float32), RATE)
    heard = hear_verse(silence, Notes.empty(), divide_verse("\n".join(LINES)))
    assert heard.doubtful
    assert len(heard.onsets_s) == 10
    assert np.isfinite(heard.onsets_s).all()


def test_any_text_and_anchors_give_every_syllable_a_time_in_order():
    rng = np.random.default_rng(0)
    words = ["qué", "p'allá", "1947", "вода", "shh", "Tri-ana", "güey", "ç", "x", "aaaay", "kiwi"]
    for _ in range(40):
        values = rng.normal(0, 3, (rng.integers(1, 120), len(CURVES))).astype(np.float32)
        lines = [" ".join(rng.choice(words, 3)) for _ in range(rng.integers(1, 5))]
        count = sum(map(len, divide_verse("\n".join(lines))))
        held = np.unique(rng.integers(count, size=rng.integers(4))).tolist()
        anchors = dict(zip(held, np.sort(rng.uniform(0, 5, len(held))), strict=True))
        heard = align(Features(values, CURVES, HOP_S), lines, anchors)
        assert len(heard.onsets_s) == count
        assert (np.diff(heard.onsets_s) >= 0).all()
        assert heard.onsets_s[held].tolist() == list(anchors.values())
        assert ((heard.confidence >= 0) & (heard.confidence <= 1)).all()
