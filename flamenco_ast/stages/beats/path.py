"""The compás of each piece, as a path through count and tempo. docs/guitar.md has the method."""

from pydantic import field_validator

from flamenco_ast.messages import message
from flamenco_ast.model import Events, Features, Pieces
from flamenco_ast.model.compas import AUTO, FREE, PALOS, compas_or_auto
from flamenco_ast.stages._compas.following import follow, numbered
from flamenco_ast.stages._compas.pieces import compas_of, stretches
from flamenco_ast.stages.base import Params, param, stage


class PathParams(Params):
    compas: str = param(AUTO, "The palo, such as solea or tangos; free gives no beats.")

    @field_validator("compas", mode="before")
    @classmethod
    def _names_a_compas(cls, value: object) -> str:
        try:
            return compas_or_auto(str(value))
        except ValueError:
            raise ValueError(message("compas.should_be", choices=[AUTO, FREE, *PALOS])) from None


@stage(version=3, gives="beats", whole=True)
def path(pulse: Features, params: PathParams, pieces: Pieces | None = None) -> Events:
    """Follow the counts and the tempo of each piece, and leave out what cannot be followed."""
    return numbered(
        follow(heard, compas_of(piece, heard, params.compas))
        for piece, heard in stretches(pulse, pieces or Pieces())
    )
