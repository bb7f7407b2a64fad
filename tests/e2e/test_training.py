"""Network studies through the real program: right numbers, the documented layout, and the same bits."""

import h5py
import numpy as np
import pytest
from harness import (
    SMALL_NETWORK,
    bits,
    command,
    datasets,
    index,
    momenta,
    peak_memory,
    run_study,
    write_study,
)

SIX = (
    SMALL_NETWORK
    + """
[grid]
method = ["gf", "hb", "nag", "wilson", "hb-mu", "nag-mu"]
h = [0.25, 0.0625]
[run]
steps = 25
"""
)
FLOAT64 = ("--set", "problem.precision=float64")


def flat_weights(path):
    found = datasets(path, "layers")
    return np.concatenate([found[f"{i}/{part}"].ravel() for i in range(4) for part in ("weight", "bias")])


def loss_and_gradient(u, x):
    widths, layers, at = [36, 19, 5, 19, 36], [], 0
    for inputs, outputs in zip(widths, widths[1:], strict=False):
        layers.append(
            (u[at : at + inputs * outputs].reshape(outputs, inputs), u[at + inputs * outputs :][:outputs])
        )
        at += (inputs + 1) * outputs
    values = [x]
    for i, (weight, bias) in enumerate(layers):
        z = values[-1] @ weight.T + bias
        values.append(np.maximum(z, 0) if i % 2 == 0 else z)
    delta, parts = 2 * (values[-1] - x) / x.size, []
    for i in reversed(range(4)):
        delta = delta * (values[i + 1] > 0) if i % 2 == 0 else delta
        parts = [(delta.T @ values[i]).ravel(), delta.sum(0), *parts]
        delta = delta @ layers[i][0]
    return np.mean((values[-1] - x) ** 2), np.concatenate(parts)


def numpy_run(method, h, u, data, steps):
    """The paper's recurrences as printed, with lambda = 0.9 and mu = 1."""
    root = np.sqrt(h)
    lam = (1 - root) / (1 + root) if method.endswith("mu") else 0.9
    before, v, losses = u, 0 * u, []
    for n in range(steps):
        batch = data[n % 11 * 10 :][:10]
        if method == "wilson":
            u = u + (1 - np.exp(-2 * root)) / 2 * v
            loss, g = loss_and_gradient(u, batch)
            v = np.exp(-2 * root) * v - root * g
        else:
            loss, g = loss_and_gradient(u + (lam if "nag" in method else 0) * (u - before), batch)
            before, u = u, u - h / (1 - lam) * g if method == "gf" else u + lam * (u - before) - h * g
        losses.append(loss)
    return u, losses


def test_training_and_its_comparisons_match_numpy(tmp_path, images):
    random = np.random.default_rng(0)
    with h5py.File(tmp_path / "start.h5", "w") as file:
        for i, shape in enumerate([(19, 36), (5, 19), (19, 5), (36, 19)]):
            file[f"layers/{i}/weight"] = random.normal(0, 0.2, shape)
            file[f"layers/{i}/bias"] = random.normal(0, 0.1, shape[0])
    text = SIX + 'snapshots = 4\n[compare]\nto = ["gf", "wilson"]'
    out = run_study(tmp_path, text, *FLOAT64, "--set", "problem.weights=start.h5")
    data, start = images.reshape(103, 36) / 255, flat_weights(tmp_path / "start.h5")
    runs = index(out).to_dict("records")
    assert len(runs) == 12
    for run in runs:
        u, losses = numpy_run(run["method"], run["h"], start, data, 25)
        history = datasets(out / "results.h5", f"runs/{run['id']}")
        assert np.abs(flat_weights(out / "weights" / f"{run['id']}.h5") - u).max() < 1e-12
        assert history["loss"] == pytest.approx([losses[0], *losses], rel=1e-12)
        assert run["final_error"] == pytest.approx(36 * loss_and_gradient(u, data)[0], rel=1e-12)
        target = "wilson" if run["method"].endswith("mu") else "gf"
        if run["method"] not in ("gf", "wilson"):
            steps = [0, 8, 16, 24, 25]
            pairs = [
                [numpy_run(m, run["h"], start, data, n)[0] for m in (run["method"], target)] for n in steps
            ]
            errors = [np.linalg.norm(a - b) for a, b in pairs]
            assert list(history[f"compare/{target}/step"]) == steps
            assert history[f"compare/{target}/error"] == pytest.approx(errors, abs=1e-12)
            assert run[f"sup_error.{target}"] == pytest.approx(max(errors), abs=1e-12)


