"""The object that from_jax makes. tests/e2e/test_jax.py runs this, with warnings as errors."""

import contextlib

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from jax import lax
from jax.experimental.ode import odeint

from momenta import from_jax

jax.config.update("jax_enable_x64", True)  # as momenta does before it runs a script
jax.config.update("jax_disable_most_optimizations", True)  # compiling takes most of the time

U, W = np.array([0.5, -1.25, 2.0]), np.array([1.0, 0.5, -0.25])
SIGNAL = np.array([1, 2, 0, 3, 1])
WINDOWS = np.lib.stride_tricks.sliding_window_view(SIGNAL, 3)


def energy(kernel, signal):
    """Half the squared norm of WINDOWS @ kernel. The convolution takes only arrays of one type."""
    return jnp.sum(lax.conv(signal[None, None], kernel[None, None], (1,), "VALID") ** 2) / 2


def assert_is_energy(objective, u, tolerance):
    value, gradient = objective.value_and_gradient(u, None)
    assert [value, objective.value(u, None)] == pytest.approx(
        [np.sum((WINDOWS @ u) ** 2) / 2] * 2, rel=tolerance
    )
    assert gradient == pytest.approx(WINDOWS.T @ WINDOWS @ u, rel=tolerance) and gradient.dtype == np.float64
    assert objective.hessian_vector(u, W, None) == pytest.approx(WINDOWS.T @ WINDOWS @ W, rel=tolerance)


@pytest.mark.parametrize(
    "batches",
    [
        [SIGNAL.astype(np.float16)],
        [jnp.asarray(SIGNAL, jnp.bfloat16)],
        [SIGNAL.astype(np.float64), SIGNAL.astype(np.float32)],
    ],
)
def test_batches_of_lower_precision_are_computed_in_float64(batches):
    def function(kernel, batch):
        return energy(kernel, batch["signal"][batch["order"]])

    batches = [{"signal": signal, "order": np.arange(5)} for signal in batches]
    assert_is_energy(from_jax(function, U.astype(np.float32), batches), U / 3, 1e-14)


@pytest.mark.parametrize(
    ("function", "start", "batches", "tolerance"),
    [
        (lambda u: energy(u, SIGNAL.astype(np.float32)), U, None, 1e-6),
        (lambda u: energy(u, jnp.asarray(SIGNAL, jnp.bfloat16)), jnp.asarray(U, jnp.bfloat16), None, 2e-2),
        (lambda u: energy(u, SIGNAL.astype(np.float16)), U.astype(np.float16), None, 2e-3),
        (lambda u, bytes: energy(u, bytes / 1), U, [SIGNAL.astype(np.uint8)] * 2, 1e-6),
    ],
)
def test_a_function_that_insists_on_lower_precision_gets_it(function, start, batches, tolerance):
    objective = from_jax(function, start, batches)
    with pytest.warns(UserWarning, match="the function does not take float64"):
        assert_is_energy(objective, U / 3, tolerance)
    assert objective.unflatten(U / 3).dtype == jnp.zeros(1).dtype == np.float64


def test_metrics_may_need_another_precision_than_the_function():
    single = SIGNAL.astype(np.float32)
    objective = from_jax(energy, U, [single], lambda u: {"test": energy(u, single)})
    with pytest.warns(UserWarning, match="metrics does not take float64"):
        assert objective.metrics(U)["test"] == objective.value(U, 0) == np.sum((WINDOWS @ U) ** 2) / 2


def test_data_that_the_function_takes_as_it_is_stays_so():
    tenth = np.float32(1) / np.float32(10)
    assert from_jax(lambda u, x: u[0] * (1 / x), U, [np.float32(10)]).gradient(U, 0)[0] == float(tenth)


def outside(function, x):
    return jax.pure_callback(function, jax.ShapeDtypeStruct(x.shape, x.dtype), x)


def reverse_sine(cosine, plain=jnp.sin):
    sine = jax.custom_vjp(plain)
    sine.defvjp(
        lambda x: (sine(x) if plain is jnp.sin else jnp.sin(x), x), lambda x, rate: (cosine(x) * rate,)
    )
    return sine


def forward_sine(cosine, plain=jnp.sin):
    sine = jax.custom_jvp(plain)
    sine.defjvp(lambda xs, rates: (jnp.sin(*xs), cosine(*xs) * rates[0]))
    return sine


def sine_by_loop(x):
    def add_term(state):
        n, term, total = state
        return n + 2, -term * x**2 / ((n + 1) * (n + 2)), total + term

    return lax.while_loop(lambda state: jnp.abs(state[1]).max() > 1e-20, add_term, (1, x, 0 * x))[2]


