"""The labels that a person gives for a search: a table, or a label by recording's name."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TypeAlias

from flamenco_ast.errors import ConfigError, InputError
from flamenco_ast.files import PathLike, as_path
from flamenco_ast.formats.label_table import Labels, read_label_table
from flamenco_ast.messages import about, message

LabelSource: TypeAlias = PathLike | Mapping[str, str]


def table_path(labels: LabelSource | None) -> Path | None:
    return None if labels is None or isinstance(labels, Mapping) else as_path(labels)


def read_labels(path: Path, recordings: Sequence[str]) -> Labels:
    """Raises InputError unless the table labels at least one of these recordings."""
    labels = Labels(read_label_table(path, recordings), recordings)
    if labels.columns:
        return labels
    if doubt := next(labels.doubts(settled=False), None):
        raise InputError(doubt)
    if len(labels.unmatched) == sum(bool(row.name) for row in labels.table.rows):
        raise InputError(about(path, message("labels.no_names", example=recordings[0])))
    raise InputError(about(path, message("labels.no_labels")))


def load_labels(
    source: LabelSource | None, recordings: Sequence[str], by: str | None, warnings: list[str]
) -> Labels | None:
    """Those of these recordings, if any are given. What is doubtful is added to `warnings`."""
    if source is None:
        if by is not None:
            raise ConfigError(message("labels.column_without_labels", column=by))
        return None
    if isinstance(source, Mapping):
        labels = Labels.given(source, recordings)
    elif names := (labels := read_labels(as_path(source), recordings)).unmatched:
        unmatched = message("labels.unmatched", count=len(names), example=names[0])
        warnings.append(about(source, unmatched))
    warnings += [*labels.doubts(), *labels.placeholders()]
    return labels
