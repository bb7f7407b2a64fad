"""momenta-analyze table, on results whose numbers are known."""

import io
import shutil

import h5py
import pandas as pd
import pytest
from fabricate import NETWORK, cells, tables, write_results
from harness import ROOT, analyze, index, run_study

ERRORS = [
    {"method": "wilson", "h": 0.5, "mu": 1.0, "final_error": 7.5},
    {"method": "wilson", "h": 1.0, "mu": 1.0, "final_error": 6.75},
    {"method": "hb", "h": 0.5, "lambda": 0.9, "final_error": 4.0157123456789},
    {"method": "hb", "h": 1.0, "lambda": 0.9, "final_error": 3.6775},
    {"method": "gf", "h": 0.5, "lambda": 0.9, "final_error": 3.9},
    {"method": "gf", "h": 1.0, "lambda": 0.9, "final_error": -1e9, "status": "diverged", "final_step": 17},
]


@pytest.fixture
def errors(tmp_path):
    return write_results(tmp_path / "errors", ERRORS, NETWORK)


@pytest.fixture
def sweep(tmp_path):
    runs = [
        {"method": "hb", "h": h, "lambda": lam, "problem.kappa": kappa, "final_loss": h + lam + kappa}
        for h in (0.25, 0.125)
        for lam in (0.5, 0.75)
        for kappa in (5.0, 20.0)
    ]
    runs += [
        {"method": "wilson", "h": 0.25, "mu": 1.0, "problem.kappa": k, "final_loss": k} for k in (5.0, 20.0)
    ]
    return write_results(tmp_path / "sweep", runs, name="sweep")


def test_default_is_one_table_of_method_by_step(errors):
    lines = [line.split() for line in analyze("table", errors).stdout.splitlines()]
    assert lines[2] == ["method", "h", "=", "2^0", "h", "=", "2^-1"]
    assert lines[4:7] == [
        ["gf", "diverged", "3.9000*"],
        ["hb", "3.6775*", "4.0157"],
        ["wilson", "6.7500", "7.5000"],
    ]


@pytest.mark.parametrize("form", ["text", "markdown", "latex"])
def test_the_formats_for_people_name_data_settings_and_length(errors, form):
    output = analyze("table", errors / "results.h5", "--format", form).stdout
    origin = "autoencoder on mnist (SHA-256 c0ffeec0ffee); 5 epochs; images = 600, layers = [784, 30], "
    assert "made up" in output
    plain = output.replace("\\", "").translate(str.maketrans("", "", "{}$"))
    assert origin + "precision = float32, lambda = 0.9, mu = 1." in plain


def test_the_formats_for_programs_give_each_setting_a_field(errors):
    (table,) = tables("table", errors)
    assert (table["study"], table["settings"]) == ("made up", {**NETWORK, "lambda": 0.9, "mu": 1})
    lines = pd.read_csv(io.StringIO(analyze("table", errors, "--format", "csv").stdout)).to_dict("records")
    assert len(lines) == 3 and all(line.items() >= {**NETWORK, "study": "made up"}.items() for line in lines)


def test_a_file_of_the_first_release_gives_the_same_tables(tmp_path, errors):
    """Its columns do not say what the methods are called, in which order they come, or what to show."""
    old = write_results(tmp_path / "old", ERRORS, NETWORK, first_release=True)
    for form in ("json", "latex"):
        assert (
            analyze("table", old, "--format", form).stdout
            == analyze("table", errors, "--format", form).stdout
        )


@pytest.mark.parametrize("first_release", [False, True])
def test_made_up_files_describe_their_columns_as_real_ones_do(tmp_path, first_release):
    def described(file):
        with h5py.File(file) as opened:
            return {name: dict(column.attrs) for name, column in opened["index"].items()}

    if first_release:
        real = shutil.copy(ROOT / "reproduction/cells.h5", tmp_path / "results.h5").parent
    else:
        study = (
            '[problem]\nkind = "quadratic"\nkappa = 2\n[grid]\nmethod = ["hb", "nag", "wilson"]\nh = 0.01\n'
        )
        real = run_study(tmp_path, study + '[run]\nsteps = 4\n[compare]\nto = "limit-flow"\n')
    made = write_results(tmp_path / "made", index(real).to_dict("records"), {}, first_release=first_release)
    assert described(made / "results.h5") == described(real / "results.h5")


