"""From configs, experiments and sweeps to the list of systems that an ablation compares."""

import json
import math
import os
import re
from collections.abc import Iterable, Mapping, Sequence, Sized
from dataclasses import dataclass, field, replace
from itertools import count, product
from pathlib import Path
from typing import Any, TypeAlias

from flamenco_ast.errors import ConfigError, suggest
from flamenco_ast.evaluation.measures import HEADLINE, MEASURES, check_names
from flamenco_ast.pipeline.config import Config, Overrides, load_config
from flamenco_ast.pipeline.presets import PRESETS_FOLDER, presets
from flamenco_ast.pipeline.yaml_file import parse_yaml, read_yaml

#: `["pitch.voicing_tolerance=0,0.4"]` as on the command line, or a dict of lists.
Sweep: TypeAlias = Iterable[str] | Mapping[str, Sequence[Any]]

_KEYS = ("description", "configs", "set", "sweep", "measures")
_MOST_SYSTEMS = 200


@dataclass(frozen=True)
class _Variant:
    label: str
    source: str | Path | Config
    overrides: tuple[str, ...] = ()


@dataclass(frozen=True)
class _Experiment:
    variants: list[_Variant]
    sweep: dict[str, list[Any]] = field(default_factory=dict)
    measures: tuple[str, ...] = ()


def experiments() -> dict[str, Path]:
    """The ready experiments that ship with the package."""
    return {path.stem: path for path in sorted((PRESETS_FOLDER / "experiments").glob("*.yaml"))}


def plan(
    sources: Iterable[str | Path | Config],
    *,
    overrides: Overrides = (),
    sweep: Sweep = (),
    measures: str | Iterable[str] = (),
) -> tuple[dict[str, Config], tuple[str, ...]]:
    """Each system's checked config by its label, the baseline first, and the measures to show."""
    parts = [_experiment(source) for source in sources]
    if not parts:
        raise ConfigError("no configs to compare")
    swept = {key: values for part in parts for key, values in part.sweep.items()} | _sweep(sweep)
    variants = [variant for part in parts for variant in part.variants]
    if (total := len(variants) * math.prod(map(len, swept.values()))) > _MOST_SYSTEMS:
        raise ConfigError(f"that makes {total} systems to compare; the limit is {_MOST_SYSTEMS}")
    systems: dict[str, Config] = {}
    for variant, values in product(variants, product(*swept.values())):
        settings = _settings(dict(zip(swept, values, strict=True)))
        label = " ".join([variant.label, *(_short(each, swept) for each in settings)])
        numbered = (f"{label} ({number})" for number in count(2))
        label = label if label not in systems else next(n for n in numbered if n not in systems)
        systems[label] = _load(variant, [*_settings(overrides), *settings], swept=settings)
    shown = check_names(measures, MEASURES, noun="measure")
    return systems, shown or tuple(dict.fromkeys(m for p in parts for m in p.measures)) or HEADLINE


def _load(variant: _Variant, settings: list[str], *, swept: list[str]) -> Config:
    if isinstance(variant.source, Config):
        if settings:
            raise ConfigError("a loaded config takes no overrides or sweep; give its name or path")
        return variant.source
    try:
        return load_config(variant.source, [*variant.overrides, *settings])
    except ConfigError as error:
        if any(str(error).startswith(f"--set {setting}:") for setting in swept):
            raise ConfigError(str(error).replace("--set", "--sweep", 1)) from error
        raise


def _settings(overrides: Overrides) -> list[str]:
    """As on the command line."""
    if not isinstance(overrides, Mapping):
        return [overrides] if isinstance(overrides, str) else list(overrides)
    return [f"{key}={_yaml(value)}" for key, value in overrides.items()]


def _yaml(value: Any) -> str:
    if value is None or isinstance(value, bool | dict | list | tuple):
        return json.dumps(value, default=str)
    text = str(value)
    return text if re.fullmatch(r"-?[\w.][\w.+-]*", text) else json.dumps(text)


