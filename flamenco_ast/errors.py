"""The errors that a user can cause. Each message is one line that names the file and the cause."""

import difflib
import errno
from collections.abc import Iterable

from flamenco_ast.messages import Message, code_of, message

_SYSTEM_CAUSES = {
    errno.EACCES: "common.permission_denied",
    errno.EEXIST: "common.file_exists",
    errno.EISDIR: "common.is_a_directory",
    errno.ENAMETOOLONG: "common.name_too_long",
    errno.ENOENT: "common.no_such_file",
    errno.ENOSPC: "common.no_space",
    errno.ENOTDIR: "common.not_a_directory",
    errno.EROFS: "common.read_only",
}


class FlamencoError(Exception):
    """The root of every error that this package raises on purpose."""

    @property
    def code(self) -> str | None:
        """What went wrong, in a form that does not change with the wording or the language."""
        return code_of(self)

    def __str__(self) -> str:
        # The message itself, so that `str(error)` can still be translated.
        first = self.args[0] if self.args else None
        return first if isinstance(first, Message) else super().__str__()


class ConfigError(FlamencoError):
    """A config or an option is wrong, or asks for something that is not installed."""


class InputError(FlamencoError):
    """A recording or an annotation cannot be read."""


class OutputError(FlamencoError):
    """A result cannot be written."""


def suggest(name: object, valid: Iterable[str]) -> str:
    """Point from an unknown name to the nearest valid one, or else list them all."""
    names = sorted(valid)
    if nearest := difflib.get_close_matches(str(name).lower(), names, n=1, cutoff=0.5):
        return message("common.did_you_mean", name=nearest[0])
    return message("common.choose_from", names=names) if names else message("common.no_choice")


def reason(error: BaseException) -> str:
    """The cause of a library's error on one line, without its errno and file name."""
    if isinstance(error, OSError) and error.errno in _SYSTEM_CAUSES:
        return message(_SYSTEM_CAUSES[error.errno])
    text = getattr(error, "strerror", None) or str(error) or type(error).__name__
    return text if isinstance(text, Message) else " ".join(text.split())
