"""Logistic regression against NumPy and SciPy, on LIBSVM files and tables."""

import gzip
import json
import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from harness import bits, command, datasets, index, momenta, peak_memory, run_study, write_study
from scipy.optimize import minimize
from scipy.special import expit

RANDOM = np.random.default_rng(3)
L2 = 0.01


def labelled(x):
    return x, np.where(x @ RANDOM.normal(size=x.shape[1]) + RANDOM.normal(size=len(x)) > 0.3, 1, -1)


def sparse_rows(count, width=11):
    return labelled(RANDOM.normal(size=(count, width)).round(3) * (RANDOM.random((count, width)) < 0.4))


def categorical_rows(count):
    """Twelve one-hot attributes, which are multiplied by their patterns."""
    return labelled(np.hstack([np.eye(3)[RANDOM.integers(0, 3, count)] for _ in range(12)]))


def libsvm(x, y, first=1, names=("-1", "+1"), before="", end="\n"):
    return "".join(
        names[int(label > 0)]
        + before
        + "".join(f" {j + first}:{row[j]:.17g}" for j in np.flatnonzero(row))
        + end
        for row, label in zip(x, y, strict=True)
    )


def study(problem, grid='method = "nag"\nh = 0.5', run="steps = 30"):
    return f'[problem]\nkind = "logistic"\n{problem}\n[grid]\n{grid}\n[run]\n{run}\n'


def loss(x, y, u):
    return np.logaddexp(0, -y * (x @ u)).mean()


def gradient(x, y, u, l2=L2):
    return x.T @ (-y * expit(-y * (x @ u))) / len(y) + l2 * u


def nesterov(x, y, batches):
    u = before = np.zeros(x.shape[1])
    for rows in batches:
        ahead = u + 0.9 * (u - before)
        u, before = ahead - 0.5 * gradient(x[rows], y[rows], ahead), u
    return u


def final_u(out, run):
    return datasets(out / "results.h5", f"runs/{run['id']}")["final_u"]


@pytest.mark.parametrize("rows", [sparse_rows, categorical_rows])
def test_runs_and_metrics_match_numpy(tmp_path, rows):
    x, y = rows(1100)
    (tmp_path / "train").write_text(libsvm(x[:1003], y[:1003]))
    (tmp_path / "test").write_text(libsvm(x[1003:], y[1003:]))
    grid = 'method = "nag"\nh = 0.5\nproblem.intercept = [false, true]\nproblem.batch = [400, 5000]'
    text = study(f'data = "train"\ntest = "test"\nl2 = {L2}', grid, "steps = 30\ndiagnose_every = 30")
    out = run_study(tmp_path, text, ranks=2)
    assert len(index(out)) == 4
    for _, run in index(out).iterrows():
        full = np.c_[x, np.ones(len(x))] if run["problem.intercept"] == "true" else x
        (a, t), (b, s) = np.split(full, [1003]), np.split(y, [1003])
        batches = np.split(np.arange(1003), [400, 800] if run["problem.batch"] == 400 else [])
        u = nesterov(a, b, (batches * 30)[:30])
        least = minimize(
            lambda w, a=a, b=b: (loss(a, b, w) + L2 / 2 * w @ w, gradient(a, b, w)),
            u,
            jac=True,
            method="BFGS",
            tol=1e-12,
        ).fun
        value = loss(a, b, u) + L2 / 2 * u @ u
        assert final_u(out, run) == pytest.approx(u, abs=1e-12)
        assert [run["final_loss"], run["gap"], run["test_loss"]] == pytest.approx(
            [value, value - least, loss(t, s, u)], abs=1e-12
        )
        assert run["accuracy"] == ((a @ u > 0) == (b > 0)).mean()
        assert run["test_accuracy"] == ((t @ u > 0) == (s > 0)).mean()
        seen = a[batches[0]]
        bends = expit(seen @ u) * expit(-seen @ u)
        curvature = datasets(out / "results.h5", f"runs/{run['id']}")["diagnostics/curvature"][-1]
        assert curvature == pytest.approx(
            np.linalg.eigvalsh(seen.T * bends @ seen / len(seen))[-1] + L2, rel=1e-4
        )
    assert "mean of 3 minibatches' gradients: ok" in momenta("check", tmp_path / "study.toml").stdout


@pytest.mark.parametrize("rows", [sparse_rows, categorical_rows])
def test_threads_change_no_bit(tmp_path, rows):
    x, y = rows(9000)
    (tmp_path / "train").write_text(libsvm(x, y))
    text = study('data = "train"\nintercept = true', run="steps = 5")
    found = [bits(run_study(tmp_path, text, "--threads", count, out=count)) for count in "13"]
    assert found[0] == found[1]


def plan(tmp_path, problem, **options):
    return momenta("plan", write_study(tmp_path, study(problem, run="steps = 1")), "--json", **options)


