"""The optimisation loop that every network shares."""

import logging
import pickle
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from flamenco_ast.files import write_atomically
from flamenco_ast.model import Array
from flamenco_ast.stages._neural.decoder import EVENT_FRAMES
from scripts.training.muon import Muon

log = logging.getLogger(__name__)

_WARM_UP_STEPS = 50
_REPORTS = 10
_THREADS = ThreadPoolExecutor()


def fit(
    network: nn.Module,
    *losses: Callable[[], Tensor],
    steps: int,
    rate: float,
    decay: float = 0.03,
    checkpoint: Path | None = None,
) -> None:
    """Minimise the sum of what a function of `losses` gives. It draws a new batch at each call.

    Several such functions share a step: each runs on a thread of its own, and their gradients are
    averaged in their order. So that a run can be repeated, they must share no random numbers.

    Muon trains the hidden matrices and AdamW the rest; the rate falls linearly to zero. An
    interrupted run goes on from its `checkpoint`, which is written at each report.
    """
    hidden = {p: p.ndim == 2 and min(p.shape) >= 16 for p in network.parameters()}
    matrices, others = ([p for p in hidden if hidden[p] == kind] for kind in (True, False))
    optimisers = [
        Muon(matrices, rate, weight_decay=decay),
        torch.optim.AdamW(others, rate, weight_decay=0),
    ]
    states: list[Any] = [network, *optimisers]
    done = _resume(checkpoint, states)
    network.train()
    recent = []
    for step in range(done + 1, steps + 1):
        parts = _differentiate(network, losses)
        nn.utils.clip_grad_norm_(network.parameters(), 1.0)
        for optimiser in optimisers:
            optimiser.param_groups[0]["lr"] = rate * min(step / _WARM_UP_STEPS, 1 - step / steps)
            optimiser.step()
        recent.append(parts)
        if len(recent) >= steps / _REPORTS:
            log.info("step %d of %d: %s", step, steps, torch.stack(recent).mean(0).numpy().round(4))
            recent.clear()
            if checkpoint:
                saved = step, [each.state_dict() for each in states]
                write_atomically(checkpoint, pickle.dumps(saved))


def _differentiate(network: nn.Module, losses: Sequence[Callable[[], Tensor]]) -> Tensor:
    """Set the parameters' gradients, and return the mean of the losses."""
    parameters = list(network.parameters())

    def share(loss: Callable[[], Tensor]) -> tuple[Tensor, ...]:
        parts = loss() / len(losses)
        return parts.detach(), *torch.autograd.grad(parts.sum(), parameters)

    others = [_THREADS.submit(share, each) for each in losses[1:]]
    shares = [share(losses[0]), *(each.result() for each in others)]
    parts, *gradients = (torch.stack(each).sum(0) for each in zip(*shares, strict=True))
    for parameter, gradient in zip(parameters, gradients, strict=True):
        parameter.grad = gradient
    return parts


def _resume(checkpoint: Path | None, states: list[Any]) -> int:
    """Restore the network and its optimisers, and return how many steps they have taken."""
    if checkpoint is None or not checkpoint.exists():
        return 0
    step, saved = pickle.loads(checkpoint.read_bytes())
    for each, state in zip(states, saved, strict=True):
        each.load_state_dict(state)
    return step


def binary_loss(logits: Tensor, targets: Tensor) -> Tensor:
    """Cross-entropy over the frames whose target is known (not NaN)."""
    known = ~targets.isnan()
    loss = functional.binary_cross_entropy_with_logits(logits, targets.nan_to_num(), known.float())
    return loss / known.float().mean().clamp(min=0.1)


def event_curve(events_s: Array, times: Array) -> Array:
    """A bump of height 1 at each event, a frame or so to either side."""
    frames = np.abs(times[:, None] - events_s).min(axis=1, initial=np.inf) / (times[1] - times[0])
    return np.exp(-0.5 * (frames / EVENT_FRAMES) ** 2)
