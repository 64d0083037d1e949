"""Reading the corpus's verses, with the times of their words."""

import csv
from pathlib import Path

import numpy as np

from flamenco_ast.melody.verse import divide_verse
from flamenco_ast.model import Array


def read_word_times(recording: Path) -> list[tuple[int, float]]:
    """For each timed word, the number of its first letter in the verse, and its time."""
    with recording.with_suffix(".words.csv").open(encoding="utf-8", newline="") as file:
        return [(int(row["letter"]), float(row["time"])) for row in csv.DictReader(file)]


def read_verse(recording: Path) -> tuple[list[list[str]], list[tuple[int, float]]]:
    """The syllables of each line; and for each timed word, its first syllable and its time."""
    lines = divide_verse(recording.with_suffix(".verse.txt").read_text(encoding="utf-8"))
    labels = [label for line in lines for label in line]
    owners = [number for number, label in enumerate(labels) for char in label if char.isalpha()]
    return lines, [(owners[letter], time) for letter, time in read_word_times(recording)]


def last_words(recording: Path) -> Array:
    """When the last word of each line is sung. There are none for a recording without a verse."""
    has_words = recording.with_suffix(".words.csv").exists()
    return np.array([time_s for _, time_s in read_word_times(recording)] if has_words else [])
