"""A tape comes out as its pieces, each heard as it is alone."""

from dataclasses import replace

import numpy as np
import pytest

from flamenco_ast import score_notes, transcribe
from flamenco_ast.formats.audio import read_audio
from flamenco_ast.model import Notes, Signal
from flamenco_ast.pipeline import cutting
from flamenco_ast.stages.pieces.changes import ChangesParams, changes
from flamenco_ast.stages.timbre.bands import bands
from tests.conftest import ROOT

RATE = 16000


def chords(duration_s, root_hz=110):
    times = np.arange(duration_s * RATE) / RATE
    partials = (np.sin(2 * np.pi * root_hz * k * times) / k for k in (1, 2, 2.52, 3, 4, 6))
    return 0.2 * sum(partials) * np.exp(-2 * (times % 0.5))


def notes(start_s, end_s, label=""):
    onsets = np.arange(start_s, end_s, 0.5)
    found = Notes.from_midi(onsets, onsets + 0.4, np.full(len(onsets), 57))
    return replace(found, label=np.full(len(found), label))


def pieces_of(sounds, sung, set_aside=None, **params):
    samples = np.concatenate(sounds)
    hiss = np.random.default_rng(0).normal(0, 0.003, len(samples))
    timbre = bands(Signal((samples + hiss).astype("f"), RATE))
    found = changes(timbre, Notes.concatenate(sung), ChangesParams(**params), set_aside)
    return [(piece.kind, round(piece.start_s), round(piece.end_s)) for piece in found]


@pytest.mark.parametrize("noise", [0, 0.1])
def test_hiss_or_applause_divides_a_solo_from_a_cante_with_its_introduction(noise):
    gap = np.random.default_rng(1).normal(0, noise, 6 * RATE)
    sounds, sung = [chords(20), gap, chords(30)], [notes(41, 52)]
    assert pieces_of(sounds, sung) == [("guitar", 0, 20), ("cante", 26, 56)]
    assert pieces_of(sounds, sung, threshold=1) == [("cante", 0, 56)]


def test_a_long_falseta_divides_nothing():
    assert pieces_of([chords(160)], [notes(5, 25), notes(135, 155)]) == [("cante", 0, 160)]


def test_a_passage_of_speech_is_a_piece_but_a_few_words_are_not():
    sung = [notes(1, 19), notes(41, 59)]
    kinds = [kind for kind, *_ in pieces_of([chords(60)], sung, notes(22, 38, "speech"))]
    assert kinds == ["cante", "speech", "cante"]
    assert len(pieces_of([chords(60)], sung, notes(22, 25, "speech"))) == 1


def test_noise_has_no_pieces():
    assert pieces_of([np.zeros(30 * RATE)], [Notes.empty()]) == []


def test_only_a_piece_too_long_to_stay_whole_keeps_its_cuts():
    edges = np.array([0, 300, 600, 900, 1200, 1500])
    assert cutting.with_borders(edges, np.zeros(0, int), 1).tolist() == edges.tolist()
    assert cutting.with_borders(edges, np.array([560]), 1).tolist() == [0, 560, 900, 1200, 1500]


def test_each_cante_has_its_own_tuning_and_the_notes_that_it_has_alone():
    audio = read_audio(ROOT / "examples/cante.flac")
    first = Signal(audio.samples.mean(axis=0), audio.rate).resampled(RATE).samples
    sharper = Signal(first, round(RATE * 2 ** (2.4 / 12))).resampled(RATE).samples / 8
    tape = transcribe(np.r_[first, np.zeros(4 * RATE), sharper], rate=RATE, cache=False)
    assert len(tape.pieces) == 2
    for number, (samples, start_s) in enumerate([(first, 0), (sharper, len(first) / RATE + 4)]):
        alone, piece = transcribe(samples, rate=RATE, cache=False), tape.pieces[number]
        assert piece.tuning_cents == pytest.approx(alone.tuning.cents, abs=4)
        assert piece.mode.tonic_midi == alone.mode.tonic_midi
        own = tape.notes[tape.notes.piece == number + 1]
        assert score_notes(alone.notes.shifted(start_s), own)["FM-N"] > 0.9
