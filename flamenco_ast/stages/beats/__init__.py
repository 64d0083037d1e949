"""The beats of the compás, with their counts."""
