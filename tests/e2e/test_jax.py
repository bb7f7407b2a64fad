"""Studies of JAX functions."""

import numpy as np
import pytest
from harness import ROOT, index, momenta, write_study
from package import PROBLEM, WITH_PEERS, check_quartic_by_differences, load, needs, pass_with_peers

pytestmark = needs("jax")


@needs("pytest")
def test_the_object_gives_the_right_derivatives_or_says_why_not():
    pass_with_peers("jax_objective.py")


JAX = """
import jax.numpy as jnp
import numpy as np
import momenta

def Objective(seed):
    def function(tree, centre):
        return jnp.sum(jnp.array([1.0, 0.3]) * (tree["a"] - centre) ** 2) / 2 + tree["b"] ** 4 / 4
    start = {"a": np.ones(2, int), "b": 1.0}
    return momenta.from_jax(function, start, [-1.0, 0.5], lambda tree: {"b": tree["b"]})
"""


def test_a_jax_function_takes_the_steps_of_its_formula_in_float64(tmp_path):
    (tmp_path / "objective.py").write_text(JAX)
    study = write_study(
        tmp_path, PROBLEM + '[grid]\nmethod = "gd"\nh = 0.1\n[run]\nsteps = 6\ndiagnose_every = 6\n'
    )
    momenta("run", study, "-o", tmp_path / "out", env=WITH_PEERS)
    results = load(tmp_path / "out")
    q, a, b = np.array([1, 0.3]), np.ones(2), 1.0
    for centre in [-1.0, 0.5] * 3:
        a, b = a - 0.1 * q * (a - centre), b - 0.1 * b**3
    run = results.runs.iloc[0]
    np.testing.assert_allclose(results.weights(run.id), [*a, b], rtol=1e-14)
    whole = q @ ((a + 1) ** 2 + (a - 0.5) ** 2) / 4 + b**4 / 4
    assert [run.final_loss, run.b, run.peak_curvature] == pytest.approx([whole, b, 3], rel=1e-9)


def test_the_jax_example_closes_in_on_its_gradient_flow(tmp_path):
    study = ROOT / "examples/python/factorisation.toml"
    momenta(
        "run", study, "-o", tmp_path, "--set=method=hb", "--set=h=2^-6..2^-7", "--set=time=1", env=WITH_PEERS
    )
    coarse, fine = index(tmp_path)["sup_error.gradient-flow"]
    assert coarse / fine == pytest.approx(2, rel=0.2)


ONCE_ONLY = """
import jax
import momenta

def outside(function, x):
    return jax.pure_callback(function, jax.ShapeDtypeStruct(x.shape, x.dtype), x)

fourth = jax.custom_vjp(lambda x: outside(lambda x: x**4, x))
fourth.defvjp(lambda x: (fourth(x), x), lambda x, rate: (outside(lambda x: 4 * x**3, x) * rate,))

def Objective(seed):
    return momenta.from_jax(lambda tree: fourth(tree["u"]) + tree["u"] ** 2, {"u": 1.0, "spare": 1.0})
"""


def test_a_missing_second_derivative_is_replaced_by_differences(tmp_path):
    check_quartic_by_differences(tmp_path, ONCE_ONLY)
