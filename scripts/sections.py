"""Notes against the labelled sections of a recording, in NAME.sections.csv beside it."""

import csv
from pathlib import Path

import numpy as np

from flamenco_ast.model import Notes, Segments


def sections(recording: Path, label: str) -> Segments:
    rows = csv.DictReader(recording.with_suffix(".sections.csv").read_text().splitlines())
    spans = [(row["start"], row["end"]) for row in rows if row["label"] == label]
    return Segments(*np.array(spans, float).reshape(-1, 2).T)


def notes_in(notes: Notes, spans: Segments) -> int:
    """How many notes begin inside the spans."""
    return int(sum(np.sum((a <= notes.onset) & (notes.onset < b)) for a, b in spans.intervals))


def covered(notes: Notes, spans: Segments) -> float:
    """The share of the spans' time that lies under a note."""
    under_s = sum(np.diff(notes.intervals.clip(a, b)).sum() for a, b in spans.intervals)
    return float(under_s / spans.duration.sum())
