"""Phase retrieval in NumPy: find x from yᵢ = (aᵢ·x)², by minimising Φ(u) = ¼ mean ((aᵢ·u)² − yᵢ)²."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray


class Objective:
    def __init__(self, seed: int, dimension: int, measurements: int) -> None:
        random = np.random.default_rng(seed)
        self.signal, self.start = (x / np.linalg.norm(x) for x in random.standard_normal((2, dimension)))
        self.a = random.standard_normal((measurements, dimension))
        self.y = (self.a @ self.signal) ** 2

    def value_and_gradient(
        self, u: NDArray[np.float64], batch: int | None
    ) -> tuple[float, NDArray[np.float64]]:
        au = self.a @ u
        residual = au**2 - self.y
        return float(np.mean(residual**2)) / 4, self.a.T @ (residual * au) / len(au)

    def hessian_vector(
        self, u: NDArray[np.float64], w: NDArray[np.float64], batch: int | None
    ) -> NDArray[np.float64]:
        return np.asarray(self.a.T @ ((3 * (self.a @ u) ** 2 - self.y) * (self.a @ w)) / len(self.y))

    def metrics(self, u: NDArray[np.float64]) -> dict[str, float]:
        """The squares cannot tell x from −x."""
        return {"distance": min(float(np.linalg.norm(u - sign * self.signal)) for sign in (1, -1))}
