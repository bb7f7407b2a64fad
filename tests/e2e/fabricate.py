"""Writes results files with h5py, so that the analysis can be tested on numbers that are known."""

import html
import json
import math

import h5py
import numpy as np
import pandas as pd
from harness import analyze

QUADRATIC = {"problem.kind": "quadratic", "problem.start": "[1, 1]", "length": 4.0, "length_unit": "time"}
NETWORK = {
    "problem.kind": "autoencoder",
    "problem.data": "mnist",
    "problem.images": 600,
    "problem.layers": "[784, 30]",
    "problem.precision": "float32",
    "data_checksum": "c0ffee" * 10,
    "length": 5.0,
    "length_unit": "epochs",
}


# What a file says about its columns, as docs/results-format.md describes it.
PARAMETERS = """method rule h lambda mu a schedule seed shuffle_seed length length_unit begin
tolerance tolerance_cadence data_checksum"""
RESULTS = "status initial_loss peak_curvature steps_to_tolerance gap gradient_norm"
TITLES = {
    "gf": "GF",
    "hb": "HB",
    "nag": "NAG",
    "momentum": "Momentum",
    "wilson": "Wilson",
    "hb-mu": "HB-μ",
    "nag-mu": "NAG-μ",
}
LAUNCH = "20260101T000000_000000-host-0"


def role(column):
    if column in PARAMETERS.split() or column.startswith("problem."):
        return "parameter"
    return "result" if column in RESULTS.split() or column.startswith("final_") or "." in column else "info"


def describe_methods_and_problems(index, rows):
    for place, (method, title) in enumerate(TITLES.items()):
        if any(row["method"] == method for row in rows):
            index["method"].attrs.update({f"title.{method}": title, f"place.{method}": place})
    for kind in {row["problem.kind"] for row in rows}:
        index["problem.kind"].attrs[f"quantity.{kind}"] = (
            "final_error" if kind == "autoencoder" else "final_loss"
        )


def write_columns(group, rows):
    for name in {name for row in rows for name in row}:
        example = next(row[name] for row in rows if name in row)
        absent = {str: "", int: -1}.get(type(example), math.nan)
        kind = h5py.string_dtype() if isinstance(example, str) else None
        group.create_dataset(name, data=np.array([row.get(name, absent) for row in rows], dtype=kind))


def write_results(
    folder,
    runs,
    common=QUADRATIC,
    name="made up",
    missing=0,
    published=(),
    attributes=None,
    first_release=False,
):
    """Each run is a dict of its cells, and may have its datasets as "history". `attributes` adds to those of
    the columns. In a file of the first release the columns have only a role. Returns the folder."""
    folder.mkdir(parents=True, exist_ok=True)
    usual = {"status": "done", "final_step": 100, "launch": LAUNCH}
    rows = [{"id": f"run{i}", **usual, **common, **run} for i, run in enumerate(runs)]
    histories = {row["id"]: row.pop("history") for row in rows if "history" in row}
    with h5py.File(folder / "results.h5", "w") as file:
        file.attrs.update(format="momenta", format_version=1)
        file["study"] = file[f"provenance/{LAUNCH}/study"] = (
            f"name = {json.dumps(name, ensure_ascii=False)}\n"
        )
        file["study"].attrs.update(name=name, planned_runs=len(rows) + missing, missing_runs=missing)
        write_columns(file.create_group("index"), rows)
        for column, cells in file["index"].items():
            cells.attrs["role"] = role(column)
        if not first_release:
            describe_methods_and_problems(file["index"], rows)
        for column, facts in (attributes or {}).items():
            file["index"][column].attrs.update(facts)
        for run, history in histories.items():
            for path, values in history.items():
                file[f"runs/{run}/{path}"] = values
        if published:
            write_columns(file.create_group("published"), published)
    return folder


def keys(*names):
    """The attributes that make these columns keys of methods."""
    return {name: {"role": "parameter"} for name in names}


def figures(*results, options=()):
    """Makes a report without gnuplot. Returns the text of its page, and each figure's points by its name."""
    report = results[0] / "report"
    analyze("report", *results, *options, "-o", report, env={"PATH": str(report)})
    points = {
        file.stem.split(".", 1)[1]: pd.read_csv(file, float_precision="round_trip")
        for file in report.glob("figures/*.csv")
    }
    return html.unescape((report / "index.html").read_text()), points


def tables(*arguments):
    return json.loads(analyze(*arguments, "--format", "json").stdout)["tables"]


def cells(table, *keys):
    """A table's records by the values of those keys."""
    found = {tuple(record.get(key) for key in keys): record for record in table["records"]}
    assert len(found) == len(table["records"])
    return found
