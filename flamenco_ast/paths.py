"""Names and paths that Windows takes. Results move between systems, so names suit it everywhere."""

import os
import re
import sys
from pathlib import Path, WindowsPath
from typing import Self

_UNPORTABLE = re.compile(
    r'[<>:"\\|?*\x00-\x1f]|[. ]\Z'
    r"|^(?=(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[\d¹²³]) *(\.|\Z))",
    re.IGNORECASE,
)
_LONGEST_FOLDER = 247  # Windows' 260 characters, less room for a short file name
_UNLIMITED, _UNLIMITED_SHARE = "\\\\?\\", "\\\\?\\UNC\\"


def portable(name: str) -> str:
    """One file's or folder's name, with `_` for what Windows would refuse or drop."""
    return _UNPORTABLE.sub("_", name)


def any_length(path: str | os.PathLike[str]) -> Path:
    """The same path. It, and those made from it, open even past Windows' 260 characters."""
    if sys.platform == "win32":
        return _LongPath(without_prefix(path if isinstance(path, str) else str(Path(path))))
    return Path(path)


def real(path: Path) -> Path:
    """With every link followed, whether or not it leads anywhere."""
    return any_length(os.path.realpath(any_length(path)))


def for_system(path: str) -> str:
    """As `any_length`, for one call of `os`, where making a Path would be too slow."""
    if sys.platform == "win32":
        absolute = os.path.abspath(path)  # noqa: PTH100 (the prefix needs `..` worked out)
        if len(absolute) > _LONGEST_FOLDER:
            return with_prefix(absolute)
    return path


def with_prefix(absolute: str) -> str:
    """A Windows path in the form that has no limit of length."""
    if absolute.startswith((_UNLIMITED, "\\\\.\\")):
        return absolute
    return _UNLIMITED_SHARE + absolute[2:] if absolute.startswith("\\\\") else _UNLIMITED + absolute


def without_prefix(path: str) -> str:
    if path.startswith(_UNLIMITED_SHARE):
        return "\\\\" + path.removeprefix(_UNLIMITED_SHARE)
    return path.removeprefix(_UNLIMITED) if path[5:6] == ":" else path


class _LongPath(WindowsPath):
    """Only the system sees the prefix: it is shown, stored and compared as a person writes it."""

    def __fspath__(self) -> str:
        return for_system(str(self))

    def resolve(self, strict: bool = False) -> Self:
        return type(self)(without_prefix(os.path.realpath(self, strict=strict)))
