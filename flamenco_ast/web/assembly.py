"""Joining a template, its styles and its script modules into one file that needs no other.

The scripts stay ES modules: an import map points each name at a data URL, so nothing is bundled.
"""

import base64
import html
import json
import re
from collections.abc import Iterable, Mapping
from importlib.resources import files
from string import Template

from flamenco_ast.formats.text import printable

_ASSETS = files(__package__) / "assets"
_IMPORT = re.compile(r'\bfrom "\./([\w-]+\.js)"')
# Whatever a page holds, it can reach nothing outside itself.
_POLICY = "default-src data: blob: 'unsafe-inline' 'unsafe-eval'"


def assemble(
    template: str,
    *,
    title: str,
    styles: Iterable[str],
    script: str,
    fields: Mapping[str, str],
    served: bool = False,
) -> bytes:
    """A whole page. `fields` go into the template as they are, so they must be escaped already.

    A page that is `served` may reach its own server.
    """
    imports = {name: _module_url(source) for name, source in _modules(script).items()}
    page = Template(_read("shell.html")).substitute(
        policy=f"{_POLICY} 'self'" if served else _POLICY,
        title=escape(title),
        styles="\n".join(_read(f"css/{name}") for name in ("base.css", *styles)),
        body=Template(_read(template)).substitute(fields, title=escape(title)),
        imports=script_json({"imports": imports}),
        script=script,
    )
    return page.encode()


def escape(text: str) -> str:
    return html.escape(printable(text))


def script_json(value: object) -> str:
    """JSON that cannot end the script element that holds it."""
    return json.dumps(value, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")


def to_base64(content: bytes) -> str:
    return base64.b64encode(content).decode("ascii")


def _modules(entry: str) -> dict[str, str]:
    """The source of `entry` and of all that it imports."""
    sources: dict[str, str] = {}
    waiting = [entry]
    while waiting:
        if (name := waiting.pop()) not in sources:
            sources[name] = _read(f"js/{name}")
            waiting += _IMPORT.findall(sources[name])
    return sources


def _module_url(source: str) -> str:
    # A data URL has no folder for "./" to mean, so imports go by the bare names of the import map.
    return "data:text/javascript;base64," + to_base64(_IMPORT.sub(r'from "\1"', source).encode())


def _read(name: str) -> str:
    return (_ASSETS / name).read_text(encoding="utf-8")
