from pathlib import Path

import pytest

from flamenco_ast import ConfigError, load_config
from flamenco_ast.pipeline import steps
from flamenco_ast.pipeline.config import read_config
from flamenco_ast.pipeline.describe import parameters, template
from flamenco_ast.pipeline.presets import presets
from flamenco_ast.pipeline.registry import find_stage, methods
from flamenco_ast.stages.base import STEPS

TYPED = """\
# Soleá
extends: paper
input: ~/grabaciones
output: 2024
stages:
  pitch: {voicing_tolerance: 1e-3}
  contour_filter: ~
"""


@pytest.fixture
def read(tmp_path):
    def read(text, overrides=(), encoding="utf-8"):
        (tmp_path / "my.yaml").write_bytes(text.encode(encoding))
        return read_config(tmp_path / "my.yaml", overrides)

    return read


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_a_config_as_people_type_it(read, tmp_path, encoding, newline):
    config = read(TYPED.replace("\n", newline), encoding=encoding)
    assert config.resolved()["pitch"]["voicing_tolerance"] == 0.001
    assert "contour_filter" not in config.resolved()
    assert (config.inputs, config.output) == ((Path.home() / "grabaciones",), tmp_path / "2024")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "expected keys such as"),
        ("extend: paper", "unknown key 'extend'; did you mean 'extends'"),
        ("pitch: {use: yin}", "unknown key 'pitch'; it belongs under 'stages:'"),
        ("extends: papr", "extends: papr: no such config file or preset; did you mean 'paper'"),
        ("extends: my.yaml", "extending itself"),
        ("extends: paper\nformats: [mid]", "formats: unknown format 'mid'; did you mean 'midi'"),
        ("extends: paper\nextends: paper", "line 2: duplicate key 'extends'"),
        ("stages:\n\tpitch: yin", "line 2: not valid YAML: found a tab"),
        ("stages: [pitch]", "stages: expected lines such as"),
        ("stages: {pich: melodia}", "unknown stage 'pich'; did you mean 'pitch'"),
        ("stages: {pitch: melodya}", "pitch.use: unknown method 'melodya'; did you mean 'melodia'"),
        ("stages: {pitch: {min_hz: 90}}", "pitch: 'use' must name its method"),
        ("stages: {pitch: {use: melodia, minhz: 90}}", "pitch.minhz: .* did you mean 'min_hz'"),
        ("stages: {pitch: {use: melodia, min_hz: yes}}", "pitch.min_hz: .*number, but is 'yes'"),
        ("stages: {pitch: {use: melodia, min_hz: nan}}", "pitch.min_hz: .*finite"),
        ("stages: {pitch: {use: melodia, voicing_tolerance: 3}}", "tolerance: .* 1.4, but is '3'"),
        ("stages: {channel: mix, pitch: melodia}", "no stage gives notes"),
        ("extends: paper\nstages: {segmentation: null}", "needs a 'segmentation' stage"),
    ],
)
def test_a_fault_is_one_line_that_names_the_file(read, text, message):
    with pytest.raises(ConfigError, match=rf"my\.yaml: .*{message}") as caught:
        read(text)
    assert "\n" not in str(caught.value)


def test_a_config_pasted_from_a_web_page(read):
    assert read(TYPED.replace(" ", "\N{NO-BREAK SPACE}")).steps == read(TYPED).steps


def test_a_legacy_code_page_is_not_guessed(read):
    with pytest.raises(ConfigError, match="line 1 is not UTF-8"):
        read(TYPED, encoding="cp1252")


def test_paths_and_faults_belong_to_the_file_that_holds_them(read, tmp_path):
    (base := tmp_path / "common" / "base.yaml").parent.mkdir()
    base.write_text("extends: paper\ninput: [a, b]\nformats: csv, midi")
    config = read("extends: common/base.yaml")
    assert config.inputs == (base.parent / "a", base.parent / "b")
    assert config.formats == ("csv", "midi")
    base.write_text("extends: paper\nstages: {pitch: {min_hz: -1}}")
    with pytest.raises(ConfigError, match=r"base\.yaml: pitch\.min_hz"):
        read("extends: common/base.yaml\nstages: {pitch: {max_hz: 800}}")


