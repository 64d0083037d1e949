import csv
import json
import unicodedata

import mir_eval
import numpy as np
import pytest
from click.testing import CliRunner
from scipy.io import wavfile

from flamenco_ast import evaluate, save
from flamenco_ast.cli import main
from flamenco_ast.errors import InputError
from flamenco_ast.model import PitchTrack, Transcription
from tests.evaluation.melodies import melody

TRUTH = "onset,offset,midi\n1,2,60\n2,3,62\n"
RIGHT = melody((1, 2, 60), (2, 3, 62))
HALF = melody((1, 2, 60), (2, 2.5, 62), (2.5, 3, 62))  # FM-N is 2 * 1 / (2 + 3).


@pytest.fixture(autouse=True)
def _in_tmp_path(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def write(tmp_path):
    def write(name, text=TRUTH):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text, encoding="utf-8")

    return write


def transcribed(stem, notes=RIGHT, formats="csv,midi,json", pitch=None):
    save(Transcription(notes, pitch=pitch), stem, formats)


def run(*arguments):
    return CliRunner().invoke(main, ["evaluate", *arguments], catch_exceptions=False)


def f_measures(evaluation):
    return {each.name: each.scores["FM-N"] for each in evaluation.recordings}


def test_two_files_print_every_family_and_the_transposition(write):
    write("truth.csv")
    transcribed("other", melody((1, 2, 61), (2, 3, 63)))
    result = run("truth.csv", "other.mid")
    assert result.exit_code == 0
    for text in ("Kroher", "Molina", "SiPTH", "MIREX", "-1 semitone"):
        assert text in result.stdout
    assert "FM-N notes 1.000 1.000 1.000" in " ".join(result.stdout.split())


def test_a_missing_estimate_is_reported_and_scored_as_empty(write):
    for name in "abc":
        write(f"ref/{name}.ref.csv")
    transcribed("out/a")
    transcribed("out/b", HALF)
    transcribed("out/stranger")
    result = run("ref", "out", "--json")
    record = json.loads(result.stdout)
    assert result.exit_code == 0
    assert record["mean"]["FM-N"] == pytest.approx((1 + 0.4 + 0) / 3, abs=1e-6)
    assert record["mean"]["S-ratio"] == 2  # Only b has a split.
    assert record["mean"]["M-ratio"] is None
    assert record["missing"] == ["c"]
    assert "c: has no estimate" in result.stderr
    assert "no reference are not scored: stranger" in result.stderr


def test_an_unreadable_file_fails_its_recording_only(write):
    for name in "ab":
        write(f"ref/{name}.ref.csv")
    write("ref/c.ref.csv", "onset,offset,midi\n1,x,60\n")
    transcribed("out/a")
    write("out/b.notes.csv", "onset,offset,midi\n2,1,60\n")
    result = run("ref", "out", "--json")
    assert result.exit_code == 1
    assert [(r["status"], r["FM-N"]) for r in json.loads(result.stdout)["recordings"]] == [
        ("ok", 1),
        ("failed", 0),
    ]
    assert "b.notes.csv: line 2" in result.stderr
    assert "c.ref.csv: line 2" in result.stderr


def test_folders_as_they_come(write):
    write("ref/a.ref.csv")
    write("ref/a.GroundTruth.txt", "1\n2\n70\n")
    write("ref/a.ssvd.txt", "1\t2\t70\n")
    write("ref/a.sections.csv", "start,end,label\n0,1,guitar\n")
    write("ref/a.wav", "")
    write("ref/._a.ref.csv", "\0")
    write("ref/README.txt", "Annotated in 2015.\n")
    transcribed("ref/earlier/a")
    write("ref/earlier/.flamenco-ast/lock")
    transcribed("out/a", formats="csv,midi,json,cante,svl,jams")
    write("out/summary.csv", "recording,status\na,ok\n")
    write("out/all_notes.csv")
    evaluation = evaluate("ref", "out")
    assert f_measures(evaluation) == {"a": 1}
    assert not evaluation.errors
    assert len(evaluation.warnings) == 3
    for text in ("earlier", "reading NAME.ref.csv, not .GroundTruth.txt or .ssvd.txt", "README"):
        assert text in " ".join(evaluation.warnings)


def test_a_suffix_or_a_format_chooses_among_a_recordings_files(write):
    write("ref/a_notesA1.csv", "1,261.6,1\n2,293.7,1\n")
    write("ref/a_notesA2.csv", "1,261.6,1\n2,293.7,0.5\n2.5,293.7,0.5\n")
    transcribed("out/a", RIGHT, "csv")
    transcribed("out/a", HALF, "midi")
    assert f_measures(evaluate("ref", "out")) == {"a": 1}
    assert f_measures(evaluate("ref", "out", reference_suffix="_notesA2.csv")) == {"a": 0.4}
    assert f_measures(evaluate("ref", "out", estimate_format="midi")) == {"a": 0.4}


def test_names_match_by_path_and_else_by_file_name_in_any_case_or_composition(write):
    for name in ("x/take", "y/take", "z/take", "deep/Soleá v1.2"):
        write(f"ref/{name}.ref.csv")
    transcribed("out/x/take")
    transcribed("out/y/take", HALF)
    transcribed(unicodedata.normalize("NFD", "out/soleá v1.2"))
    expected = {"deep/Soleá v1.2": 1, "x/take": 1, "y/take": 0.4, "z/take": 0}
    assert f_measures(evaluate("ref", "out")) == expected


def test_in_one_folder_a_reference_never_stands_in_for_its_estimate(write):
    write("set/a.ref.csv")
    write("set/b.ref.csv")
    transcribed("set/a", HALF)
    transcribed("set/unannotated")
    assert f_measures(evaluate("set", "set")) == {"a": 0.4, "b": 0}


