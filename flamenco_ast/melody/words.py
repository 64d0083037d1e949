"""The words that the notes' syllables spell, and when each is sung."""

import numpy as np

from flamenco_ast.melody.lyrics import read_lyrics, starts
from flamenco_ast.model import Events, Notes


def sung_words(notes: Notes) -> Events:
    """Each word's `text`, and the `row` of the note on which it begins. They do not overlap.

    A word lasts to the end of its melisma, which stops with its line, or else with its tercio. The
    words of a sinalefa share their note equally.
    """
    labels = [] if notes.label is None else [" ".join(str(text).split()) for text in notes.label]
    lyrics, count = read_lyrics(labels), len(notes)
    lines = np.zeros(count, int) if notes.line is None else notes.line
    stops = starts(lines, count) | (starts(notes.phrase, count) & (lines == 0))
    stops[list(lyrics)] = True
    lasts = np.flatnonzero(np.r_[stops[1:], True])
    ends_s = np.minimum(notes.offset, np.r_[notes.onset[1:], np.inf])
    onsets, offsets, texts, rows = [], list[float](), list[str](), []
    for row, lyric in lyrics.items():
        edges_s = np.linspace(notes.onset[row], ends_s[row], len(lyric.parts) + 1)
        edges_s[-1] = ends_s[lasts[lasts.searchsorted(row)]]
        for at, part in enumerate(lyric.parts):
            if lyric.continues_word and not at:
                texts[-1], offsets[-1] = texts[-1] + part, edges_s[1]
            else:
                onsets.append(edges_s[at])
                offsets.append(edges_s[at + 1])
                texts.append(part)
                rows.append(row)
    return Events.of(
        onset=onsets, offset=offsets, text=np.array(texts, dtype=str), row=np.array(rows, int)
    )


def words_during(spans: Events, words: Events) -> list[str]:
    """The text of the words that begin in each span."""
    texts = words.columns["text"]
    return [" ".join(texts[a:b]) for a, b in words.onset.searchsorted(spans.intervals)]
