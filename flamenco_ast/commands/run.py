"""Transcribing files and folders into a results folder."""

import os
from collections.abc import Iterable
from pathlib import Path

from flamenco_ast.batch.finding import find_recordings
from flamenco_ast.batch.progress import Reporter
from flamenco_ast.batch.running import DEFAULT_TIME_LIMIT, run_found
from flamenco_ast.errors import ConfigError
from flamenco_ast.files import PathLike, as_path
from flamenco_ast.formats.exports import check_formats, check_stages
from flamenco_ast.outputs.outcome import BatchResult
from flamenco_ast.pipeline.cache import Cache
from flamenco_ast.pipeline.config import Config, load_config
from flamenco_ast.pipeline.presets import DEFAULT_PRESET
from flamenco_ast.pipeline.recording import check_span

DEFAULT_OUTPUT = "transcriptions"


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
) -> BatchResult:
    """Transcribe files and folders into an output folder, as `flamenco-ast run` does.

    `inputs`, `output` and `formats` default to the config's. `jobs` is the number of cores to use,
    by default all. Recordings that are up to date are passed over and edited files are kept, unless
    `force`. A recording may take `time_limit` times its length. `scheduler` is the address of a
    Dask scheduler. `progress` reports on standard error.

    A recording that fails raises nothing: see `BatchResult.failed`.
    """
    config = config if isinstance(config, Config) else load_config(config)
    formats = config.formats if formats is None else check_formats(formats)
    check_stages(formats, config.resolved())
    check_span(start_s, end_s)
    if not time_limit > 0 or (jobs is not None and jobs < 1):
        raise ConfigError("the time limit and the number of jobs must be above 0")
    return run_found(
        find_recordings(_input_paths(inputs, config)),
        config,
        output=as_path(output or config.output or DEFAULT_OUTPUT),
        formats=formats,
        cache=Cache.at(cache),
        reporter=Reporter(enabled=progress),
        jobs=jobs,
        start_s=start_s,
        end_s=end_s,
        force=force,
        time_limit=time_limit,
        scheduler=scheduler,
    )


def _input_paths(inputs: PathLike | Iterable[PathLike], config: Config) -> list[Path]:
    given = [inputs] if isinstance(inputs, str | os.PathLike) else inputs
    if paths := [as_path(each) for each in given] or list(config.inputs):
        return paths
    raise ConfigError("no recordings to transcribe: name files or folders, or set 'input:'")
