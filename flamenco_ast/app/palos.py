"""Following a recording's compás again when its Palo changes, one recording after another."""

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial

from flamenco_ast.app.problems import explained
from flamenco_ast.model.compas import AUTO, compas_of_label
from flamenco_ast.model.layers import BEATS
from flamenco_ast.outputs.results import ConflictError, Results
from flamenco_ast.pipeline.compas import follow_piece


class Palos:
    """`results_of` gives a recording's by its name, and `on_change` is told of its new beats."""

    def __init__(
        self, results_of: Callable[[str], Results], on_change: Callable[[Results], None]
    ) -> None:
        self._results_of, self._on_change = results_of, on_change
        self._worker, self._lock = ThreadPoolExecutor(1), threading.Lock()
        self._waiting: set[str] = set()
        self._problems: dict[str, list[str]] = {}
        self._is_closed = False

    @property
    def problems(self) -> list[str]:
        return [text for texts in list(self._problems.values()) for text in texts]

    def follow(self, name: str) -> None:
        with self._lock:
            if name not in self._waiting and not self._is_closed:
                self._waiting.add(name)
                self._worker.submit(self._work, name)

    def close(self) -> int:
        """Finish the one in hand, and return how many were left."""
        with self._lock:
            self._is_closed = True
        self._worker.shutdown(cancel_futures=True)
        return len(self._waiting)

    def _work(self, name: str) -> None:
        with self._lock:
            self._waiting.discard(name)
        self._problems[name] = explained(partial(self._follow, name))

    def _follow(self, name: str) -> list[str]:
        results = self._results_of(name)
        try:
            _follow_label(results)
        except ConflictError:  # a person was correcting it meanwhile
            self.follow(name)
        else:
            self._on_change(results)
        return []


def _follow_label(results: Results) -> None:
    """Anchors stay, and so does a piece whose compás was chosen. Automatic beats stay automatic."""
    compas = compas_of_label(results.labels().get("palo", "")) or AUTO
    revision, known = results.revision(), results.load()
    is_corrected = BEATS.name in results.files.corrected(results.files.record())
    for index, piece in enumerate(known.every_piece):
        if piece.kind != "speech" and not piece.chosen_compas:
            known = follow_piece(known, index, compas)
    if is_corrected:
        results.save(known, base=revision, always_keep=True)
    else:  # under a key that no run has, so that the next makes its own
        results.store_layers(known, {BEATS.name: f"palo {compas}"})
