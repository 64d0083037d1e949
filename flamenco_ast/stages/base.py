"""What a stage is: a pure function and a frozen, validated parameter model.

    class MedianParams(Params):
        window_s: float = param(0.05, "Length of the median filter.", gt=0)

    @stage(version=1, gives="pitch")
    def median(pitch: PitchTrack, params: MedianParams) -> PitchTrack:
        '''This first line is what `flamenco-ast stages` shows.'''

The names of the other arguments say what the stage reads: see `slots`. One that defaults to None
is optional. A stage that gives several slots returns a NamedTuple with those fields.
"""

import inspect
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Generic, ParamSpec, TypeVar, get_type_hints

from pydantic import BaseModel, ConfigDict, Field

P = ParamSpec("P")
R = TypeVar("R")

ANALYSIS, PIECES = "analysis", "pieces"
#: Our steps in their usual order. Any other name is a step too, placed by what it reads and gives.
STEPS = (
    "channel",
    "timbre",
    "vocal_detection",
    "separation",
    "pitch",
    "contour_filter",
    "segmentation",
    "tuning",
    "labelling",
    "postprocess",
    PIECES,  # sees the whole; the steps before it then run again, on each piece by itself
    "chords",
    "pulse",
    "beats",  # sees the whole
    ANALYSIS,  # sees the whole
)


class Params(BaseModel):
    """The base of every parameter model."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)


def param(default: Any, description: str, **limits: Any) -> Any:
    """A documented parameter; `limits` are pydantic's `gt`, `ge`, `lt` and `le`."""
    return Field(default, description=description, **limits)


@dataclass(frozen=True)
class Stage(Generic[P, R]):
    """A method and what it declares. Calling it calls the function."""

    function: Callable[P, R]
    version: int
    params: type[Params]
    reads: tuple[str, ...]
    optional: frozenset[str]
    gives: tuple[str, ...]
    libraries: tuple[str, ...]
    files: tuple[Path, ...]
    features: tuple[str, ...]
    whole: bool

    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> R:
        return self.function(*args, **kwargs)

    @property
    def summary(self) -> str:
        return " ".join((inspect.getdoc(self.function) or "").split("\n\n")[0].split())


def stage(
    *,
    version: int,
    gives: str | tuple[str, ...],
    libraries: tuple[str, ...] = (),
    files: tuple[Path, ...] = (),
    features: tuple[str, ...] = (),
    whole: bool = False,
) -> Callable[[Callable[P, R]], Stage[P, R]]:
    """Declare a stage.

    Raise `version` whenever the same input and parameters would give another result. The versions
    of `libraries` (distribution names) and the content of `files` (trained weights) also enter the
    cache key. `features` names the curves that the stage gives in that slot, or else needs from it.
    A stage sees a long recording part by part, unless it asks for the `whole` on the file's clock.
    """

    def declare(function: Callable[P, R]) -> Stage[P, R]:
        arguments = dict(inspect.signature(function).parameters)
        params = get_type_hints(function)["params"] if arguments.pop("params", None) else Params
        given = (gives,) if isinstance(gives, str) else gives
        optional = frozenset(name for name, each in arguments.items() if each.default is None)
        reads = tuple(arguments)
        return Stage(
            function, version, params, reads, optional, given, libraries, files, features, whole
        )

    return declare


@dataclass
class Listener:
    """Receives what a running stage has to say."""

    on_progress: Callable[[float], None]
    warnings: list[str] = field(default_factory=list)


_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


@contextmanager
def listening(on_progress: Callable[[float], None] = lambda fraction: None) -> Iterator[Listener]:
    listener = Listener(on_progress)
    token = _listener.set(listener)
    try:
        yield listener
    finally:
        _listener.reset(token)


def warn(message: str) -> None:
    """Tell the user something about this recording. It is cached with the stage's result."""
    if listener := _listener.get():
        listener.warnings.append(message)


def progress(fraction: float) -> None:
    """Report how far a slow stage has come, from 0 to 1."""
    if listener := _listener.get():
        listener.on_progress(fraction)
