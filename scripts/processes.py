"""Measuring a command as a whole process, on Linux with GNU time."""

import os
import platform
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

FLAMENCO_AST = (sys.executable, "-m", "flamenco_ast")


@dataclass(frozen=True, order=True)
class Cost:
    wall_s: float
    peak_mb: float  #: The resident memory of the largest process, be it a worker.
    cpu_s: float = 0.0  #: Of all its processes, in the kernel too.


def measure(command: Sequence[str | Path], *, cores: int = 1) -> Cost:
    """Run the command on so many cores. It must succeed."""
    allowed = sorted(os.sched_getaffinity(0))[:cores]
    # A child of this process would report this one's memory as its peak, so GNU time starts it.
    with tempfile.NamedTemporaryFile() as report:
        started = time.perf_counter()
        done = subprocess.run(
            ["time", "--format=%M %U %S", f"--output={report.name}", *command],
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            preexec_fn=lambda: os.sched_setaffinity(0, allowed),
        )
        wall_s = time.perf_counter() - started
        if done.returncode:
            sys.exit(f"{' '.join(map(str, command))} failed:\n{done.stdout.decode()}")
        peak_kib, user_s, system_s = map(float, report.read().split())
        return Cost(wall_s, peak_kib * 1024 / 1e6, user_s + system_s)


def machine() -> str:
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    names = (line.split(":")[1].strip() for line in lines if line.startswith("model name"))
    return f"{next(names, platform.machine())}, Linux, Python {platform.python_version()}"
