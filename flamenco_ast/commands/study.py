"""Studying a style: its versions one above another, their common melody, and each singer's way."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from flamenco_ast.collection.index import Paths
from flamenco_ast.collection.labels import LabelSource, table_path
from flamenco_ast.errors import ConfigError, suggest
from flamenco_ast.files import PathLike, as_path
from flamenco_ast.messages import LANGUAGES, about
from flamenco_ast.outputs.publishing import publish
from flamenco_ast.studies.loading import load_versions, roots_of
from flamenco_ast.studies.page import PAGE, render_page, score_files
from flamenco_ast.studies.synopsis import synopsis_of
from flamenco_ast.studies.trait_files import trait_files
from flamenco_ast.studies.values import FEWEST_VERSIONS, MOST_VERSIONS, Study

_log = logging.getLogger(__name__)


def study(
    folders: Paths,
    output: PathLike | None = None,
    *,
    labels: LabelSource | None = None,
    only: Mapping[str, str | Sequence[str]] | None = None,
    by: str | None = None,
    language: str = "en",
) -> Study:
    """Align the versions of a style, find the melody that they share, and measure each singer.

    Args:
        folders: Folders or files of notes. Corrected notes win over automatic ones.
        output: The folder for the score, the tables and the page. Without it, none is written.
        labels: A table with a row for each recording, or a label by recording's name.
        only: By column of the labels, the value that a recording must have, or several to choose
            from: `{"style": "La Serneta 3"}`.
        by: The column to group the figures by, such as the singer.
        language: Of the score, the figures and the page: "en" or "es".

    Raises:
        ConfigError: If there is no melody, or the labels lack a column or a value.
    """
    if language not in LANGUAGES:
        raise ConfigError(about(language, suggest(language, LANGUAGES)))
    roots, warnings = roots_of(folders), list[str]()
    wanted = {k: [v] if isinstance(v, str) else list(v) for k, v in (only or {}).items()}
    versions, by = load_versions(roots, labels, wanted, by, warnings)
    title = ", ".join([v for each in wanted.values() for v in each] or [r.name for r in roots[:3]])
    modal = [each for each in versions if each.transcription.mode.name]
    synopsis = synopsis_of(modal) if FEWEST_VERSIONS <= len(modal) <= MOST_VERSIONS else None
    for line in warnings:
        _log.warning(line)
    found = Study(title, tuple(versions), synopsis, by, tuple(warnings))
    if output is None:
        return found
    folder = as_path(output)
    paths = publish(folder, _files(found, folder, language), inputs=[table_path(labels)])
    return replace(found, paths=tuple(paths))


def _files(found: Study, folder: Path, language: str) -> dict[str, bytes | None]:
    """By name. None removes what an earlier study left, as when there is no synopsis now."""
    files: dict[str, bytes | None] = {}

    # The correspondences and the skeleton.

    # The tables and their figures.
    files |= trait_files(found, language)

    # The synoptic score and the page.
    files |= score_files(found, language)
    files[PAGE] = render_page(found, files)

    return files
