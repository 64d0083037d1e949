"""The commands as people see them."""

import os
import pty
import re
import shutil
import sys
from contextlib import suppress
from pathlib import Path

import pytest
from click.testing import CliRunner

from flamenco_ast.batch import pool, progress
from flamenco_ast.cli import main, run
from flamenco_ast.formats.audio import read_audio
from flamenco_ast.formats.exports import OWN_FORMATS
from flamenco_ast.outputs.outcome import Outcome
from tests.batch.studio import finished

EXAMPLE = Path(__file__).parents[2] / "examples" / "cante.flac"


def invoke(*arguments, config="config.yaml"):
    return CliRunner().invoke(main, ["run", config, *arguments], catch_exceptions=False)


def test_transcribe_needs_only_a_folder(studio):
    (studio.folder / "in/1958").mkdir(parents=True)
    shutil.copy(EXAMPLE, studio.folder / "in/1958/soleá.FLAC")
    done = finished(studio.python("-m", "flamenco_ast", "transcribe", "in"))
    assert done.returncode == 0
    studio.out = studio.folder / "transcriptions"
    written = {path.name for path in (studio.out / "1958").iterdir()}
    tables = {f"soleá.{table}.csv" for table in ("notes", "f0", "pieces", "chords", "beats")}
    assert written == {"soleá.mid", "soleá.json", *tables}
    [row] = studio.table()
    assert (row["config"], row["duration_s"]) == ("neural", "20.0")
    assert int(row["note_count"]) == len(studio.table("1958/soleá.notes.csv")) > 20


def test_it_says_what_ran_and_what_was_cached(studio):
    studio.record("in/a.wav")
    arguments = ("in", "--cache-dir", "cache")
    assert "a.wav: 2 notes; ran channel, labelling\n" in invoke(*arguments).stderr
    assert "a.wav: 2 notes; up to date, nothing ran\n" in invoke(*arguments).stderr
    changed = invoke(*arguments, "--set", "labelling.midi=50")
    assert changed.stderr == "[1/1] in/a.wav: 2 notes; ran labelling; cached channel\n"
    assert changed.stdout.startswith("Recordings: 1 transcribed. Stages: 1 ran, 1 cached.\n")


def test_the_config_says_where_and_what_unless_the_command_line_does(studio):
    studio.record("in/a.wav")
    studio.record("b.wav")
    (studio.folder / "rows.csv").write_text("recording,labelling.midi\na,40\ntypo,41\n")
    with (studio.folder / "config.yaml").open("a") as config:
        config.write("input: in\noutput: out\nformats: [csv]\nper_recording: rows.csv\n")
    assert "no recording of this run is called 'typo'" in invoke().stderr
    assert [path.name for path in studio.out.glob("a.*")] == ["a.notes.csv"]
    assert studio.table()[0]["lowest_midi"] == "40"
    assert invoke("b.wav", "-o", "else", "--format", "midi", "--format", "json").exit_code == 0
    assert {path.name for path in studio.folder.glob("else/?.*")} == {"b.mid", "b.json"}


def test_a_stretch_keeps_the_times_of_the_file(studio):
    studio.record("in/a.wav", seconds=70)
    studio.record("in/short.wav")
    done = invoke("in", "-o", "out", "--start", "1:01,5", "--end", "62.5")
    assert [row["onset"] for row in studio.table("a.notes.csv")] == ["61.5000", "62.0000"]
    assert "short.wav: ends at 1.0 s, before the start at 61.5 s" in done.stderr


