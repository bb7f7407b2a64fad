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


def write_columns(group, rows):
    for name in {name for row in rows for name in row}:
        example = next(row[name] for row in rows if name in row)
        absent = {str: "", int: -1}.get(type(example), math.nan)
        kind = h5py.string_dtype() if isinstance(example, str) else None
        group.create_dataset(name, data=np.array([row.get(name, absent) for row in rows], dtype=kind))


def write_results(folder, runs, common=QUADRATIC, name="made up", missing=0, published=(), attributes=None):
    """Each run is a dict of its cells, and may have its datasets as "history". Without the `attributes` of
    its columns, the file is one of the first release. Returns the folder."""
    folder.mkdir(parents=True, exist_ok=True)
    rows = [
        {"id": f"run{i}", "status": "done", "final_step": 100, **common, **run} for i, run in enumerate(runs)
    ]
    histories = {row["id"]: row.pop("history") for row in rows if "history" in row}
    with h5py.File(folder / "results.h5", "w") as file:
        file.attrs.update(format="momenta", format_version=1)
        file["study"] = f"name = {json.dumps(name, ensure_ascii=False)}\n"
        file["study"].attrs.update(name=name, planned_runs=len(rows) + missing, missing_runs=missing)
        file.create_group("provenance")
        write_columns(file.create_group("index"), rows)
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
