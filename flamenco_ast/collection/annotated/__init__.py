"""A set of recordings with references: pairing and scoring them, and comparing systems on them."""
