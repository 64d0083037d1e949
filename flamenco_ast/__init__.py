"""Turns recordings of flamenco singing into notes.

>>> result = flamenco_ast.transcribe("soleá.mp3")
>>> flamenco_ast.save(result, "transcriptions/soleá", ["csv", "midi"])

The names in `__all__` are the public API. They load on first use, so that `--help` is instant.
"""

import os
import pkgutil
from typing import TYPE_CHECKING, Any

from flamenco_ast.errors import ConfigError, FlamencoError, InputError, OutputError
from flamenco_ast.version import __version__

if TYPE_CHECKING:
    from flamenco_ast.api import transcribe
    from flamenco_ast.batch import run_batch as run
    from flamenco_ast.conversion import convert
    from flamenco_ast.data import Notes
    from flamenco_ast.evaluation import ablate, evaluate, score_notes
    from flamenco_ast.export import save
    from flamenco_ast.formats.annotations import read_notes
    from flamenco_ast.pipeline.config import load_config
    from flamenco_ast.report.review import view
    from flamenco_ast.transcription import Transcription

# onnxruntime's official builds report to Microsoft unless this is set before they load.
os.environ["ORT_DISABLE_TELEMETRY"] = "1"

__all__ = [
    "ConfigError",
    "FlamencoError",
    "InputError",
    "Notes",
    "OutputError",
    "Transcription",
    "__version__",
    "ablate",
    "convert",
    "evaluate",
    "load_config",
    "read_notes",
    "run",
    "save",
    "score_notes",
    "transcribe",
    "view",
]

_HOMES = {
    "Notes": "data:Notes",
    "Transcription": "transcription:Transcription",
    "ablate": "evaluation:ablate",
    "convert": "conversion:convert",
    "evaluate": "evaluation:evaluate",
    "load_config": "pipeline.config:load_config",
    "read_notes": "formats.annotations:read_notes",
    "run": "batch:run_batch",
    "save": "export:save",
    "score_notes": "evaluation:score_notes",
    "transcribe": "api:transcribe",
    "view": "report.review:view",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return pkgutil.resolve_name(f"{__name__}.{_HOMES[name]}")


def __dir__() -> list[str]:
    return list(__all__)
