"""Shouts, speech and strings are set aside, and singing is not."""

from dataclasses import replace

import numpy as np
import pytest

import flamenco_ast
from flamenco_ast.dsp.units import midi_to_hz
from flamenco_ast.formats import layer_table
from flamenco_ast.model import Features, Notes, PitchTrack
from flamenco_ast.model.layers import SET_ASIDE
from flamenco_ast.stages.postprocess.singing import (
    SingingParams,
    in_speech,
    interruptions,
    singing,
)
from flamenco_ast.synthesis import synthesise

HOP_S = 0.016


def held(midi, length_s=0.5):
    return midi + 0.4 * np.sin(2 * np.pi * 5.8 * np.arange(0, length_s, HOP_S))


def rest(length_s=0.6):
    return np.full(round(length_s / HOP_S), np.nan)


def performance(*parts):
    """A contour of these parts, with a note for each that sounds."""
    edges = HOP_S * np.cumsum([0, *map(len, parts)])
    midi = np.array([np.median(part) for part in parts])
    sounds = ~np.isnan(midi)
    hz = midi_to_hz(np.concatenate(parts))
    notes = Notes.from_midi(edges[:-1][sounds], edges[1:][sounds], midi[sounds].round())
    return notes, PitchTrack(hz, 1.0 * (hz > 0), HOP_S)


def descent():
    return [held(midi, 0.35) for midi in (67, 65, 64, 62, 60, 58)] + [held(57, 1.2)]


def ole():
    share = np.linspace(0, 1, 48)
    return np.array_split(66 - 3 * (1 - share / 0.15).clip(0) ** 2 - 11 * share**1.5, 3)


def test_a_shout_is_set_aside_and_a_sung_descent_over_the_same_notes_stays():
    notes, pitch = performance(rest(), *descent(), rest(0.3), *ole(), rest(), *descent(), rest())
    kept, aside = singing(notes, pitch, SingingParams())
    assert kept.midi.tolist() == 2 * [67, 65, 64, 62, 60, 58, 57]
    assert aside.label.tolist() == 3 * ["jaleo"]
    assert aside.onset.tolist() == notes.onset[7:10].tolist()


@pytest.mark.parametrize("off", [{"set_aside": False}, {"jaleo_threshold": 1}])
def test_a_parameter_keeps_everything(off):
    notes, pitch = performance(rest(), *descent(), rest(0.3), *ole(), rest())
    kept, aside = singing(notes, pitch, SingingParams(**off))
    assert (len(kept), len(aside)) == (len(notes), 0)


def test_a_string_is_low_for_this_singer_and_not_for_the_next():
    high, low = [held(m) for m in 20 * (69, 67, 66, 64)], [held(m) for m in 20 * (52, 50, 49, 47)]
    notes, pitch = performance(*high[:20], rest(), held(49), rest(), *high[20:], rest(3), *low)
    kept, aside = singing(notes, pitch, SingingParams())
    assert (aside.midi.tolist(), aside.label.tolist()) == ([49], ["string"])
    assert len(kept) == 160


def test_an_unsure_scrap_is_a_string_only_if_no_clear_voice_is_near():
    notes, pitch = performance(*descent(), rest(3), held(60), rest(20), held(62), rest())
    pitch = replace(pitch, confidence=np.where(pitch.times < 4, 0.99, 0.8) * pitch.voiced)
    features = Features(np.ones((len(pitch), 1)), ("sounding",), HOP_S)
    kept, aside = singing(notes, pitch, SingingParams(), features)
    assert (kept.midi[-1], aside.midi.tolist(), aside.label.tolist()) == (60, [62], ["string"])
    assert not len(singing(notes, pitch, SingingParams(clear_voice_s=0), features).set_aside)
    assert not len(singing(notes, pitch, SingingParams()).set_aside)  # after another tracker


def reasons_in_one_breath(kind, chances, **params):
    """Of notes of 0.3 s, each with this chance of being of this kind."""
    onset = 0.3 * np.arange(len(chances))
    notes = Notes.from_midi(onset, onset + 0.3, np.full(len(onset), 60))
    kinds = dict.fromkeys(("jaleo", "string", "release"), 0 * onset) | {kind: np.array(chances)}
    return interruptions(notes, kinds, SingingParams(**params)).tolist()


def test_a_doubtful_string_goes_only_where_the_voice_has_faded():
    chances = [0, 0.4, 0, 0.4, 0.9, 0.4]
    assert reasons_in_one_breath("string", chances) == 3 * [""] + 3 * ["string"]
    assert reasons_in_one_breath("string", [*chances, 1], string_threshold=1) == 7 * [""]


def test_a_shout_goes_whole_but_takes_no_phrase_with_it():
    assert reasons_in_one_breath("jaleo", [0.1, 0.9, 0.9, 0.1]) == 4 * ["jaleo"]
    assert reasons_in_one_breath("jaleo", 6 * [0.1] + 6 * [0.9]) == 6 * [""] + 6 * ["jaleo"]


def test_speech_comes_in_passages():
    spoken = np.r_[
        np.full(20, 0.02), 0.9, 0.9, np.full(20, 0.02), np.full(9, 0.99), 0.2, 0.99, 0.99
    ]
    found = in_speech(spoken, np.full(len(spoken), 0.2), 0.5)
    assert np.flatnonzero(found).tolist() == list(range(42, 54))


def test_a_few_notes_set_aside_in_a_drifting_tuning_read_back(tmp_path):
    onset = np.array([6.0, 13.0, 48.0])
    aside = Notes.from_midi(onset, onset + 0.3, np.array([58, 59, 53]))
    aside = replace(aside, pitch_hz=np.array([223.536, 236.913, 175.835]))
    (path := tmp_path / "aside.csv").write_bytes(layer_table.render(SET_ASIDE, aside))
    read = layer_table.read(SET_ASIDE, path)
    assert read.midi.tolist() == [58, 59, 53]
    assert read.pitch_hz == pytest.approx(aside.pitch_hz)


def test_no_notes_are_no_trouble():
    kept, aside = singing(
        Notes.empty(), PitchTrack(np.zeros(0), np.zeros(0), 0.01), SingingParams()
    )
    assert len(kept) == len(aside) == 0


def test_real_singing_with_quick_words_stays(open_corpus):
    for name in ("vocadito_1", "vocadito_10", "vocadito_15"):
        result = flamenco_ast.transcribe(open_corpus / "vocadito" / f"{name}.flac")
        assert len(result.set_aside) <= 0.05 * len(result.notes), name


@pytest.mark.parametrize("delay", [90, 200])
def test_a_later_start_gives_the_same_notes(delay):
    samples = synthesise(3, duration_s=12, rate=16000).signal.samples
    first, later = (
        flamenco_ast.transcribe(each, rate=16000, cache=False).notes
        for each in (samples, np.pad(samples, (delay, 0)))
    )
    assert later.midi.tolist() == first.midi.tolist()
    assert later.onset - delay / 16000 == pytest.approx(first.onset, abs=0.012)
