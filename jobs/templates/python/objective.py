"""An objective for Momenta: Φ(u) = Σ log cosh(uᵢ − cᵢ), with a random centre c. Replace it with your own."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray


class Objective:
    def __init__(self, seed: int, size: int) -> None:
        self.centre = np.random.default_rng(seed).standard_normal(size)
        self.start = np.zeros(size)
        self.minibatches = 0  # or how many make an epoch; `batch` then counts from 0, or is None for all

    def value(self, u: NDArray[np.float64], batch: int | None) -> float:
        x = u - self.centre
        return float(np.sum(np.logaddexp(x, -x) - np.log(2)))

    def gradient(self, u: NDArray[np.float64], batch: int | None) -> NDArray[np.float64]:
        return np.asarray(np.tanh(u - self.centre))

    def metrics(self, u: NDArray[np.float64]) -> dict[str, float]:  # optional
        return {"distance": float(np.linalg.norm(u - self.centre))}
