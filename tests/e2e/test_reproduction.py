"""What the manual says of the paper's MNIST table, against the kept result files and the table itself."""

import tomllib

import h5py
import numpy as np
import pytest
from fabricate import cells, tables
from harness import ANALYZE, BIN, ROOT, execute
from scipy.optimize import minimize_scalar

KEPT = ROOT / "reproduction"
FULL_LENGTH = [KEPT / "cells.h5", *sorted(KEPT.glob("cell-*.h5")), *sorted(KEPT.glob("mnist-half*.h5"))]
STEPS = 2.0 ** -np.arange(7)


def study(name):
    return tomllib.loads((ROOT / "jobs" / "paper" / f"{name}.toml").read_text())


FIGURE_6 = study("mnist")["published"][0]["values"]


def effective_steps(method, mu):
    if method in ("gf", "hb", "nag"):
        return STEPS / (1 - 0.9)
    return np.sqrt(STEPS / mu) / 2 + (0 if method == "wilson" else STEPS / 2)


def test_the_tables_are_those_of_the_files():
    execute([KEPT / "update", "--check"], env={"MOMENTA_BIN": str(BIN)})


def test_a_table_that_is_out_of_date_is_noticed_and_made_anew(tmp_path):
    page = tmp_path / "page.md"
    command = "<!-- momenta-analyze table mnist-half.h5 -->\n"
    page.write_text(f"Before\n{command}| 1.2345 |\n<!-- -->\nAfter\n")
    env = {"MOMENTA_BIN": str(BIN)}
    assert "-| 1.2345 |" in execute([KEPT / "update", "--check", page], status=1, env=env).stdout
    execute([KEPT / "update", page], env=env)
    text = page.read_text()
    assert text.startswith(f"Before\n{command}| method") and text.endswith("6.7398 |\n\n<!-- -->\nAfter\n")


def log_gaps(method, mu):
    """Of a row to gf's from h = 2⁻⁶ to 2⁻³, where that reaches."""
    known = np.log([effective_steps("gf", mu)[:2:-1], FIGURE_6["gf"][:2:-1]])
    wanted = np.log(effective_steps(method, mu))
    inside = (wanted > known[0, 0] - 1e-9) & (wanted < known[0, -1] + 1e-9)
    return (np.log(FIGURE_6[method]) - np.interp(wanted, *known))[inside]


@pytest.mark.parametrize(
    ("method", "best", "stated", "inferred"),
    [
        ("wilson", 0.504, (-10.1, -9.7), (-0.1, 0.3)),
        ("hb-mu", 0.501, (-8.2, -6.0), (-0.5, 0.3)),
        ("nag-mu", 0.494, (-8.2, -6.4), (-0.9, 0.2)),
    ],
)
def test_the_lower_rows_fit_half_the_stated_mu(method, best, stated, inferred):
    found = cells(*tables("infer", "paper/mnist", "--key", "mu"), "method")[method,]
    fit = minimize_scalar(lambda mu: np.mean(log_gaps(method, mu) ** 2), bounds=(0.45, 0.6), method="bounded")
    assert found["best_fit"] == pytest.approx(fit.x, abs=1e-5)
    assert found["best_fit"] == pytest.approx(best, abs=1e-3)
    for name, mu, quoted in [("stated", 1, stated), ("inferred", 0.5, inferred)]:
        percents = 100 * np.expm1(log_gaps(method, mu))
        shown = found[f"{name}_least_percent"], found[f"{name}_most_percent"]
        assert found[name] == mu and shown == pytest.approx((percents.min(), percents.max()))
        assert shown == pytest.approx(quoted, abs=0.05)


def test_one_kept_run_estimates_the_cells_that_it_passes():
    with h5py.File(KEPT / "mnist-half.h5") as file:
        (run,) = file["runs"].values()
        steps, errors = run["step"][()], 784 * run["loss"][1:]
    middles = (steps[1:] + steps[:-1]) / 2
    grid, _ = tables("estimate", KEPT / "mnist-half.h5", "--published-from", "paper/mnist")
    found = cells(grid, "method", "h")
    assert found.pop(("wilson", 1))["basis"] == "run"
    for (method, h), cell in found.items():
        share = effective_steps(method, 0.5)[round(-np.log2(h))] / 0.5**0.5
        assert cell["basis"] == ("estimated" if share < 1 else "neither")
        if share < 1:
            assert cell["estimate"] == pytest.approx(np.interp(share * steps[-1], middles, errors))
    assert sum(cell["basis"] == "estimated" for cell in found.values()) == 25


def test_the_readme_counts_the_cells_that_the_files_hold():
    found = tables("estimate", *FULL_LENGTH, "--published-from", "paper/mnist")[0]["records"]
    run, estimated = (
        [cell.get("difference_percent") for cell in found if cell["basis"] == basis]
        for basis in ("run", "estimated")
    )
    gaps = [gap for gap in run if gap is not None]
    readme = " ".join((ROOT / "README.md").read_text().replace("−", "-").split())
    assert f"{len(run)} have been run in full. Of those, {len(gaps)} are" in readme
    assert f"[{min(gaps):+.1f}% to {max(gaps):+.1f}% from it]" in readme
    worst = np.ceil(np.abs(estimated).max())
    assert f"Another {len(estimated)} are estimated from such runs, and are within {worst:.0f}%" in readme


def test_a_later_run_bears_out_the_estimates_that_were_made_without_it():
    with h5py.File(KEPT / "cell-hb-h-eighth.h5") as file:
        (run,) = file["runs"].values()
        steps, errors = run["step"][()], 784 * run["loss"][1:]
    times = 1.25 * (steps[1:] + steps[:-1]) / 2
    earlier = [file for file in FULL_LENGTH if not file.name.startswith("cell-")]
    gaps = [
        100 * (cell["estimate"] / np.interp(steps[-1] * cell["effective_step"], times, errors) - 1)
        for cell in tables("estimate", *earlier, "--published-from", "paper/mnist")[0]["records"]
        if cell["basis"] == "estimated"
    ]
    page = " ".join((ROOT / "docs/reproduction.md").read_text().replace("−", "-").split())
    assert f"{len(gaps)} estimates differ from its curve by {min(gaps):+.1f}% to {max(gaps):+.1f}%" in page


def test_the_short_study_repeats_cells_of_the_whole_one():
    whole, short = study("mnist"), study("mnist-cells")
    assert whole["grid"]["mu"] == short["grid"]["mu"] == whole["published"][0]["inferred"]["mu"] == 0.5
    assert short["problem"].items() <= whole["problem"].items() and short["run"] == whole["run"]
    from_whole, from_short = (
        cells(tables("estimate", *FULL_LENGTH, "--published-from", name)[0], "method", "h")
        for name in ("paper/mnist", "paper/mnist-cells")
    )
    assert [method for method, _ in from_short] == sorted(
        short["grid"]["paired"]["method"], key=[*FIGURE_6].index
    )
    assert set(from_short) == {place for place, cell in from_whole.items() if cell["basis"] == "run"}
    for place, cell in from_short.items():
        assert all(cell.get(name) == from_whole[place].get(name) for name in ("published", "value", "mu"))


def test_reading_a_study_file_needs_no_mpi():
    libraries = execute(["ldd", ANALYZE]).stdout
    assert "libmpi" not in libraries or "libhdf5_serial" not in libraries  # a parallel HDF5 brings its own
