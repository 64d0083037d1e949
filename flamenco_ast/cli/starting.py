"""A quicker start for the commands whose whole run is short."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def starting_up() -> Iterator[None]:
    """Imports make many objects and no garbage, so the collector is kept from them for good."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()
