"""The order of a pipeline's steps, from what each reads and gives."""

from collections.abc import Sequence

from flamenco_ast.errors import ConfigError, reason
from flamenco_ast.messages import about, message
from flamenco_ast.pipeline.sidecars import SIDECAR_SLOTS
from flamenco_ast.pipeline.steps import Settings, Step
from flamenco_ast.stages.base import ANALYSIS, PIECES, STEPS
from flamenco_ast.stages.slots import find_slot, slot_named

_GIVEN_BY_RUNNER = {"audio", *SIDECAR_SLOTS}


def ordered(steps: Sequence[Step], base: Settings, origin: str) -> tuple[Step, ...]:
    """The steps in an order that can run, or a ConfigError.

    Each takes its usual place, unless another needs what it gives sooner. `base` is the file that
    extends no other.
    """
    try:
        for step in steps:
            _check_slots(step)
        order = _Order(_usual_order(steps, base))
        _check_features(order.placed)
    except ConfigError as error:
        raise ConfigError(about(origin, error)) from error
    return tuple(order.placed)


def _usual_order(steps: Sequence[Step], base: Settings) -> list[Step]:
    order = sorted((s for s in steps if s.name in STEPS), key=lambda s: STEPS.index(s.name))
    written = [name for name, each in base.stages.items() if name in STEPS and each is not None]
    # In a list that is in order, tuning stands where it is written, and hears the track so far.
    others = [name for name in written if name != "tuning"]
    tuning = [step for step in order if step.name == "tuning"]
    if tuning and "tuning" in written and others == sorted(others, key=STEPS.index):
        ahead = max(map(STEPS.index, written[: written.index("tuning")]), default=-1)
        order.remove(tuning[0])
        order.insert(sum(STEPS.index(step.name) <= ahead for step in order), tuning[0])
    for step in steps:
        if step.name not in STEPS:
            order.insert(_place_of_new(step, order), step)
    return order


def _place_of_new(step: Step, order: Sequence[Step]) -> int:
    """One that changes a slot follows those that give it; a branch comes before the analysis."""
    before = [each for each in order if each.name != ANALYSIS]
    givers = [i for i, each in enumerate(before) if set(each.fills) & set(step.fills)]
    return givers[-1] + 1 if givers else len(before)


class _Order:
    """Places each step after those that give what it reads, which move up if they must."""

    def __init__(self, usual: Sequence[Step]) -> None:
        self._usual, self._ready = usual, set(_GIVEN_BY_RUNNER)
        self.placed: list[Step] = []
        for step in usual:
            if step not in self.placed:
                self._place(step, waiting=())
        if "notes" not in self._ready:
            raise ConfigError(message("steps.no_notes"))

    def _place(self, step: Step, waiting: tuple[Step, ...]) -> None:
        for slot in step.stage.reads:
            try:
                if slot not in self._ready:
                    self._provide(slot, (*waiting, step))
            except ConfigError:
                if slot not in step.stage.optional:
                    raise
        self.placed.append(step)
        self._ready.update(step.fills)

    def _provide(self, slot: str, waiting: tuple[Step, ...]) -> None:
        reader = waiting[-1]
        givers = [s for s in self._usual if slot in s.fills and not _needs(s, slot) and s != reader]
        if not givers and slot == "notes":
            raise ConfigError(message("steps.no_notes"))
        names = {"step": reader.name, "method": reader.method, "slot": slot}
        if not givers:
            usual = slot_named(slot).given_by or slot
            raise ConfigError(message("steps.not_given", **names, giver=usual))
        if givers[0] in waiting:
            raise ConfigError(message("steps.circular", **names, giver=givers[0].name))
        # Among our own steps, the usual order says what an optional slot holds.
        if _needs(reader, slot) or not {reader.name, givers[0].name} <= set(STEPS):
            self._place(givers[0], waiting)


def _needs(step: Step, slot: str) -> bool:
    return slot in step.stage.reads and slot not in step.stage.optional


def _check_slots(step: Step) -> None:
    names = {"step": step.name, "method": step.method}
    for name in (*step.stage.reads, *step.stage.gives):
        try:
            slot = find_slot(name)
        except Exception as error:
            cause = reason(error)
            raise ConfigError(message("steps.plugin_fails", plugin=name, cause=cause)) from error
        if slot is None:
            raise ConfigError(message("steps.no_such_slot", **names, slot=name))
        if step.sees_whole and name in step.stage.reads and slot.join is None:
            raise ConfigError(message("steps.not_joined", **names, slots=[name]))
    if step.name == PIECES and "pieces" not in step.stage.gives:
        raise ConfigError(message("steps.gives_no_pieces", **names))


def _check_features(steps: Sequence[Step]) -> None:
    given: set[str] = set()
    for step in steps:
        if _needs(step, "features") and (lacking := sorted(set(step.stage.features) - given)):
            names = {"step": step.name, "method": step.method}
            raise ConfigError(message("steps.needs_features", **names, names=lacking))
        if "features" in step.stage.gives:
            given = set(step.stage.features)
