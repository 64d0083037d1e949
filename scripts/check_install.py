"""Check that the package installs from wheels on every system and Python that the docs promise.

python -m scripts.check_install

It resolves the dependencies with uv, against the index that pip is set up for, and installs
nothing. Like pip, it takes the newest release even if that would have to be compiled, which
counts as a failure.
"""

import ast
import os
import subprocess
import sys
import tomllib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

from packaging.requirements import Requirement

PYPROJECT = Path(__file__).parents[1] / "pyproject.toml"
PYTHONS = ("3.11", "3.12", "3.13", "3.14")


class System(NamedTuple):
    name: str
    uv_platform: str
    sys_platform: str
    machine: str
    release: str  #: As Python's `platform.release()` gives it.
    has_essentia: bool
    pythons: tuple[str, ...] = PYTHONS
    macos: str = ""


def _mac(version: int, machine: str) -> System:
    is_arm = machine == "arm64"
    return System(
        f"macOS {version}, {machine}",
        "aarch64-apple-darwin" if is_arm else "x86_64-apple-darwin",
        "darwin",
        machine,
        f"{version + 9}.6.0",
        has_essentia=not is_arm or version >= 15,
        pythons=PYTHONS if is_arm and version >= 14 else PYTHONS[:-1],
        macos=f"{version}.0",
    )


SYSTEMS = (
    System("Linux, x86-64", "x86_64-manylinux_2_28", "linux", "x86_64", "6.1.0-18-amd64", True),
    System("Linux, ARM", "aarch64-manylinux_2_28", "linux", "aarch64", "6.1.0-18-arm64", False),
    System("Windows", "x86_64-pc-windows-msvc", "win32", "AMD64", "10", False),
    *(_mac(version, machine) for version in (13, 14, 15) for machine in ("arm64", "x86_64")),
)


def requirements(system: System, python: str) -> list[str]:
    """Those that apply. uv cannot tell: it does not know the release of another system."""
    environment = {
        "sys_platform": system.sys_platform,
        "platform_machine": system.machine,
        "platform_release": system.release,
        "python_version": python,
        "python_full_version": f"{python}.0",
    }
    listed = tomllib.loads(PYPROJECT.read_text(encoding="utf-8"))["project"]["dependencies"]
    return [
        f"{each.name}{each.specifier}"
        for each in map(Requirement, listed)
        if each.marker is None or each.marker.evaluate(environment)
    ]


def problem(system: System, python: str, *, settings: dict[str, str]) -> str | None:
    """Why it would not install there, if it would not."""
    command = [sys.executable, "-m", "uv", "pip", "compile", "-", "--quiet", "--no-config"]
    command += ["--no-python-downloads", "--format=pylock.toml"]
    command += [f"--python-platform={system.uv_platform}", f"--python-version={python}"]
    result = subprocess.run(
        command,
        input="\n".join(requirements(system, python)),
        env=settings | {"MACOSX_DEPLOYMENT_TARGET": system.macos} | dict(os.environ),
        capture_output=True,
        text=True,
    )
    if result.returncode:
        return " ".join(result.stderr.split())
    packages = tomllib.loads(result.stdout)["packages"]
    if bare := [f"{each['name']} {each['version']}" for each in packages if not each.get("wheels")]:
        return f"no wheel for {', '.join(bare)}"
    if any(each["name"] == "essentia" for each in packages) != system.has_essentia:
        return "Essentia is left out" if system.has_essentia else "Essentia is asked for"
    return None


def pip_settings() -> dict[str, str]:
    """pip's index and certificates, as the variables that uv reads."""
    command = [sys.executable, "-m", "pip", "config", "list"]
    names = {"index-url": "UV_DEFAULT_INDEX", "cert": "SSL_CERT_FILE"}
    settings = {}
    # The variables of the environment are listed first, and count most.
    for line in reversed(subprocess.check_output(command, text=True).splitlines()):
        key, _, value = line.partition("=")
        if name := names.get(key.rpartition(".")[2]):
            settings[name] = ast.literal_eval(value)
    return settings


def main() -> int:
    settings = pip_settings()
    targets = [(system, python) for system in SYSTEMS for python in system.pythons]
    with ThreadPoolExecutor(4) as pool:
        problems = list(pool.map(lambda target: problem(*target, settings=settings), targets))
    for (system, python), found in zip(targets, problems, strict=True):
        print(f"{system.name}, Python {python}: {found or 'resolves'}")
    return any(problems)


if __name__ == "__main__":
    sys.exit(main())
