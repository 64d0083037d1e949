"""Ablations on corrected contours, which need no pitch tracker and so run anywhere, fast."""

import csv
import json
import math
import shutil
import subprocess
import sys

import numpy as np
import pytest
from click.testing import CliRunner
from scipy.io import wavfile

from flamenco_ast import ablate, evaluate, save
from flamenco_ast.cli import main
from flamenco_ast.collection.annotated.experiments import experiments, plan
from flamenco_ast.errors import ConfigError, InputError, OutputError
from flamenco_ast.evaluation.bootstrap import Difference, paired_difference
from flamenco_ast.model import Transcription
from flamenco_ast.report import ablation_chart as chart
from flamenco_ast.report import ablation_results as tables
from flamenco_ast.report.ablation_results import ResultsTable, SystemRow
from flamenco_ast.synthesis import synthesise

CONFIG = "extends: paper\nstages:\n  pitch: {use: file}\n  contour_filter: null\n"
TOO_LONG_S = 0.3  # As a least duration, it removes most notes of a melisma.


@pytest.fixture(scope="module")
def annotated(tmp_path_factory):
    folder = tmp_path_factory.mktemp("set")
    for seed in range(3):
        sung = synthesise(seed, duration_s=4, rate=8000, guitar=False)
        wavfile.write(folder / f"{seed}.wav", 8000, sung.signal.samples)
        save(Transcription(sung.notes, pitch=sung.pitch), folder / str(seed), "csv,f0")
    return folder


@pytest.fixture
def config(tmp_path):
    (tmp_path / "contour.yaml").write_text(CONFIG)
    return tmp_path / "contour.yaml"


def test_the_command_sweeps_shares_the_cache_and_writes_every_table(annotated, config, tmp_path):
    out = tmp_path / "out"
    options = ["--input", annotated, "--reference", annotated, "-o", out, "-j", "1"]
    options += ["--sweep", f"postprocess.min_duration_s=0.05,{TOO_LONG_S}"]
    options += ["--cache-dir", tmp_path / "cache"]
    command = [sys.executable, "-m", "flamenco_ast", "ablate", config, *options]
    result = subprocess.run(command, capture_output=True, text=True, check=False)
    assert result.returncode == 0, result.stderr
    assert result.stderr.count("ran postprocess;") == 3

    first, second = csv.DictReader((out / "results.csv").read_text().splitlines())
    assert first["system"] == "contour min_duration_s=0.05"
    scored = evaluate(annotated, out / "contour_min_duration_s=0.05").mean
    assert float(first["FM-N"]) == pytest.approx(scored["FM-N"], abs=1e-4)
    low, difference, high = (float(second[f"FM-N_{key}"]) for key in ("low", "difference", "high"))
    assert difference == pytest.approx(float(second["FM-N"]) - float(first["FM-N"]), abs=2e-4)
    assert low <= difference <= high < 0

    for text in (result.stdout, *((out / f"results.{end}").read_text() for end in ("md", "tex"))):
        assert f"{scored['FM-N']:.3f}" in text
    systems = json.loads((out / "results.json").read_text())["systems"]
    assert systems[1]["stages"]["postprocess"]["min_duration_s"] == TOO_LONG_S
    assert len((out / "scores.csv").read_text().splitlines()) == 1 + 2 * 3
    assert (out / "results.png").read_bytes().startswith(b"\x89PNG")
    assert (out / "results.pdf").read_bytes().startswith(b"%PDF")


def test_what_fails_is_scored_as_empty_and_what_was_edited_is_refused(annotated, config, tmp_path):
    inputs = shutil.copytree(annotated, tmp_path / "inputs")
    (inputs / "2.wav").rename(inputs / "unannotated.wav")
    settings = {"inputs": inputs, "reference": annotated, "output": tmp_path / "out", "jobs": 1}
    assert ablate(config, **settings).warnings == (
        "references that have no recording are left out: 2",
        "recordings that have no reference are left out: unannotated",
    )

    (inputs / "1.wav").write_text("no longer audio")  # Its earlier notes are still on the disk.
    comparison = ablate(config, **settings)
    good, bad = comparison.systems["contour"].recordings
    assert (bad.status, bad.scores["FM-On"]) == ("failed", 0)
    assert good.scores["FM-On"] > 0.5
    assert "1.wav" in comparison.errors[0]
    for end in ("md", "tex"):
        assert "contour (1 failed)" in (tmp_path / f"out/results.{end}").read_text()
    [row] = csv.DictReader((tmp_path / "out/results.csv").read_text().splitlines())
    assert row["failed"] == "1"

    shutil.copy(annotated / "0.notes.csv", tmp_path / "out/contour/0.notes.csv")
    with pytest.raises(OutputError, match=r"0\.notes\.csv: was edited"):
        ablate(config, **settings)
    assert not list((tmp_path / "out").glob("results.*"))


