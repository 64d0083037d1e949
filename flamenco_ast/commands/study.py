"""Studying a style: its versions one above another, their common melody, and each singer's way."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from flamenco_ast.collection.index import Paths
from flamenco_ast.collection.labels import LabelSource, table_path
from flamenco_ast.errors import ConfigError, suggest
from flamenco_ast.files import PathLike, as_path
from flamenco_ast.messages import LANGUAGES, about, message
from flamenco_ast.outputs.publishing import publish
from flamenco_ast.studies import correspondences
from flamenco_ast.studies.choices import keep_numbering, standing_choices, stored_rows, unheeded
from flamenco_ast.studies.groups import decade_column, is_decade
from flamenco_ast.studies.loading import load_versions, roots_of
from flamenco_ast.studies.page import PAGE, render_page, score_files
from flamenco_ast.studies.synopsis import synopsis_of
from flamenco_ast.studies.trait_files import trait_files
from flamenco_ast.studies.values import FEWEST_VERSIONS, MOST_VERSIONS, Study, Synopsis, Version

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
            A `lines.csv` there says which lines correspond, and is never written.
        labels: A table with a row for each recording, or a label by recording's name. By default
            the `labels.csv` of the first folder.
        only: By column of the labels, the value that a recording must have, or several to choose
            from: `{"style": "La Serneta 3"}`.
        by: The column to group the figures by, such as the singer, or "decade".
        language: Of the score, the figures and the page: "en" or "es".

    Raises:
        ConfigError: If there is no melody, or the labels lack a column or a value.
        InputError: If the labels or `lines.csv` cannot be read.
    """
    if language not in LANGUAGES:
        raise ConfigError(about(language, suggest(language, LANGUAGES)))
    roots, warnings = roots_of(folders), list[str]()
    wanted = {k: [v] if isinstance(v, str) else list(v) for k, v in (only or {}).items()}
    versions, column = load_versions(roots, labels, wanted, None if is_decade(by) else by, warnings)
    by = decade_column(versions) if is_decade(by) else column
    title = ", ".join([v for each in wanted.values() for v in each] or [r.name for r in roots[:3]])
    folder = None if output is None else as_path(output)
    return study_versions(
        versions,
        folder,
        title=title,
        by=by,
        language=language,
        warnings=warnings,
        table=table_path(labels),
    )


def study_versions(
    versions: Sequence[Version],
    folder: Path | None,
    *,
    title: str,
    by: str | None,
    language: str,
    warnings: list[str],
    table: Path | None = None,
) -> Study:
    """As `study`, of versions that are already read. Their `table` of labels is never replaced."""
    synopsis = _synopsis(versions, folder, warnings)
    for line in warnings:
        _log.warning(line)
    found = Study(title, tuple(versions), synopsis, by, tuple(warnings))
    if folder is None:
        return found
    paths = publish(folder, _files(found, folder, language), inputs=[table])
    if synopsis:
        keep_numbering(folder, synopsis)
    return replace(found, paths=tuple(paths))


def _synopsis(
    versions: Sequence[Version], folder: Path | None, warnings: list[str]
) -> Synopsis | None:
    """Of those that have a mode. Where there is none, one of the `warnings` says why."""
    modal = [each for each in versions if each.transcription.mode.name]
    others = [each.name for each in versions if not each.transcription.mode.name]
    if len(modal) > MOST_VERSIONS:
        warnings.append(message("study.too_many", count=len(modal), most=MOST_VERSIONS))
    elif others:
        code = "study.too_few_modes" if len(modal) < FEWEST_VERSIONS else "study.no_mode"
        warnings.append(message(code, count=len(others), example=others[0]))
    elif len(modal) < FEWEST_VERSIONS:
        warnings.append(message("study.too_few"))
    if not FEWEST_VERSIONS <= len(modal) <= MOST_VERSIONS:
        return None
    if folder is None:
        return synopsis_of(modal)
    choices, numbering = standing_choices(folder, modal)
    synopsis = synopsis_of(modal, choices, numbering)
    warnings += unheeded(folder, choices, synopsis)
    return synopsis


def _files(found: Study, folder: Path, language: str) -> dict[str, bytes | None]:
    """By name. None removes what an earlier study left, as when there is no synopsis now."""
    files: dict[str, bytes | None] = {}

    # The correspondences and the skeleton.
    files |= correspondences.files(found.synopsis)

    # The tables and their figures.
    files |= trait_files(found, language)

    # The synoptic score and the page.
    files |= score_files(found, language)
    files[PAGE] = render_page(found, files, corrections=stored_rows(folder))

    return files
