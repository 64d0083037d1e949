"""The command line. Each command is a thin module that imports its work only when it runs."""

import importlib
import io
import os
import sys
from typing import Any

import click

from flamenco_ast.cli._language import in_language
from flamenco_ast.errors import ConfigError, FlamencoError
from flamenco_ast.version import __version__

_COMMANDS = (
    "app",
    "transcribe",
    "run",
    "view",
    "convert",
    "similar",
    "find",
    "compare",
    "study",
    "align",
    "evaluate",
    "ablate",
    "init",
    "stages",
    "cache",
)


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        return importlib.import_module(f"{__name__}.{cmd_name}").command

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except FlamencoError as error:
            click.echo(f"error: {in_language(error)}", err=True)
            ctx.exit(2 if isinstance(error, ConfigError) else 1)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="flamenco-ast")
def main() -> None:
    """Turn recordings of flamenco singing into notes.

    Start with: flamenco-ast transcribe FOLDER
    """
    import logging

    # Recordings run in parallel, each on one thread. This must be said before NumPy loads.
    for pool in ("OMP", "OPENBLAS", "MKL", "NUMBA"):
        os.environ.setdefault(f"{pool}_NUM_THREADS", "1")
    os.environ.setdefault("VECLIB_MAXIMUM_THREADS", "1")
    # Pydantic would search every installed package for observers to show each config to.
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")
    logging.basicConfig(format="warning: %(message)s")
    # A file name must not be what stops a run on a console that cannot show it.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
