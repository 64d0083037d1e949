"""From the `stages` of configs and overrides to validated steps."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from pydantic import ValidationError

from flamenco_ast.errors import ConfigError, suggest
from flamenco_ast.messages import about, message
from flamenco_ast.model import declared_layers
from flamenco_ast.pipeline.registry import (
    AnyStage,
    find_stage,
    is_step,
    library_version,
    methods,
    step_names,
)
from flamenco_ast.stages.base import ANALYSIS, PIECES, Params

#: The catalogue's words for pydantic's commonest faults; the others stay in its English.
_FAULTS = {
    "greater_than": "steps.greater_than",
    "greater_than_equal": "steps.greater_than_equal",
    "less_than": "steps.less_than",
    "less_than_equal": "steps.less_than_equal",
    **dict.fromkeys(["float_type", "float_parsing"], "steps.not_number"),
    **dict.fromkeys(["int_type", "int_parsing", "int_from_float"], "steps.not_integer"),
    **dict.fromkeys(["bool_type", "bool_parsing"], "steps.not_boolean"),
    "string_type": "steps.not_text",
}


@dataclass(frozen=True)
class Step:
    """One line of a pipeline: the method that it uses, with every parameter."""

    name: str
    method: str
    params: Params

    @property
    def stage(self) -> AnyStage:
        return find_stage(self.name, self.method)

    @property
    def sees_whole(self) -> bool:
        """Whether it runs once on a long recording, and not on each of its parts."""
        return self.stage.whole or self.name in (PIECES, ANALYSIS)

    @property
    def fills(self) -> tuple[str, ...]:
        """The slots that it gives, and those that follow from them."""
        gives = self.stage.gives
        if self.name == ANALYSIS and "notes" in gives:
            gives += tuple(name for name, layer in declared_layers().items() if layer.groups)
        return (*gives, "signal") if "channel" in gives else gives

    def resolved(self) -> dict[str, Any]:
        return {"use": self.method, **self.params.model_dump(mode="json")}


@dataclass(frozen=True)
class Settings:
    """The stage settings of one file or option, which `origin` names in messages."""

    origin: str
    stages: Mapping[str, Any]

    @classmethod
    def setting(cls, key: str, value: Any, *, origin: str) -> "Settings":
        """One value for STAGE.PARAM, or for STAGE: a method, its whole settings, or None."""
        name, dot, parameter = key.strip().partition(".")
        return cls(origin, {name: {parameter: value} if dot else value})


@dataclass
class _Draft:
    method: str
    origin: str
    values: dict[str, Any] = field(default_factory=dict)
    origins: dict[str, str] = field(default_factory=dict)


def merge_settings(sources: Iterable[Settings]) -> list[Step]:
    """Apply each source over the last. Another `use` starts from that method's own defaults.

    Every config has the analysis, unless it removes it.
    """
    drafts = {ANALYSIS: _Draft("melody", origin="")}
    for source in sources:
        for name, settings in source.stages.items():
            if not is_step(name):
                cause = message("steps.unknown_stage", name=name, hint=suggest(name, step_names()))
                raise ConfigError(about(source.origin, cause))
            if settings is None:
                drafts.pop(name, None)
            else:
                drafts[name] = _merged(drafts.get(name), name, settings, source.origin)
    return [_validated(name, draft) for name, draft in drafts.items()]


def check_installed(steps: Iterable[Step], origin: str) -> None:
    for step in steps:
        for library in step.stage.libraries:
            if library_version(library) is None:
                code = "install.no_essentia" if library == "essentia" else "install.no_package"
                cause = message(code, method=step.method, library=library)
                raise ConfigError(about(f"{origin}: {step.name}", cause))


def _merged(draft: _Draft | None, name: str, settings: Any, origin: str) -> _Draft:
    if not isinstance(settings, str | Mapping):
        raise ConfigError(about(f"{origin}: {name}", message("steps.not_settings")))
    values = {"use": settings} if isinstance(settings, str) else dict(settings)
    method = values.pop("use", draft and draft.method)
    if not isinstance(method, str):
        cause = message("steps.no_method", choices=methods(name))
        raise ConfigError(about(f"{origin}: {name}", cause))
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
        raise ConfigError(about(f"{draft.origin}: {name}.use", error)) from error
    for key, origin in draft.origins.items():
        if key not in model.model_fields:
            hint = suggest(key, ["use", *model.model_fields])
            cause = message("steps.unknown_key", method=draft.method, hint=hint)
            raise ConfigError(about(f"{origin}: {name}.{key}", cause))
    try:
        return Step(name, draft.method, model.model_validate(draft.values))
    except ValidationError as error:
        raise ConfigError(_explained(error, name, draft)) from error


def _explained(error: ValidationError, name: str, draft: _Draft) -> str:
    first = error.errors()[0]
    context = first.get("ctx", {})
    if code := _FAULTS.get(first["type"]):
        cause: object = message(code, **context)
    else:
        cause = context.get("error") or first["msg"].removeprefix("Input ")
    if not first["loc"]:
        return about(f"{draft.origin}: {name}", cause)
    key = str(first["loc"][0])
    if first["input"] is None:
        cause = message("steps.but_is_nothing", cause=cause)
    else:
        cause = message("steps.but_is", cause=cause, value=repr(first["input"]))
    return about(f"{draft.origins.get(key, draft.origin)}: {name}.{key}", cause)
