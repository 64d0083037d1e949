"""The few recordings that editors have open, kept so that no request reads or decodes one again."""

import threading
from collections import OrderedDict
from pathlib import Path
from typing import TYPE_CHECKING

from flamenco_ast.files import stamp
from flamenco_ast.model import Features, Transcription
from flamenco_ast.outputs.results import Results
from flamenco_ast.pipeline.compas import listen_for_pulse
from flamenco_ast.pipeline.words import listen_to

if TYPE_CHECKING:
    from flamenco_ast.web.stream import Stream

_KEPT = 4


class Opened:
    """Thread-safe. The one used longest ago makes way."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._loaded: OrderedDict[str, tuple[str, Transcription]] = OrderedDict()
        self._streams: OrderedDict[tuple[Path, str], Stream] = OrderedDict()
        self._phones: tuple[object, Features] | None = None
        self._pulse: tuple[object, Features] | None = None

    def current(self, results: Results, *, afresh: bool = False) -> tuple[str, Transcription]:
        """The revision on the disk, with its transcription."""
        revision, kept = results.revision(), self._loaded.get(results.name)
        has_moved = kept and kept[1].source and not kept[1].source.exists()
        if afresh or kept is None or kept[0] != revision or has_moved:
            kept = revision, results.load()
        with self._lock:
            self._loaded[results.name] = kept
            self._loaded.move_to_end(results.name)
            if len(self._loaded) > _KEPT:
                self._loaded.popitem(last=False)
        return kept

    def stream(self, source: Path) -> "Stream":
        from flamenco_ast.web.stream import Stream

        key = source, stamp(source)
        with self._lock:
            if key not in self._streams:
                self._streams[key] = Stream(source)
            self._streams.move_to_end(key)
            if len(self._streams) > _KEPT:
                self._streams.popitem(last=False)[1].close()
            return self._streams[key]

    def phones(self, known: Transcription) -> Features:
        """What was heard of the last recording is kept, so that aligning again is quick."""
        assert known.source
        key, kept = (known.source, stamp(known.source), known.duration_s), self._phones
        if kept is None or kept[0] != key:
            kept = self._phones = key, listen_to(known)
        return kept[1]

    def pulse(self, known: Transcription, time_s: float) -> Features:
        """Likewise for the piece at this time, so that following it again is quick."""
        assert known.source
        pieces, kept = known.every_piece, self._pulse
        key = known.source, stamp(known.source), pieces.borders.tolist(), pieces.index_at(time_s)
        if kept is None or kept[0] != key:
            kept = self._pulse = key, listen_for_pulse(known, time_s)
        return kept[1]

    def close(self) -> None:
        with self._lock:
            while self._streams:
                self._streams.popitem()[1].close()
