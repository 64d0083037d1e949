"""The path through count and tempo, on pulses that are written by hand."""

import numpy as np
import pytest

from flamenco_ast.model import Events
from flamenco_ast.model.compas import beat_runs, tempo_of
from flamenco_ast.stages._compas import hearing
from flamenco_ast.stages._compas.anchors import follow_anchors
from flamenco_ast.stages._compas.following import choose_compas, follow
from flamenco_ast.stages._compas.inputs import HOP_S

STEADY = 5 + 15 * np.arange(60)
COUNTS = np.arange(60) % 12 + 1


def pulse(frames=STEADY, counts=COUNTS, *, unclear=slice(0), free=slice(0)):
    logits = np.zeros((frames[-1] + 10, len(hearing.CURVES)), np.float32)
    every = np.arange(len(logits))
    logits[:, 0] = np.where(np.isin(every, frames), 3, -3)
    logits[every, counts[(frames.searchsorted(every, "right") - 1).clip(0)]] = 4
    logits[:, hearing.CURVES.index("twelve")] = 4
    for stretch in (unclear, free):
        logits[stretch, 0], logits[stretch, 1:13] = -2, 0
    logits[free, hearing.CURVES.index("free")] = 9
    return hearing.as_pulse(logits)


def anchor(frames, counts):
    return Events.of(onset=HOP_S * np.array(frames), count=counts, placed=[True] * len(counts))


def test_rubato_is_followed_to_the_frame():
    frames = 5 + np.cumsum(np.round(15 + 4 * np.sin(np.arange(60) / 5))).astype(int) - 15
    beats = follow(pulse(frames), "solea")
    assert beats.onset == pytest.approx(HOP_S * frames, abs=0.01)
    assert beats.columns["count"].tolist() == COUNTS.tolist()
    assert beats.columns["cycle"][[0, 11, 12, -1]].tolist() == [1, 1, 2, 5]


def test_the_count_goes_on_through_a_short_doubt():
    beats = follow(pulse(unclear=slice(300, 390)), "solea")
    assert beats.columns["count"].tolist() == COUNTS.tolist()
    assert beats.columns["confidence"][23] < 0.3 < 0.7 < beats.columns["confidence"][40]


def test_half_a_cycle_may_be_left_out():
    counts = np.r_[COUNTS[:30], COUNTS[:30]]
    assert follow(pulse(counts=counts), "twelve").columns["count"].tolist() == counts.tolist()


def test_a_free_stretch_gets_no_beats():
    beats = follow(pulse(free=slice(300, 600)), "solea")
    assert len(beat_runs(beats)) == 2
    assert not len(beats.cropped(310 * HOP_S, 590 * HOP_S))
    assert (choose_compas(pulse()), choose_compas(pulse(free=slice(None)))) == ("twelve", "free")
    assert not len(follow(pulse(free=slice(None)), "solea"))


def test_a_few_beats_are_followed_only_if_their_palo_is_named():
    brief = pulse(STEADY[:16], COUNTS[:16])
    assert (choose_compas(brief), len(follow(brief, "solea"))) == ("free", 16)


def test_one_anchor_renumbers_the_whole_run_and_keeps_its_time():
    beats = follow_anchors(pulse(), "solea", anchor([305.7], [12]))
    assert beats.columns["count"].tolist() == ((COUNTS + 2) % 12 + 1).tolist()
    assert beats.onset[beats.columns["placed"]].tolist() == [305.7 * HOP_S]


def test_a_later_anchor_renumbers_only_what_follows_it():
    beats = follow_anchors(pulse(), "solea", anchor([20, 455], [2, 10]))
    assert beats.columns["count"][:24].tolist() == COUNTS[:24].tolist()
    assert beats.columns["count"][-30:].tolist() == ((COUNTS[-30:] + 2) % 12 + 1).tolist()


def test_another_tempo_can_be_asked_for():
    beats = follow_anchors(pulse(), "solea", anchor([305], [1]), tempi=(55, 70))
    assert tempo_of(beats) == pytest.approx(62.5, abs=1)
    assert len(beat_runs(beats)) == 1


def test_an_anchor_whose_count_the_palo_lacks_only_marks_a_beat():
    beats = follow_anchors(pulse(), "tangos", anchor([305], [10]))
    assert (beats.columns["count"].max(), beats.columns["placed"].sum()) == (4, 1)
