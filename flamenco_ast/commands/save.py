"""Saving a transcription from Python."""

from collections.abc import Iterable
from pathlib import Path

from flamenco_ast.files import refuse_overwriting, write_atomically
from flamenco_ast.formats.exports import DEFAULT_FORMATS, check_formats, output_path
from flamenco_ast.outputs.rendering import render
from flamenco_ast.transcription import Transcription


def save(
    transcription: Transcription, stem: str | Path, formats: str | Iterable[str] = DEFAULT_FORMATS
) -> list[Path]:
    """Write `stem` plus each format's suffix, atomically and never over the recording."""
    paths = {name: output_path(Path(stem), name) for name in check_formats(formats)}
    for path in paths.values():
        refuse_overwriting(path, transcription.source)
    for name, path in paths.items():
        write_atomically(path, render(name, transcription))
    return list(paths.values())
