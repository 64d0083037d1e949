"""Finding stages: the modules of `flamenco_ast.stages`, and those that other packages add.

A package adds one with an entry point named STEP.METHOD in the group `flamenco_ast.stages`.
Its STEP may be a new one.
"""

import importlib
import pkgutil
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any, TypeAlias

from flamenco_ast.errors import ConfigError, reason, suggest
from flamenco_ast.messages import message
from flamenco_ast.stages.base import STEPS, Stage

AnyStage: TypeAlias = Stage[..., Any]

_PACKAGE = "flamenco_ast.stages"


def step_names() -> list[str]:
    """Every step that has a method: those of the usual order, and then the others."""
    packages = pkgutil.iter_modules(importlib.import_module(_PACKAGE).__path__)
    own = {each.name for each in packages if each.ispkg and not each.name.startswith("_")}
    added = {point.name.partition(".")[0] for point in metadata.entry_points(group=_PACKAGE)}
    return [*STEPS, *sorted((own | added) - set(STEPS))]


def is_step(name: str) -> bool:
    return name in STEPS or name in step_names()  # looking for plug-ins takes time


def methods(step: str) -> list[str]:
    """The names that `use` can take at this step."""
    return sorted({*_own_methods(step), *_added_methods(step)})


@cache
def find_stage(step: str, method: str) -> AnyStage:
    if method in _own_methods(step):
        module = importlib.import_module(f"{_PACKAGE}.{step}.{method}")
        stages = (each for each in vars(module).values() if isinstance(each, Stage))
        return next(each for each in stages if each.function.__module__ == module.__name__)
    if point := _added_methods(step).get(method):
        return _load(point)
    raise ConfigError(
        message("steps.unknown_method", method=method, hint=suggest(method, methods(step)))
    )


@cache
def library_version(name: str) -> str | None:
    """The version of an installed distribution, found without importing it."""
    try:
        return metadata.version(name)
    except metadata.PackageNotFoundError:
        return None


def _own_methods(step: str) -> list[str]:
    folders = importlib.import_module(_PACKAGE).__path__
    modules = pkgutil.iter_modules([str(Path(folder, step)) for folder in folders])
    return [module.name for module in modules if not module.name.startswith("_")]


def _added_methods(step: str) -> dict[str, metadata.EntryPoint]:
    points = metadata.entry_points(group=_PACKAGE)
    return {p.name.removeprefix(f"{step}."): p for p in points if p.name.startswith(f"{step}.")}


def _load(point: metadata.EntryPoint) -> AnyStage:
    try:
        loaded = point.load()
    except Exception as error:
        raise ConfigError(
            message("steps.plugin_fails", plugin=point.value, cause=reason(error))
        ) from error
    if not isinstance(loaded, Stage):
        raise ConfigError(message("steps.plugin_undeclared", plugin=point.value))
    return loaded
