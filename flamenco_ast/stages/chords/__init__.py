"""The chords that the guitar plays."""
