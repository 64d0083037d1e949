"""Keeping a recording's beats in step with the palo that a person names for it."""

from contextlib import suppress
from pathlib import Path

from flamenco_ast.errors import FlamencoError, InputError
from flamenco_ast.messages import about, message
from flamenco_ast.model import Transcription
from flamenco_ast.model.compas import AUTO, compas_of_label
from flamenco_ast.model.layers import BEATS
from flamenco_ast.outputs.results import Results
from flamenco_ast.pipeline.compas import follow_piece, named_compas, with_named_compas
from flamenco_ast.pipeline.config import Config


def labelled(config: Config, results: Results, recording: Path) -> Config:
    """With the compás of the recording's Palo in the labels, unless the config names one."""
    if named_compas(config.for_recording(recording).steps) != AUTO:
        return config
    return with_named_compas(config, compas_of_label(results.labels().get("palo", "")))


def is_due(results: Results, asked: str | None) -> bool:
    """Whether corrected beats, which no run replaces, were followed in another compás."""
    if asked and BEATS.name in results.files.corrected(results.files.record()):
        with suppress(InputError):
            return bool(_renamed(results.load(contour=False), asked))
    return False


def follow(results: Results, asked: str, recording: Path) -> list[str]:
    """Follow them again around those that were placed. Returns what to tell."""
    try:
        revision, known = results.revision(), results.load(audio=recording)
        renamed = _renamed(known, asked)
        for index, name in renamed.items():
            known = follow_piece(known, index, name)
        results.save(known, base=revision, always_keep=True)
    except FlamencoError as error:
        return [str(error)]
    told = (message("compas.followed_again", compas=name) for name in set(renamed.values()))
    return [about(results.files.tables[BEATS.name].path.name, text) for text in sorted(told)]


def _renamed(known: Transcription, asked: str) -> dict[int, str]:
    """The compás now named for each piece in which the program's beats are of another."""
    beats, pieces = known.other_layers[BEATS.name], known.every_piece
    if (followed := beats.columns.get("compas")) is None:
        return {}
    is_ours = (followed != "") & ~beats.columns.get("placed", followed == "")
    owners = pieces.index_at(beats.onset)
    names = (piece.chosen_compas or asked for piece in pieces)
    return {
        index: name
        for index, name in enumerate(names)
        if name != AUTO and (is_ours & (owners == index) & (followed != name)).any()
    }
