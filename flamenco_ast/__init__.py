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
    from flamenco_ast.collection.annotated.comparison import Comparison
    from flamenco_ast.collection.annotated.results import Evaluation
    from flamenco_ast.commands.ablate import ablate
    from flamenco_ast.commands.compare import Distances, compare
    from flamenco_ast.commands.convert import convert
    from flamenco_ast.commands.evaluate import evaluate
    from flamenco_ast.commands.run import run
    from flamenco_ast.commands.save import save
    from flamenco_ast.commands.search import (
        Match,
        Matches,
        draw_alignment,
        find,
        recurring,
        similar,
    )
    from flamenco_ast.commands.study import study
    from flamenco_ast.commands.transcribe import transcribe
    from flamenco_ast.commands.view import view
    from flamenco_ast.evaluation import score_notes
    from flamenco_ast.formats.annotations import read_notes
    from flamenco_ast.formats.exports import Format
    from flamenco_ast.melody import analyse, choose_mode, outline, summarise
    from flamenco_ast.model import Mode, Notes, Piece, PitchTrack, Transcription, Tuning
    from flamenco_ast.outputs.outcome import BatchResult, Outcome
    from flamenco_ast.pipeline.config import Config, load_config
    from flamenco_ast.studies.values import Study

# onnxruntime's official builds report to Microsoft unless this is set before they load.
os.environ["ORT_DISABLE_TELEMETRY"] = "1"

__all__ = [
    "BatchResult",
    "Comparison",
    "Config",
    "ConfigError",
    "Distances",
    "Evaluation",
    "FlamencoError",
    "Format",
    "InputError",
    "Match",
    "Matches",
    "Mode",
    "Notes",
    "Outcome",
    "OutputError",
    "Piece",
    "PitchTrack",
    "Study",
    "Transcription",
    "Tuning",
    "__version__",
    "ablate",
    "analyse",
    "choose_mode",
    "compare",
    "convert",
    "draw_alignment",
    "evaluate",
    "find",
    "load_config",
    "outline",
    "read_notes",
    "recurring",
    "run",
    "save",
    "score_notes",
    "similar",
    "study",
    "summarise",
    "transcribe",
    "view",
]

_HOMES = {
    "BatchResult": "outputs.outcome",
    "Comparison": "collection.annotated.comparison",
    "Config": "pipeline.config",
    "Distances": "commands.compare",
    "Evaluation": "collection.annotated.results",
    "Format": "formats.exports",
    "Match": "commands.search",
    "Matches": "commands.search",
    "Mode": "model",
    "Notes": "model",
    "Outcome": "outputs.outcome",
    "Piece": "model",
    "PitchTrack": "model",
    "Study": "studies.values",
    "Transcription": "model",
    "Tuning": "model",
    "ablate": "commands.ablate",
    "analyse": "melody",
    "choose_mode": "melody",
    "compare": "commands.compare",
    "convert": "commands.convert",
    "draw_alignment": "commands.search",
    "evaluate": "commands.evaluate",
    "find": "commands.search",
    "load_config": "pipeline.config",
    "outline": "melody",
    "read_notes": "formats.annotations",
    "recurring": "commands.search",
    "run": "commands.run",
    "save": "commands.save",
    "score_notes": "evaluation",
    "similar": "commands.search",
    "study": "commands.study",
    "summarise": "melody",
    "transcribe": "commands.transcribe",
    "view": "commands.view",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return pkgutil.resolve_name(f"{__name__}.{_HOMES[name]}:{name}")


def __dir__() -> list[str]:
    return list(__all__)
