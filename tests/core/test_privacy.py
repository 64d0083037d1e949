"""onnxruntime loads only with its telemetry off, and says plainly when it cannot load."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import flamenco_ast
from flamenco_ast.errors import ConfigError
from flamenco_ast.stages._neural.runtime import load_onnxruntime


def test_the_variable_is_set_before_onnxruntime_loads_whatever_it_was(tmp_path):
    (tmp_path / "onnxruntime.py").write_text(
        "import os; print(os.environ['ORT_DISABLE_TELEMETRY'])"
    )
    environment = os.environ | {"ORT_DISABLE_TELEMETRY": "0"}
    command = [sys.executable, "-c", "import flamenco_ast, onnxruntime"]  # the one in this folder
    assert subprocess.check_output(command, cwd=tmp_path, env=environment).split() == [b"1"]


def test_only_the_loader_imports_onnxruntime():
    importing = re.compile(r"^\s*(import|from) onnxruntime\b", re.MULTILINE)
    modules = Path(flamenco_ast.__file__).parent.rglob("*.py")
    found = [path.name for path in modules if importing.search(path.read_text(encoding="utf-8"))]
    assert found == ["runtime.py"]


@pytest.mark.parametrize(
    ("platform", "advice"), [("win32", r"Visual C\+\+ Redistributable"), ("linux", "DLL load")]
)
def test_a_missing_system_library_gets_one_line(tmp_path, monkeypatch, platform, advice):
    (tmp_path / "onnxruntime.py").write_text(
        "raise ImportError('DLL load failed\\nwhile importing')"
    )
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "onnxruntime", raising=False)
    monkeypatch.setattr(sys, "platform", platform)
    with pytest.raises(ConfigError, match=advice) as caught:
        load_onnxruntime()
    assert "\n" not in str(caught.value)
