"""`flamenco-ast app`: the whole program in a browser's window."""

import sys
from pathlib import Path

import click

from flamenco_ast.cli import options


@click.command("app")
@click.argument("folder", required=False, type=options.PATH)
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    metavar="N",
    help="The port to listen on; 0 takes any.  [default: 8614, or any if that is taken]",
)
@click.option("--no-browser", is_flag=True, help="Only print the address.")
def command(folder: Path | None, port: int | None, no_browser: bool) -> None:
    """Transcribe, correct, print and search in a browser, in English or Spanish.

    FOLDER holds recordings, or the results of a run. Without it, the app opens the folder used
    last. Only this computer can reach it, and only at the address that it prints.
    """
    from flamenco_ast.app.server import Server
    from flamenco_ast.app.signals import stopping_on_signals
    from flamenco_ast.messages import in_languages, message

    server = Server(folder, port=port)
    click.echo(server.address)
    click.echo("\n".join(in_languages(message("app.running")).values()), err=True)
    if not no_browser:
        server.open_browser()
    sys.setswitchinterval(0.001)  # or work in the background holds up each step of a save
    with stopping_on_signals(server.stop):
        server.run()
