"""The paper's theorems, measured by running the studies in jobs/paper/."""

import functools
import json

import numpy as np
import pytest
from harness import FIXTURES, ROOT, datasets, index, momenta, run_study

REFERENCE = json.loads((FIXTURES / "reference-values.json").read_text())


@pytest.fixture(scope="module")
def paper(tmp_path_factory):
    """Runs a study of jobs/paper/ once, and returns its results folder."""

    @functools.cache
    def run(name):
        folder = tmp_path_factory.mktemp(name) / "out"
        momenta("run", ROOT / "jobs" / "paper" / f"{name}.toml", "-o", folder)
        return folder

    return run


def last_orders(table, column):
    """The observed order between the two smallest h of each method and problem."""
    keys = [name for name in table if name == "method" or name.startswith("problem.")]
    orders = []
    for _, series in table.groupby(keys, dropna=False):
        fine, coarse = (row for _, row in series.nsmallest(2, "h").iterrows())
        orders.append(np.log(coarse[column] / fine[column]) / np.log(coarse.h / fine.h))
    assert orders
    return np.array(orders)


def history(folder, run):
    return datasets(folder / "results.h5", f"runs/{run.id}")


def toml_table(name, keys):
    return f"[{name}]\n" + "".join(f"{key} = {json.dumps(value)}\n" for key, value in keys.items())


@pytest.mark.parametrize("case", REFERENCE, ids=lambda c: f"{c['problem']['kind']}-{c['method']}-{c['h']}")
def test_reference_values(tmp_path, case):
    text = toml_table("problem", case["problem"])
    text += toml_table("grid", {key: case[key] for key in ["method", "h", "lambda", "mu"]})
    text += toml_table("run", {key: case[key] for key in ["steps", "begin"]})
    if case["sup_error"]:
        text += toml_table("compare", {"to": list(case["sup_error"])})
    out = run_study(tmp_path, text)
    run = index(out).iloc[0]
    assert history(out, run)["u"][-1] == pytest.approx(case["final_u"], rel=1e-9, abs=0)
    for model, expected in case["sup_error"].items():
        assert run[f"sup_error.{model}"] == pytest.approx(expected, rel=1e-4, abs=0)
        assert 0 < run[f"reference_error.{model}"] < 1e-6 * expected


@pytest.mark.parametrize(
    ("study", "label", "order"),
    [
        ("rates-gradient-flow", "gradient-flow", 1),
        ("rates-hamiltonian", "hamiltonian", 1),
        ("rates-hamiltonian", "hamiltonian-matched", 1),
        ("rates-hamiltonian", "hessian-damped", 1),
        ("modified-flow", "modified-flow", 2),
        ("modified-flow", "modified-flow-printed", 1),
        ("modified-flow-nonlinear", "modified-flow", 2),
        ("modified-flow-nonlinear", "modified-flow-printed", 1),
        ("modified-flow-nonlinear", "manifold-leading", 2),
        ("rates-square-root", "wilson-ode", 0.5),
        *[("high-order", f"high-order-{p}", p) for p in (1, 2, 3)],
    ],
)
def test_orders(paper, study, label, order):
    table = index(paper(study)).dropna(subset=f"sup_error.{label}")
    assert (table[f"predicted_order.{label}"] == order).all()
    assert last_orders(table, f"sup_error.{label}") == pytest.approx(order, abs=0.06)
    assert (table[f"reference_error.{label}"] < 1e-4 * table[f"sup_error.{label}"]).all()


def test_the_schedule_converges_to_its_limit_without_a_predicted_order(paper):
    table = index(paper("rates-square-root")).dropna(subset="sup_error.su-boyd-candes")
    assert set(table.method) == {"nag-schedule"}
    assert "predicted_order.su-boyd-candes" not in table
    assert last_orders(table, "sup_error.su-boyd-candes") == pytest.approx(0.5, abs=0.06)


@pytest.mark.parametrize("p", [1, 2, 3, 4])
def test_the_high_order_residual(paper, p):
    folder, label = paper("high-order"), f"high-order-{p}"
    table = index(folder)
    assert (table[f"predicted_order_residual.{label}"] == p + 1).all()
    assert last_orders(table, f"residual.{label}") == pytest.approx(p + 1, abs=0.06)

    # The recorded residual is that of the recorded solution.
    run = table.nlargest(1, "h").iloc[0]
    found = history(folder, run)
    assert found["step"][:3].tolist() == [0, 1, 2]
    before, now, after = found[f"compare/{label}/u"][:3]
    residual = after - now - 0.9 * (now - before) + run.h * np.array([1, 0.05]) * now
    assert found[f"compare/{label}/residual"][1] == pytest.approx(np.linalg.norm(residual), rel=1e-3, abs=0)


