"""What a batch is given to do."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath


@dataclass
class Found:
    """Each recording, with the place that mirrors it under the output folder."""

    recordings: dict[Path, PurePosixPath] = field(default_factory=dict)
    errors: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    #: The folders of results that were passed on the way.
    results_folders: list[Path] = field(default_factory=list)
    #: Which other files may be read, to see whether they have traded names with these.
    may_read: Callable[[Path], bool] = field(default=lambda _: True, compare=False)
