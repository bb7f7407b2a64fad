"""Tells whether a JAX function is one real function of its start, with all its derivatives."""

from __future__ import annotations

from typing import Any, Callable

import numpy as np

from ._derivatives import Voice, listed


def named_leaves(tree: Any) -> list[tuple[str, Any]]:
    from jax import tree_util

    return [(f"start{tree_util.keystr(path)}", leaf) for path, leaf in tree_util.tree_leaves_with_path(tree)]


def leaf_types(start: Any, voice: Voice) -> list[Any]:
    """The floating-point type of each leaf. Refuses those that are not real numbers."""
    import jax
    import jax.numpy as jnp

    remedy = "leave it out of the start, and let the function take it from outside or from the batches"
    types, whole = [], []
    for name, leaf in named_leaves(start):
        array = leaf if hasattr(leaf, "dtype") else np.asarray(leaf)
        kind = array.dtype
        if jnp.issubdtype(kind, jax.dtypes.prng_key) or (kind == np.uint32 and array.shape[-1:] == (2,)):
            raise ValueError(f"from_jax: {name} is a random key, which cannot be trained; {remedy}")
        if jnp.issubdtype(kind, jnp.complexfloating):
            raise ValueError(
                f"from_jax: {name} is complex; give its real and imaginary parts as two arrays, and join "
                "them in the function"
            )
        if jnp.issubdtype(kind, jnp.integer):
            whole.append(name)
            kind = np.float64
        elif not jnp.issubdtype(kind, jnp.floating):
            raise ValueError(f"from_jax: {name} has the type {kind}, and not that of a real number; {remedy}")
        types.append(kind)
    if 0 < len(whole) < len(types):
        voice.warn(
            f"the integers in {listed(whole)} are trained as real numbers. If that is meant, make them "
            f"floats; if one is a count or an index, {remedy}"
        )
    return types


def one_number(loss: Any) -> Any:
    import jax.numpy as jnp

    if not hasattr(loss, "dtype") and not isinstance(loss, float):
        kind = f"a {type(loss).__name__}"
    elif np.shape(loss) != (1,) * np.ndim(loss):
        kind = f"an array of shape {np.shape(loss)}"
    elif not jnp.issubdtype(jnp.result_type(loss), jnp.floating):
        kind = f"a number of the type {loss.dtype}"
    else:
        return jnp.reshape(loss, ())
    raise ValueError(f"from_jax: the function must return one real number, but it returns {kind}")


def check_dependence(
    loss: Callable[..., Any], tree: Any, samples: list[tuple[Any, ...]], voice: Voice
) -> None:
    """Follows a factor of the loss through the gradient's program. A leaf that it misses is cut off."""
    import jax

    def gradient(factor: Any, point: Any, *data: Any) -> Any:
        return jax.grad(lambda x: factor * loss(x, *data))(point)

    leaves = dict(named_leaves(tree))
    used: set[str] = set()
    for data in samples:
        program = jax.make_jaxpr(gradient)(1.0, tree, *data).jaxpr
        reached = {id(program.invars[0])}
        for equation in program.eqns:
            if not reached.isdisjoint(map(id, equation.invars)):
                reached.update(map(id, equation.outvars))
        used.update(name for name, result in zip(leaves, program.outvars) if id(result) in reached)
    if not used:
        raise ValueError(
            "from_jax: the function is cut off from all of the start, so it has no gradient; look for "
            "stop_gradient, rounding, argmax or a comparison on the way from its argument to its result"
        )
    voice.warn_of_unused([name for name, leaf in leaves.items() if name not in used and leaf.size > 0])


def doubt(
    function: Callable[..., Any], both: Callable[..., Any], u: Any, samples: list[tuple[Any, ...]]
) -> tuple[str, float] | None:
    """What may hide a part of the second derivative, if anything, and the function's lowest precision."""
    import jax
    import jax.numpy as jnp

    plain, derived = ("".join(str(jax.make_jaxpr(f)(u, *data)) for data in samples) for f in (function, both))
    # JAX's own rules, such as that of relu, neither stop a gradient nor call back.
    hides = "callback" in derived or derived.count("stop_gradient") > plain.count("stop_gradient")
    if "custom_vjp" in plain:
        suspect = "a custom_vjp"
    elif "custom_jvp" in plain and hides:
        suspect = "a custom_jvp"
    else:
        return None
    types = {":bf16[": jnp.bfloat16, ":f16[": jnp.float16, ":f32[": jnp.float32}
    lowest = next((kind for mark, kind in types.items() if mark in derived), jnp.float64)
    return suspect, float(jnp.finfo(lowest).eps)
