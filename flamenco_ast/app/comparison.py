"""A comparison that advances only while a window asks, so that closing the window stops it."""

import threading
import time
from collections.abc import Sequence

from flamenco_ast.collection.index import IndexSettings
from flamenco_ast.commands.compare import plain_distances
from flamenco_ast.model import Array
from flamenco_ast.search.grouping import Tree, family_tree, map_of
from flamenco_ast.search.melodies import Melodies
from flamenco_ast.search.similarity import corrected

_TURN_S = 0.5


class Comparison:
    def __init__(self, names: Sequence[str], melodies: Melodies, settings: IndexSettings) -> None:
        self.names, self.melodies = names, melodies
        self.result: tuple[Array, Array, Tree] | None = None  #: The distances, map and tree.
        self._steps = plain_distances(melodies, settings)
        self._lock = threading.Lock()

    def advance(self) -> float:
        """Work for a moment, and return the share that is done."""
        with self._lock:
            until_s = time.monotonic() + _TURN_S
            for share, plain in self._steps:
                if share == 1:
                    distances = corrected(plain)
                    self.result = distances, map_of(distances), family_tree(distances)
                elif time.monotonic() > until_s:
                    return share
            return 1.0
