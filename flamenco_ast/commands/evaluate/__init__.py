"""`evaluate`: finding references and estimates, pairing them, scoring them, and the results."""

from flamenco_ast.commands.evaluate.results import Evaluation
from flamenco_ast.commands.evaluate.scoring import evaluate

__all__ = ["Evaluation", "evaluate"]
