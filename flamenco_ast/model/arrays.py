"""Arrays that cannot be changed."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]


class Frozen:
    """Makes array fields read-only, so that no stage can change what another one reads."""

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if isinstance(value, np.ndarray):
                object.__setattr__(self, name, read_only(value))


def read_only(values: Array) -> Array:
    view = values.view()
    view.flags.writeable = False
    return view
