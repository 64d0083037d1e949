"""Installing the manual's examples as another package would."""

import re
import sys
import tomllib

import pytest

from flamenco_ast.formats import exports
from flamenco_ast.model import declared_layers
from flamenco_ast.pipeline import registry
from tests.conftest import ROOT


def example(page, heading):
    """The module and the entry points under a heading of the manual."""
    text = (ROOT / "docs" / page).read_text("utf-8").partition(heading)[2]
    module, points = (re.search(rf"```{x}\n(.*?)```", text, re.S)[1] for x in ("python", "toml"))
    return module, tomllib.loads(points)["project"]["entry-points"]


def _forget_plugins():
    for found in (exports._plugged_in, declared_layers, registry.find_stage):
        found.cache_clear()


@pytest.fixture
def install(tmp_path, monkeypatch):
    site, before = tmp_path / "site", set(sys.modules)

    def install(name, module, groups):
        path = site.joinpath(*name.split(".")).with_suffix(".py")
        path.parent.mkdir(parents=True)
        path.write_text(module, "utf-8")
        (info := site / "plugin-1.dist-info").mkdir()
        (info / "METADATA").write_text("Name: plugin\nVersion: 1\n")
        with (info / "entry_points.txt").open("w") as file:
            for group, points in groups.items():
                print(f"[{group}]", *map(" = ".join, points.items()), sep="\n", file=file)
        monkeypatch.syspath_prepend(site)
        _forget_plugins()

    yield install
    for name in set(sys.modules) - before:
        if name.startswith(("my_package", "lengths")):
            del sys.modules[name]
    _forget_plugins()
