"""Each fault of an unattended night, with real processes."""

import os
import resource
import signal
import sys

import pytest

from flamenco_ast.batch.job import Job, check
from flamenco_ast.batch.pool import Pool
from flamenco_ast.outputs.ledger import Ledger
from flamenco_ast.pipeline.cache import Cache
from flamenco_ast.pipeline.config import load_config
from tests.batch.studio import contents, finished, is_gone, until

CAUSES = {
    "raise": "unexpected ValueError: first line second line (scripted.py, line",
    "memory": "ran out of memory",
    "segfault": "its worker crashed (signal 11",
    "exit": "its worker crashed (exit status 3)",
    "killed": "its worker was killed, most likely for lack of memory",
    "empty": "the file is empty",
    "text": "not audio",
    "link": "No such file",
}
# A thread rules out forking, so this takes the path of macOS and Windows. It has no main guard.
SCRIPT = """
import threading
from flamenco_ast import run as run_batch

threading.Thread(target=threading.Event().wait, daemon=True).start()
print("started")
result = run_batch("in", "config.yaml", output="out", jobs=1, cache=False)
print(*(outcome.status for outcome in result.outcomes))
"""


def test_each_bad_file_costs_one_line_and_nothing_else(studio):
    for cue in ("raise", "memory", "segfault", "exit", "killed"):
        studio.record(f"in/{cue}.wav", cue, seconds=11)
    (studio.folder / "in/empty.wav").touch()
    (studio.folder / "in/text.wav").write_text("Soleá de Alcalá\n" * 100)
    (studio.folder / "in/link.wav").symlink_to("nowhere")
    studio.record("in/first.wav", seconds=12)
    studio.record("in/last.wav")

    done = studio.command("-j", "2")

    assert done.returncode == 1
    errors = {row["recording"]: row["error"] for row in studio.table()}
    for name, cause in CAUSES.items():
        [line] = [line for line in done.stderr.splitlines() if f"{name}.wav" in line]
        assert f"failed: in/{name}.wav: {cause}" in line
        assert errors[f"{name}.wav"].startswith(cause)
    assert {path.name for path in studio.out.glob("*.mid")} == {"first.mid", "last.mid"}
    assert "8 failed, 2 transcribed" in done.stdout


def test_a_failure_is_tried_again_by_the_next_run(studio):
    studio.record("in/a.wav", "raise")
    assert not studio.run().ok
    studio.behave()
    assert studio.run().ok


def test_a_hang_in_native_code_is_given_a_time_in_proportion_to_the_length(studio):
    studio.record("in/hang.wav", "hang", seconds=100)
    studio.record("in/silly.wav", "hang", seconds=50)

    done = studio.command("--time-limit", "0.02")

    assert done.returncode == 1
    assert "hang.wav: timed out after 2 s" in done.stderr
    assert "silly.wav: timed out after 1 s" in done.stderr
    assert all(is_gone(call.pid) for call in studio.calls())


def test_the_pool_goes_on_after_a_hang_in_the_check_and_after_an_idle_workers_death(studio):
    def job(source, time_limit_s=100):
        return Job(
            source=source,
            name=source.stem,
            config=load_config("config.yaml"),
            ledger=Ledger(studio.out),
            formats=("csv",),
            cache=Cache(None),
            start_s=0,
            end_s=None,
            force=False,
            time_limit_s=time_limit_s,
        )

    def lengths(*jobs):
        outcomes = pool.run(check, jobs, lambda name, fraction: None)
        return [outcome.duration_s or outcome.error[:9] for outcome in outcomes]

    good, stuck = job(studio.record("good.wav")), job(studio.record("stuck.wav"), 0.2)
    studio.out.mkdir()
    stuck.ledger.folder.mkdir()
    os.mkfifo(stuck.ledger.path("stuck", "record"))  # reading it blocks, as on a dead server
    with Pool(1) as pool:
        assert lengths(good) == [1.0]
        pool._workers[0].process.kill()
        assert lengths(good) == [1.0]
        assert lengths(stuck, good) == ["timed out", 1.0]


def interrupted_and_resumed(studio, stop):
    """Stop a run in the middle of a hang; the same command must then give a clean run's files."""
    studio.record("in/done.wav", seconds=13)
    studio.record("in/hang.wav", "hang", seconds=12)
    studio.record("in/later.wav")
    process = studio.start()
    worker = studio.reached("hang")
    stop(process)
    stopped = finished(process)
    until(lambda: is_gone(worker.pid))
    left = contents(studio.out)
    assert {name for name in left if name.endswith(".notes.csv")} == {"done.notes.csv"}
    assert "all_notes.csv" not in left

    studio.behave()
    assert studio.command().returncode == 0
    assert [call.cue for call in studio.calls()] == ["none", "hang", "hang", "none"]
    studio.run(output="clean")
    assert contents(studio.out) == contents(studio.folder / "clean")
    return stopped, left


