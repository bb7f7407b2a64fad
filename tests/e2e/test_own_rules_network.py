"""Any rule on a network: against NumPy, with the same bits throughout, and with checkpoints of its own."""

import h5py
import numpy as np
import pytest
from harness import SMALL_NETWORK, bits_of_longest, datasets, index, momenta, run_study, write_study
from test_training import flat_weights, loss_and_gradient

RULES = '''
[method.anchored]
state = { z = "u/2", m = "h" }
at = "u + du/2 + (z - u)/100"
step = """
m = m/2 + g + 0.01
z = z + (u - z)/(n + 2)
u = u - h*tanh(m)
"""

[method.normalised]
counters = ["total"]
at = "u + du/(1 + norm(du))"
step = """
d = (g + 0.01)/norm(g + 0.01)
total = total + dot(d, du)
u = u - h*d/norm(d + du)/(1 + total^2)
"""

[method.linear]
at = "u + n/(n + 5)*du"
step = "u = u + 0.8*du - h*g"
'''
METHODS = ["anchored", "normalised", "linear", "nag", "nag-restart", "sgd", "adamw", "rmsprop", "qhm"]
STUDY = f"""{RULES}{SMALL_NETWORK}
[grid]
method = {METHODS}
h = 0.05
nesterov = 1
eps = 1e-3
schedule = "min(n/3, 1/(1 + epoch))"
seed = 7
[grid.paired]
problem.l2 = [0, 0.01]
problem.noise = [0, 0.002]
[run]
steps = 14
"""


