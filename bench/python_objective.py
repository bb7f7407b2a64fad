"""The objectives that python_calls.py times. Their metrics are the seconds of a call within Python."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np

import momenta


def seconds_each(call: Callable[[], object], calls: int) -> float:
    start = time.perf_counter()
    for _ in range(calls):
        call()
    return (time.perf_counter() - start) / calls


class Quadratic:
    def __init__(self, calls: int) -> None:
        self.start = np.ones(100)
        self.q = np.linspace(0.01, 1, 100)
        self.calls = calls

    def value(self, u: Any, batch: None) -> Any:
        return self.q @ u**2 / 2

    def gradient(self, u: Any, batch: None) -> Any:
        return self.q * u

    def metrics(self, u: Any) -> dict[str, float]:
        return {"direct": seconds_each(lambda: self.gradient(u, None), self.calls)}


def network(batch: int, calls: int) -> momenta.TorchObjective:
    """784-1000-220-10, which has 1,007,430 parameters, in float32."""
    import torch
    from torch import nn

    model = nn.Sequential(
        nn.Linear(784, 1000), nn.ReLU(), nn.Linear(1000, 220), nn.ReLU(), nn.Linear(220, 10)
    )
    inputs, labels = torch.rand(batch, 784), torch.randint(10, (batch,))

    def backward() -> None:
        model.zero_grad()
        torch.autograd.backward(nn.functional.cross_entropy(model(inputs), labels))

    def timings(_model: object) -> dict[str, float]:
        with torch.enable_grad():
            return {
                "direct": seconds_each(lambda: objective.gradient(objective.start, None), calls),
                "backward": seconds_each(backward, calls),
            }

    objective = momenta.from_torch(model, nn.functional.cross_entropy, [(inputs, labels)], timings)
    return objective


def Objective(seed: int, case: str, calls: int) -> object:
    return Quadratic(calls) if case == "python-call" else network(int(case.rpartition("-")[2]), calls)
