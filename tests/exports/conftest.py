import os
import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pytest

from flamenco_ast.model import declared_layers
from tests.exports.recital import PALMAS
from tests.report.song import HOSTILE, NOTES, song


@pytest.fixture
def palmas(monkeypatch):
    monkeypatch.setitem(declared_layers(), "palmas", PALMAS)


@pytest.fixture
def labelled(tmp_path):
    """A transcription with its recording, whose title and labels try to break out of text."""
    notes = replace(NOTES, label=np.array(["ay", "", HOSTILE, "niña", ""]))
    return replace(song(tmp_path, notes), title=HOSTILE)


@pytest.fixture
def run_program(tmp_path):
    """Runs a Qt program with no screen and a home of its own, or skips if it is not installed."""
    home = tmp_path / "home"
    home.mkdir(mode=0o700)
    folders = {f"XDG_{kind}_HOME": str(home) for kind in ("CONFIG", "DATA", "CACHE")}
    environment = {"HOME": str(home), "XDG_RUNTIME_DIR": str(home), "QT_QPA_PLATFORM": "offscreen"}

    def run(program, *arguments):
        if shutil.which(program) is None:
            pytest.skip(f"{program} is not installed")
        done = subprocess.run(
            [program, *arguments],
            env=os.environ | folders | environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            errors="replace",
            timeout=90,
        )
        assert done.returncode == 0, done.stdout
        return done.stdout

    return run