def test_ctrl_c_stops_even_a_hang_and_the_summary_says_what_is_left(studio):
    stopped, left = interrupted_and_resumed(studio, lambda p: os.killpg(p.pid, signal.SIGINT))
    assert stopped.returncode == 130
    assert "The same command carries on" in stopped.stderr
    rows = [line.split(",")[:2] for line in left["summary.csv"].decode().splitlines()[1:]]
    assert rows == [["done.wav", "ok"], ["hang.wav", "pending"], ["later.wav", "pending"]]


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere a worker ends once it has the GIL")
def test_workers_die_with_a_parent_killed_outright(studio):
    _, left = interrupted_and_resumed(studio, lambda process: process.kill())
    assert "summary.csv" not in left


def test_a_script_without_a_main_guard_runs_once_and_survives_a_crash(studio):
    studio.record("in/a.wav", "segfault")
    studio.record("in/b.wav", "chatter")
    (studio.folder / "script.py").write_text(SCRIPT)
    done = finished(studio.python("script.py"))
    assert done.stdout == "started\nfailed ok\n"
    assert done.stderr == "threads=1\n"


def test_a_worker_ends_with_its_parent_without_the_kernels_help(studio):
    studio.record("in/a.wav", "wait")
    (studio.folder / "script.py").write_text(SCRIPT)
    (studio.folder / "site/sitecustomize.py").write_text(
        "import flamenco_ast.batch.worker as worker\nworker._PR_SET_PDEATHSIG = -1\n"
    )
    process = studio.python("script.py")
    worker = studio.reached("wait")
    process.kill()
    assert until(lambda: is_gone(worker.pid))


def test_our_own_interrupted_write_is_not_taken_for_an_edit(studio):
    studio.record("in/a.wav", "torn")
    studio.behave()
    studio.run()
    before = contents(studio.out)
    (studio.folder / "behave").unlink()

    assert studio.command("--set", "labelling.midi=50").returncode == 1
    torn = contents(studio.out)
    assert torn["a.mid"] != before["a.mid"]
    assert torn["a.notes.csv"] == before["a.notes.csv"]
    assert torn.keys() == before.keys()

    studio.behave()
    assert studio.run().outcomes[0].warnings == ()
    assert contents(studio.out) == before


def test_a_full_disk_leaves_the_earlier_files_whole(studio):
    studio.record("in/large.wav", seconds=100)
    studio.record("in/small.wav")
    studio.run()
    before = contents(studio.out)

    def fill_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (3000, 3000))

    full = studio.command("--set", "labelling.midi=50", preexec_fn=fill_disk)

    assert full.returncode == 1
    assert "large.notes.csv: cannot be written" in full.stderr
    assert studio.statuses() == {"large.wav": "failed", "small.wav": "ok"}
    after = contents(studio.out)
    assert after.keys() == before.keys()
    assert all(after[name] == before[name] for name in before if name.startswith("large"))
    resumed = studio.run("in", "labelling.midi=50")
    assert [(o.status, o.transcribed) for o in resumed.outcomes] == [("ok", True), ("ok", False)]


def test_a_table_that_finds_no_room_is_absent_and_an_error(studio):
    for index in range(4):
        studio.record(f"in/{index}.wav", seconds=10)
    full = studio.command(preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (2500,) * 2))
    assert full.returncode == 1
    assert "all_notes.csv: cannot be written" in full.stderr
    assert not [*studio.out.glob("all_notes*"), *studio.out.rglob("*.partial")]


def test_an_unwritable_cache_is_one_warning_and_changes_no_output(studio):
    studio.record("in/a.wav")
    studio.record("in/b.wav", seconds=2)
    (studio.folder / "file").touch()
    done = studio.command(cache=("--cache-dir", "file/cache"))
    assert done.returncode == 0
    assert done.stderr.count("cannot be written") == 1
    studio.run(output="clean")
    assert contents(studio.out) == contents(studio.folder / "clean")


def test_two_runs_share_a_cache_at_once(studio):
    for index in range(6):
        studio.record(f"in/{index}.wav", "wait", seconds=1 + index)
    runs = [studio.start("-o", out, cache=("--cache-dir", "cache")) for out in ("out", "other")]
    until(lambda: len(studio.calls()) == 2)
    studio.behave()
    assert [finished(run).returncode for run in runs] == [0, 0]
    assert contents(studio.out) == contents(studio.folder / "other")
    assert not any(each.ran for each in studio.run(output="third", cache="cache").outcomes)


def test_the_cache_keeps_to_its_limit(studio):
    for index in range(12):
        studio.record(f"in/{index}.wav", seconds=1 + index)
    assert studio.command(cache=("--cache-dir", "c", "--cache-limit", "0.00001")).returncode == 0
    assert 0 < Cache(studio.folder / "c").usage().size_bytes <= 10_000


def test_a_second_run_on_one_output_folder_waits_for_the_first(studio):
    studio.record("in/a.wav", "wait")
    first = studio.start()
    studio.reached("wait")
    second = studio.start()
    assert "waiting for another run" in second.stderr.readline()
    studio.behave()
    assert [finished(run).returncode for run in (first, second)] == [0, 0]
    assert len(studio.calls()) == 1
