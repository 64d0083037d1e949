"""Checks on parameters that hold between two of them."""

from flamenco_ast.messages import message
from flamenco_ast.stages.base import Params


def require_order(params: Params, lower: str, upper: str) -> None:
    low, high = getattr(params, lower), getattr(params, upper)
    if low >= high:
        raise ValueError(
            message("stages.out_of_order", lower=lower, low=low, upper=upper, high=high)
        )
