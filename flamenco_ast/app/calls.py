"""What every route shares: checked arguments in, and answers or errors out in one language."""

import html
import json
import math
from collections.abc import Awaitable, Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar
from urllib.parse import quote

from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect, Request
from starlette.responses import HTMLResponse, Response
from starlette.routing import Route

from flamenco_ast.app.problems import Refused, unexpected
from flamenco_ast.errors import FlamencoError
from flamenco_ast.formats.text import printable
from flamenco_ast.messages import LANGUAGES, message, translate

if TYPE_CHECKING:
    from flamenco_ast.app.library import Library
    from flamenco_ast.app.open_folders import OpenFolders

#: The notes of eight hours take about a quarter of this.
JSON_LIMIT_BYTES = 64 * 10**6

_T = TypeVar("_T")
_LANGUAGES_OF_SPAIN = ("ca", "eu", "gl")
_ERROR_PAGE = """<!doctype html><html lang="{language}"><meta charset="utf-8">
<title>flamenco-ast</title><link rel="icon" href="data:,">
<link rel="stylesheet" href="{home}web/assets/css/base.css">
<main style="margin: 4em; font-size: 16px"><p role="alert">{text}</p>
<a href="{home}" style="color: var(--note)">{back}</a></main></html>"""


@dataclass(frozen=True)
class Call:
    """A request, with its query and its JSON body as one set of arguments."""

    request: Request
    arguments: Mapping[str, Any]

    @property
    def open_folders(self) -> "OpenFolders":
        return self.request.app.state.open_folders

    @property
    def library(self) -> "Library":
        return self.open_folders.library(self.request.path_params["folder"])

    @property
    def home(self) -> str:
        return f"{self.request.scope['root_path']}/"

    @property
    def language(self) -> str:
        """The one asked for, or else the browser's."""
        tags = self.request.headers.get("accept-language", "").lower().split(",")
        asked = (self.request.query_params.get("lang"), *(tag.strip()[:2] for tag in tags))
        known = ("es" if code in _LANGUAGES_OF_SPAIN else code for code in asked)
        return next((code for code in known if code in LANGUAGES), "en")

    def say(self, text: object) -> str:
        return printable(translate(text, self.language))

    def get(self, name: str, kind: type[_T]) -> _T:
        if not isinstance(value := self.arguments.get(name), kind):
            raise wrong_argument(name)
        return value

    def optional(self, name: str, kind: type[_T]) -> _T | None:
        return None if self.arguments.get(name) in (None, "") else self.get(name, kind)

    def texts(self, name: str) -> list[str]:
        if not all(isinstance(each, str) for each in self.get(name, list)):
            raise wrong_argument(name)
        return self.arguments[name]

    def number(self, name: str, low: float = 0, high: float = 1e9) -> float:
        try:
            value = float(self.arguments[name])
        except (KeyError, TypeError, ValueError, OverflowError):
            value = math.nan
        if not low <= value <= high:
            raise wrong_argument(name)
        return value

    def optional_number(self, name: str, low: float = 0, high: float = 1e9) -> float | None:
        return None if self.arguments.get(name) in (None, "") else self.number(name, low, high)


#: Returns a Response, anything that JSON can hold, or None for no content.
Handler: TypeAlias = Callable[[Call], object]


def route(method: str, path: str, handler: Handler) -> Route:
    """A route whose handler may block: it runs in a thread."""

    async def answer(call: Call) -> object:
        body = {} if method == "GET" else await _json_body(call.request)
        return await run_in_threadpool(handler, Call(call.request, {**call.arguments, **body}))

    return streaming_route(method, path, answer)


def streaming_route(method: str, path: str, handler: Callable[[Call], Awaitable[object]]) -> Route:
    """A route whose handler reads the body itself."""

    async def endpoint(request: Request) -> Response:
        call = Call(request, request.query_params)
        try:
            result = await handler(call)
        except ClientDisconnect:
            return Response(status_code=400)
        except Refused as error:
            return _failure(call, error, error.status, **error.details)
        except FlamencoError as error:
            return _failure(call, error, 422)
        except Exception as error:
            return _failure(call, unexpected(error), 500)
        if result is None:
            return Response(status_code=204)
        return result if isinstance(result, Response) else as_json(result)

    return Route(path, endpoint, methods=[method])


def as_json(value: object, status: int = 200) -> Response:
    # In ASCII, since a file's name may hold bytes that are not Unicode.
    text = json.dumps(value, separators=(",", ":"), allow_nan=False)
    return Response(text, status, media_type="application/json")


def disposition(file_name: str, *, inline: bool = False) -> dict[str, str]:
    """The header that names a download."""
    kind, name = "inline" if inline else "attachment", quote(printable(file_name), safe="")
    return {"Content-Disposition": f"{kind}; filename*=UTF-8''{name}"}


def wrong_argument(name: str) -> Refused:
    return Refused(message("app.wrong_argument", name=name), 400)


async def read_body(request: Request, limit_bytes: int) -> bytes:
    body = bytearray()
    async for chunk in request.stream():
        body += chunk
        if len(body) > limit_bytes:
            raise Refused(message("app.request_too_large", limit_mb=limit_bytes / 1e6), 413)
    return bytes(body)


async def _json_body(request: Request) -> dict[str, Any]:
    try:
        body = json.loads(await read_body(request, JSON_LIMIT_BYTES) or b"{}")
    except (ValueError, RecursionError):
        body = None
    if not isinstance(body, dict):
        raise wrong_argument("JSON")
    return body


def _failure(call: Call, text: object, status: int, **details: object) -> Response:
    """A page for a person who followed a link, and JSON for a script."""
    if call.request.headers.get("sec-fetch-dest") != "document":
        return as_json({"error": call.say(text), **details}, status)
    words = {"text": call.say(text), "back": call.say(message("app.back_to_library"))}
    escaped = {name: html.escape(each) for name, each in words.items()}
    page = _ERROR_PAGE.format(language=call.language, home=call.home, **escaped)
    return HTMLResponse(page, status)
