"""A JAX function as an objective."""

from __future__ import annotations

import contextlib
import functools
import re
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, Callable

import numpy as np

from . import _jax_checks as checks
from ._derivatives import Voice, confirm_product

if TYPE_CHECKING:
    from ._derivatives import Vector

# Convolutions, loops and callbacks refuse to mix two precisions. These are the ways to meet them, best first:
# float64 parameters with the data as it is, the batches in float64 too, and all as in JAX without float64.
MIXED, DOUBLE, NATIVE = PRECISIONS = ("mixed", "double", "native")
MOST_FORWARD = 1000  # dimensions; a gradient in forward mode takes one evaluation for each


def computing_in(precision: str) -> contextlib.AbstractContextManager[Any]:
    import jax.experimental

    if precision != NATIVE:
        return contextlib.nullcontext()
    home: Any = jax if hasattr(jax, "enable_x64") else jax.experimental  # the latter in an older JAX
    context: contextlib.AbstractContextManager[Any] = home.enable_x64(False)
    return context


def widened(array: Any) -> Any:
    import jax.numpy as jnp

    if not jnp.issubdtype(array.dtype, jnp.inexact):
        return array
    return array.astype(np.complex128 if jnp.iscomplexobj(array) else np.float64)


def forward_mode(function: Callable[..., Any]) -> Callable[..., Any]:
    """What jax.value_and_grad gives, but also through a loop of unknown length."""
    import jax
    import jax.numpy as jnp

    def both(u: Any, *data: Any) -> Any:
        def along(axis: Any) -> Any:
            return jax.jvp(lambda x: function(x, *data), (u,), (jnp.zeros_like(u).at[axis].set(1),))

        values, slopes = jax.lax.map(along, jnp.arange(u.size))
        return values[0], slopes

    return both


