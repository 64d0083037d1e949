"""Writing the review page of one recording."""

import logging
from dataclasses import replace
from pathlib import Path

from flamenco_ast.data import Notes
from flamenco_ast.errors import ConfigError
from flamenco_ast.files import refuse_overwriting, write_atomically
from flamenco_ast.formats.annotations import read_notes
from flamenco_ast.formats.exports import output_path
from flamenco_ast.formats.retuning import with_notes
from flamenco_ast.pipeline.cache import Cache
from flamenco_ast.pipeline.config import Config, load_config
from flamenco_ast.pipeline.presets import DEFAULT_PRESET
from flamenco_ast.pipeline.runner import run_pipeline
from flamenco_ast.report import page

_log = logging.getLogger(__name__)


def view(
    audio: str | Path,
    output: str | Path = ".",
    *,
    notes: str | Path | Notes | None = None,
    reference: str | Path | Notes | None = None,
    notes_format: str | None = None,
    reference_format: str | None = None,
    config: str | Path | Config = DEFAULT_PRESET,
    start_s: float = 0.0,
    end_s: float | None = None,
    cache: Cache | str | Path | bool = True,
) -> Path:
    """Write a page on which to see, hear and correct a recording's notes, and return its path.

    `output` is the page, or a folder to put NAME.html in. `config` transcribes the recording; with
    `notes` it gives only the contours and, unless the notes carry one, the tuning. The formats are
    those of `evaluate`, for files that do not show theirs.
    """
    audio = Path(audio).expanduser()
    path = _page_path(Path(output).expanduser(), audio)
    inputs = (each for each in (audio, notes, reference) if isinstance(each, str | Path))
    refuse_overwriting(path, *(Path(each).expanduser() for each in inputs))
    config = config if isinstance(config, Config) else load_config(config)
    notes = _read(notes, notes_format, "--notes-format")
    reference = _read(reference, reference_format, "--reference-format")
    result = run_pipeline(audio, config, cache=Cache.at(cache), start_s=start_s, end_s=end_s)
    if notes is not None:
        warnings = tuple(text for text in result.warnings if not text.startswith("no notes"))
        result = with_notes(replace(result, warnings=warnings), notes)
    for warning in result.warnings:
        _log.warning("%s: %s", audio, warning)
    write_atomically(path, page.render(result, reference=reference))
    return path


def _page_path(output: Path, audio: Path) -> Path:
    if output.suffix.lower() in (".html", ".htm"):
        return output
    if output.is_dir() or not (output.suffix or output.exists()):
        return output_path(output / audio.stem, "html")
    raise ConfigError(f"{output}: the page's name must end in .html, for a browser to open it")


def _read(source: str | Path | Notes | None, format: str | None, option: str) -> Notes | None:
    if source is None or isinstance(source, Notes):
        return source
    return read_notes(Path(source).expanduser(), format=format, format_option=option)