def test_another_method_inherits_no_parameters(read):
    assert "min_hz" not in read("extends: melodia\nstages: {pitch: file}").resolved()["pitch"]


def test_an_added_stage_takes_its_usual_place():
    restored = read_config("p-cf", ["contour_filter=bark_gaussians"])
    assert restored.steps == read_config("paper").steps


def test_steps_are_ordered_by_what_they_read_however_they_are_written(read):
    stages = "labelling: likeliest, tuning: circular, segmentation: dp, pitch: yin, channel: mix"
    names = list(read(f"stages: {{{stages}}}").resolved())
    assert names == ["channel", "pitch", "segmentation", "tuning", "labelling", "analysis"]


def test_overrides_win_and_name_themselves(read):
    config = read(TYPED, ["pitch.voicing_tolerance=-0.5", "postprocess=null"])
    assert config.resolved()["pitch"]["voicing_tolerance"] == -0.5
    assert "postprocess" not in config.resolved()
    for override in ("pitch.min_hz", "pitch.min_hz=", "pitch.min_hz=low", "pitch.nope=1"):
        with pytest.raises(ConfigError, match=f"^--set {override}: "):
            read(TYPED, [override])


@pytest.mark.parametrize("tracker", ["melodia", "yin", "pyin", "path", "file", "neural"])
@pytest.mark.parametrize("segmenter", ["onset_detectors", "dp", "hmm", "hysteresis", "fit", "rls"])
def test_any_tracker_feeds_any_segmenter(tracker, segmenter):
    stages = read_config("paper", {"pitch": tracker, "segmentation": segmenter}).resolved()
    assert (stages["pitch"]["use"], stages["segmentation"]["use"]) == (tracker, segmenter)


def test_without_essentia_the_melodia_presets_say_what_is_missing(monkeypatch):
    monkeypatch.setattr(steps, "library_version", lambda name: None if name == "essentia" else "1")
    with pytest.raises(ConfigError, match=r"needs Essentia.*Windows.*'neural'"):
        load_config("paper")
    assert load_config("neural").name == "neural"


@pytest.mark.parametrize("preset", presets())
def test_the_commented_config_equals_its_preset(read, preset):
    config = read_config(preset)
    assert config.description
    assert read(template(config)).steps == config.steps


@pytest.mark.parametrize(("step", "method"), [(s, m) for s in STEPS for m in methods(s)])
def test_every_stage_and_parameter_is_described(step, method):
    stage = find_stage(step, method)
    assert stage.summary
    assert all(each.description for each in parameters(stage.params()))


@pytest.mark.parametrize(
    "table",
    [
        "recording,channel,pitch.voicing_tolerance,notes\n1958/Soleá.wav,left,.6\nsoleá,,-.5,ay\n",
        "Ajustes\n\nRecording;Channel;pitch.voicing_tolerance\n1958\\soleá;Left;0,6\nsoleá;;-0,5\n",
    ],
)
def test_a_table_sets_parameters_per_recording(read, tmp_path, table):
    (tmp_path / "table.csv").write_text(table, encoding="utf-16")
    config = read("extends: paper\nper_recording: table.csv")

    def settings(path):
        stages = config.for_recording(Path(path)).resolved()
        return stages["channel"]["use"], stages["pitch"]["voicing_tolerance"]

    assert settings("/archive/1958/solea\u0301.wav") == ("left", 0.6)
    assert settings("/archive/1960/soleá.mp3") == ("band_ratio", -0.5)
    assert settings("/archive/1958/debla.wav") == ("band_ratio", 0.2)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("name,pitch.min_hz\na,90", "needs a header with the column 'recording'"),
        ("recording,pich.min_hz\na,90", "line 1: .*did you mean 'pitch'"),
        ("recording,pitch.minhz\na,90", "line 2: .*did you mean 'min_hz'"),
        ("recording,pitch.min_hz\na,90\nb,-1", "line 3: pitch.min_hz"),
        ("recording,pitch.min_hz\na,90\nA,80", "line 3: 'a' has a row already"),
    ],
)
def test_a_fault_in_the_table_is_found_before_any_work(read, tmp_path, table, message):
    (tmp_path / "table.csv").write_text(table)
    with pytest.raises(ConfigError, match=rf"table\.csv: {message}"):
        read("extends: paper\nper_recording: table.csv")
