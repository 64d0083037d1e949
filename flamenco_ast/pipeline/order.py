"""Checking that each step of a pipeline finds what it reads."""

from collections.abc import Sequence
from itertools import pairwise

from flamenco_ast.errors import ConfigError
from flamenco_ast.messages import about, message
from flamenco_ast.pipeline.steps import Layer, Step
from flamenco_ast.stages.base import ANALYSIS, JOINED_SLOTS, STEPS

_GIVEN_BY_RUNNER = {"audio", "pitch_file", "regions_file"}
_USUAL_GIVER = {
    "signal": "channel",
    "vocal": "vocal_detection",
    "features": "pitch",
    "rejected": "contour_filter",
    "segments": "segmentation",
    "notes": "labelling",
    "set_aside": "postprocess",
}


def ordered(steps: Sequence[Step], layers: Sequence[Layer], origin: str) -> tuple[Step, ...]:
    """The steps in an order that can run, or a ConfigError.

    The first layer sets the order. Steps that later ones add take their usual place, and tuning
    moves if a method that they choose needs it sooner.
    """
    written = [name for name, settings in layers[0].stages.items() if settings is not None]
    for first, second in pairwise(name for name in written if name != "tuning"):
        if STEPS.index(first) > STEPS.index(second):
            cause = message("steps.wrong_order", first=first, second=second)
            raise ConfigError(about(layers[0].origin, cause))
    candidates = _candidates(steps, written)[: None if len(layers) > 1 else 1]
    for candidate in candidates:
        if not _fault(candidate):
            return tuple(candidate)
    raise ConfigError(about(origin, _fault(candidates[0])))


def _candidates(steps: Sequence[Step], written: Sequence[str]) -> list[list[Step]]:
    """Orders that differ in the place of tuning, the written one first."""
    usual = sorted(steps, key=lambda step: STEPS.index(step.name))
    tuning = [step for step in usual if step.name == "tuning"]
    if not tuning:
        return [usual]
    others = [step for step in usual if step.name != "tuning"]
    places = list(range(usual.index(tuning[0]), -1, -1))
    if "tuning" in written:
        ahead = written[: written.index("tuning")]
        last_ahead = max(map(STEPS.index, ahead), default=-1)
        places.insert(0, sum(STEPS.index(step.name) <= last_ahead for step in others))
    return [[*others[:place], *tuning, *others[place:]] for place in places]


def _fault(steps: Sequence[Step]) -> str | None:
    ready = set(_GIVEN_BY_RUNNER)
    features: set[str] = set()
    for index, step in enumerate(steps):
        stage = step.stage
        if step.name == ANALYSIS:
            if "notes" not in ready:
                break
            if unjoined := set(stage.reads) - set(JOINED_SLOTS):
                return message(
                    "steps.not_joined", step=step.name, method=step.method, slots=sorted(unjoined)
                )
        needed = [slot for slot in stage.reads if slot not in stage.optional]
        for slot in needed:
            if slot not in ready:
                return _missing(step, slot, later=steps[index + 1 :])
        if "features" in needed and (lacking := set(stage.features) - features):
            names = sorted(lacking)
            return message("steps.needs_features", step=step.name, method=step.method, names=names)
        if "features" in stage.gives:
            features = set(stage.features)
        ready |= {*stage.gives, *(["signal"] if "channel" in stage.gives else [])}
    return None if "notes" in ready else message("steps.no_notes")


def _missing(step: Step, slot: str, later: Sequence[Step]) -> str:
    reader = {"step": step.name, "method": step.method, "slot": slot}
    for giver in later:
        if slot in giver.stage.gives and slot not in giver.stage.reads:
            return message("steps.given_too_late", **reader, giver=giver.name)
    return message("steps.not_given", **reader, giver=_USUAL_GIVER.get(slot, slot))