def test_best_entry_is_bold(errors):
    assert "**3.6775**" in analyze("table", errors, "--format", "markdown").stdout
    latex = analyze("table", errors, "--format", "latex").stdout
    assert r"\textbf{\boldmath 3.6775}" in latex and "h = 2$^{-1}$" in latex and r"\toprule" in latex


def test_csv_and_json_keep_every_digit(errors):
    text = analyze("table", errors, "--format", "csv").stdout
    frame = pd.read_csv(io.StringIO(text), float_precision="round_trip").set_index("method")
    assert frame.loc["hb", "h = 2^-1"] == 4.0157123456789
    assert (frame.loc["gf", "h = 2^0"], frame.loc["gf", "best_at"]) == ("diverged", "h = 2^-1")
    found = cells(*tables("table", errors), "method", "h")
    assert found["hb", 0.5]["value"] == 4.0157123456789
    assert found["gf", 1]["status"] == "diverged" and "value" not in found["gf", 1]
    assert {key for key, record in found.items() if record["best"]} == {("hb", 1), ("gf", 0.5)}


def test_a_parameter_that_varies_splits_the_table(sweep):
    found = tables("table", sweep)
    assert [(t["settings"]["problem.kappa"], t["settings"]["lambda"]) for t in found] == [
        (kappa, lam) for kappa in (5, 20) for lam in (0.5, 0.75)
    ]
    assert found[3]["title"].endswith("kappa = 20, lambda = 0.75")
    last = cells(found[3], "method", "h")
    assert last["hb", 0.125]["value"] == 20.875 and last["hb", 0.125]["runs"] == 1
    assert last["wilson", 0.25]["value"] == 20 and last["wilson", 0.125]["status"] == "missing"


def test_lengths_and_shuffling_are_never_averaged(tmp_path):
    run = {"method": "hb", "h": 1.0, "final_error": 1.5}
    runs = [run, {**run, "length": 10.0}, {**run, "shuffle_seed": 1}]
    found = tables("table", write_results(tmp_path, runs, NETWORK))
    assert [table["records"][0]["runs"] for table in found] == [1, 1, 1]


def test_rows_columns_value_and_filters_can_be_chosen(sweep, errors):
    choice = ["--rows", "kappa,lambda", "--columns", "method", "--where", "h<2^-2", "--where", "lambda=0.75"]
    found = cells(*tables("table", *choice, sweep), "problem.kappa", "lambda", "method")
    assert {key: record["value"] for key, record in found.items()} == {
        (5, 0.75, "hb"): 5.875,
        (20, 0.75, "hb"): 20.875,
    }
    steps = tables(
        "table", errors, "--value", "final_step", "--where", "method!=hb,wilson", "--where", "epochs=5"
    )
    assert [record["value"] for record in steps[0]["records"]] == [17, 100]


def test_seeds_give_a_mean_and_an_interval(tmp_path):
    runs = [{"method": "hb", "h": 1.0, "seed": s, "final_error": e} for s, e in enumerate((4.0, 5.0, 9.0))]
    runs += [{"method": "nag", "h": 1.0, "seed": 0, "final_error": 1.0}]
    runs += [{"method": "nag", "h": 1.0, "seed": 1, "final_error": 1e9, "status": "diverged"}]
    folder = write_results(tmp_path, runs, NETWORK)
    found = cells(*tables("table", folder), "method")
    assert found["hb",]["value"] == 6
    assert found["hb",]["ci95"] == pytest.approx(4.302652729749 * (7 / 3) ** 0.5, rel=1e-10)
    assert found["hb",]["best"] and found["nag",]["status"] == "partly diverged"
    assert "(1 of 2 diverged)" in analyze("table", folder).stdout


