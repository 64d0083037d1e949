"""Keys: hashes of everything that a result depends on."""

import hashlib
import json
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from flamenco_ast.files import sha256
from flamenco_ast.formats.audio import DECODER_VERSION
from flamenco_ast.pipeline.config import Config
from flamenco_ast.pipeline.entry import fields_of
from flamenco_ast.pipeline.registry import library_version
from flamenco_ast.pipeline.sidecars import SIDECAR_SLOTS, sidecar_paths
from flamenco_ast.pipeline.steps import Step
from flamenco_ast.stages.base import PIECES

#: Raise it when `Audio.mixdown` would give other samples.
MIXDOWN_VERSION = 1

_DECODING_LIBRARIES = ("av", "numpy", "soxr")


def digest(*parts: Any) -> str:
    """A hash of values that JSON can hold."""
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()


def decoding_versions() -> dict[str, str]:
    libraries = {name: str(library_version(name)) for name in _DECODING_LIBRARIES}
    return {"decoder": str(DECODER_VERSION), **libraries}


def step_versions(step: Step) -> dict[str, str]:
    """The versions of the stage, of its libraries and of its trained weights."""
    stage = step.stage
    return {
        f"{step.name}.{step.method}": str(stage.version),
        **{name: str(library_version(name)) for name in stage.libraries},
        **{f"{step.name}.{step.method}/{file.name}": _file_hash(file) for file in stage.files},
    }


def step_key(step: Step, read_keys: Mapping[str, str | None]) -> str:
    """The key of a step's results, given the key of each slot that it reads (None if absent)."""
    return digest(step.name, step.resolved(), step_versions(step), dict(read_keys))


def content_key(value: Any) -> str:
    """The key of a slot's value that no stage made on this part, such as a person's notes."""

    def hashed(array: np.ndarray) -> tuple[Any, ...]:
        return array.dtype.str, array.shape, hashlib.sha256(array.tobytes()).hexdigest()

    fields = fields_of(value).items()
    return digest({k: hashed(item) if isinstance(item, np.ndarray) else item for k, item in fields})


def layer_keys(config: Config, recording: Path | None = None) -> dict[str, str]:
    """For each layer that the config gives, a key that changes only when that layer would.

    It covers the steps that lead to the layer, and what they read beside the `recording`. The
    recording's own sound, and the stretch of it, are for the caller to add.
    """
    config = config.for_recording(recording) if recording else config
    keys = {"audio": digest(decoding_versions(), MIXDOWN_VERSION)}
    for step in config.steps:
        paths = sidecar_paths(recording, [step]) if recording else []
        keys |= dict.fromkeys(SIDECAR_SLOTS, digest([sha256(p) for p in paths if p.is_file()]))
        key = step_key(step, {slot: keys.get(slot) for slot in step.stage.reads})
        if step.name == PIECES:  # everything is heard again, piece by piece
            keys = {slot: digest(earlier, key) for slot, earlier in keys.items()}
        keys |= {slot: digest(key, slot) for slot in step.fills}
    return {name: keys[name] for name in config.layers}


@cache
def _file_hash(file: Path) -> str:
    return sha256(file)
