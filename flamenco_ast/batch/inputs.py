"""What a batch is given to do."""

from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath


@dataclass
class Found:
    """Each recording, with the place that mirrors it under the output folder."""

    recordings: dict[Path, PurePosixPath] = field(default_factory=dict)
    errors: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
