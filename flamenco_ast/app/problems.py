"""What can go wrong in the app, as lines for the window."""

import logging
from collections.abc import Callable

from flamenco_ast.errors import FlamencoError, reason
from flamenco_ast.messages import message

_log = logging.getLogger(__name__)


class Refused(FlamencoError):
    """A request that is turned down, with the HTTP status that says why.

    `details` go with the answer, for the page to act on.
    """

    def __init__(self, text: str, status: int, **details: object) -> None:
        super().__init__(text)
        self.status, self.details = status, details


def unexpected(error: Exception) -> str:
    """One line about a fault of ours, which also goes to the terminal."""
    text = message("app.unexpected", kind=type(error).__name__, cause=reason(error))
    _log.warning(text, exc_info=_log.isEnabledFor(logging.DEBUG))
    return text


def explained(work: Callable[[], list[str]]) -> list[str]:
    """The problems that work in the background returns, or else the one that stops it."""
    try:
        return work()
    except FlamencoError as error:
        return [str(error)]
    except Exception as error:
        return [unexpected(error)]
