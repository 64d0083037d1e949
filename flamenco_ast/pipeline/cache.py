"""The stage cache: a folder of entries named by their keys, which any number of runs may share."""

import os
import time
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from flamenco_ast.errors import ConfigError, OutputError, reason
from flamenco_ast.files import PARTIAL_PATTERN, write_atomically
from flamenco_ast.messages import message
from flamenco_ast.paths import any_length
from flamenco_ast.pipeline.entry import Entry, decode, encode

DEFAULT_LIMIT_BYTES = 5 * 10**9
#: The code of the one warning that is about the run, and not about a recording.
CACHE_WARNING = "common.cache_unwritable"

_HEX = "[0-9a-f]"
_FOLDER = "stages-v1"
_PRUNES_PER_FILL = 50
_PRUNED_SHARE = 0.9
_ABANDONED_AFTER_S = 3600


def default_directory() -> Path:
    if chosen := os.environ.get("FLAMENCO_AST_CACHE_DIR"):
        return Path(chosen).expanduser()
    import platformdirs

    return platformdirs.user_cache_path("flamenco-ast", appauthor=False)


@dataclass(frozen=True)
class Usage:
    entries: int
    size_bytes: int


@dataclass(frozen=True)
class Cache:
    """Without a directory it stores nothing. The entries used longest ago go first."""

    directory: Path | None
    limit_bytes: int = DEFAULT_LIMIT_BYTES

    @classmethod
    def at(
        cls, where: "Cache | str | Path | bool" = True, limit_gb: float | None = None
    ) -> "Cache":
        """The cache in a folder, in the user's default folder (True), or none (False)."""
        if isinstance(where, Cache):
            return where
        limit = _default_limit() if limit_gb is None else round(limit_gb * 1e9)
        if isinstance(where, bool):
            return cls(default_directory() if where else None, limit)
        return cls(any_length(Path(where).expanduser()), limit)

    def get(self, key: str, types: Mapping[str, type] | None = None) -> Entry | None:
        if (path := self._path(key)) is None:
            return None
        try:
            with path.open("rb") as file:
                entry = decode(key, file, types)
        except Exception:  # absent, or damaged in any of the ways that a zip file can be
            return None
        with suppress(OSError):
            os.utime(path)
        return entry

    def put(self, key: str, entry: Entry) -> str | None:
        """Store an entry. If that fails, the work goes on, so the result is a warning."""
        if (path := self._path(key)) is None:
            return None
        content = encode(key, entry)
        try:
            write_atomically(path, content)
        except OutputError as error:
            cause = reason(error.__cause__ or error)
            return message(CACHE_WARNING, folder=self.directory, cause=cause)
        # Listing a large cache is slow and processes share no counter, so the key is a lottery
        # ticket: on average one write prunes for each fiftieth of the limit written.
        if int(key[:8], 16) / 16**8 * self.limit_bytes <= len(content) * _PRUNES_PER_FILL:
            self.prune(round(_PRUNED_SHARE * self.limit_bytes))
        return None

    def usage(self) -> Usage:
        sizes = [stat.st_size for _, stat in self._entries()]
        return Usage(len(sizes), sum(sizes))

    def prune(self, limit_bytes: int | None = None) -> Usage:
        """Shrink to a size, by default the limit, and say what went. Other files are left alone."""
        entries = sorted(self._entries(), key=lambda entry: entry[1].st_mtime_ns)
        limit = self.limit_bytes if limit_bytes is None else limit_bytes
        excess = sum(stat.st_size for _, stat in entries) - limit
        removed = freed = 0
        for path, stat in entries:
            if freed >= excess and limit:
                break
            with suppress(OSError):
                path.unlink(missing_ok=True)
                removed, freed = removed + 1, freed + stat.st_size
        for path, stat in self._files(PARTIAL_PATTERN):
            if time.time() - stat.st_mtime > _ABANDONED_AFTER_S:
                with suppress(OSError):
                    path.unlink()
        return Usage(removed, freed)

    def _path(self, key: str) -> Path | None:
        return self.directory and self.directory / _FOLDER / key[:2] / f"{key}.npz"

    def _entries(self) -> Iterator[tuple[Path, os.stat_result]]:
        return self._files(f"{_HEX * 64}.npz")

    def _files(self, pattern: str) -> Iterator[tuple[Path, os.stat_result]]:
        if self.directory is None:
            return
        with suppress(OSError):
            for path in self.directory.glob(f"{_FOLDER}/{_HEX * 2}/{pattern}"):
                with suppress(OSError):  # another run has just removed it
                    yield path, path.stat()


def _default_limit() -> int:
    text = os.environ.get("FLAMENCO_AST_CACHE_LIMIT_GB")
    if not text:
        return DEFAULT_LIMIT_BYTES
    with suppress(ValueError, OverflowError):
        if (limit := round(float(text) * 1e9)) >= 0:
            return limit
    raise ConfigError(f"FLAMENCO_AST_CACHE_LIMIT_GB: expected gigabytes, but is '{text}'")
