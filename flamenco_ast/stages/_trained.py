"""The fitted parts of the published systems: plain arrays, each made by a script in scripts/."""

from pathlib import Path

import numpy as np

from flamenco_ast.model import Array

TRAINED = Path(__file__).with_name("trained")


def load(path: Path) -> dict[str, Array]:
    with np.load(path, allow_pickle=False) as arrays:
        return dict(arrays)
