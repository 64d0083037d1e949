"""Earlier versions of a recording's files: where all that a person wrote goes, not to be lost.

They are plain copies, as `.flamenco-ast/history/NAME/2026-03-01T17-05-09.120Z.outside.musicxml`,
and nothing ever removes them. The editor's latest `passing` saves lie among them for a while.
"""

import os
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import cached_property
from pathlib import Path
from typing import Literal, TypeAlias, get_args

from flamenco_ast.errors import OutputError, reason
from flamenco_ast.files import change_together, content_of
from flamenco_ast.messages import message
from flamenco_ast.outputs.ledger import Ledger, hash_of
from flamenco_ast.outputs.naming import folded
from flamenco_ast.paths import portable

#: `saved` by our editor, written `outside` it, or `unsaved`: an editor's that was never current.
#: One that is `passing` was soon replaced in the editor, and serves to recognise an open sheet.
Kind: TypeAlias = Literal["saved", "outside", "unsaved", "passing"]

_TIME = "%Y-%m-%dT%H-%M-%S.%f"
_KINDS = "|".join(get_args(Kind))
_NAME = re.compile(rf"(?P<id>(?P<time>[\dT-]+\.\d{{3}})Z\.(?P<kind>{_KINDS}))(?P<end>.*)")
_MOST_PASSING = 30


@dataclass(frozen=True)
class Version:
    id: str
    time: datetime  #: When it was written.
    kind: str
    path: Path


@dataclass(frozen=True)
class History:
    """That of one name. Whoever adds to it holds the name's lock."""

    ledger: Ledger
    name: str

    @cached_property
    def folder(self) -> Path:
        """Release 0.2 used the plain name even if Windows refuses it. Such a history goes on."""
        root = self.ledger.folder / "history"
        usual, plain = root.joinpath(*map(_folder_name, self.name.split("/"))), root / self.name
        return plain if usual != plain and not usual.is_dir() and self._is_in(plain) else usual

    def versions(self, suffix: str) -> list[Version]:
        """Newest first."""
        found = []
        for path in self.paths():
            if (match := _NAME.fullmatch(path.name)) and match["end"] == suffix:
                with suppress(ValueError):
                    time = datetime.strptime(match["time"], _TIME).replace(tzinfo=UTC)
                    found.append(Version(match["id"], time, match["kind"], path))
        return sorted(found, key=lambda version: version.time, reverse=True)

    def keep(self, path: Path, suffix: str, kind: Kind = "outside") -> Version:
        """Copy a file here. It stays in its place until it is replaced, in case of a crash."""
        try:
            content = path.read_bytes()
        except OSError as error:
            cause = reason(error)
            raise OutputError(message("outputs.cannot_keep", path=path, cause=cause)) from error
        return self.add(content, suffix, kind, written_at(path))

    def add(self, content: bytes, suffix: str, kind: Kind, time: datetime) -> Version:
        version, files = self.entry({suffix: content}, kind, time)
        change_together(files)
        return version

    def entry(
        self, contents: Mapping[str, bytes], kind: Kind, time: datetime
    ) -> tuple[Version, dict[Path, bytes]]:
        """A version of several files, by suffix, and what to write to add it.

        The first names the version, so it is written last. Adding one again changes nothing.
        """
        while True:
            id = f"{time.strftime(_TIME)[:-3]}Z.{kind}"
            files = {self.folder / (id + suffix): contents[suffix] for suffix in [*contents][::-1]}
            there = {path: content_of(path) for path in self.paths() if path.name.startswith(id)}
            if there in ({}, files):
                return Version(id, time, kind, [*files][-1]), files
            time += timedelta(milliseconds=1)

    def passing(self, path: Path, suffix: str) -> dict[Path, bytes | None]:
        """What to write to add a file as a passing save, in place of the oldest."""
        if (content := content_of(path)) is None:
            return {}
        older = [each.path for each in self.versions(suffix) if each.kind == "passing"]
        _, files = self.entry({suffix: content}, "passing", written_at(path))
        return {**dict.fromkeys(older[_MOST_PASSING - 1 :]), **files}

    def paths(self) -> list[Path]:
        return [*self.folder.iterdir()] if self.folder.is_dir() else []

    def _is_in(self, plain: Path) -> bool:
        """Windows takes the folder `Ay.` for `Ay`, which may be that of another recording."""
        trimmed = self.name.rstrip(". ")
        with suppress(OSError):
            if trimmed != self.name and self.ledger.path(trimmed, "record").exists():
                return plain.name in os.listdir(plain.parent)  # noqa: PTH208 (names are enough)
            return any(_NAME.fullmatch(path.name) and path.is_file() for path in plain.iterdir())
        return False


def _folder_name(name: str) -> str:
    """A name that had to change ends in a hash, so that `Ay?` and `Ay*` stay apart."""
    if (usable := portable(name)) == name:
        return name
    return f"{usable}-{hash_of(os.fsencode(folded(name)))[:6]}"


def written_at(path: Path) -> datetime:
    with suppress(OSError):
        return datetime.fromtimestamp(path.stat().st_mtime, UTC)
    return datetime.now(UTC)
