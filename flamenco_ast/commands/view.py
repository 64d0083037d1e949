"""Writing the review page of one recording."""

import logging
from pathlib import Path

from flamenco_ast.collection.projects import find_work
from flamenco_ast.errors import ConfigError
from flamenco_ast.files import as_path, refuse_overwriting
from flamenco_ast.formats.annotations import read_notes
from flamenco_ast.formats.exports import FORMATS, output_path
from flamenco_ast.messages import about, code_of, message
from flamenco_ast.model import Notes
from flamenco_ast.outputs.loading import with_other_notes
from flamenco_ast.outputs.publishing import publish
from flamenco_ast.outputs.rendering import Options, render
from flamenco_ast.outputs.results import Results
from flamenco_ast.pipeline.cache import Cache
from flamenco_ast.pipeline.config import Config, load_config
from flamenco_ast.pipeline.presets import DEFAULT_PRESET
from flamenco_ast.pipeline.recording import check_span
from flamenco_ast.pipeline.runner import run_pipeline

_log = logging.getLogger(__name__)


def view(
    audio: str | Path,
    output: str | Path = ".",
    *,
    notes: str | Path | Notes | None = None,
    reference: str | Path | Notes | None = None,
    notes_format: str | None = None,
    reference_format: str | None = None,
    config: str | Path | Config | None = None,
    start_s: float = 0.0,
    end_s: float | None = None,
    cache: Cache | str | Path | bool = True,
) -> Path:
    """Write a page on which to see, hear and correct a recording's notes.

    Args:
        audio: The recording.
        output: The page, or a folder to put NAME.html in.
        notes: The notes to show. By default those that a person has corrected, in the folder of the
            page or in the recording's project, or else a new transcription.
        reference: Notes to compare them with.
        notes_format: As for `evaluate`, if the file of `notes` does not show its format.
        reference_format: The same for `reference`.
        config: What to transcribe with; with `notes` it gives only the contours and, unless the
            notes carry one, the tuning. By default these are those of the run that lies beside
            the notes, or else of the default preset.
        start_s: With `end_s`, the stretch to show.
        end_s: See `start_s`.
        cache: A folder, True for the user's own, or False for none.

    Returns:
        The page's path.
    """
    check_span(start_s, end_s)
    audio = as_path(audio)
    path = _page_path(as_path(output), audio)
    inputs = (each for each in (audio, notes, reference) if isinstance(each, str | Path))
    refuse_overwriting(path, *map(as_path, inputs))
    config = config if config is None or isinstance(config, Config) else load_config(config)
    target = Results.at(path.with_suffix(""))
    if notes is None:
        notes = _corrected_notes(audio, target, may_show_others=config is None)
    beside = Results.of(as_path(notes)) if isinstance(notes, str | Path) else None
    shown = _read(notes, notes_format, "--notes-format")
    reference = _read(reference, reference_format, "--reference-format")

    if config is None and beside and beside.has_contour() and beside.may_be_of(audio):
        result = beside.load_with(shown or Notes.empty(), audio=audio)
        options = Options(start_s=start_s, end_s=end_s)
    else:
        config, options = config or load_config(DEFAULT_PRESET), Options()
        result = run_pipeline(audio, config, cache=Cache.at(cache), start_s=start_s, end_s=end_s)
        result = result if shown is None else with_other_notes(result, shown)
    warnings: list[str] = [about(audio, warning) for warning in result.warnings]
    if path.suffix == FORMATS["html"].suffix:
        written = target.write(result, ["html"], options, origin="view", reference=reference)
        warnings += (text for text in written.warnings if code_of(text) == "outputs.set_aside")
    else:
        earlier = path.read_bytes() if path.is_file() else None
        page = render("html", result, reference=reference, replaces=earlier, **options.of("html"))
        publish(path.parent, {path.name: page})
    for warning in warnings:
        _log.warning(warning)
    return path


def _corrected_notes(audio: Path, target: Results, *, may_show_others: bool) -> Path | None:
    """Those to show, if any. Says where else the recording has results."""
    source, shown = audio.parent.resolve() / audio.name, None
    if target.is_corrected() and target.has_run() and target.may_be_of(audio):
        shown = target.notes_path()
    for work in find_work([source], besides=target.folder):
        if not (results := work.results(source)).may_be_of(audio):
            continue
        if work.corrected and may_show_others and not shown:
            shown = results.notes_path()
        else:
            code = "identity.corrected_elsewhere" if work.corrected else "identity.results_in"
            _log.warning(about(audio, message(code, folder=work.folder)))
    if shown:
        _log.warning(message("convert.shows_corrected", path=shown))
    return shown


def _page_path(output: Path, audio: Path) -> Path:
    if output.suffix.lower() in (".html", ".htm"):
        return output
    if output.is_dir() or not (output.suffix or output.exists()):
        return output_path(output / audio.stem, "html")
    raise ConfigError(about(output, message("convert.not_a_page")))


def _read(source: str | Path | Notes | None, format: str | None, option: str) -> Notes | None:
    if source is None or isinstance(source, Notes):
        return source
    return read_notes(as_path(source), format=format, format_option=option)
