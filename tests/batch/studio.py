"""A working folder with the scripted stage installed, and ways to run and watch a batch in it."""

import csv
import os
import subprocess
import sys
import time
import wave
from contextlib import nullcontext, suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np
import psutil

from flamenco_ast import run as run_batch
from flamenco_ast.batch import running, worker
from flamenco_ast.pipeline.config import load_config
from tests.batch.scripted import CUES, FIRST_RATE

PATIENCE_S = 60  # only ever spent on a failure, so it can suit the busiest machine


class Call(NamedTuple):
    cue: str
    pid: int
    parent_pid: int


class InlinePool(nullcontext):
    """For calls from a test's own process, which are not about workers: it saves starting one."""

    def __init__(self, size, *, threads):
        super().__init__(self)

    def run(self, work, jobs, on_progress):
        return (worker._attempt(work, job, lambda fraction: None) for job in jobs)

    def close(self):
        pass


class Studio:
    def __init__(self, folder, monkeypatch):
        self.folder, self.out = folder, folder / "out"
        self._processes = []
        plugin = folder / "site" / "scripted-1.dist-info"
        plugin.mkdir(parents=True)
        (plugin / "METADATA").write_text("Name: scripted\nVersion: 1\n")
        (plugin / "entry_points.txt").write_text(
            "[flamenco_ast.stages]\nlabelling.scripted = tests.batch.scripted:scripted\n"
        )
        (folder / "calls").mkdir()
        (folder / "config.yaml").write_text("stages: {channel: mix, labelling: scripted}\n")
        monkeypatch.setattr(running, "Pool", InlinePool)
        monkeypatch.chdir(folder)
        monkeypatch.syspath_prepend(plugin.parent)
        monkeypatch.setenv("PYTHONPATH", f"{plugin.parent}{os.pathsep}{Path(__file__).parents[2]}")
        monkeypatch.setenv("SCRIPTED_CALLS", str(folder / "calls"))

    def record(self, name, cue="none", seconds=1.0):
        """A tone in WAV, whatever the suffix of its name."""
        path, rate = self.folder / name, FIRST_RATE + CUES.index(cue)
        path.parent.mkdir(parents=True, exist_ok=True)
        samples = 9000 * np.sin(0.2 * np.arange(round(seconds * rate)))
        with wave.open(str(path), "wb") as file:
            file.setparams((1, 2, rate, 0, "NONE", ""))
            file.writeframes(samples.astype("<i2").tobytes())
        return path

    def behave(self):
        """From now on no cue has any effect, and whatever waits goes on."""
        (self.folder / "behave").touch()

    def run(self, inputs="in", *overrides, **settings):
        """The Python call, in this process and without a cache unless one is asked for."""
        settings = {"output": "out", "jobs": 1, "cache": False} | settings
        return run_batch(inputs, load_config("config.yaml", overrides), **settings)

    def python(self, *arguments, **popen):
        popen = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True} | popen
        process = subprocess.Popen([sys.executable, *arguments], start_new_session=True, **popen)
        self._processes.append(process)
        return process

    def start(self, *options, cache=("--no-cache",), **popen):
        arguments = ("run", "config.yaml", "in", "-o", "out", "-j", "1", *cache, *options)
        return self.python("-m", "flamenco_ast", *arguments, **popen)

    def command(self, *options, **settings):
        return finished(self.start(*options, **settings))

    def calls(self):
        fields = (path.name.split("-") for path in (self.folder / "calls").iterdir())
        ordered = sorted(fields, key=lambda each: int(each[3]))
        return [Call(cue, int(pid), int(parent)) for cue, pid, parent, _ in ordered]

    def reached(self, cue):
        """Wait until a worker has been given this cue."""
        return until(lambda: [call for call in self.calls() if call.cue == cue])[0]

    def table(self, name="summary.csv"):
        with (self.out / name).open(encoding="utf-8-sig", newline="") as file:
            return list(csv.DictReader(file))

    def statuses(self):
        return {row["recording"]: row["status"] for row in self.table()}

    def close(self):
        for process in self._processes:
            process.kill()
            process.communicate(timeout=PATIENCE_S)


def finished(process):
    stdout, stderr = process.communicate(timeout=PATIENCE_S)
    assert "Traceback" not in (stderr or ""), stderr
    return subprocess.CompletedProcess(process.args, process.returncode, stdout, stderr)


def until(condition):
    deadline_s = time.monotonic() + PATIENCE_S
    while not (result := condition()):
        assert time.monotonic() < deadline_s, "waited in vain"
        time.sleep(0.05)
    return result


def is_gone(pid):
    with suppress(psutil.NoSuchProcess):
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    return True


def contents(folder):
    """Every file below a folder, hidden ones too."""
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}
