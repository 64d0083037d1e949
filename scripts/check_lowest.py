"""Run the main job and some quick tests on the lowest versions that pyproject.toml allows.

python -m scripts.check_lowest fetch FOLDER
python -m scripts.check_lowest run FOLDER [PYTEST ARGUMENTS]

`fetch` makes an environment in FOLDER, with the lowest version of each direct dependency and the
newest of theirs. `run` tries the checkout in it.
"""

import os
import sys
import venv
from collections.abc import Sequence
from pathlib import Path

from scripts.main_job import CHECKOUT, install, run_main_job, run_tests

#: They call dependencies that the main job does not.
TESTS = (
    "tests/cli/test_commands.py::test_stages_lists_presets_and_parameters",
    "tests/evaluation/test_mirex.py",
    "tests/files/test_app_saves.py",
    "tests/formats/test_office_files.py",
    "tests/paper/test_presets.py::test_melodia_places_a_tone_in_pitch_and_time",
)


def fetch(folder: Path) -> None:
    venv.create(folder, symlinks=True)
    install(f"--python={folder}", "--resolution=lowest-direct")


def run(folder: Path, tests: Sequence[str]) -> None:
    """With `tests`, only those."""
    python = [str(folder / "bin" / "python")]
    environment = os.environ | {"PYTHONPATH": str(CHECKOUT)}
    if not tests:
        run_main_job(python, environment, folder)
    run_tests(python, environment, tests or TESTS, CHECKOUT)


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["fetch", folder]:
            fetch(Path(folder).absolute())
        case ["run", folder, *tests]:
            run(Path(folder).absolute(), tests)
        case _:
            sys.exit(__doc__)
