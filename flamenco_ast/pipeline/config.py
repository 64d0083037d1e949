"""Loading a config: a YAML file or a preset, what it extends, and overrides."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeAlias

from flamenco_ast.errors import ConfigError, suggest
from flamenco_ast.files import as_path
from flamenco_ast.formats.exports import DEFAULT_FORMATS, check_formats
from flamenco_ast.messages import about, message
from flamenco_ast.model import declared_layers
from flamenco_ast.pipeline.order import ordered
from flamenco_ast.pipeline.presets import presets
from flamenco_ast.pipeline.registry import is_step
from flamenco_ast.pipeline.steps import Settings, Step, check_installed, merge_settings
from flamenco_ast.pipeline.yaml_file import parse_yaml, read_yaml

#: `["pitch.hop=256"]` as on the command line, or `{"pitch.hop": 256}`.
Overrides: TypeAlias = Iterable[str] | Mapping[str, Any]

_KEYS = ("description", "extends", "input", "output", "formats", "per_recording", "stages")
_DEEPEST = 20  # files that extend one another


@dataclass(frozen=True)
class Config:
    """A pipeline that is known to be runnable, and where its file says to read and write."""

    name: str
    steps: tuple[Step, ...]
    description: str = ""
    inputs: tuple[Path, ...] = ()
    output: Path | None = None
    formats: tuple[str, ...] = DEFAULT_FORMATS
    #: The steps of the recordings that have settings of their own, by the table's name for them.
    per_recording: Mapping[str, tuple[Step, ...]] | None = None

    def resolved(self) -> dict[str, dict[str, Any]]:
        """The `stages` of an equal config that inherits nothing and leaves nothing to defaults."""
        return {step.name: step.resolved() for step in self.steps}

    @property
    def layers(self) -> tuple[str, ...]:
        """The names of the layers that it gives. `keys.layer_keys` says when each is stale."""
        filled = {slot for step in self.steps for slot in step.fills}
        return tuple(name for name in declared_layers() if name in filled)

    def for_recording(self, path: Path) -> "Config":
        """This config with the recording's row of the `per_recording` table applied."""
        if not self.per_recording:
            return self
        from flamenco_ast.pipeline.per_recording import row_name

        name = row_name(path, self.per_recording)
        steps = self.steps if name is None else self.per_recording[name]
        return replace(self, steps=steps, per_recording=None)


def load_config(source: str | Path, overrides: Overrides = ()) -> Config:
    """Read and check a config file or a preset. Every fault is a one-line ConfigError."""
    config = read_config(source, overrides)
    for steps in (config.steps, *(config.per_recording or {}).values()):
        check_installed(steps, str(source))
    return config


def read_config(source: str | Path, overrides: Overrides = ()) -> Config:
    """As `load_config`, whether or not the libraries of its stages are installed."""
    path = _locate(source, Path(), origin="")
    files = _inheritance(path)
    inherited = [Settings(str(file), _stages(file, keys)) for file, keys in files]
    final = _override_settings(overrides)

    def steps(*between: Settings) -> tuple[Step, ...]:
        sources = [*inherited, *between, *final]
        origin = between[0].origin if between else str(source)
        return ordered(merge_settings(sources), sources[0], origin)

    config = Config(path.stem, steps(), description=str(files[-1][1].get("description") or ""))
    for file, keys in files:
        config = replace(config, **_locations(file, keys))
    if tables := [(file, keys) for file, keys in files if "per_recording" in keys]:
        from flamenco_ast.pipeline.per_recording import read_rows

        rows = {} if not (table := _path(*tables[-1], "per_recording")) else read_rows(table)
        config = replace(config, per_recording={name: steps(row) for name, row in rows.items()})
    return config


def _locate(source: str | Path, folder: Path, *, origin: str) -> Path:
    """A preset's name means the preset, even beside a file or folder of that name."""
    known = presets()
    if isinstance(source, str) and source in known:
        return known[source]
    path = folder / as_path(str(source))
    if os.path.isfile(path):  # noqa: PTH113 (Path.is_file raises on a name that is too long)
        return path
    nearby = [file.name for file in path.parent.glob("*.y*ml")]
    hint = suggest(path.name, [*known, *nearby])
    raise ConfigError(about(f"{origin}{source}", message("config.not_found", hint=hint)))


def _inheritance(path: Path, seen: tuple[Path, ...] = ()) -> list[tuple[Path, dict[str, Any]]]:
    """Each file with its keys, from the one that extends nothing down to `path`."""
    if path.resolve() in seen:
        raise ConfigError(about(path, message("config.extends_itself")))
    if len(seen) > _DEEPEST:
        raise ConfigError(about(seen[0], message("config.extends_too_deep", limit=_DEEPEST)))
    keys = read_yaml(path)
    if not isinstance(keys, dict):
        raise ConfigError(about(path, message("config.not_keys")))
    for key in keys:
        if key not in _KEYS:
            hint = message("config.under_stages") if is_step(key) else suggest(key, _KEYS)
            raise ConfigError(about(path, message("config.unknown_top_key", key=key, hint=hint)))
    if keys.get("extends") is None:
        return [(path, keys)]
    parent = _locate(
        _text(path, "extends", keys["extends"]), path.parent, origin=f"{path}: extends: "
    )
    return [*_inheritance(parent, (*seen, path.resolve())), (path, keys)]


def _stages(file: Path, keys: Mapping[str, Any]) -> Mapping[str, Any]:
    stages = keys.get("stages") or {}
    if not isinstance(stages, dict):
        raise ConfigError(
            about(file, message("config.not_stages", example="pitch: {use: melodia}"))
        )
    return stages


def _locations(file: Path, keys: Mapping[str, Any]) -> dict[str, Any]:
    """The fields of Config that this file sets. Its paths are relative to itself."""
    fields: dict[str, Any] = {}
    if "input" in keys:
        fields["inputs"] = tuple(file.parent / as_path(t) for t in _texts(file, keys, "input"))
    if "output" in keys:
        fields["output"] = _path(file, keys, "output")
    if names := _texts(file, keys, "formats"):
        try:
            fields["formats"] = check_formats(names)
        except ConfigError as error:
            raise ConfigError(about(f"{file}: formats", error)) from error
    return fields


def _path(file: Path, keys: Mapping[str, Any], key: str) -> Path | None:
    return None if keys[key] is None else file.parent / as_path(_text(file, key, keys[key]))


def _texts(file: Path, keys: Mapping[str, Any], key: str) -> list[str]:
    value = keys.get(key) or []
    return [_text(file, key, item) for item in (value if isinstance(value, list) else [value])]


def _text(file: Path, key: str, value: Any) -> str:
    if not isinstance(value, str) or not value or "\0" in value:
        raise ConfigError(about(f"{file}: {key}", message("config.not_a_name", value=repr(value))))
    return value


def _override_settings(overrides: Overrides) -> list[Settings]:
    if isinstance(overrides, Mapping):
        return [
            Settings.setting(key, value, origin="overrides") for key, value in overrides.items()
        ]
    sources = []
    for text in [overrides] if isinstance(overrides, str) else overrides:
        key, equals, value = text.partition("=")
        origin = f"--set {text}"
        if not equals or not value.strip():
            raise ConfigError(about(origin, message("config.not_a_setting")))
        sources.append(Settings.setting(key, parse_yaml(value, origin=origin), origin=origin))
    return sources
