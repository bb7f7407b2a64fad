"""Where the theory stops: refusals, warnings and step-size bounds; and long runs in constant memory."""

import json
import math
import re
import sys

import numpy as np
import pytest
from harness import command, execute, index, momenta, run_study, write_study

QUADRATIC = 'kind = "quadratic"\nkappa = 20'


def study(grid, to=None, problem=QUADRATIC, run="steps = 10", options=""):
    compare = f"[[compare]]\nto = {json.dumps(to)}\n{options}\n" if to else ""
    return f"[problem]\n{problem}\n[grid]\n{grid}\n[run]\n{run}\n{compare}"


def plan(folder, text, status=0):
    done = momenta("plan", write_study(folder, text), status=status)
    return done.stdout + done.stderr


HB = 'method = "hb"\nh = "2^-8"'
ROSENBROCK = 'kind = "rosenbrock"'


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        (study('method = "momentum"\nh = 0.01\na = 10', ["hamiltonian"]), "alpha = -0.05"),
        (study('method = "momentum"\nh = 0.01\na = 9.5', ["hamiltonian"]), "alpha = 0"),
        (study('method = "momentum"\nh = 0.01\na = 9', ["hamiltonian-matched"]), "divides by"),
        (study('method = "momentum"\nh = 1e-5\na = 9.49999', ["hamiltonian"], ROSENBROCK), "too near 0"),
        (study(HB, ["wilson-ode"]), "wilson-ode"),
        (study('method = "wilson"\nh = 0.01', ["gradient-flow"]), "gradient-flow"),
        (study('method = "nag"\nh = 0.001', ["high-order"]), "high-order"),
        (study(HB, ["high-order"], ROSENBROCK), "only on quadratics"),
        (study(HB, ["high-order"], options="p = 0"), "from 1 to"),
        (study(HB, ["high-order"], options="p = 5"), "unstable"),
        (study(HB, ["high-order"], options="p = 2"), "the largest h that has one is 0.00263"),
        (study(HB, ["manifold"]), "the largest h that has one is 0.00263"),
        (study(HB, run='steps = 10\nbegin = "manifold"'), "the largest h that has one is 0.00263"),
        (study(HB, ["hamiltonian"], ROSENBROCK, options="derivatives = true"), "bounded derivatives"),
        (study('method = "hb"\nh = 0.01', ["hamiltonian"], options="derivatives = true"), "0.00526"),
    ],
    ids=lambda value: value if "\n" not in value else "",
)
def test_a_model_that_does_not_apply_is_refused_with_the_reason(tmp_path, text, reason):
    assert reason in plan(tmp_path, text, status=2)


@pytest.mark.parametrize("factor", [0.0, 0.5, 0.9])
def test_high_order_is_refused_exactly_where_a_root_grows(tmp_path, factor):
    for p in (3, 4, 5, 6):
        terms = [(1 + (-1) ** k * factor) / math.factorial(k) for k in range(p, 0, -1)]
        grows = np.roots([*terms, 2**-10]).real.max() > 0
        text = study(f'method = "hb"\nh = "2^-10"\nlambda = {factor}', ["high-order"], options=f"p = {p}")
        assert ("unstable" in plan(tmp_path, text, status=2 if grows else 0)) == grows


@pytest.mark.parametrize("problem", [ROSENBROCK, 'kind = "double-well"\nstart = [1.5]', 'kind = "log-cosh"'])
def test_the_largest_step_that_a_refusal_names_has_a_manifold(tmp_path, problem):
    def on_manifold(h):
        return study(f'method = "nag"\nh = {h}', ["manifold"], problem, 'steps = 20\nbegin = "manifold"')

    h = float(re.search(r"has one is ([\d.e-]*\d)", plan(tmp_path, on_manifold(0.01), status=2)).group(1))
    plan(tmp_path, on_manifold(1.05 * h), status=2)
    out = run_study(tmp_path, on_manifold(h))
    assert index(out)["sup_error.manifold"][0] < 1e-3


def test_plan_warns_of_runs_outside_the_theorems_only_where_there_are_bounds(tmp_path):
    bounded = 'kind = "log-cosh"'
    warned = plan(tmp_path, study('method = "hb"\nh = 0.01', problem=bounded))
    assert "Theorem 3 (h <= 0.00526)" in warned
    assert "Theorems 5 and 6" in warned
    assert "Theorem" not in plan(tmp_path, study('method = "hb"\nh = 1e-4', problem=bounded))
    assert "Theorem" not in plan(tmp_path, study('method = "hb"\nh = 0.01'))
    assert "unstable" in plan(tmp_path, study('method = "hb"\nh = 3.9'))
    assert "unstable" not in plan(tmp_path, study('method = "hb"\nh = 3.7'))


def bounds(*arguments, **options):
    return momenta("bounds", "--b0", 1, "--b1", 1, "--b2", 1, *arguments, **options)


def test_bounds():
    found = json.loads(bounds("--h", 1e-4, "--json").stdout)
    assert found["conditions_hold"]
    assert found["largest_h"]["hamiltonian"] == pytest.approx(0.01 / 1.9)
    assert found["constants"]["gamma"] == pytest.approx(100 / (0.1 - 9e-4))
    assert 0.9 < found["constants"]["contraction"] < 1

    limit = found["largest_h"]["manifold"]
    assert limit < found["largest_h"]["real_roots"] == pytest.approx((1 - 0.9**0.5) ** 2)
    assert json.loads(bounds("--h", limit, "--json").stdout)["conditions_hold"]
    beyond = json.loads(bounds("--h", 1.001 * limit, "--json").stdout)
    assert not beyond["conditions_hold"]
    assert beyond["failed_condition"] in bounds("--h", 1.001 * limit).stdout
    assert "--lambda" in bounds("--lambda", 1, status=2).stderr


def peak_kilobytes(words):
    # A process inherits its parent's peak, so the parent must be smaller than this one.
    parent = (
        "import os, sys; print(os.wait4(os.posix_spawnp(sys.argv[1], sys.argv[1:], os.environ), 0)[2][2])"
    )
    return int(execute([sys.executable, "-S", "-c", parent, *words]).stdout.split()[-1])


def test_a_long_run_needs_no_more_memory_than_a_short_one(tmp_path):
    peaks = []
    for steps in (10**4, 10**7):
        text = study('method = "hb"\nh = "2^-22"', ["hamiltonian", "manifold"], run=f"steps = {steps}")
        peaks.append(peak_kilobytes(command("run", write_study(tmp_path, text), "-o", tmp_path / str(steps))))
        assert index(tmp_path / str(steps)).final_step[0] == steps
    assert peak_kilobytes(["true"]) < peaks[0]
    assert peaks[1] < peaks[0] + 2000  # one byte kept for each step would add 10 MB