def sine_by_flow(x):
    return odeint(lambda _, t, x: x * jnp.cos(x * t), jnp.zeros(3), jnp.array([0.0, 1.0]), x)[1]


@pytest.mark.parametrize(
    ("sine", "warning", "tolerance"),
    [
        (jax.checkpoint(jnp.sin), None, 1e-14),
        (reverse_sine(jnp.cos, plain=jnp.tanh), None, 1e-14),
        (forward_sine(jnp.cos, plain=jnp.tanh), None, 1e-14),
        (reverse_sine(jnp.cos), "reverse mode twice", 1e-14),
        (sine_by_flow, "reverse mode twice", 1e-5),
        (sine_by_loop, "one evaluation for each parameter", 1e-13),
    ],
)
def test_the_value_and_both_derivatives_are_of_one_function(sine, warning, tolerance):
    objective = from_jax(lambda u: jnp.sum(sine(u) ** 2), U)
    with pytest.warns(UserWarning, match=warning) if warning else contextlib.nullcontext():
        assert objective.value(U, None) == pytest.approx(np.sum(np.sin(U) ** 2), rel=tolerance)
        assert objective.gradient(U, None) == pytest.approx(np.sin(2 * U), rel=tolerance)
        assert objective.hessian_vector(U, W, None) == pytest.approx(2 * np.cos(2 * U) * W, rel=tolerance)


@pytest.mark.parametrize("rule", [reverse_sine, forward_sine])
@pytest.mark.parametrize("cosine", [lambda x: outside(np.cos, x), lambda x: jnp.cos(lax.stop_gradient(x))])
def test_a_missing_second_derivative_is_not_taken_as_zero(rule, cosine):
    sine = rule(cosine)
    objective = from_jax(lambda u: jnp.sum(sine(u)) + 5 * u @ u, U)
    assert objective.gradient(U, None) == pytest.approx(np.cos(U) + 10 * U, rel=1e-14)
    with pytest.raises(NotImplementedError, match="second derivative"):
        objective.hessian_vector(U, W, None)


def test_a_linear_function_has_no_curvature():
    assert not from_jax(lambda u: (u @ W).reshape(1), [1, 2, 3]).hessian_vector(U, W, None).any()


@pytest.mark.parametrize(
    ("function", "complaint"),
    [
        (lambda u: lax.stop_gradient(u @ u), "cut off from all"),
        (jax.jit(lambda u: jnp.mean(u > 0) + jnp.round(u).sum()), "cut off from all"),
        (lambda u: 1.0, "cut off from all"),
        (lambda u: u**2, r"one real number, but it returns an array of shape \(3,\)"),
        (lambda u: (u @ u, u), "one real number, but it returns a tuple"),
        (lambda u: u.sum() * 1j, "one real number.*complex"),
        (lambda u: u.argmax(), "one real number.*int64"),
        (lambda u: outside(np.sin, u).sum(), "callbacks do not support JVP"),
    ],
)
def test_a_function_without_a_gradient_is_refused(function, complaint):
    with pytest.raises(ValueError, match=complaint):
        from_jax(function, U).value(U, None)


def test_a_leaf_that_no_gradient_reaches_is_named():
    function = jax.jit(
        lambda tree: jax.nn.relu(tree["dead"]) + tree["u"] ** 2 * lax.stop_gradient(tree["cut"])
    )
    objective = from_jax(function, {"cut": 3.0, "dead": -1.0, "spare": [1.0], "u": 2.0})
    with pytest.warns(UserWarning, match=r"reaches start\['cut'\], start\['spare'\]\[0\], so"):
        assert list(objective.gradient(objective.start, None)) == [0, 0, 0, 12]


@pytest.mark.parametrize(
    ("leaf", "complaint"),
    [
        (1j, "is complex"),
        (np.ones(2, np.complex64), "is complex"),
        (jax.random.key(0), "is a random key"),
        (jax.random.PRNGKey(0), "is a random key"),
        (np.array([True, False]), "has the type bool"),
        ("2", "has the type <U1"),
        (jnp.tanh, "has the type object"),
    ],
)
def test_a_start_that_is_not_real_numbers_is_refused(leaf, complaint):
    with pytest.raises(ValueError, match=rf"start\['odd'\] {complaint}"):
        from_jax(lambda tree: tree["u"] ** 2, {"u": 1.0, "odd": leaf})


def test_integers_among_floats_are_named():
    with pytest.warns(UserWarning, match=r"integers in start\['power'\] are trained"):
        from_jax(lambda tree: tree["u"] ** tree["power"], {"u": 1.0, "power": 2})