def test_a_recording_over_the_limit_is_refused_at_once(studio):
    with studio.record("in/day.wav").open("r+b") as file:
        size = 2 * 8000 * 3600 * 9
        file.seek(40)
        file.write(size.to_bytes(4, "little"))
        file.truncate(44 + size)
    done = invoke("in")
    assert done.exit_code == 1
    assert "over the limit of 8 hours" in done.stderr
    assert not studio.calls()


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ([], 2, "no recordings to transcribe"),
        (["calls"], 2, "no audio found in"),
        (["in", "--format", "mid"], 2, "did you mean 'midi'"),
        (["in", "--format", "voice"], 2, "no separation stage"),
        (["in", "--start", "5", "--end", "2"], 2, "must come after the start"),
        (["in", "--start", "1:75"], 2, "not a time"),
        (["in", "--start", "-1"], 2, "not a time"),
        (["in", "--end", "nan"], 2, "not a time"),
        (["in", "--time-limit", "nan"], 2, "must be above 0"),
        (["in", "-o", "config.yaml"], 1, "config.yaml: cannot be written"),
    ],
)
def test_wrong_usage_is_refused_before_any_work(studio, arguments, status, message):
    studio.record("in/a.wav")
    done = invoke(*arguments)
    assert done.exit_code == status
    assert message in done.stderr
    assert not (studio.folder / "transcriptions").exists()


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such names")
def test_awkward_names_take_one_line_each(studio):
    studio.record(os.fsdecode(b"in/sole\xe1.wav"))
    studio.record("in/two\nlines [red].wav")
    studio.record(f"in/{'x' * 250}.wav")
    for _ in range(2):
        lines = studio.command().stderr.splitlines()
        assert len(lines) == 3
        assert sum("File name too long" in line for line in lines) == 1
        assert list(studio.statuses().values()) == ["ok", "ok", "failed"]


def test_a_clip_with_nothing_to_separate_still_gets_its_voice_file(studio):
    studio.record("in/a.wav", seconds=0.05)
    assert invoke("in", "-o", "out", "--format", "voice", config="separation").exit_code == 0
    assert read_audio(studio.out / "a.separated-voice.wav").duration_s == 0.05


def test_the_help_names_every_format():
    [option] = [each for each in run.command.params if each.name == "formats"]
    assert set(re.findall(r"[\w-]+", option.help)) >= OWN_FORMATS.keys()


def test_cores_are_shared_out_and_never_oversubscribed(studio):
    studio.record("in/a.wav", "chatter")
    assert "threads=2" in studio.command("-j", "2").stderr
    studio.record("in/b.wav", "chatter")
    done = studio.command("-j", "2", "--force")
    assert done.stderr.count("threads=1") == 2
    assert "threads" not in done.stdout
    assert len({call.pid for call in studio.calls()[1:]}) == 2


@pytest.mark.skipif(sys.platform != "linux", reason="quotas are Linux's")
@pytest.mark.parametrize(("quota", "cores"), [("max", 8), ("150000", 2), ("1600000", 8)])
def test_a_containers_quota_limits_the_cores(tmp_path, monkeypatch, quota, cores):
    (tmp_path / "cpu.max").write_text(f"{quota} 100000\n")
    monkeypatch.setattr(pool, "_CPU_QUOTA", tmp_path / "cpu.max")
    monkeypatch.setattr(os, "sched_getaffinity", lambda pid: set(range(8)))
    assert pool.available_cores() == cores


def test_a_terminal_gets_a_bar_that_moves_within_one_file(studio, monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setenv("COLUMNS", "120")
    studio.record("in/[red]a.wav", "wait", seconds=100)
    screen, terminal = pty.openpty()
    process = studio.start(stderr=terminal)
    os.close(terminal)
    shown = b""
    while not re.search(rb"0/1 files, 1:1\d of 1:40 of audio", shown):
        shown += os.read(screen, 4096)
    studio.behave()
    with suppress(OSError):
        while chunk := os.read(screen, 4096):
            shown += chunk
    os.close(screen)
    assert process.wait() == 0
    assert b"in/[red]a.wav: 200 notes" in shown


def test_without_a_terminal_a_long_file_gets_plain_lines(monkeypatch, capsys):
    now_s = 0.0
    monkeypatch.setattr(progress, "monotonic", lambda: now_s)
    reporter = progress.Reporter(enabled=True)
    reporter.begin("Transcribing", [Outcome(source=Path(), name="a", config="", duration_s=3600)])
    for now_s in (1, 25, 26, 50, 120):
        reporter.advance("a", min(now_s, 25) / 100)
    line = "Transcribing: 25%, 0/1 files, 15:00 of 1:00:00 of audio"
    assert capsys.readouterr().err.splitlines() == [
        f"{line}, 1:15 left",
        f"{line}, 0:50 left",
        line,
    ]
