"""The rows of the list, of which a window is told only those that changed since it last asked."""

import threading
from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from flamenco_ast.app.folders import token
from flamenco_ast.outputs.outcome import Outcome


class Changes(NamedTuple):
    clock: int  #: What to ask with next time.
    rows: dict[str, Outcome]
    gone: list[str]


class Rows:
    """Outcomes by id. Thread-safe."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._outcomes: dict[str, Outcome] = {}
        self._changed_at: dict[str, int] = {}
        self._clock = 0

    def get(self, id: str) -> Outcome | None:
        return self._outcomes.get(id)

    def all(self) -> dict[str, Outcome]:
        with self._lock:
            return dict(self._outcomes)

    def put(self, id: str, outcome: Outcome, *, in_place_of: str) -> None:
        with self._lock:
            self._outcomes.pop(in_place_of, None)
            self._outcomes[id] = outcome
            self._mark([id, in_place_of])

    def replace(self, outcomes: Mapping[str, Outcome]) -> None:
        with self._lock:
            old, self._outcomes = self._outcomes, dict(outcomes)
            self._mark([id for id in {*old, *outcomes} if old.get(id) != outcomes.get(id)])

    def since(self, clock: int) -> Changes:
        with self._lock:
            ids = [id for id, changed_at in self._changed_at.items() if changed_at > clock]
            rows = {id: self._outcomes[id] for id in ids if id in self._outcomes}
            return Changes(self._clock, rows, [id for id in ids if id not in rows])

    def _mark(self, ids: list[str]) -> None:
        self._clock += 1
        self._changed_at |= dict.fromkeys(ids, self._clock)


class RowIds:
    """A row keeps the token of the name that it first had, so an editor outlasts a rename."""

    def __init__(self) -> None:
        self._ids: dict[str, str] = {}
        self._used: set[str] = set()
        self._audio: dict[str, str] = {}

    def of(self, name: str) -> str:
        if name not in self._ids:
            id = token(name)
            while id in self._used:
                id = token(id)
            self._ids[name] = id
            self._used.add(id)
        return self._ids[name]

    def audio_of(self, name: str) -> str:
        return self._audio.get(name, "")

    def follow(self, audio: Mapping[str, str]) -> None:
        """`audio` has, by name, the hash of the file as it was transcribed."""
        earlier, self._audio = self._audio, dict(audio)
        left: dict[str, list[str]] = defaultdict(list)
        for name, sha256 in earlier.items():
            if sha256 and audio.get(name) != sha256 and name in self._ids:
                left[sha256].append(name)
        arrived = (name for name in audio if earlier.get(name) != audio[name])
        renamed = {left[audio[name]].pop(0): name for name in arrived if left.get(audio[name])}
        self._ids |= {new: self._ids.pop(old) for old, new in renamed.items()}
