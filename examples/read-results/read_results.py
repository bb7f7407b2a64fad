"""Prints a study's final losses, and the end of one history. Usage: read_results.py DIR/results.h5"""

import sys

import h5py
import pandas as pd

# Given an open file, h5py takes no lock. Many clusters' file systems have none.
with open(sys.argv[1], "rb") as stream, h5py.File(stream, "r") as file:
    runs = pd.DataFrame({k: (c.asstr() if c.dtype == object else c)[()] for k, c in file["index"].items()})
    done = runs[runs["status"] == "done"].set_index(["id", "method", "h"])
    print(done["final_loss"].to_csv())

    best = file["runs"][done["final_loss"].idxmin()[0]]
    print(pd.DataFrame({k: best[k][()] for k in ("step", "time", "loss")}).tail().to_csv(index=False))