def noise(seed, n, count):
    """The transform of Box and Muller, on SplitMix64."""

    def mix(key, place):
        x = key + (np.array(place, np.uint64, ndmin=1) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
        for shift, factor in [(30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)]:
            x = (x ^ (x >> np.uint64(shift))) * np.uint64(factor)
        return x ^ (x >> np.uint64(31))

    draws = ((mix(mix(mix(np.uint64(seed), 0), n), range(2 * count)) >> np.uint64(11)) + 1) * 2.0**-53
    return np.sqrt(-2 * np.log(draws[::2])) * np.cos(2 * np.pi * draws[1::2])


def numpy_run(method, u, data, l2, sigma):
    """The last iterate, and Φ wherever a gradient was taken."""
    norm = np.linalg.norm
    z, du, m, v, k, losses = u / 2, 0 * u, 0, 0, 0, []
    for n in range(14):
        h = 0.05 * min(n / 3, 1 / (1 + n / 11))
        ahead = {
            "anchored": du / 2 + (z - u) / 100,
            "normalised": du / (1 + norm(du)),
            "linear": n / (n + 5) * du,
            "nag": 0.9 * du,
            "nag-restart": k / (k + 3) * du if method == "nag-restart" else 0,
        }.get(method, 0)
        at = u + ahead
        loss, g = loss_and_gradient(at, data[n % 11 * 10 :][:10])
        losses.append(loss + l2 / 2 * at @ at)
        g = g + l2 * at + sigma * noise(7, n, len(u))
        if method == "anchored":
            m, z = m / 2 + g + 0.01, z + (u - z) / (n + 2)
            du = -h * np.tanh(m)
        elif method == "normalised":
            d = (g + 0.01) / norm(g + 0.01)
            k += d @ du
            du = -h * d / norm(d + du) / (1 + k**2)
        elif method == "sgd":
            m = 0.9 * m + g
            du = -h * (g + 0.9 * m)
        elif method == "adamw":
            m, v = 0.9 * m + 0.1 * g, 0.999 * v + 0.001 * g**2
            du = -h * (0.01 * u + m / (1 - 0.9 ** (n + 1)) / (np.sqrt(v / (1 - 0.999 ** (n + 1))) + 1e-3))
        elif method == "rmsprop":
            v = 0.99 * v + 0.01 * g**2
            du = -h * g / (np.sqrt(v) + 1e-3)
        elif method == "qhm":
            m = 0.999 * m + 0.001 * g
            du = -h * (0.3 * g + 0.7 * m)
        else:
            du = (0.8 * du if method == "linear" else ahead) - h * g
            k = 0 if g @ du > 0 else k + 1
        u = u + du
    return u, losses


@pytest.mark.parametrize(
    "precision, tolerance, team", [("float64", 1e-12, 1), ("float32", 2e-5, 1), ("float64", 1e-12, 3)]
)
def test_rules_match_numpy(tmp_path, images, precision, tolerance, team):
    random = np.random.default_rng(0)
    with h5py.File(tmp_path / "start.h5", "w") as file:
        for i, shape in enumerate([(19, 36), (5, 19), (19, 5), (36, 19)]):
            file[f"layers/{i}/weight"] = random.normal(0, 0.2, shape)
            file[f"layers/{i}/bias"] = random.normal(0, 0.1, shape[0])
    settings = ("--set", f"problem.precision={precision}", "--set", "problem.weights=start.h5")
    out = run_study(tmp_path, STUDY, *settings, "--ranks-per-run", team, ranks=team if team > 1 else None)
    data, start = images.reshape(103, 36) / 255, flat_weights(tmp_path / "start.h5")
    runs = index(out).fillna(0).to_dict("records")
    assert len(runs) == 2 * len(METHODS)
    for run in runs:
        u, losses = numpy_run(run["method"], start, data, run["problem.l2"], run["problem.noise"])
        assert np.abs(flat_weights(out / "weights" / f"{run['id']}.h5") - u).max() < tolerance, run["method"]
        recorded = datasets(out / "results.h5", f"runs/{run['id']}")["loss"]
        assert recorded[1:] == pytest.approx(losses, rel=tolerance)
        error = loss_and_gradient(u, data)[0]
        assert run["final_error"] == pytest.approx(36 * error, rel=tolerance)
        assert run["final_loss"] == pytest.approx(error + run["problem.l2"] / 2 * u @ u, rel=tolerance)


def test_threads_and_stops_do_not_change_a_bit(tmp_path, images):
    wide = ("--set", "problem.layers=[36, 150, 70]", "--set", f"method={METHODS[:5]}")
    whole = run_study(tmp_path, STUDY, *wide, "--threads", 1, out="whole")
    out = run_study(tmp_path, STUDY, *wide, "--threads", 3, "--set", "steps=5")
    keys = set(out.glob("checkpoints/*"))
    run_study(tmp_path, STUDY, *wide, "--threads", 2)
    assert set(out.glob("checkpoints/*")) == keys
    assert bits_of_longest(out) == bits_of_longest(whole)


def test_a_run_continues_only_its_own_checkpoint(tmp_path, images):
    schedules = ["1", "if(n < 4, 1, 0.5)", "1/(1 + n)", "1 - n/steps"]
    text = f"""{SMALL_NETWORK}
        [method.mine]
        step = "u = u + 0.5*du - h*g"
        [grid]
        method = ["hb", "mine"]
        h = 0.25
        schedule = {schedules}
        [run]
        steps = 3
    """
    run_study(tmp_path, text)
    edited = text.replace("0.5*du", "0.6*du").replace("steps = 3", "steps = 8")
    out = run_study(tmp_path, edited)
    assert bits_of_longest(out) == bits_of_longest(run_study(tmp_path, edited, out="fresh"))
    runs = index(out)
    shared = runs[runs.duplicated("trajectory")]
    assert set(shared.method) == {"hb"} and sorted(shared.schedule) == sorted(["", *schedules[1:3]])
    assert runs[runs.method == "mine"].rule.nunique() == 2


def test_order_two_from_the_steady_state(tmp_path, images):
    text = """
        [method.smooth-adam]
        state = ["m", "v"]
        step = "m = 0.6*m + 0.4*g; v = 0.8*v + 0.2*g^2; u = u - h*m/sqrt(v + 0.1)"
        [problem]
        kind = "autoencoder"
        data = "images.idx"
        layers = [36, 5, 2]
        activation = "tanh"
        precision = "float64"
        images = 10
        batch = 10
        [grid]
        method = ["nag", "smooth-adam"]
        h = "2^-10..2^-11"
        lambda = 0.5
        [run]
        time = 0.125
        begin = "steady"
        substeps = 2
        [compare]
        to = ["limit-flow", "corrected-flow"]
    """
    for _, runs in index(run_study(tmp_path, text)).sort_values("h").groupby("method"):
        for flow, order in [("limit-flow", 1), ("corrected-flow", 2)]:
            fine, coarse = runs[f"sup_error.{flow}"]
            assert np.log2(coarse / fine) == pytest.approx(order, abs=0.05)
            assert set(runs[f"predicted_order.{flow}"]) == {order}

    study = write_study(tmp_path, text)
    assert 'use begin = "steady"' in momenta("plan", study, "--set", "begin=manifold", status=2).stderr
    assert "every minibatch" in momenta("plan", study, "--set", "problem.batch=5", status=2).stderr


def test_a_team_goes_on_from_a_steady_start(tmp_path, images):
    text = f"""{SMALL_NETWORK}images = 10
        l2 = 0.01
        [grid]
        method = ["nag", "adam"]
        h = 0.01
        eps = 0.01
        [run]
        steps = 9
        begin = "steady"
    """
    team = ("--ranks-per-run", 2)
    run_study(tmp_path, text, *team, "--set", "steps=4", ranks=2)
    out = run_study(tmp_path, text, *team, ranks=2)
    assert bits_of_longest(out) == bits_of_longest(run_study(tmp_path, text, *team, ranks=2, out="whole"))
    alone = bits_of_longest(run_study(tmp_path, text, out="alone"))
    assert bits_of_longest(out)[1] == pytest.approx(alone[1], rel=1e-6)
