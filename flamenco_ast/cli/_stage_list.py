"""The tables that `flamenco-ast stages` prints."""

from collections.abc import Iterable, Sequence

from rich.console import Console
from rich.padding import Padding
from rich.table import Table

from flamenco_ast.errors import ConfigError, suggest
from flamenco_ast.pipeline.config import read_config
from flamenco_ast.pipeline.describe import parameters
from flamenco_ast.pipeline.presets import presets
from flamenco_ast.pipeline.registry import find_stage, methods, step_names
from flamenco_ast.pipeline.steps import Step


def show_all() -> None:
    rows = ((name, read_config(name).description) for name in presets())
    _print_table(["Preset", "What it is"], rows)
    _print_table(
        ["Stage", "Method", "What it does"],
        (
            (step, each, find_stage(step, each).summary)
            for step in step_names()
            for each in methods(step)
        ),
    )
    _console().print("For parameters: flamenco-ast stages NAME")


def show(name: str) -> None:
    known = [(step, method) for step in step_names() for method in methods(step)]
    matches = [pair for pair in known if name in (*pair, ".".join(pair))]
    is_config = name in presets() or name.lower().endswith((".yaml", ".yml"))
    if not (matches or is_config):
        names = {*presets(), *step_names(), *(method for _, method in known)}
        raise ConfigError(f"no stage, method or preset is called '{name}'; {suggest(name, names)}")
    if is_config:
        config = read_config(name)
        _console().print(f"{config.name}: {config.description}\n", style="bold underline")
        for step in config.steps:
            _show_step(step, "Value")
    if is_config and matches:
        _console().print(f"Methods called {name}, at their defaults\n", style="bold underline")
    for step_name, method in matches:
        defaults = find_stage(step_name, method).params.model_construct()
        _show_step(Step(step_name, method, defaults), "Default")


def _show_step(step: Step, heading: str) -> None:
    stage, console = step.stage, _console()
    console.print(f"{step.name}: {step.method}", style="bold")
    flow = f"Reads {', '.join(stage.reads)}; gives {', '.join(stage.gives)}."
    console.print(Padding(f"{stage.summary} {flow}", (0, 0, 1, 2), expand=False))
    rows = [
        (p.name, f"{p.value} {p.unit}", p.description + (f" ({p.allowed})" if p.allowed else ""))
        for p in parameters(step.params)
    ]
    if rows:
        _print_table(["Parameter", heading, "Meaning"], rows)


def _print_table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    table = Table(box=None, padding=(0, 0, 0, 2))
    for heading in headings:
        table.add_column(heading, overflow="fold", no_wrap=heading == headings[0])
    for row in rows:
        table.add_row(*row)
    _console().print(table, "")


def _console() -> Console:
    return Console(markup=False, highlight=False, emoji=False)
