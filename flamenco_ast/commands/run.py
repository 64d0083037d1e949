"""Transcribing files and folders into a results folder."""

import os
from collections.abc import Iterable
from pathlib import Path

from flamenco_ast.batch.planning import usual_formats
from flamenco_ast.batch.progress import Reporter
from flamenco_ast.batch.running import DEFAULT_TIME_LIMIT, run_found
from flamenco_ast.collection.finding import find_recordings
from flamenco_ast.collection.projects import DEFAULT_OUTPUT, find_work, remember
from flamenco_ast.collection.sync_copies import copies_below
from flamenco_ast.errors import ConfigError
from flamenco_ast.files import PathLike, as_path
from flamenco_ast.formats.exports import check_formats, check_stages
from flamenco_ast.outputs.outcome import BatchResult
from flamenco_ast.outputs.rendering import Options
from flamenco_ast.pipeline.cache import Cache
from flamenco_ast.pipeline.compas import with_named_compas
from flamenco_ast.pipeline.config import Config, load_config
from flamenco_ast.pipeline.presets import DEFAULT_PRESET
from flamenco_ast.pipeline.recording import check_span


def run(
    inputs: PathLike | Iterable[PathLike] = (),
    config: str | Path | Config = DEFAULT_PRESET,
    *,
    output: PathLike | None = None,
    formats: str | Iterable[str] | None = None,
    jobs: int | None = None,
    cache: Cache | str | Path | bool = True,
    start_s: float = 0.0,
    end_s: float | None = None,
    force: bool = False,
    time_limit: float = DEFAULT_TIME_LIMIT,
    scheduler: str | None = None,
    progress: bool = False,
    tonic: str | None = None,
    language: str = "en",
    rhythm: str = "bars",
    editorial: bool = False,
    compas: str | None = None,
) -> BatchResult:
    """Transcribe files and folders into a results folder, as `flamenco-ast run` does.

    Recordings that are up to date are passed over. Corrected notes are kept, and every format is
    made from them. A recording that fails raises nothing: see `BatchResult.failed`.

    Args:
        inputs: Files, and folders to search. By default the config's.
        config: A preset's name, a YAML file or a loaded config.
        output: The results folder. By default the config's, or else `transcriptions`, with a
            warning if the recordings have results in another folder.
        formats: Their names, as a list or with commas. By default the config's.
        jobs: The number of cores to use. By default all.
        cache: A folder, True for the user's own, or False for none.
        start_s: With `end_s`, the stretch to transcribe. Times stay those of the file.
        end_s: See `start_s`.
        force: Redo everything. What a person has changed is kept in the history, with a warning.
        time_limit: A recording may take this many times its length.
        scheduler: The address of a Dask scheduler.
        progress: Report on standard error.
        tonic: The final to write scores on, such as "E". By default they are as they sound.
        language: That of headings in scores and figures, "en" or "es".
        rhythm: That of scores and MIDI: "bars" where there are beats, or "proportional".
        editorial: In scores, mark the notes that are doubtful, and those sung high or low.
        compas: The palo whose compás to follow, such as "solea", or "free" for no beats. By
            default it is the Palo of the folder's labels, or else the cycle that is heard.

    Returns:
        The outcome of each recording.

    Raises:
        ConfigError: If the config or an option is wrong, or there is no recording.
        OutputError: If the results folder cannot be written.
    """
    config = config if isinstance(config, Config) else load_config(config)
    config = with_named_compas(config, compas)
    formats = usual_formats(config) if formats is None else check_formats(formats)
    check_stages(formats, config.resolved())
    check_span(start_s, end_s)
    if not time_limit > 0 or (jobs is not None and jobs < 1):
        raise ConfigError("the time limit and the number of jobs must be above 0")
    found = find_recordings(_input_paths(inputs, config))
    folder = as_path(output or config.output or DEFAULT_OUTPUT)
    if not (output or config.output):
        elsewhere = find_work(found.recordings, below=found.results_folders, besides=folder)
        found.warnings += [work.notice for work in elsewhere]
        remember(folder, found.recordings)
    found.warnings += copies_below(folder)
    return run_found(
        found,
        config,
        output=folder,
        formats=formats,
        cache=Cache.at(cache),
        reporter=Reporter(enabled=progress),
        jobs=jobs,
        start_s=start_s,
        end_s=end_s,
        options=Options(tonic=tonic, language=language, rhythm=rhythm, editorial=editorial),
        force=force,
        time_limit=time_limit,
        scheduler=scheduler,
    )


def _input_paths(inputs: PathLike | Iterable[PathLike], config: Config) -> list[Path]:
    given = [inputs] if isinstance(inputs, str | os.PathLike) else inputs
    if paths := [as_path(each) for each in given] or list(config.inputs):
        return paths
    raise ConfigError("no recordings to transcribe: name files or folders, or set 'input:'")
