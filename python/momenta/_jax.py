"""A JAX function as an objective."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, Callable

import numpy as np

if TYPE_CHECKING:
    from numpy.typing import NDArray
    from typing_extensions import TypeAlias

    Vector: TypeAlias = NDArray[np.float64]


class JaxObjective:
    """`u` is the leaves of the start, end to end. `unflatten(u)` gives it the start's form again."""

    def __init__(
        self,
        function: Callable[..., Any],
        start: Any,
        batches: Iterable[Any] | None = None,
        metrics: Callable[[Any], Mapping[str, Any]] | None = None,
    ) -> None:
        import jax
        from jax.flatten_util import ravel_pytree

        enable: Callable[[str, bool], None] = jax.config.update
        enable("jax_enable_x64", True)
        if isinstance(start, (list, tuple)) and all(np.isscalar(entry) for entry in start):
            start = np.asarray(start)
        flat, self.unflatten = ravel_pytree(
            jax.tree_util.tree_map(lambda x: np.asarray(x, np.float64), start)
        )
        self.start: Vector = np.array(flat)
        # The further arguments of the function, for each minibatch.
        self._arguments = [()] if batches is None else [(jax.device_put(batch),) for batch in batches]
        if not self._arguments:
            raise ValueError("from_jax: batches is empty; leave it out if the function takes no data")
        self.minibatches = 0 if batches is None else len(self._arguments)
        self._metrics = metrics

        def value(u: Any, *data: Any) -> Any:
            return function(self.unflatten(u), *data)

        def product(u: Any, w: Any, *data: Any) -> Any:
            return jax.jvp(lambda x: jax.grad(value)(x, *data), (u,), (w,))[1]

        self._value = jax.jit(value)
        self._both = jax.jit(jax.value_and_grad(value))
        self._product = jax.jit(product)

    def _mean(self, compiled: Callable[..., Any], batch: int | None, *vectors: Vector) -> Any:
        import jax

        if batch is not None or len(self._arguments) == 1:
            return compiled(*vectors, *self._arguments[batch or 0])
        total = compiled(*vectors, *self._arguments[0])
        for data in self._arguments[1:]:
            total = jax.tree_util.tree_map(lambda a, b: a + b, total, compiled(*vectors, *data))
        return jax.tree_util.tree_map(lambda x: x / self.minibatches, total)

    def value(self, u: Vector, batch: int | None) -> float:
        return float(self._mean(self._value, batch, u))

    def value_and_gradient(self, u: Vector, batch: int | None) -> tuple[float, Vector]:
        value, gradient = self._mean(self._both, batch, u)
        return float(value), np.asarray(gradient)

    def gradient(self, u: Vector, batch: int | None) -> Vector:
        return self.value_and_gradient(u, batch)[1]

    def hessian_vector(self, u: Vector, w: Vector, batch: int | None) -> Vector:
        return np.asarray(self._mean(self._product, batch, u, w))

    def metrics(self, u: Vector) -> Mapping[str, Any]:
        return {} if self._metrics is None else self._metrics(self.unflatten(u))


def from_jax(
    function: Callable[..., Any],
    start: Any,
    batches: Iterable[Any] | None = None,
    metrics: Callable[[Any], Mapping[str, Any]] | None = None,
) -> JaxObjective:
    """The objective `function(parameters)`, in float64. `start` is an array, or any tree of arrays.

    With `batches`, it is `function(parameters, batch)` for each, and the whole objective is their mean.
    `metrics(parameters)` may return further measures, such as `{"test_error": 0.02}`.
    """
    return JaxObjective(function, start, batches, metrics)