@pytest.mark.parametrize("study", ["trajectories-gradient-flow", "trajectories-hamiltonian"])
def test_trajectories_stray_further_with_the_condition_number_and_the_step(paper, study):
    label = study.removeprefix("trajectories-")
    errors = index(paper(study)).pivot(
        index=["method", "h"], columns="problem.kappa", values=f"sup_error.{label}"
    )
    assert errors.shape == (6, 3)
    for method in ["hb", "nag"]:
        assert (np.diff(errors.loc[method], axis=0) > 0).all()
        assert (np.diff(errors.loc[method], axis=1) > 0).all()


def test_the_attraction_rate_is_the_fast_root_and_exceeds_the_papers_bound(paper):
    table = index(paper("attraction-rate"))
    for _, run in table.iterrows():
        a = 0.9 if run.method == "nag" else 0
        fast = np.roots([1, -(1.9 - run.h * (1 + a)), 0.9 - run.h * a]).min()
        assert run["fast_root.manifold"] == pytest.approx(fast, abs=1e-12)
        assert run["attraction_rate.manifold"] == pytest.approx(fast, abs=1e-5)
        assert run["attraction_rate.manifold"] > run["attraction_bound.manifold"]
    run = table[(table.method == "hb") & (table.h == 2**-10)].iloc[0]
    assert run["attraction_bound.manifold"] == pytest.approx(0.90086, abs=5e-6)
    assert run["attraction_rate.manifold"] == pytest.approx(0.90986, abs=5e-6)


def test_the_distance_to_the_manifold_vanishes_and_the_leading_one_levels_off(paper):
    folder = paper("manifold")
    for _, run in index(folder).iterrows():
        found = history(folder, run)
        q = 0.005 * np.array([run["problem.kappa"], 1])
        weight = run.h * 10 * (10 - (0.9 if run.method == "nag" else 0))
        leading = np.linalg.norm(found["v"] + 10 * q * (1 + weight * q) * found["u"], axis=1)
        assert found["compare/manifold-leading/error"] == pytest.approx(leading, rel=1e-8, abs=0)
        bound = leading[0] * run["attraction_bound.manifold-leading"] ** found["step"]
        assert found["compare/manifold-leading/bound"] == pytest.approx(bound, rel=1e-10, abs=0)
        assert run["last_error.manifold"] < 1e-14 < 1e-6 < run["last_error.manifold-leading"]


@pytest.mark.parametrize(("name", "growth"), [("speed", 0), ("acceleration", 1), ("jerk", 2)])
def test_the_derivative_bounds_hold_and_are_tight(paper, name, growth):
    folder = paper("derivative-bounds")
    table = index(folder)
    assert last_orders(table, f"sup_{name}.hamiltonian") == pytest.approx(-growth, abs=0.06)
    assert table[f"{name}_ratio.hamiltonian"].between(0.2, 1).all()
    found = history(folder, table.iloc[0])
    assert (found[f"compare/hamiltonian/{name}"] <= found[f"compare/hamiltonian/{name}_bound"]).all()


def test_the_stability_boundary_after_2000_steps(paper):
    table = index(paper("stability-map"))
    assert len(table) == 3 * 41 * 20
    assert (table.steps == 2000).all()
    factor = table["lambda"]
    look_ahead = factor.where(table.method == "nag", 0)
    limit = (2 * (1 + factor) / (1 + 2 * look_ahead)).where(table.method != "gf", 2 * (1 - factor))
    assert ((table.status == "diverged") == (table.h > limit)).all()


def test_the_modified_flow_nears_the_minimiser_at_the_rate_of_its_hessian(tmp_path):
    text = toml_table("problem", {"kind": "double-well", "start": [1.001]})
    text += toml_table("grid", {"method": "hb", "h": 0.001}) + toml_table("run", {"steps": 400})
    out = run_study(tmp_path, text + toml_table("compare", {"to": ["modified-flow"]}))
    found = history(out, index(out).iloc[0])
    gap = found["compare/modified-flow/u"][-2:, 0] - 1
    rate = np.log(gap[0] / gap[1]) / np.diff(found["time"][-2:])[0]
    assert rate / 10 == pytest.approx(2 + 0.001 * 95 * 2**2, rel=1e-5)  # H + hcH², with H = 2
