import os
import tempfile
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import settings as hypothesis_settings
from hypothesis import strategies as st

from flamenco_ast import ConfigError, InputError, load_config, transcribe
from flamenco_ast.model import Audio
from flamenco_ast.pipeline import keys, recording, steps
from flamenco_ast.pipeline.cache import Cache
from flamenco_ast.pipeline.runner import run_pipeline
from tests.core.encoding import encode
from tests.pipeline import toy

ALL = ("channel", "pitch", "segmentation", "tuning", "labelling")
TWO_BURSTS = toy.bursts((0.5, 1), (2, 3.5), duration_s=4)
DEPENDENTS = {
    "pitch.pitch_hz": {"pitch", "segmentation", "tuning", "labelling"},
    "segmentation.min_duration_s": {"segmentation", "labelling"},
    "tuning.offset_cents": {"tuning", "labelling"},
}
SETTINGS = st.fixed_dictionaries(dict.fromkeys(DEPENDENTS, st.sampled_from([0.25, 1.0, 330.0])))


@pytest.fixture
def path(tmp_path):
    return encode(tmp_path / "a.wav", TWO_BURSTS.samples, toy.RATE)


@pytest.fixture
def run(toy_config, tmp_path):
    def run(source, overrides=(), **options):
        config = load_config(toy_config, overrides)
        return run_pipeline(source, config, cache=Cache(tmp_path / "cache"), **options)

    return run


def test_a_second_run_neither_computes_nor_decodes(run, path, monkeypatch):
    first = run(path, ["pitch.complaint=hoarse"])
    monkeypatch.delattr(recording, "decode_blocks")
    second = run(path, ["pitch.complaint=hoarse"])
    assert (first.ran, second.ran) == (ALL, ())
    assert first.warnings == second.warnings == ("hoarse",)
    np.testing.assert_allclose(second.notes.intervals, [[0.5, 1], [2, 3.5]], atol=0.011)


@given(history=st.lists(SETTINGS, min_size=2, max_size=4))
@hypothesis_settings(max_examples=25)
def test_whatever_ran_before_the_cache_changes_no_result(toy_config, history):
    with tempfile.TemporaryDirectory() as folder:
        for overrides in history:
            config = load_config(toy_config, overrides)
            cached = run_pipeline(TWO_BURSTS, config, cache=Cache.at(folder))
            fresh = run_pipeline(TWO_BURSTS, config, cache=Cache(None))
            np.testing.assert_equal(vars(cached.notes), vars(fresh.notes))
            np.testing.assert_equal(vars(cached.pitch), vars(fresh.pitch))


@given(before=SETTINGS, after=SETTINGS)
@hypothesis_settings(max_examples=30)
def test_a_change_recomputes_just_what_depends_on_it(toy_config, before, after):
    with tempfile.TemporaryDirectory() as folder:
        for overrides in (before, after):
            config = load_config(toy_config, overrides)
            result = run_pipeline(TWO_BURSTS, config, cache=Cache.at(folder))
    changed = [DEPENDENTS[key] for key in before if before[key] != after[key]]
    assert set(result.ran) == set().union(*changed)


@given(st.floats(1e-6, 1e6), st.floats(1e-6, 1e6), st.sampled_from(["a", "b"]))
def test_keys_are_equal_only_for_equal_parameters_and_inputs(toy_config, first, second, read):
    def key(hz, signal):
        step = steps.Step("pitch", "toy", toy.PitchParams(pitch_hz=hz))
        return keys.step_key(step, {"signal": signal})

    assert (key(first, "a") == key(second, read)) == (first == second and read == "a")


def test_the_spelling_of_a_value_does_not_matter(run, path):
    run(path)
    assert run(path, ["pitch.pitch_hz=2.2e2"]).ran == ()


def test_channel_methods_that_choose_alike_share_the_rest(run, path):
    run(path)
    assert run(path, ["channel=left"]).ran == ("channel",)


def test_the_content_of_a_file_counts_and_not_its_name_or_date(run, path):
    run(path)
    stat, path = path.stat(), path.rename(path.with_name("b.wav"))
    assert run(path).ran == ()
    encode(path, toy.bursts((1, 2), duration_s=4).samples, toy.RATE)
    os.utime(path, ns=(stat.st_atime_ns, stat.st_mtime_ns))
    assert len(run(path).notes) == 1


@pytest.mark.parametrize(
    "change", [{"version": 2}, {"libraries": ("numpy",)}, {"files": (__file__,)}], ids=str
)
def test_a_new_stage_version_library_or_weights_recomputes(run, path, monkeypatch, change):
    run(path)
    change = {**change, "files": tuple(map(type(path), change.get("files", ())))}
    newer, find = replace(toy.tuning, **change), steps.find_stage
    monkeypatch.setattr(steps, "find_stage", lambda s, m: newer if s == "tuning" else find(s, m))
    assert run(path).ran == ("tuning", "labelling")


