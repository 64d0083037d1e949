"""What the docs tell a contributor to do, done in a copy of the checkout."""

import re
import shutil
import subprocess
import sys

from flamenco_ast import read_notes
from tests.conftest import ROOT


def python_blocks(page, heading):
    text = (ROOT / "docs" / page).read_text("utf-8").partition(heading)[2].partition("\n## ")[0]
    return re.findall(r"```python\n(.*?)```", text, re.DOTALL)


def test_adding_a_stage(tmp_path):
    package = shutil.copytree(ROOT / "flamenco_ast", tmp_path / "flamenco_ast")
    shutil.copytree(ROOT / "configs", tmp_path / "configs")
    [stage] = python_blocks("python.md", "## Adding a stage")
    (package / "stages/postprocess/legato.py").write_text(stage, "utf-8")

    options = ["--set", "postprocess=legato", "--end", "6", "-j", "1"]
    command = [sys.executable, "-m", "flamenco_ast", "transcribe", ROOT / "examples", *options]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)

    assert done.returncode == 0, done.stderr
    assert "postprocess" in done.stderr
    assert read_notes(tmp_path / "transcriptions/cante.notes.csv").midi[:2].tolist() == [62, 60]


def test_the_docs_name_only_modules_that_exist():
    text = (ROOT / "docs/development.md").read_text("utf-8").partition("## Adding a format")[0]
    named = set(re.findall(r"`(\w+(?:/\w+)*\.py)`", text))
    assert len(named) > 15
    modules = [
        path for top in ("flamenco_ast", "scripts", "tests") for path in (ROOT / top).rglob("*.py")
    ]
    assert [name for name in named if not any(each.match(name) for each in modules)] == []
