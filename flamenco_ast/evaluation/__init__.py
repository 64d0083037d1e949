"""The measures of a transcription against a reference, on values in memory."""

from flamenco_ast.evaluation.measures import score_notes

__all__ = ["score_notes"]
