"""Nothing is saved that could not be read again."""

import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from flamenco_ast.errors import InputError, OutputError, reason
from flamenco_ast.messages import message, without_subject

_Read = TypeVar("_Read")


def read_back(content: bytes, read: Callable[[Path], _Read], *, file: str) -> _Read:
    """What `read` makes of a file of this name and content. Raises InputError if it refuses."""
    try:
        with tempfile.TemporaryDirectory(prefix="flamenco-ast-") as folder:
            path = Path(folder) / f"check{''.join(Path(file).suffixes[-2:])[-30:]}"
            path.write_bytes(content)
            return read(path)
    except OSError as error:
        raise OutputError(message("outputs.not_saved", file=file, cause=reason(error))) from error
    except InputError as error:
        cause = message("outputs.unreadable_save", cause=without_subject(str(error), path))
        raise InputError(message("outputs.not_saved", file=file, cause=cause)) from error