def test_a_changed_pitch_file_is_never_served_stale(run, path):
    track = path.with_suffix(".mine.csv")
    overrides = {"pitch": {"use": "file", "suffix": ".mine.csv"}}
    with pytest.raises(InputError, match=r"a\.mine\.csv: no such file"):
        run(path, overrides)
    for hz in (220, 330):
        track.write_text("".join(f"{i / 50},{hz * (50 <= i < 100)}\n" for i in range(200)))
        notes = run(path, overrides, start_s=0.5).notes
        np.testing.assert_allclose([*notes.intervals[0], notes.pitch_hz[0]], [1, 2, hz])


def test_a_stretch_keeps_the_times_of_the_file(run, path):
    result = run(path, start_s=1.5, end_s=3)
    np.testing.assert_allclose(result.notes.intervals, [[2, 3]], atol=0.011)
    assert (result.pitch.times[0], result.duration_s) == (1.5, 1.5)
    with pytest.raises(ConfigError, match="must come after the start"):
        run(path, start_s=3, end_s=2)


def test_a_long_recording_is_cut_only_in_its_pauses(run, tmp_path):
    sung = [(start, start + 47) for start in range(1, 1500, 50)]
    path = encode(tmp_path / "long.wav", toy.bursts(*sung, duration_s=1500).samples, toy.RATE)
    parts = recording.Recording(path, start_s=0, end_s=None).parts(Cache(None))
    assert len(parts) > 3
    assert all(180 <= part.span.duration_s <= 450 for part in parts)
    heard = []
    result = run(path, ["tuning.offset_cents=30"], on_progress=heard.append)
    np.testing.assert_allclose(result.notes.intervals, sung, atol=0.021, rtol=0)
    contours = [result.pitch.times[span][[0, -1]] for span in result.pitch.contours()]
    np.testing.assert_allclose(contours, sung, atol=0.021, rtol=0)
    np.testing.assert_allclose(result.tuning.cents_at(result.notes.onset), 30)
    assert heard == pytest.approx(sorted(heard))
    assert (heard[0], heard[-1]) == (0, 1)


def test_a_long_recording_resumes_at_the_part_where_it_stopped(run):
    def stop_midway(fraction):
        if fraction > 0.6:
            raise KeyboardInterrupt

    sung = [(start, start + 47) for start in range(1, 900, 50)]
    audio = toy.bursts(*sung, duration_s=900)
    with pytest.raises(KeyboardInterrupt):
        run(audio, on_progress=stop_midway)
    np.testing.assert_allclose(run(audio).notes.intervals, sung, atol=0.021, rtol=0)


def test_a_recording_past_the_limit_is_refused_unread(run, path, monkeypatch):
    monkeypatch.setattr(recording, "LIMIT_S", 3)
    assert len(run(path, start_s=1.5).notes) == 1
    monkeypatch.delattr(recording, "sha256")
    with pytest.raises(InputError, match=r"a\.wav: lasts over the limit .* --start and --end"):
        run(path)


@pytest.mark.parametrize(
    ("samples", "why"),
    [
        (np.zeros(4000), "silent"),
        (np.full(4000, 0.3), "silent"),
        (np.random.default_rng(0).integers(-1, 2, 4000) / 2**15, "silent"),
        (np.sin(np.arange(100)), "50 ms is too short"),
    ],
)
def test_nothing_to_hear_gives_no_notes_and_says_why(run, samples, why):
    result = run(Audio(samples[None].astype("f"), toy.RATE))
    assert len(result.notes) == 0
    assert why in result.warnings[0]


@pytest.mark.parametrize(
    "shaped",
    [
        lambda mono: mono,
        lambda mono: 1e-6 * mono,
        lambda mono: np.stack([mono, mono]),
        lambda mono: np.stack([mono, mono]).T,
        lambda mono: (mono * 2**15).astype(np.int16),
    ],
)
def test_samples_in_memory(toy_config, shaped):
    result = transcribe(shaped(TWO_BURSTS.samples[0]), rate=toy.RATE, config=toy_config)
    np.testing.assert_allclose(result.notes.intervals, [[0.5, 1], [2, 3.5]], atol=0.011)


def test_bad_samples_are_refused(toy_config):
    with pytest.raises(ConfigError, match="rate"):
        transcribe(np.zeros(9), config=toy_config)
    for samples, cause in [([np.nan] * 9, "NaN"), (np.zeros((99, 99)), "not audio"), ([], "none")]:
        with pytest.raises(InputError, match=cause):
            transcribe(samples, rate=8000, config=toy_config)
