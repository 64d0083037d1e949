"""Which of a recording's layers a run has to make again. Each is current or stale by itself."""

from collections.abc import Mapping
from pathlib import Path

from flamenco_ast.model import Notes, declared_layers
from flamenco_ast.model.layers import NOTES
from flamenco_ast.outputs.ledger import Record
from flamenco_ast.pipeline.config import Config
from flamenco_ast.pipeline.keys import digest, layer_keys


def wanted_keys(
    config: Config, source: Path, heard: object, corrected: Mapping[str, str]
) -> dict[str, str]:
    """For each layer with a table that the config gives, a hash of all that it depends on.

    `heard` stands for the audio and its stretch, and `corrected` holds the hashes of the tables
    that people have changed. Our own layers follow those when they are loaded; others do not.
    """
    keys = {}
    for name, key in layer_keys(config, source).items():
        if not (layer := declared_layers()[name]).groups:
            inputs = set() if layer.view else _made_from(config, name) - {name}
            keys[name] = digest(key, heard, {k: v for k, v in corrected.items() if k in inputs})
    return keys


def stale_keys(
    wanted: Mapping[str, str], record: Record, corrected: Mapping[str, str]
) -> dict[str, str]:
    """Those of `wanted` whose layers are out of date, and hold no correction.

    Corrected notes also hold back those that were set aside, or a note could end up in both.
    """
    held = set(corrected)
    if NOTES.name in held:
        held |= {name for name, layer in declared_layers().items() if layer.row_type is Notes}
    return {k: key for k, key in wanted.items() if k not in held and record.keys.get(k) != key}


def _made_from(config: Config, slot: str) -> set[str]:
    """The slots that lead to one. A layer such as the tercios is read from the notes."""
    found = {slot}
    for step in reversed(config.steps):
        if found & set(step.fills):
            found |= set(step.stage.reads)
            found |= {NOTES.name for k, v in declared_layers().items() if v.groups and k in found}
    return found
