from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from flamenco_ast.evaluation import score_notes, sipth
from flamenco_ast.evaluation.measures import HEADLINE, MEASURES, TRACK_PREFIX
from flamenco_ast.model import Notes
from tests.evaluation.melodies import melodies

few = settings(max_examples=40)
#: Notes so far apart that a moved one can only be matched with itself.
spaced = melodies(least_duration_s=0.1, gaps_s=(1, 2))
sign = st.sampled_from([-1, 1])
ERRORS = ("OBOn", "OBP", "OBOff", "S", "M", "PU", "ND", "false-alarm")


def transposed(notes, semitones):
    return Notes.from_midi(notes.onset, notes.offset, notes.midi + semitones)


@few
@given(melodies())
def test_a_transcription_against_itself_is_perfect(notes):
    scores = score_notes(notes, notes)
    assert set(scores) - {"transposition"} == {
        m for m in MEASURES if not m.startswith(TRACK_PREFIX)
    }
    for key, value in scores.items():
        if key.endswith("-ratio"):
            assert np.isnan(value)
        elif key in (*ERRORS, "transposition") or key.endswith(("-BD", "-S", "-M", "-PU", "-ND")):
            assert value == 0, key
        else:
            assert value == pytest.approx(1), key


@few
@given(melodies())
def test_an_empty_side_scores_zero(notes):
    silent, unsung = score_notes(notes, Notes.empty()), score_notes(Notes.empty(), notes)
    assert {silent[key] for key in HEADLINE} == {unsung[key] for key in HEADLINE} == {0}
    assert silent["ND"] == unsung["PU"] == 1


@few
@given(melodies(), st.floats(-0.05, 0.05))
def test_a_shift_within_50_ms_changes_nothing(notes, shift_s):
    scores = score_notes(notes, notes.shifted(shift_s))
    assert {scores[key] for key in HEADLINE} == {1}


@few
@given(spaced, sign, st.floats(0.051, 0.149))
def test_a_shift_within_150_ms_passes_only_kroher_and_gomez(notes, sign, shift_s):
    scores = score_notes(notes, notes.shifted(sign * shift_s))
    assert [scores[key] for key in HEADLINE] == [0, 0, 0, 1, 1]
    assert scores["NR-CD"] == 0


@few
@given(spaced, sign, st.floats(0.151, 0.5))
def test_a_larger_shift_passes_nothing(notes, sign, shift_s):
    scores = score_notes(notes, notes.shifted(sign * shift_s))
    assert {scores[key] for key in HEADLINE} == {0}


@few
@given(spaced, sign, st.floats(0, 0.49), st.sampled_from([0, 1, 2]))
def test_pitch_within_50_cents_and_a_transposition_of_one_semitone(notes, sign, rest, whole):
    scores = score_notes(notes, transposed(notes, sign * (whole - rest)))
    assert scores["COnP"] == scores["raw-pitch"] == 1 - scores["OBP"] == (whole == 0)
    assert scores["FM-N"] == (whole <= 1)
    assert scores["transposition"] == (-sign * whole if whole <= 1 else 0)


@few
@given(
    melodies(least_duration_s=0.3, gaps_s=(1, 2)),
    sign,
    st.floats(0, 0.199) | st.floats(0.201, 0.299) | st.floats(0.301, 0.6),
)
def test_offset_within_20_percent_and_duration_within_30(notes, sign, stretch):
    scores = score_notes(
        notes, replace(notes, offset=notes.offset + sign * stretch * notes.duration)
    )
    assert scores["COnPOff"] == 1 - scores["OBOff"] == (stretch < 0.2)
    assert scores["FM-N"] == (stretch < 0.3)


@few
@given(melodies(), melodies())
def test_any_two_melodies(reference, estimate):
    scores, mirrored = score_notes(reference, estimate), score_notes(estimate, reference)
    assert scores["COnPOff"] <= scores["COnP"] <= scores["COn"] <= scores["FM-On"]
    assert scores["FM-N"] <= scores["FM-On"]
    assert (scores["Pr-COnP"], scores["PU"]) == (mirrored["Rec-COnP"], mirrored["ND"])
    assert scores["NR-S"] == mirrored["NR-M"]
    sides = zip(*sipth.categorise(reference, estimate).values(), strict=True)
    for notes, categories in zip((reference, estimate), sides, strict=True):
        assert sorted(np.concatenate(categories)) == list(range(len(notes)))