def test_the_layout_is_as_documented(tmp_path, images):
    out = run_study(tmp_path, SIX, "--set", "name=λ study")
    with h5py.File(out / "results.h5") as file, h5py.File(out / "samples.h5") as samples:
        assert dict(file.attrs) == {"format": "momenta", "format_version": 1}
        assert file["study"].asstr()[()].startswith('name = "λ study"')
        assert h5py.check_string_dtype(file["index/id"].dtype) == ("utf-8", None)
        for name, run in file["runs"].items():
            launch = file["provenance"][run.attrs["launch"]].attrs
            assert all(launch[key] for key in ("version", "commit", "compiler", "kernel", "hosts"))
            assert launch["data_checksum"] == run.attrs["data_checksum"]
            assert run.attrs["status"] == "done"
            clock = run.attrs["h"] ** (1 if run.attrs["method"] in ("gf", "hb", "nag") else 0.5)
            assert np.array_equal(run["time"], clock * np.arange(26))
            assert np.array_equal(samples[f"runs/{name}/inputs"], images[:10] / np.float32(255))
            weight = datasets(out / "weights" / f"{name}.h5")["layers/0/weight"]
            assert (weight.shape, weight.dtype) == ((19, 36), np.float32)


def test_ranks_and_threads_do_not_change_a_bit(tmp_path, images):
    wide = ("--set", "problem.layers=[36, 150, 70]", "--set", "problem.batch=50", "--set", "shuffle_seed=3")
    text = SIX + '[compare]\nto = "gf"'
    alone = bits(run_study(tmp_path, text, *wide, "--threads", 1))
    for ranks, threads in [(1, 2), (2, 1), (3, 1), (2, 3)]:
        out = run_study(
            tmp_path,
            text,
            *wide,
            "--threads",
            threads,
            ranks=ranks,
            out=f"{ranks}x{threads}",
        )
        assert bits(out) == alone


def test_seeds_change_the_numbers(tmp_path, images):
    one = ("--set", "method=hb", "--set", "h=0.25", "--set", "seed=[0, 1]")
    run_study(tmp_path, SIX, *one)
    out = run_study(tmp_path, SIX, *one, "--set", "shuffle_seed=[0, 1]")
    assert index(out).final_error.nunique() == 6


@pytest.mark.parametrize("team, ranks", [(2, 4), (3, 3)])
def test_teams_match_one_rank(tmp_path, images, team, ranks):
    # Batches of 17 do not divide evenly, and the last of an epoch, one image, leaves a member idle.
    uneven = (*FLOAT64, "--set", "problem.batch=17", "--set", "h=0.25", "--threads", 1)
    alone = run_study(tmp_path, SIX, *uneven)
    shared = run_study(tmp_path, SIX, *uneven, "--ranks-per-run", team, ranks=ranks, out="shared")
    assert np.abs(index(shared).final_error - index(alone).final_error).max() < 1e-10
    for run in index(alone).id:
        assert (
            np.abs(
                flat_weights(shared / f"weights/{run}.h5") - flat_weights(alone / f"weights/{run}.h5")
            ).max()
            < 1e-10
        )


def test_a_diverged_run_is_a_result_and_ends_at_once(tmp_path, images):
    out = run_study(tmp_path, SIX, "--set", "method=gf", "--set", "h=1000", "--set", "steps=1000000000")
    (run,) = index(out).itertuples()
    assert run.status == "diverged" and run.final_step < 20
    assert datasets(out / "results.h5", f"runs/{run.id}")["step"][-1] == run.final_step
    assert not run.final_loss <= 1e6


def test_methods_that_take_the_same_steps_are_trained_once(tmp_path, images):
    out = run_study(tmp_path, SIX, "--set", 'method=["hb-mu", "nag-mu"]', "--set", "h=[1, 0.5]", ranks=2)
    runs = index(out)
    assert len(list(out.glob("checkpoints/*/*"))) == 3
    assert runs[runs.h == 1].final_error.nunique() == 1
    assert len(list(out.glob("weights/*"))) == 4


def test_the_paper_network_learns_real_images_in_under_200_mb(tmp_path):
    study = write_study(
        tmp_path,
        '[problem]\nkind = "autoencoder"\ndata = "fashion-mnist"\nimages = 2000\n'
        '[grid]\nmethod = "nag"\nh = 1\n[run]\nepochs = 3',
    )
    if momenta("plan", study, status=None).returncode == 2:
        pytest.skip("Fashion-MNIST is not on this machine")
    assert peak_memory(command("run", study, "-o", tmp_path / "out", ranks=1)) < 200e6
    (run,) = index(tmp_path / "out").itertuples()
    assert run.final_loss < 0.6 * run.initial_loss
