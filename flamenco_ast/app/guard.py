"""Letting in the person who started the app, and no one else.

The key is the first part of every path. It is no cookie, because a browser sends a host's cookies
to all of its ports, and so to any other program that listens on this computer.
"""

import secrets

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import PlainTextResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from flamenco_ast.messages import in_languages, message

LOOPBACK = "127.0.0.1"

_HEADERS = {
    "Cache-Control": "no-store",
    # The editor is one file with its scripts inside. Whatever it holds, it can reach only us.
    "Content-Security-Policy": "default-src 'self' data: blob: 'unsafe-inline'; "
    "base-uri 'none'; form-action 'self'; frame-ancestors 'none'",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


class Guard:
    """Wraps the routes, which see only requests that bear the key, and paths without it."""

    def __init__(self, routes: ASGIApp, *, port: int) -> None:
        self._routes = routes
        self._origin = f"http://{LOOPBACK}:{port}"
        self._hosts = {f"{LOOPBACK}:{port}", f"localhost:{port}"}
        self._key = secrets.token_urlsafe(24)
        self._ticket: str | None = None

    @property
    def address(self) -> str:
        return f"{self._origin}/{self._key}/"

    def ticket(self) -> str:
        """An address that leads to `address` once: other users can read a browser's arguments."""
        self._ticket = secrets.token_urlsafe(24)
        return f"{self._origin}/{self._ticket}/"

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        request = Request(scope)
        offered = scope["path"].removeprefix("/").partition("/")[0]
        answer: ASGIApp
        if request.headers.get("host") not in self._hosts or _is_from_another_site(request):
            answer = _refusal(message("app.other_site"))
        elif _is_same(offered, self._key):
            answer, scope = self._routes, {**scope, "root_path": f"/{self._key}"}
        elif self._ticket and _is_same(offered, self._ticket):
            answer, self._ticket = RedirectResponse(self.address), None
        else:
            answer = _refusal(message("app.no_key"))
        await answer(scope, receive, _adding_headers(send))


def _is_same(offered: str, secret: str) -> bool:
    return secrets.compare_digest(offered.encode(errors="replace"), secret.encode())


def _is_from_another_site(request: Request) -> bool:
    """A link that a person follows may come from anywhere, since it must bear the key."""
    headers = request.headers
    own = f"http://{headers['host']}"
    followed = request.method == "GET" and headers.get("sec-fetch-dest") == "document"
    near = headers.get("sec-fetch-site", "none") in ("none", "same-origin")
    return headers.get("origin", own) != own or not (near or followed)


def _refusal(text: str) -> Response:
    return PlainTextResponse("\n\n".join(in_languages(text).values()), 403)


def _adding_headers(send: Send) -> Send:
    async def send_with_headers(event: Message) -> None:
        if event["type"] == "http.response.start":
            headers = MutableHeaders(scope=event)
            for name, value in _HEADERS.items():
                headers.setdefault(name, value)
        await send(event)

    return send_with_headers