def test_a_system_that_fails_everywhere_leaves_no_tables(annotated, config, tmp_path):
    (tmp_path / "results.tex").write_text("edited for the article")
    options = ["--input", annotated, "--reference", annotated, "-o", tmp_path, "-j", "1"]
    options += ["--sweep", "pitch.suffix=.f0.csv,.absent.csv"]
    result = CliRunner().invoke(main, ["ablate", *map(str, [config, *options])])
    assert (result.exit_code, result.stdout) == (1, "")
    assert "there are no tables" in result.stderr.splitlines()[-1]
    assert not [*tmp_path.glob("results.*"), *tmp_path.glob("scores.*")]
    [kept] = tmp_path.rglob("*outside.tex")
    assert kept.read_text() == "edited for the article"


@pytest.mark.parametrize(
    ("name", "message"), [("0.ref.csv", "line 2"), ("x.ref.csv", "no reference is named as")]
)
def test_bad_references_are_refused_before_any_work(annotated, config, tmp_path, name, message):
    (tmp_path / name).write_text("onset,offset,midi\n1,x,60\n")
    with pytest.raises(InputError, match=message):
        ablate(config, inputs=annotated, reference=tmp_path, output=tmp_path / "out")
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("name", experiments())
def test_each_ready_experiment_compares_different_systems(name):
    pytest.importorskip("essentia")
    systems, measures = plan([name])
    assert len({json.dumps(config.resolved()) for config in systems.values()}) == len(systems) > 1
    assert {"FM-N", "FM-On"} & set(measures)


def test_an_experiment_file_with_settings_at_every_level(config, tmp_path):
    (tmp_path / "study.yaml").write_text(
        "configs:\n"
        "  plain: contour.yaml\n"
        "  left: {config: contour.yaml, set: {channel: left}}\n"
        "set: {channel: right, pitch.suffix: .mine.csv}\n"
        "sweep: {labelling.global_chroma: [true, false]}\n"
        "measures: [fm-n]\n"
    )
    systems, measures = plan([tmp_path / "study.yaml"], overrides={"postprocess": None})
    assert measures == ("FM-N",)
    stages = {label: config.resolved() for label, config in systems.items()}
    assert [
        (k, s["channel"]["use"], s["labelling"]["global_chroma"]) for k, s in stages.items()
    ] == [
        ("plain global_chroma=true", "right", True),
        ("plain global_chroma=false", "right", False),
        ("left global_chroma=true", "left", True),
        ("left global_chroma=false", "left", False),
    ]
    assert all(
        s["pitch"]["suffix"] == ".mine.csv" and "postprocess" not in s for s in stages.values()
    )


def test_configs_of_one_name_are_told_apart(config):
    assert list(plan([config, config])[0]) == ["contour", "contour (2)"]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"sweep": "postprocess.min_duration_s"}, "expected STAGE.PARAM=VALUE,VALUE"),
        ({"sweep": "postprocess.min_duration_s=0.1,-1"}, "--sweep postprocess.min_duration_s=-1"),
        ({"sweep": {"postprocess.min_duration_s": 0.1}}, "expected a list"),
        ({"sweep": {"postprocess.min_duration_s": range(1000)}}, "the limit is 200"),
        ({"measures": "FMN"}, "did you mean 'FM-N'"),
    ],
)
def test_wrong_settings(config, settings, message):
    with pytest.raises(ConfigError, match=message):
        plan([config], **settings)


def test_a_misspelt_experiment():
    with pytest.raises(ConfigError, match="did you mean 'components'"):
        plan(["component"])


def test_the_bootstrap_is_paired():
    baseline = np.linspace(0.1, 0.9, 20)
    assert paired_difference(baseline + 0.01, baseline) == pytest.approx((0.01, 0.01, 0.01))


def test_the_interval_of_many_recordings_is_the_normal_one():
    differences = np.random.default_rng(1).normal(0.05, 0.1, 400)
    margin = 1.96 * differences.std() / 20
    mean, low, high = paired_difference(differences, np.zeros(400))
    assert (low, high) == pytest.approx((mean - margin, mean + margin), abs=0.05 * margin)


def test_one_defined_score_has_no_interval():
    mean, low, high = paired_difference(np.array([0.5, np.nan]), np.array([0.25, 0.1]))
    assert mean == 0.25
    assert math.isnan(low)
    assert math.isnan(high)


def test_labels_stay_text_in_every_table_and_the_chart():
    label = r"[a_b] | 5% $\x$ <i>"
    rows = [SystemRow("P", [0.5], []), SystemRow(label, [0.25], [Difference(-0.25, -0.3, -0.2)])]
    table = ResultsTable(["FM-N"], rows, 4)
    assert r"| \[a\_b\] \| 5% \$\\x\$ \<i\> | -0.250 [-0.300, -0.200] |" in tables.markdown(table)
    assert r"{[}a\_b] \textbar{} 5\% \$\textbackslash{}x\$" in tables.latex(table)
    assert chart.render(table, "pdf").startswith(b"%PDF")
