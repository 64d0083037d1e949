"""A plug-in stage that misbehaves on cue. The cue is the recording's sample rate.

It leaves a file named after its process in the folder SCRIPTED_CALLS each time that it runs.
"""

import ctypes
import os
import signal
import time
from pathlib import Path

import numpy as np

from flamenco_ast.model import Notes, Signal
from flamenco_ast.stages.base import Params, param, progress, stage

FIRST_RATE = 8000
CUES = ("none", "raise", "memory", "segfault", "exit", "killed", "hang", "wait", "chatter", "torn")


class ScriptedParams(Params):
    midi: int = param(60, "The pitch of the first note.")
    notes_per_s: int = param(2, "How many notes to give.")


@stage(version=int(os.environ.get("SCRIPTED_VERSION", 1)), gives="notes")
def scripted(signal: Signal, params: ScriptedParams) -> Notes:
    """A rising scale, sounding half of the time."""
    cue, calls = CUES[signal.rate - FIRST_RATE], Path(os.environ["SCRIPTED_CALLS"])
    (calls / f"{cue}-{os.getpid()}-{os.getppid()}-{time.monotonic_ns()}").touch()
    if not (calls.parent / "behave").exists():
        _misbehave(cue, calls.parent / "behave")
    onset = np.arange(round(signal.duration_s * params.notes_per_s)) / params.notes_per_s
    midi = params.midi + np.arange(len(onset)) % 12
    return Notes.from_midi(onset, onset + 0.5 / params.notes_per_s, midi)


def _misbehave(cue, release):
    if cue == "raise":
        raise ValueError("first line\nsecond line")
    if cue == "memory":
        np.empty(2**60, np.uint8)
    if cue == "segfault":
        import resource  # Windows has none

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        ctypes.string_at(0)
    if cue == "exit":
        os._exit(3)
    if cue == "killed":
        os.kill(os.getpid(), signal.SIGKILL)
    if cue == "hang":
        ctypes.PyDLL(None).sleep(600)  # native code that holds the GIL, as Essentia does
    if cue == "wait":
        progress(0.5)
        while not release.exists():
            time.sleep(0.02)
    if cue == "chatter":
        os.write(1, f"threads={os.environ['OMP_NUM_THREADS']}\n".encode())
    if cue == "torn":
        _die_after_placing(".mid")


def _die_after_placing(suffix):
    replace = Path.replace

    def fatal(path, target):
        replace(path, target)
        if target.suffix == suffix:
            os.kill(os.getpid(), signal.SIGKILL)

    Path.replace = fatal
