"""The rows of the list, of which a window is told only those that changed since it last asked."""

import threading
from collections.abc import Mapping
from typing import NamedTuple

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
