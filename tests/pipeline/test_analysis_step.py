"""The analysis follows every config, and sees a long recording whole."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pytest

from flamenco_ast import ConfigError, load_config
from flamenco_ast.messages import translate
from flamenco_ast.model import Features, Mode, Notes
from flamenco_ast.pipeline import steps
from flamenco_ast.pipeline.cache import Cache
from flamenco_ast.pipeline.runner import run_pipeline
from flamenco_ast.stages import stage
from flamenco_ast.stages.parts import join_features
from tests.pipeline import toy

TWO_BURSTS = toy.bursts((0.5, 2.5), (4, 6), duration_s=7)


class Sorted(NamedTuple):
    notes: Notes
    set_aside: Notes


@stage(version=1, gives=Sorted._fields)
def brief_is_a_shout(notes: Notes) -> Sorted:
    brief = notes[notes.duration < 10]
    return Sorted(notes[notes.duration >= 10], replace(brief, label=np.full(len(brief), "jaleo")))


@pytest.fixture
def run(toy_config, tmp_path):
    def run(audio, *overrides):
        return run_pipeline(audio, load_config(toy_config, overrides), cache=Cache(tmp_path))

    return run


def test_a_config_that_does_not_name_the_analysis_has_it(run):
    assert run(TWO_BURSTS).notes.phrase.tolist() == [1, 2]
    assert run(TWO_BURSTS, "analysis=null").notes.phrase is None


def test_a_config_overrules_the_mode_without_transcribing_again(run):
    run(TWO_BURSTS)
    result = run(TWO_BURSTS, "analysis.mode=F#3 minor")
    assert (result.mode, result.ran) == (Mode("minor", 54, 1.0, chosen=True), ())
    assert result.notes.degree.tolist() == ["3", "3"]


def test_a_mode_that_is_none_of_ours_is_refused_in_both_languages(toy_config):
    with pytest.raises(ConfigError, match=r"analysis\.mode: should be auto.*'dorian'") as caught:
        load_config(toy_config, ["analysis.mode=dorian"])
    assert "debe ser auto" in translate(caught.value, "es")


def test_tercios_and_shouts_run_through_the_parts_of_a_long_recording(run, monkeypatch):
    find = steps.find_stage
    monkeypatch.setattr(
        steps, "find_stage", lambda s, m: brief_is_a_shout if m == "shouts" else find(s, m)
    )
    sung, shouts = [(1, 300), (303, 600), (606, 899)], [(301, 302), (602, 603)]
    audio = toy.bursts(*sung, *shouts, duration_s=900)
    for _ in ("computed", "cached"):
        result = run(audio, "postprocess=shouts")
        assert result.notes.phrase.tolist() == list(range(1, len(result.notes) + 1))
        np.testing.assert_allclose(result.set_aside.intervals, shouts, atol=0.021)
        assert result.set_aside.label.tolist() == ["jaleo", "jaleo"]


def test_curves_are_joined_with_zeros_where_a_part_was_silent():
    class Part(NamedTuple):
        start_s: float

    curve = Features(np.ones((2, 1)), ("onset",), hop_s=1.0)
    joined = join_features({Part(10): curve, Part(13): curve})
    assert (joined.start_s, joined["onset"].tolist()) == (10, [1, 1, 0, 1, 1])
