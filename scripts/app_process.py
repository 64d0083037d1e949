"""Running `flamenco-ast app` as its own process, for the scripts and the tests."""

import os
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from scripts.processes import FLAMENCO_AST


@dataclass(frozen=True)
class RunningApp:
    process: "subprocess.Popen[str]"
    address: str


@contextmanager
def running_app(
    *arguments: str | Path, home: Path, stderr: int | None = None
) -> Iterator[RunningApp]:
    """With a `home` of its own, so that the user's app does not remember this folder."""
    command = [*FLAMENCO_AST, "app", *arguments, "--no-browser"]
    environment = os.environ | {"HOME": str(home), "XDG_STATE_HOME": str(home / "state")}
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=stderr, text=True, env=environment
    ) as process:
        assert process.stdout
        try:
            yield RunningApp(process, process.stdout.readline().strip())
        finally:
            process.terminate()
