"""Long work that goes on behind the window."""

import threading
import time
from dataclasses import dataclass, field
from typing import Any

_ESTIMATE_AFTER_S = 10


@dataclass
class Activity:
    """One thread works and keeps this up to date; others read it, and may set `cancelled`."""

    total: int
    done: int = 0
    share: float = 0.0
    name: str = ""  #: The recording in hand.
    is_blocked: bool = False  #: By a run from the command line, which has the folder.
    began_s: float = field(default_factory=time.monotonic)
    cancelled: threading.Event = field(default_factory=threading.Event)

    def shown(self) -> dict[str, Any]:
        elapsed_s = time.monotonic() - self.began_s
        is_known = self.share > 0 and elapsed_s > _ESTIMATE_AFTER_S
        return {
            "total": self.total,
            "done": self.done,
            "share": self.share,
            "name": self.name,
            "isBlocked": self.is_blocked,
            "secondsLeft": elapsed_s * (1 - self.share) / self.share if is_known else None,
        }