def _short(setting: str, swept: Mapping[str, Any]) -> str:
    """Without the stage's name, unless another swept parameter has the same."""
    key, _, value = setting.partition("=")
    names = [each.rpartition(".")[2] for each in swept]
    name = key.rpartition(".")[2]
    return f"{name if names.count(name) == 1 and name != 'use' else key}={value}"


def _sweep(sweep: Sweep, *, origin: str = "sweep") -> dict[str, list[Any]]:
    if isinstance(sweep, Mapping):
        for key, values in sweep.items():
            if (
                isinstance(values, str | Mapping)
                or not isinstance(values, Sized)
                or not len(values)
            ):
                raise ConfigError(f"{origin}: {key}: expected a list of values")
        return {key: list(values) for key, values in sweep.items()}
    swept = {}
    for text in [sweep] if isinstance(sweep, str) else sweep:
        key, _, values = (part.strip() for part in text.partition("="))
        listed = parse_yaml(f"[{values}]", origin=f"--sweep {text}")
        if not listed or key in swept:
            raise ConfigError(f"--sweep {text}: expected STAGE.PARAM=VALUE,VALUE,... once for each")
        swept[key] = listed
    return swept


def _experiment(source: str | Path | Config) -> _Experiment:
    if isinstance(source, Config):
        return _Experiment([_Variant(source.name, source)])
    ready = experiments()
    if source in presets():
        return _Experiment([_Variant(str(source), source)])
    path = ready[str(source)] if source in ready else Path(os.path.expanduser(source))  # noqa: PTH111
    if not os.path.isfile(path):  # noqa: PTH113 (Path.is_file raises on a name that is too long)
        hint = suggest(path.name, [*presets(), *ready])
        raise ConfigError(f"{source}: no such config file, preset or experiment; {hint}")
    keys = read_yaml(path)
    if isinstance(keys, dict) and "configs" in keys:
        return _read_experiment(path, keys)
    return _Experiment([_Variant(path.stem, path)])


def _read_experiment(path: Path, keys: dict[str, Any]) -> _Experiment:
    _check_keys(keys, _KEYS, str(path))
    configs = keys["configs"]
    if isinstance(configs, list) and all(isinstance(each, str) for each in configs):
        labelled = [(Path(each).stem, each) for each in configs]
    else:
        labelled = list(_mapping(keys, "configs", str(path)).items())
    if not labelled:
        raise ConfigError(f"{path}: configs: expected lines such as 'P: paper'")
    shared = _settings(_mapping(keys, "set", str(path)))
    variants = [_variant(path, label, entry) for label, entry in labelled]
    measures = keys.get("measures") or []
    try:
        listed = [str(each) for each in measures] if isinstance(measures, list) else str(measures)
        checked = check_names(listed, MEASURES, noun="measure")
    except ConfigError as error:
        raise ConfigError(f"{path}: measures: {error}") from error
    return _Experiment(
        [replace(each, overrides=(*shared, *each.overrides)) for each in variants],
        _sweep(_mapping(keys, "sweep", str(path)), origin=f"{path}: sweep"),
        checked,
    )


def _variant(path: Path, label: str, entry: Any) -> _Variant:
    origin = f"{path}: configs: {label}"
    keys = entry if isinstance(entry, dict) else {"config": entry}
    _check_keys(keys, ("config", "set"), origin)
    if not isinstance(name := keys.get("config"), str):
        raise ConfigError(f"{origin}: expected a preset or a config file")
    source = name if name in presets() else path.parent / os.path.expanduser(name)  # noqa: PTH111
    return _Variant(label, source, tuple(_settings(_mapping(keys, "set", origin))))


def _mapping(keys: dict[str, Any], key: str, origin: str) -> dict[str, Any]:
    value = keys.get(key) or {}
    if not isinstance(value, dict):
        raise ConfigError(f"{origin}: {key}: expected lines of the form 'NAME: VALUE'")
    return value


def _check_keys(keys: Iterable[str], valid: Sequence[str], origin: str) -> None:
    for key in keys:
        if key not in valid:
            raise ConfigError(f"{origin}: unknown key '{key}'; {suggest(key, valid)}")