def test_every_form_of_the_same_rows_is_the_same_run(tmp_path):
    x, y = sparse_rows(40)
    x[0], x[1, [0, -1]] = 0, 1.5
    frame = pd.DataFrame(x).add_prefix("f").assign(sick=np.where(y > 0, "yes", "no"))
    files = {
        "plain": libsvm(x, y),
        "zero-one": libsvm(x, y, names=("0", "1.0"), end=" \r\n"),
        "one-two": libsvm(x, y, names=("1", "2"), end=" # 3:4 is no feature\n\n"),
        "scikit": "# Generated\n# Column indices are zero-based\n#\n" + libsvm(x, y, 0, before=" qid:7"),
        "from-zero": libsvm(x, y, 0),
        "table": frame.to_csv(index=False),
        "features": frame.drop(columns="sick").to_csv(index=False),
        "words": frame["sick"].to_csv(index=False),
    }
    for name, content in files.items():
        (tmp_path / name).write_text(content)
    (tmp_path / "packed.gz").write_bytes(gzip.compress(files["plain"].encode()))
    np.save(tmp_path / "array.npy", np.c_[y, x])
    problems = [f'data = "{name}"' for name in [*list(files)[:5], "packed.gz"]] + [
        'data = "table"\nlabels = "sick"',
        'data = "table"\nlabels = 12',
        'data = "features"\nlabels = "words"',
        'data = "array.npy"\nlabels = 1',
    ]
    ids = {json.loads(plan(tmp_path, problem).stdout)["runs"][0]["id"] for problem in problems}
    (tmp_path / "other").write_text(libsvm(x, -y))
    for problem in ('data = "other"', 'data = "plain"\ntest = "plain"', 'data = "plain"\ntest = "other"'):
        ids.add(json.loads(plan(tmp_path, problem).stdout)["runs"][0]["id"])
    assert len(ids) == 4


def test_bytes_are_not_divided_and_a_test_file_is_counted_as_its_training_file(tmp_path):
    (tmp_path / "train").write_text("1 0:200 1:3\n0 1:40 2:2\n")
    (tmp_path / "test").write_text("1 1:7 2:9 5:1\n")
    text = study('data = "train"\ntest = "test"', 'method = "gd"\nh = 0.001', "steps = 1")
    done = momenta("run", write_study(tmp_path, text), "-o", tmp_path / "out")
    assert "only up to 2; the features beyond that are dropped (1 value)" in done.stderr
    run = index(tmp_path / "out").iloc[0]
    u = 0.001 * np.array([200, 3 - 40, -2]) / 4
    assert final_u(tmp_path / "out", run) == pytest.approx(u, rel=1e-14)
    assert run["test_loss"] == pytest.approx(np.logaddexp(0, -(7 * u[1] + 9 * u[2])), rel=1e-14)


GOOD = "1 1:1 2:1\n-1 2:1 3:2\n"
BAD_ROWS = {
    '"yes" in line 3, where the row\'s label': "yes 1:1",
    '"1,2" in line 3': "1,2 1:1",
    '"2:1" in line 3, where the row\'s label': "2:1 3:1",
    'third label, "0" in line 3': "0 1:1",
    '"-4:1" in line 3': "1 -4:1",
    '"1.5:1" in line 3': "1 1.5:1",
    '"7" in line 3': "1 2:1 7",
    '"2:1" in line 3, after the index 2': "1 2:1 2:1",
    "line 3, whose index is beyond": "1 99999999999999999999:1",
    '"2:nan" in line 3': "1 2:nan",
}


@pytest.mark.parametrize("cause", BAD_ROWS)
def test_a_bad_label_or_index_gets_its_line(tmp_path, cause):
    (tmp_path / "train").write_text(GOOD + BAD_ROWS[cause])
    assert cause in plan(tmp_path, 'data = "train"', status=2).stderr


def test_a_test_file_that_does_not_fit_is_refused_with_advice_that_works(tmp_path):
    (tmp_path / "train").write_text(GOOD)
    problem = 'data = "train"\ntest = "test"'
    (tmp_path / "test").write_text("1 1:1\n0 2:1\n")
    assert 'the label "0" in line 2' in plan(tmp_path, problem, status=2).stderr
    (tmp_path / "test").write_text("1 0:1\n")
    assert "#from-0" in plan(tmp_path, problem, status=2).stderr
    plan(tmp_path, problem.replace("train", "train#from-0"))


def test_a_million_columns_need_memory_for_the_non_zeros_only(tmp_path):
    columns = np.sort(RANDOM.choice(999_999, (2000, 5), replace=False)) + 1
    lines = [f"{i % 2} " + " ".join(f"{j}:1" for j in row) for i, row in enumerate(columns)]
    (tmp_path / "train").write_text("\n".join([*lines, "1 1000000:1"]))
    file = write_study(tmp_path, study('data = "train"', 'method = "gd"\nh = 1', "steps = 2"))
    assert peak_memory(command("run", file, "-o", tmp_path / "out")) < 300e6  # dense, it is 16 GB
    assert index(tmp_path / "out")["accuracy"][0] == 1


LIBSVM = Path(os.environ.get("MOMENTA_LIBSVM", "/nonexistent"))


@pytest.mark.skipif(not LIBSVM.is_dir(), reason="needs MOMENTA_LIBSVM, a folder with a1a and a9a")
@pytest.mark.parametrize(
    ("name", "rows", "least", "wrong"),
    [("a1a", 1605, 0.32706213125953876, 240), ("a9a", 32561, 0.3333407520687161, 4952)],
)
def test_the_adult_data_has_its_known_minimum(tmp_path, name, rows, least, wrong):
    file = LIBSVM / name if (LIBSVM / name).exists() else LIBSVM / f"{name}.gz"
    problem = f'data = "{file}"\nl2 = 1e-3'
    run = index(
        run_study(tmp_path, study(problem, 'method = "nag-mu"\nh = 0.6\nmu = 1e-3', "steps = 900"))
    ).iloc[0]
    assert [run["final_loss"] - run["gap"], run["final_loss"]] == pytest.approx([least, least], abs=1e-14)
    assert round(rows * (1 - run["accuracy"])) == wrong