def test_several_studies_and_unfinished_ones(tmp_path, errors):
    partial = write_results(tmp_path / "partial", ERRORS[:2], NETWORK, name="partial", missing=4)
    empty = write_results(tmp_path / "empty", [], missing=3)
    found = tables("table", errors, partial, empty)
    assert [(table["study"], table["finished"]) for table in found] == [("made up", True), ("partial", False)]
    done = analyze("table", partial, empty)
    assert "unfinished: no result yet for 4 of its 6 planned runs" in done.stdout
    assert "3 of its 3" in done.stderr


def published(**changes):
    conditions = {"problem.data": "mnist", "problem.images": 600, "length": 5.0, "length_unit": "epochs"}
    common = {"source": "A paper", "quantity": "final_error", "lambda": 0.9, **conditions, **changes}
    return [
        {**common, "method": "wilson", "h": 0.5, "status": "done", "value": 6.0},
        {**common, "method": "gf", "h": 0.5, "status": "diverged"},
        {**common, "method": "nag", "h": 0.5, "status": "done", "value": 1.0},
    ]


def test_published_values_are_compared_cell_by_cell(tmp_path):
    folder = write_results(tmp_path, ERRORS, NETWORK, published=published())
    found = cells(*tables("table", folder, "--published"), "method")
    assert set(found) == {("wilson",), ("gf",)}
    assert (found["wilson",]["difference"], found["wilson",]["difference_percent"]) == (1.5, 25)
    assert found["gf",]["published_status"] == "diverged" and "difference" not in found["gf",]
    assert "+25.0%" in analyze("table", folder).stdout


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"length": 500.0}, "5 epochs here and 500 epochs there"),
        ({"length_unit": "steps"}, "5 epochs here and 5 steps there"),
        ({"problem.data": "fashion-mnist"}, "data is mnist here and fashion-mnist there"),
        ({"problem.images": 60000}, "images is 600 here and 60000 there"),
        ({"problem.batch": 200}, "batch is not set here"),
    ],
)
def test_published_values_need_matching_runs(tmp_path, change, reason):
    done = analyze("table", write_results(tmp_path, ERRORS, NETWORK, published=published(**change)))
    assert "published" not in done.stdout and reason in done.stderr


@pytest.mark.parametrize(
    ("arguments", "remedy"),
    [
        (["--rows", "lamda"], 'did you mean "lambda"'),
        (["--rows", "final_error"], "--value"),
        (["--rows", "h", "--columns", "h"], "named twice"),
        (["--value", "status"], "holds text"),
        (["--where", "h"], "no condition"),
        (["--where", "h<small"], "no condition"),
        (["--where", "method=adam"], "no run is left"),
        (["--format", "xml"], "--help"),
    ],
)
def test_bad_choices_are_explained(errors, arguments, remedy):
    done = analyze("table", errors, *arguments, status=2)
    assert remedy in done.stderr and done.stdout == ""


def damage(file, how):
    if how == "truncated":
        file.write_bytes(file.read_bytes()[: file.stat().st_size // 2])
    elif how == "not HDF5":
        file.write_text("method,h\n")
    elif how == "absent":
        file.unlink()
    else:
        with h5py.File(file, "r+") as opened:
            if how == "no index":
                del opened["index"]
            else:
                opened.attrs.update({"format": "other"} if how == "foreign" else {"format_version": 2})


@pytest.mark.parametrize("how", ["truncated", "not HDF5", "absent", "foreign", "newer", "no index"])
def test_an_unreadable_file_gives_one_line(errors, how):
    damage(errors / "results.h5", how)
    for command in (["table"], ["rates"], ["report", "-o", errors / "report"]):
        done = analyze(*command, errors, status=2)
        assert len(done.stderr.splitlines()) == 1 and str(errors) in done.stderr
        assert "HDF5-DIAG" not in done.stderr and done.stdout == ""
