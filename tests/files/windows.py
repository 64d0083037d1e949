"""What only Windows does to files."""

import errno
import os
import sys
from contextlib import contextmanager

import pytest

from flamenco_ast.paths import with_prefix

only_on_windows = pytest.mark.skipif(sys.platform != "win32", reason="see scripts/check_windows.py")

_LONGEST_PATH, _LONGEST_FOLDER = 259, 247
_MORE_DATA = 234
_LIMITED = {
    "os": ("stat", "lstat", "open", "listdir", "scandir", "mkdir", "replace", "rename", "unlink"),
    "io": ("open",),
    "builtins": ("open",),
}


@contextmanager
def open_in_excel(path):
    """Excel may write to a table that it shows, and lets others only read it."""
    import _winapi as api

    access, share_read = api.GENERIC_READ | api.GENERIC_WRITE, 1
    handle = api.CreateFile(str(path), access, share_read, api.NULL, api.OPEN_EXISTING, 0, api.NULL)
    try:
        yield
    finally:
        api.CloseHandle(handle)


def limit_paths(monkeypatch):
    """Wine takes paths of any length. This refuses those that Windows does by default."""
    if sys.platform != "win32":
        return

    def limited(function, name):
        def call(*arguments, **options):
            for path in arguments[: 2 if name in ("replace", "rename") else 1]:
                text = os.fspath(path) if isinstance(path, str | os.PathLike) else "."
                longest = _LONGEST_FOLDER if name == "mkdir" else _LONGEST_PATH
                if not text.startswith("\\\\?\\") and len(os.path.abspath(text)) > longest:  # noqa: PTH100
                    raise FileNotFoundError(errno.ENOENT, "The path is too long", text)
            return function(*arguments, **options)

        return call

    for module, names in _LIMITED.items():
        for name in names:
            function = getattr(sys.modules[module], name)
            monkeypatch.setattr(sys.modules[module], name, limited(function, name))
    # These two ask the system by themselves.
    monkeypatch.setattr(os.path, "isdir", _false_if_refused(limited(os.path.isdir, "isdir")))
    monkeypatch.setattr(os.path, "isfile", _false_if_refused(limited(os.path.isfile, "isfile")))
    monkeypatch.setattr(os.path, "_getfinalpathname", _or_as_given(os.path._getfinalpathname))


def folder_of_length(parent, length):
    """A path of so many characters."""
    while length - len(str(parent)) > 60:
        parent /= "Antología del cante"
    return parent / ("x" * (length - len(str(parent)) - 1))


def _or_as_given(follow_links):
    """Unlike Windows, Wine 8 has no room for the real name of a long path."""

    def call(path):
        try:
            return follow_links(path)
        except OSError as error:
            if error.winerror != _MORE_DATA:
                raise
            return with_prefix(path)

    return call


def _false_if_refused(ask):
    def call(path):
        try:
            return ask(path)
        except FileNotFoundError:
            return False

    return call
