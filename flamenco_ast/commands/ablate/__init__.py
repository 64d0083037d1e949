"""`ablate`: running several systems over one annotated set, and comparing them."""

from flamenco_ast.commands.ablate.ablation import ablate
from flamenco_ast.commands.ablate.comparison import Comparison

__all__ = ["Comparison", "ablate"]
