"""A figure hides no oscillation that the results hold, and says so where they may not hold one."""

import numpy as np
import pytest
from fabricate import figures, write_results
from harness import run_study

APART, THINNED = "steps apart, which can hide or distort a cycle", "extremes of short spans"


def recorded(steps, **series):
    return {
        "method": "hb",
        "h": 1.0,
        "final_loss": 1.0,
        "history": {"step": steps, "time": 1.0 * steps, **series},
    }


def foot(folder, name):
    script = next(folder.glob(f"report/figures/*.{name}.gp")).read_text()
    return " ".join(line.split('"')[1] for line in script.splitlines() if "#666666" in line)


def test_a_history_of_the_default_length_is_drawn_whole(tmp_path):
    study = '[problem]\nkind = "quadratic"\neigenvalues = [1]\n[grid]\nmethod = "gd"\nh = 2\n'
    for steps, gap in ((1000, 1), (4000, 4)):
        out = run_study(tmp_path, study + f"[run]\nsteps = {steps}\n", out=str(steps))
        page, points = figures(out)
        np.testing.assert_array_equal(points["training"]["x"], np.arange(0, steps + 1, gap))
        assert THINNED not in page
        for text in (page, foot(out, "training")):
            assert (f"up to {gap} {APART}" in text) == (gap > 1)


@pytest.mark.parametrize("period", [2, 3, 7, 50])
def test_a_long_curve_keeps_its_range_everywhere(tmp_path, period):
    steps = np.arange(20001)
    values = 1.0 + steps % period
    values[12345] = 1000
    # A logarithmic axis cannot show 0, which must not take the place of the least value that it can show.
    series = {"loss": values, "metrics/step": steps, "metrics/gap": np.where(values == 1, 0, values)}
    folder = write_results(tmp_path, [{**recorded(steps, **series), "gap": 2.0}])
    page, points = figures(folder)
    assert THINNED in page and THINNED in foot(folder, "gap") and APART not in page
    for name, least in (("training", 1), ("gap", 2)):
        drawn = points[name]
        assert len(drawn) < 1100 and drawn["x"].is_monotonic_increasing
        np.testing.assert_array_equal(drawn["y"], values[drawn["x"].astype(int)])
        ranges = drawn[drawn["x"] < 20000].groupby(drawn["x"] // 500)["y"]
        assert list(ranges.min()) == [least] * 40
        assert list(ranges.max()) == [period] * 24 + [1000] + [period] * 15


def test_a_long_trajectory_keeps_its_range_along_both_axes(tmp_path):
    steps = np.arange(6569)
    corners = np.array([[1.0, 0], [0, 1], [-1, 0], [0, -1]])
    u = corners[steps % 4]
    run = {**recorded(steps, u=u, **{"compare/flow/u": 0 * u}), "sup_error.flow": 1.0}
    drawn = figures(write_results(tmp_path, [run]))[1]["trajectories-flow"].query("curve == 'h = 2^0'")
    assert len(drawn) < 1100
    assert set(zip(drawn["x"][-8:], drawn["y"][-8:], strict=True)) == set(map(tuple, corners))


def test_a_comparison_is_drawn_at_its_own_steps(tmp_path):
    steps = np.arange(5)
    model = {"compare/flow/step": 2 * steps[:3], "compare/flow/u": [1.0, 0.5, 0.25]}
    run = {**recorded(steps, u=0.5**steps, **model), "sup_error.flow": 1.0}
    page, points = figures(write_results(tmp_path, [run]))
    assert list(points["trajectories-flow"].query("curve == 'flow, h = 2^0'")["x"]) == [0, 2, 4]
    assert f"up to 2 {APART}" in page


def test_every_h_of_a_fine_sweep_is_drawn(tmp_path):
    errors = {1 / i: (1 + i % 2) / i for i in range(1, 401)}
    runs = [{"method": "hb", "h": h, "final_loss": e, "sup_error.model": e} for h, e in errors.items()]
    points = figures(write_results(tmp_path, runs), options=["--value", "final_loss"])[1]
    for name in ("final", "errors"):
        assert dict(points[name].query("curve == 'HB'")[["x", "y"]].to_numpy()) == errors


def test_a_loss_that_ends_where_it_began_did_not_fall(tmp_path):
    runs = [
        {"method": "hb", "h": float(h), "lambda": k / 8, "initial_loss": 3.0, "final_loss": float(h)}
        for h in range(1, 6)
        for k in range(5)
    ]
    drawn = figures(write_results(tmp_path, runs))[1]["stability"]
    assert set(zip(drawn["curve"], drawn["x"], drawn["x_end"], strict=True)) == {
        ("loss fell", 0.5, 2.5),
        ("loss unchanged", 2.5, 3.5),
        ("loss rose", 3.5, 5.5),
    }
