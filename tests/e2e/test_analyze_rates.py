"""momenta-analyze rates, on errors that follow a known law."""

import pytest
from fabricate import NETWORK, cells, tables, write_results
from harness import analyze


def law(method, steps, error, label="model", **more):
    return [{"method": method, "h": h, f"sup_error.{label}": error(h), **more} for h in steps]


def test_delta_and_fit_follow_any_spacing(tmp_path):
    runs = law("hb", (0.3, 0.1, 0.02, 0.015), lambda h: 7 * h**1.5, **{"predicted_order.model": 2.0})
    (table,) = tables("rates", write_results(tmp_path, runs))
    assert [record.get("delta") for record in table["records"]] == [pytest.approx(1.5)] * 3 + [None]
    first = table["records"][0]
    assert (first["h"], first["fitted_order"], first["predicted_order"]) == (0.3, pytest.approx(1.5), 2)
    assert first["basis"] == "fixed time" and table["title"].endswith("at fixed time")


def test_the_fit_takes_the_smallest_steps(tmp_path):
    runs = law("hb", [2.0**-k for k in range(8)], lambda h: min(h, 2.0**-5))
    assert tables("rates", write_results(tmp_path, runs))[0]["records"][0]["fitted_order"] == pytest.approx(1)


@pytest.mark.parametrize(("floor", "more"), [(3e-15, {}), (1e-13, {"reference_error.model": 1e-13})])
def test_errors_at_rounding_are_marked_and_not_fitted(tmp_path, floor, more):
    folder = write_results(
        tmp_path, law("hb", [10.0**-k for k in range(1, 7)], lambda h: h**3 + floor, **more)
    )
    records = tables("rates", folder)[0]["records"]
    assert [record["error_at_rounding"] for record in records] == [False] * 4 + [True] * 2
    assert records[3]["delta_at_rounding"] and not records[2]["delta_at_rounding"]
    assert records[0]["fitted_order"] == pytest.approx(3, abs=0.03)
    assert "† At the level of rounding" in analyze("rates", folder).stdout


@pytest.mark.parametrize(
    ("references", "marked"), [((0, 0, 0.36), True), ((0.36, 0, 0), True), ((0.24, 0, 0), False)]
)
def test_an_ensemble_is_marked_by_the_mean_of_its_reference_errors(tmp_path, references, marked):
    runs = [
        {
            "method": "hb",
            "h": 1.0,
            "seed": seed,
            "sup_error.model": 1.0,
            "reference_error.model": float(reference),
        }
        for seed, reference in enumerate(references)
    ]
    assert tables("rates", write_results(tmp_path, runs))[0]["records"][0]["error_at_rounding"] == marked


def test_diverged_runs_are_left_out(tmp_path):
    runs = law("hb", (0.25, 0.125), lambda h: h) + law("hb", (0.5,), lambda h: 1e5, status="diverged")
    runs += [{"method": "hb", "h": 1.0, "target.model": "gf", "target_status.model": "diverged"}]
    records = tables("rates", write_results(tmp_path, runs))[0]["records"]
    assert [(r["status"], r.get("delta")) for r in records[:3]] == [("diverged", None)] * 2 + [("done", 1)]
    assert records[0]["fitted_order"] == pytest.approx(1)


def test_methods_compared_with_methods_at_fixed_epochs(tmp_path):
    steps = (0.5, 0.25)
    runs = law("nag", steps, lambda h: h, "gf", **{"predicted_order.gf": 1.0})
    runs += law("hb-mu", steps, lambda h: h**0.5, "wilson", **{"predicted_order.wilson": 0.5})
    runs += [{"method": "gf", "h": h} for h in steps]
    folder = write_results(tmp_path, runs, NETWORK)
    found = [cells(table, "method", "h") for table in tables("rates", folder)]
    assert [set(table) for table in found] == [{(m, h) for h in steps} for m in ("nag", "hb-mu")]
    assert (found[0]["nag", 0.5]["predicted_order"], found[1]["hb-mu", 0.5]["predicted_order"]) == (1, 0.5)
    text = analyze("rates", folder, "--to", "wilson").stdout
    assert "at fixed epochs" in text and "nag" not in text


def test_settings_split_the_rates_and_a_residual_has_its_own(tmp_path):
    runs = [
        {**run, "residual.model": run["h"] ** 3, "predicted_order_residual.model": 3.0}
        for kappa in (1.0, 2.0)
        for run in law("hb", (0.5, 0.25), lambda h, k=kappa: h**k, **{"problem.kappa": kappa})
    ]
    folder = write_results(tmp_path, runs)
    assert [table["records"][0]["delta"] for table in tables("rates", folder)] == pytest.approx([1, 2, 3, 3])
    assert [t["records"][0]["predicted_order"] for t in tables("rates", folder, "--value", "residual")] == [
        3,
        3,
    ]


def test_a_missing_comparison_is_explained(tmp_path):
    plain = write_results(tmp_path / "plain", [{"method": "hb", "h": 1.0}])
    compared = write_results(tmp_path / "compared", law("hb", (0.5, 0.25), lambda h: h))
    assert "[compare]" in analyze("rates", plain, status=2).stderr
    assert 'did you mean "model"' in analyze("rates", compared, "--to", "modle", status=2).stderr
    assert str(plain) in analyze("rates", plain, compared).stderr
