"""From the `stages` of configs and overrides to validated steps."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from pydantic import ValidationError

from flamenco_ast.errors import ConfigError, suggest
from flamenco_ast.pipeline.registry import AnyStage, find_stage, library_version, methods
from flamenco_ast.stages.base import ANALYSIS, STEPS, Params

_NO_ESSENTIA = (
    "needs Essentia, which is not installed (it has no build for Windows or ARM Linux); "
    "the presets 'neural' and 'neural-outline' run without it"
)


@dataclass(frozen=True)
class Step:
    """One line of a pipeline: the method that it uses, with every parameter."""

    name: str
    method: str
    params: Params

    @property
    def stage(self) -> AnyStage:
        return find_stage(self.name, self.method)

    def resolved(self) -> dict[str, Any]:
        return {"use": self.method, **self.params.model_dump(mode="json")}


@dataclass(frozen=True)
class Layer:
    """The stage settings of one file or option, which `origin` names in messages."""

    origin: str
    stages: Mapping[str, Any]

    @classmethod
    def setting(cls, key: str, value: Any, *, origin: str) -> "Layer":
        """One value for STAGE.PARAM, or for STAGE: a method, its whole settings, or None."""
        name, dot, parameter = key.strip().partition(".")
        return cls(origin, {name: {parameter: value} if dot else value})


@dataclass
class _Draft:
    method: str
    origin: str
    values: dict[str, Any] = field(default_factory=dict)
    origins: dict[str, str] = field(default_factory=dict)


def merge_layers(layers: Iterable[Layer]) -> list[Step]:
    """Apply each layer over the last. Another `use` starts from that method's own defaults.

    Every config has the analysis, unless it removes it.
    """
    drafts = {ANALYSIS: _Draft("melody", origin="")}
    for layer in layers:
        for name, settings in layer.stages.items():
            if name not in STEPS:
                raise ConfigError(f"{layer.origin}: unknown stage '{name}'; {suggest(name, STEPS)}")
            if settings is None:
                drafts.pop(name, None)
            else:
                drafts[name] = _merged(drafts.get(name), name, settings, layer.origin)
    return [_validated(name, draft) for name, draft in drafts.items()]


def check_installed(steps: Iterable[Step], origin: str) -> None:
    for step in steps:
        for library in step.stage.libraries:
            if library_version(library) is None:
                missing = f"needs the package '{library}', which is not installed"
                cause = _NO_ESSENTIA if library == "essentia" else missing
                raise ConfigError(f"{origin}: {step.name}: '{step.method}' {cause}")


def _merged(draft: _Draft | None, name: str, settings: Any, origin: str) -> _Draft:
    if not isinstance(settings, str | Mapping):
        raise ConfigError(f"{origin}: {name}: expected 'use: METHOD' and parameters, or null")
    values = {"use": settings} if isinstance(settings, str) else dict(settings)
    method = values.pop("use", draft and draft.method)
    if not isinstance(method, str):
        choices = ", ".join(methods(name))
        raise ConfigError(f"{origin}: {name}: 'use' must name its method; choose from {choices}")
    if draft is None or draft.method != method:
        draft = _Draft(method, origin)
    draft.origin = origin
    draft.values |= values
    draft.origins |= dict.fromkeys(values, origin)
    return draft


def _validated(name: str, draft: _Draft) -> Step:
    try:
        model = find_stage(name, draft.method).params
    except ConfigError as error:
        raise ConfigError(f"{draft.origin}: {name}.use: {error}") from error
    for key, origin in draft.origins.items():
        if key not in model.model_fields:
            hint = suggest(key, ["use", *model.model_fields])
            raise ConfigError(f"{origin}: {name}.{key}: unknown key for '{draft.method}'; {hint}")
    try:
        return Step(name, draft.method, model.model_validate(draft.values))
    except ValidationError as error:
        raise ConfigError(_explained(error, name, draft)) from error


def _explained(error: ValidationError, name: str, draft: _Draft) -> str:
    first = error.errors()[0]
    cause = first["msg"].removeprefix("Value error, ").removeprefix("Input ").split(", unable")[0]
    if not first["loc"]:
        return f"{draft.origin}: {name}: {cause}"
    key = str(first["loc"][0])
    value = "nothing" if first["input"] is None else repr(first["input"])
    return f"{draft.origins.get(key, draft.origin)}: {name}.{key}: {cause}, but is {value}"
