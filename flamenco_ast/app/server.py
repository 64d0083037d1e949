"""Starting and stopping the server."""

import logging
import socket
import sys
import threading
import webbrowser
from contextlib import suppress
from pathlib import Path

import uvicorn

from flamenco_ast.app.guard import LOOPBACK, Guard
from flamenco_ast.app.open_folders import OpenFolders
from flamenco_ast.app.routes import application
from flamenco_ast.errors import ConfigError, reason
from flamenco_ast.messages import message

#: A browser keeps unsaved edits and the choice of language for one port, so it should not vary.
USUAL_PORT = 8614

_FAREWELL_S = 1  # for requests in hand; what is due comes after, and Windows allows five in all


class Server:
    """Listens from the moment that it is made, and answers once it runs."""

    def __init__(self, folder: Path | None = None, *, port: int | None = None) -> None:
        self._open_folders = OpenFolders(folder)
        self._socket = _listen(port)
        routes = application(self._open_folders, on_quit=self.stop)
        self._guard = Guard(routes, port=self._socket.getsockname()[1])
        self._uvicorn = uvicorn.Server(
            uvicorn.Config(
                self._guard,
                interface="asgi3",
                lifespan="off",
                ws="none",
                log_config=None,
                log_level="error",
                access_log=False,
                proxy_headers=False,
                server_header=False,
                timeout_graceful_shutdown=_FAREWELL_S,
            )
        )

    @property
    def address(self) -> str:
        """With the key."""
        return self._guard.address

    def open_browser(self) -> None:
        # A browser in the terminal would not return, and the server would never answer it.
        threading.Thread(target=webbrowser.open, args=(self._guard.ticket(),), daemon=True).start()

    def run(self) -> None:
        """Until `stop` or Ctrl-C."""
        if folder := self._open_folders.latest:  # it is read while the browser starts
            threading.Thread(
                target=self._open_folders.library, args=[folder.id], daemon=True
            ).start()
        uvicorn_log = logging.getLogger("uvicorn.error")
        uvicorn_log.addFilter(self._is_worth_logging)
        try:
            with suppress(KeyboardInterrupt):
                self._uvicorn.run([self._socket])
        finally:
            uvicorn_log.removeFilter(self._is_worth_logging)
            for text in self._open_folders.close():
                logging.getLogger(__name__).warning(text)

    def stop(self) -> None:
        self._uvicorn.should_exit = True

    def _is_worth_logging(self, record: logging.LogRecord) -> bool:
        """Uvicorn takes each request that it cuts short on stopping for a crash."""
        return not self._uvicorn.should_exit


def _listen(port: int | None) -> socket.socket:
    if port is None:
        with suppress(ConfigError):
            return _listen(USUAL_PORT)
    listener = socket.socket(proto=socket.IPPROTO_TCP)  # named, or asyncio delays small answers
    try:
        if sys.platform == "win32":  # or another program could take the port over
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_EXCLUSIVEADDRUSE, 1)
        else:  # or a restart could not have the port for a minute
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listener.bind((LOOPBACK, port or 0))
        listener.listen()
    except OSError as error:
        listener.close()
        raise ConfigError(message("app.port_taken", port=port, cause=reason(error))) from error
    return listener
