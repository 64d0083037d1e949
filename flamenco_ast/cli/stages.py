"""`flamenco-ast stages`."""

import click


@click.command("stages")
@click.argument("name", required=False)
def command(name: str | None) -> None:
    """List the stages and presets.

    With NAME (a preset, a config file, a stage, a method or STAGE.METHOD), show its parameters
    with their values, units and ranges.
    """
    from flamenco_ast.cli import _stage_list

    if name is None:
        _stage_list.show_all()
    else:
        _stage_list.show(name)
