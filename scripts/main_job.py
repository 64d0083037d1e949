"""Installing the dependencies for another Python, and running the main job with it."""

import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path

import flamenco_ast
from scripts.check_install import PYPROJECT, pip_settings

CHECKOUT = PYPROJECT.parent

#: What the tests that run there import. A bound keeps uv from trying a package's first release.
_FOR_TESTS = ("httpx>=0.27", "hypothesis>=6.100", "psutil>=5.9.4", "pytest>=8")
_FORMATS = {"csv": ".notes.csv", "midi": ".mid", "html": ".html", "score": ".score.pdf"}
_NAMES = ("soleá", "Ay, pena...")
_LEAST_F_MEASURE = 0.4


def install(*options: str) -> None:
    """With uv, from wheels alone, and from the index that pip is set up for."""
    command = [sys.executable, "-m", "uv", "pip", "install", "--quiet", "--no-config"]
    command += ["--only-binary=:all:", f"--requirements={PYPROJECT}", *_FOR_TESTS, *options]
    subprocess.run(command, env=pip_settings() | dict(os.environ), check=True)


def run_main_job(python: Sequence[str], environment: Mapping[str, str], parent: Path) -> None:
    """Transcribe the example to notes, a page and a score, in two workers, and check the notes."""
    example = CHECKOUT / "examples" / "cante.flac"
    with tempfile.TemporaryDirectory(dir=parent) as temporary:
        folder = Path(temporary)
        for name in _NAMES:
            shutil.copy(example, folder / f"{name}.flac")
        command = [*python, "-m", "flamenco_ast", "transcribe", ".", "--output=out", "--jobs=2"]
        command.append(f"--format={','.join(_FORMATS)}")
        _call(command, {**environment, "FLAMENCO_AST_CACHE_DIR": "cache"}, folder)
        for name in _NAMES:
            _check(folder / "out", name, example.with_suffix(".ref.csv"))


def run_tests(
    python: Sequence[str], environment: Mapping[str, str], tests: Sequence[str], root: Path
) -> None:
    _call([*python, "-m", "pytest", "-q", "-p", "no:cacheprovider", *tests], environment, root)


def _call(command: Sequence[str], environment: Mapping[str, str], folder: Path) -> None:
    """Through pipes: in Wine, Python cannot start with its output sent to a file."""
    done = subprocess.run(command, env=environment, cwd=folder, input=b"", capture_output=True)
    print((done.stdout + done.stderr).decode(errors="replace"), end="", flush=True)
    if done.returncode:
        sys.exit(f"{' '.join(command)} failed")


def _check(output: Path, name: str, reference: Path) -> None:
    if missing := [end for end in _FORMATS.values() if not (output / (name + end)).is_file()]:
        sys.exit(f"{name} has no {', '.join(missing)}")
    scores = flamenco_ast.evaluate(reference, output / f"{name}.notes.csv")
    if (f_measure := scores.mean["FM-N"]) < _LEAST_F_MEASURE:
        sys.exit(f"the notes of {name} have an F-measure of only {f_measure:.2f}")