class Compiled:
    """The value and the derivatives of `function(u, *data)`, in one precision."""

    def __init__(self, precision: str, function: Callable[..., Any], both: Callable[..., Any]) -> None:
        import jax

        def forward_over_reverse(u: Any, w: Any, *data: Any) -> Any:
            return jax.jvp(lambda x: both(x, *data)[1], (u,), (w,))[1]

        def reverse_over_reverse(u: Any, w: Any, *data: Any) -> Any:
            return jax.vjp(lambda x: both(x, *data)[1], u)[1](w)[0]

        self.precision = precision
        self.function = function
        # A custom rule may compute another value than the plain call does. The compiler drops the gradient.
        self.value = jax.jit(lambda *arguments: both(*arguments)[0])
        self.both = jax.jit(both)
        self.forward_over_reverse = jax.jit(forward_over_reverse)
        self.reverse_over_reverse = jax.jit(reverse_over_reverse)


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
        self._voice = Voice("from_jax")
        self._types = checks.leaf_types(start, self._voice)
        flat, self.unflatten = ravel_pytree(
            jax.tree_util.tree_map(lambda x: np.asarray(x, np.float64), start)
        )
        self.start: Vector = np.array(flat)
        # The further arguments of the function, for each minibatch.
        self._arguments = [()] if batches is None else [(jax.device_put(batch),) for batch in batches]
        if not self._arguments:
            raise ValueError("from_jax: batches is empty; leave it out if the function takes no data")
        self.minibatches = 0 if batches is None else len(self._arguments)
        self._function = function
        self._metrics = metrics
        self._needs_reverse_twice = False

    def _typed(self, tree: Any, precision: str) -> Any:
        import jax

        if precision != NATIVE:
            return tree
        leaves, form = jax.tree_util.tree_flatten(tree)
        types = [jax.dtypes.canonicalize_dtype(kind) for kind in self._types]
        return form.unflatten([leaf.astype(kind) for leaf, kind in zip(leaves, types)])

    def _loss(self, precision: str, tree: Any, *data: Any) -> Any:
        import jax

        data = jax.tree_util.tree_map(widened, data) if precision == DOUBLE else data
        return checks.one_number(self._function(self._typed(tree, precision), *data))

    def _in_best_precision(self, attempt: Callable[[str], Any], precisions: Iterable[str], what: str) -> Any:
        for precision in precisions:
            try:
                with computing_in(precision):
                    result = attempt(precision)
                break
            except Exception as error:
                if precision == NATIVE or not re.search("float64|f64|complex128", str(error)):
                    raise
        if precision == NATIVE:
            self._voice.warn(
                f"{what} does not take float64 parameters, so it is computed in float32, or in the start's "
                "lower precision; to avoid that, convert the arrays that it uses or makes to float64"
            )
        return result

    @functools.cached_property
    def _samples(self) -> list[tuple[Any, ...]]:
        """The arguments for one minibatch of each form and type."""
        import jax

        def form(data: Any) -> Any:
            leaves, structure = jax.tree_util.tree_flatten(data)
            return structure, tuple(leaf.dtype for leaf in leaves)

        return list({form(data): data for data in reversed(self._arguments)}.values())

    def _compile(self, precision: str) -> Compiled:
        """It also calls the result, since a callback's type is checked only then."""
        import jax

        loss = functools.partial(self._loss, precision)

        def function(u: Any, *data: Any) -> Any:
            return loss(self.unflatten(u), *data)

        both = jax.value_and_grad(function)
        try:
            checks.check_dependence(loss, self.unflatten(self.start), self._samples, self._voice)
        except ValueError as error:
            if "Reverse-mode" not in str(error) or self.start.size > MOST_FORWARD:
                raise
            both = forward_mode(function)
            self._voice.warn(
                "a loop of unknown length, such as while_loop, has no reverse derivative, so the gradient "
                "takes one evaluation for each parameter; it is still exact"
            )
        compiled = Compiled(precision, function, both)
        for data in self._samples:
            jax.block_until_ready(compiled.both(self.start, *data))
        return compiled

    @functools.cached_property
    def _compiled(self) -> Compiled:
        compiled: Compiled = self._in_best_precision(self._compile, PRECISIONS, "the function")
        return compiled

    @functools.cached_property
    def _doubt(self) -> tuple[str, float] | None:
        with computing_in(self._compiled.precision):
            return checks.doubt(self._compiled.function, self._compiled.both, self.start, self._samples)

    def _mean(self, compiled: Callable[..., Any], batch: int | None, *vectors: Vector) -> Any:
        import jax

        def term(data: tuple[Any, ...]) -> Any:
            with computing_in(self._compiled.precision):
                return jax.tree_util.tree_map(lambda x: np.asarray(x, np.float64), compiled(*vectors, *data))

        if batch is not None or len(self._arguments) == 1:
            return term(self._arguments[batch or 0])
        total = term(self._arguments[0])
        for data in self._arguments[1:]:
            total = jax.tree_util.tree_map(lambda a, b: a + b, total, term(data))
        return jax.tree_util.tree_map(lambda x: jax.numpy.asarray(x) / self.minibatches, total)

    def value(self, u: Vector, batch: int | None) -> float:
        return float(self._mean(self._compiled.value, batch, u))

    def value_and_gradient(self, u: Vector, batch: int | None) -> tuple[float, Vector]:
        value, gradient = self._mean(self._compiled.both, batch, u)
        return float(value), np.asarray(gradient)

    def gradient(self, u: Vector, batch: int | None) -> Vector:
        return self.value_and_gradient(u, batch)[1]

    def _product(self, u: Vector, w: Vector, batch: int | None) -> Vector:
        compiled = self._compiled
        refusals = (TypeError, ValueError, NotImplementedError)
        if not self._needs_reverse_twice:
            with contextlib.suppress(*refusals):
                return np.asarray(self._mean(compiled.forward_over_reverse, batch, u, w))
        try:
            product = self._mean(compiled.reverse_over_reverse, batch, u, w)
        except refusals as error:
            reason = str(error).partition("\n")[0]
            raise NotImplementedError(f"JAX has no second derivative of this function: {reason}") from error
        self._needs_reverse_twice = True
        return np.asarray(product)

    def hessian_vector(self, u: Vector, w: Vector, batch: int | None) -> Vector:
        """Raises NotImplementedError, with the reason, if JAX cannot give the exact product."""
        product = self._product(u, w, batch)
        if self._doubt is not None:
            suspect, epsilon = self._doubt
            gradient = functools.partial(self.gradient, batch=batch)
            confirm_product(product, gradient, u, w, epsilon=epsilon, suspect=suspect, voice=self._voice)
        if self._needs_reverse_twice:
            self._voice.warn(
                "a custom_vjp, as in odeint, has no forward derivative, so Hessian-vector products use "
                "reverse mode twice; they are still exact"
            )
        return product

    def metrics(self, u: Vector) -> Mapping[str, Any]:
        import jax

        if (metrics := self._metrics) is None:
            return {}

        def measure(precision: str) -> Any:
            return jax.block_until_ready(metrics(self._typed(self.unflatten(u), precision)))

        found: Mapping[str, Any] = self._in_best_precision(measure, (MIXED, NATIVE), "metrics")
        return found


def from_jax(
    function: Callable[..., Any],
    start: Any,
    batches: Iterable[Any] | None = None,
    metrics: Callable[[Any], Mapping[str, Any]] | None = None,
) -> JaxObjective:
    """The objective `function(parameters)`, in float64 if it allows. `start` is any tree of real arrays.

    With `batches`, it is `function(parameters, batch)` for each, and the whole objective is their mean.
    `metrics(parameters)` may return further measures, such as `{"test_error": 0.02}`.
    """
    return JaxObjective(function, start, batches, metrics)
