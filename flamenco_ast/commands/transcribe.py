"""Transcribing one recording from Python."""

import os
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from flamenco_ast.errors import ConfigError, InputError
from flamenco_ast.files import as_path
from flamenco_ast.melody.verse import doubts
from flamenco_ast.model import Audio, Transcription
from flamenco_ast.pipeline.cache import Cache
from flamenco_ast.pipeline.compas import with_named_compas
from flamenco_ast.pipeline.config import Config, Overrides, load_config
from flamenco_ast.pipeline.presets import DEFAULT_PRESET
from flamenco_ast.pipeline.runner import run_pipeline
from flamenco_ast.pipeline.words import verse_beside, with_verse_file

_MOST_CHANNELS = 64


def transcribe(
    audio: str | os.PathLike[str] | ArrayLike,
    *,
    rate: int | None = None,
    config: str | Path | Config = DEFAULT_PRESET,
    overrides: Overrides = (),
    start_s: float = 0.0,
    end_s: float | None = None,
    cache: str | Path | bool = True,
    compas: str | None = None,
) -> Transcription:
    """Transcribe a file, or samples at a `rate`: mono, or with channels along either axis.

    `config` is a preset's name, a YAML file or a loaded config, and `overrides` changes parameters
    of the first two: `{"pitch.voicing_tolerance": 0.4}`. `cache` is a folder, True for the user's
    own, or False for none. Nothing else is written: see `save`. A verse beside the file,
    NAME.verse.txt, is laid under the notes. `compas` names the palo whose beats to follow, such as
    "solea", or "free" for none.
    """
    if not isinstance(config, Config):
        config = load_config(config, overrides)
    elif overrides:
        raise ConfigError("a loaded config takes no overrides; give them to load_config")
    config = with_named_compas(config, compas)
    if isinstance(audio, str | os.PathLike):
        if rate is not None:
            raise ConfigError(f"{audio}: a file has its own rate; `rate` is for samples")
        source: Path | Audio = as_path(audio)
    else:
        source = _as_audio(audio, rate)
    cached = Cache.at(cache)
    run = run_pipeline(source, config, cache=cached, start_s=start_s, end_s=end_s, keep_voice=True)
    if not (verse := run.source and verse_beside(run.source)):
        return run
    laid, told = with_verse_file(run, verse, is_part=bool(start_s or end_s))
    return replace(laid, warnings=(*laid.warnings, *told, *doubts(laid.notes)))


def _as_audio(samples: ArrayLike, rate: int | None) -> Audio:
    if rate is None or not rate >= 1000 or rate % 1:
        raise ConfigError(f"samples need their `rate` in whole hertz, but it is {rate}")
    array = np.atleast_2d(np.asarray(samples))
    if array.ndim > 2 or min(array.shape) > _MOST_CHANNELS or array.dtype.kind not in "fi":
        raise InputError(f"the samples: {array.dtype} of shape {array.shape} is not audio")
    scale = -np.iinfo(array.dtype).min if array.dtype.kind == "i" else 1
    array = array.T if array.shape[0] > array.shape[1] else array
    array = np.ascontiguousarray(array, dtype=np.float32) / np.float32(scale)
    if not np.isfinite(array).all():
        raise InputError("the samples: some are NaN or infinite")
    return Audio(array, int(rate))