def test_two_annotators_in_one_folder_do_not_share_a_perfect_pitch_track(write):
    write("set/a.anna.csv")
    write("set/a.bea.csv")
    write("set/a.f0.csv", "0,220\n0.01,220\n")
    mean = evaluate("set", "set", reference_suffix="anna.csv", estimate_suffix=".bea.csv").mean
    assert mean["FM-N"] == 1
    assert "f0-overall" not in mean


def test_estimates_inside_the_reference_folder_and_a_file_against_a_folder(write):
    write("ref/a.csv")
    write("ref/b.csv")
    transcribed("ref/out/a", HALF)
    assert f_measures(evaluate("ref", "ref/out")) == {"a": 0.4, "b": 0}
    assert f_measures(evaluate("ref/a.csv", "ref/out")) == {"a": 0.4}
    assert f_measures(evaluate("ref", "ref/out/a.mid")) == {"a": 0.4}


def test_pitch_tracks_are_scored_beside_the_notes(write):
    write("ref/a.ref.csv")
    write("ref/b.ref.csv")
    write("ref/a.f0.Corrected", "".join(f"{i / 100} 0.001 220 0\n" for i in range(100)))
    half_right = PitchTrack(np.repeat([220.0, 300.0], 50), np.ones(100), 0.01)
    transcribed("out/a", formats="csv,f0", pitch=half_right)
    transcribed("out/b", formats="csv")
    evaluation = evaluate("ref", "out")
    assert [each.scores["f0-raw-pitch"] for each in evaluation.recordings] == [0.5, 0]
    assert evaluation.mean["FM-N"] == 1
    assert evaluation.warnings == ("b: has no estimated pitch track, so it is scored as empty",)
    assert "raw pitch accuracy 0.500" in " ".join(
        run("ref/a.f0.Corrected", "out/a.f0.csv").stdout.split()
    )


def test_audio_gives_the_length_over_which_frames_count(write, tmp_path):
    write("a.ref.csv")
    transcribed("a", melody((1, 2, 60)))
    wavfile.write("a.wav", 8000, np.zeros(80_000, np.int16))
    assert evaluate("a.ref.csv", "a.mid").mean["RPA"] == pytest.approx(2 / 3)
    assert evaluate("a.ref.csv", "a.mid", audio="a.wav").mean["RPA"] == pytest.approx(0.9)


def test_csv_json_and_listing_keep_names_as_text(write, tmp_path):
    write("ref/=1+1 [red].ref.csv")
    transcribed("out/=1+1 [red]", HALF)
    result = run("ref", "out", "--list", "s,sipth-cd", "-o", "scores")
    assert "=1+1 [red] estimate 2.500 3.000 62.00 D4" in " ".join(result.stdout.split())

    def rows(name):
        return list(csv.DictReader((tmp_path / "scores" / name).read_text().splitlines()))

    assert [(r["recording"], r["FM-N"]) for r in rows("scores.csv")] == [
        ("'=1+1 [red]", "0.4000"),
        ("mean", "0.4000"),
    ]
    assert [(r["category"], r["side"], float(r["onset"])) for r in rows("listing.csv")] == [
        ("S", "reference", 2),
        ("S", "estimate", 2),
        ("S", "estimate", 2.5),
        ("sipth-CD", "reference", 1),
        ("sipth-CD", "estimate", 1),
    ]
    assert json.loads((tmp_path / "scores/scores.json").read_text())["mean"]["FM-N"] == 0.4


def test_results_are_never_written_over_an_input(write, tmp_path):
    write("scores.csv")
    assert run("scores.csv", "scores.csv", "-o", ".").exit_code == 1
    assert (tmp_path / "scores.csv").read_text() == TRUTH


def test_an_ambiguous_file_names_the_option_that_settles_it(write):
    write("a.txt", "0.1 0.5 60\n")
    write("b.csv", "onset,offset,midi\n0.1,0.5,60\n")
    refused = run("a.txt", "b.csv")
    assert refused.exit_code == 1
    assert "--reference-format onset,offset,midi" in refused.stderr
    assert "--estimate-format onset,duration,midi" in run("b.csv", "a.txt").stderr
    settled = run("a.txt", "b.csv", "--json", "--reference-format", "onset,offset,midi")
    assert json.loads(settled.stdout)["mean"]["COnPOff"] == 1


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["a.csv", "absent"], 1, "absent: No such file"),
        (["a.csv", "a.csv", "--list", "spilt"], 2, "unknown category 'spilt'"),
        (["a.csv", "a.csv", "--estimate-format", "tonnas"], 2, "did you mean 'tonas'"),
    ],
)
def test_wrong_usage_gets_one_line(write, arguments, status, message):
    write("a.csv")
    result = run(*arguments)
    assert (result.exit_code, result.stderr.count("\n")) == (status, 1)
    assert message in result.stderr


def test_a_folder_without_annotations_is_an_error(write):
    write("ref/a.wav", "")
    with pytest.raises(InputError, match="ref: holds no annotations"):
        evaluate("ref", "ref")


def test_two_musicians_on_one_clip_score_as_in_mir_eval(open_corpus):
    paths = [open_corpus / "vocadito" / f"vocadito_1_notesA{number}.csv" for number in (1, 2)]
    columns = [np.loadtxt(path, delimiter=",").T for path in paths]
    both = [part for t, hz, d in columns for part in (np.column_stack([t, t + d]), hz)]
    expected = mir_eval.transcription.precision_recall_f1_overlap(*both)[2]
    assert evaluate(*paths).mean["COnPOff"] == pytest.approx(expected)
