"""From a transcription to the bytes of a format, whose module is imported on first use."""

import pkgutil

from flamenco_ast.formats.exports import FORMATS
from flamenco_ast.report import RENDERERS
from flamenco_ast.transcription import Transcription


def render(name: str, transcription: Transcription, **options: object) -> bytes:
    """The format is given those of `options` that it takes."""
    format = FORMATS[name]
    place = f"formats.{format.writer}" if format.writer else f"report.{RENDERERS[name]}"
    taken = {key: value for key, value in options.items() if key in format.options}
    return pkgutil.resolve_name(f"flamenco_ast.{place}")(transcription, **taken)
