"""Run the main job, the app's saves and the tests of files and locks on Windows' Python, in Wine.

python -m scripts.check_windows fetch FOLDER
python -m scripts.check_windows run FOLDER [PYTEST ARGUMENTS]

`fetch` builds that Python in FOLDER, and mostly waits for downloads. `run` tries the checkout with
it. Where Wine or micromamba is missing, both say so and succeed.
"""

import os
import shutil
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from scripts.main_job import CHECKOUT, install, run_main_job, run_tests

TESTS = ("tests/files", "tests/outputs/test_named_rows.py")

# Wine 8 lacks parts of Windows that later releases of these two call.
_PYTHON, _PYDANTIC = "3.11", "pydantic==2.7.0"
_USER = "José Łuís"  # no code page of Western Europe has all these letters
_COPIED = ("configs", "flamenco_ast", "scripts", "tests")  # so that our own files lie there too


def fetch(folder: Path) -> None:
    home = folder / _USER
    create = ["micromamba", "create", "--quiet", "--yes", "--root-prefix", str(folder / "mamba")]
    create += ["--prefix", str(home), "--platform=win-64", "--override-channels"]
    subprocess.run([*create, "--channel=conda-forge", f"python={_PYTHON}"], check=True)
    (overrides := folder / "overrides.txt").write_text(_PYDANTIC)
    install(
        f"--target={home / 'Lib' / 'site-packages'}",
        "--python-platform=x86_64-pc-windows-msvc",
        f"--python-version={_PYTHON}",
        f"--overrides={overrides}",
    )
    with _wine(folder) as environment:
        subprocess.run(["wine", "winecfg", "-v", "win10"], env=environment, check=True)


def run(folder: Path, tests: Sequence[str]) -> None:
    """With `tests`, only those."""
    python = ["wine", str(folder / _USER / "python.exe")]
    shutil.rmtree(copy := folder / _USER / "flamenco-ast", ignore_errors=True)
    for name in _COPIED:
        shutil.copytree(CHECKOUT / name, copy / name, ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copy(CHECKOUT / "pyproject.toml", copy)
    with _wine(folder) as environment:
        if not tests:
            run_main_job(python, environment, folder / _USER)
        run_tests(python, environment, tests or TESTS, copy)


@contextmanager
def _wine(folder: Path) -> Iterator[dict[str, str]]:
    """The environment of a Windows of its own, which is shut down afterwards."""
    home = folder / _USER
    environment = os.environ | {
        "LC_ALL": "C.UTF-8",
        "USER": _USER,
        "PYTHONPATH": _on_drive(home / "flamenco-ast"),
        "WINEPREFIX": str(folder / "wine"),
        "WINEDEBUG": "-all",
        "WINEPATH": f"{_on_drive(home)};{_on_drive(home / 'Library' / 'bin')}",
        # Microsoft's own C runtime, and no offer to download .NET or a browser.
        "WINEDLLOVERRIDES": "ucrtbase,msvcp140,vcruntime140=n,b;mscoree,mshtml=",
    }
    try:
        yield environment
    finally:
        subprocess.run(["wineserver", "--kill"], env=environment)


def _on_drive(path: Path) -> str:
    return "Z:" + str(path).replace("/", "\\")


def main(step: str, folder: str, *tests: str) -> None:
    if missing := [name for name in ("wine", "micromamba") if not shutil.which(name)]:
        print(f"Windows is not tried: {' and '.join(missing)} cannot be found.")
    elif step == "fetch":
        fetch(Path(folder).absolute())
    else:
        run(Path(folder).absolute(), tests)


if __name__ == "__main__":
    if len(sys.argv) < 3 or sys.argv[1] not in ("fetch", "run"):
        sys.exit(__doc__)
    main(*sys.argv[1:])
