"""Matrix completion in JAX: fit the product of two thin matrices to some entries of one of low rank."""

from __future__ import annotations

import jax
import jax.numpy as jnp
import numpy as np

import momenta


def Objective(seed: int, size: int, rank: int, seen: float) -> momenta.JaxObjective:
    random = np.random.default_rng(seed)
    target = random.standard_normal((size, rank)) @ random.standard_normal((rank, size)) / np.sqrt(size)
    is_seen = random.random((size, size)) < seen

    def squared_error(factors: dict[str, jax.Array], where: np.typing.ArrayLike) -> jax.Array:
        return jnp.sum(jnp.where(np.asarray(where), factors["left"] @ factors["right"] - target, 0) ** 2) / 2

    start = {"left": random.normal(0, 0.1, (size, rank)), "right": random.normal(0, 0.1, (rank, size))}
    return momenta.from_jax(
        lambda factors: squared_error(factors, is_seen),
        start,
        metrics=lambda factors: {"test_loss": squared_error(factors, ~is_seen)},
    )
