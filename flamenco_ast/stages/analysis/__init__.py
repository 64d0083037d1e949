"""Hearing the mode, the tercios, the syllables and the ornaments in the notes."""
