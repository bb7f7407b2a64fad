"""Small Python objectives and their studies."""

import textwrap
from pathlib import Path

PROBLEM = '[problem]\nkind = "python"\nscript = "objective.py"\n'
BRIEF = '[grid]\nmethod = "hb"\nh = 0.1\n[run]\nsteps = 5\n'

# Φ = ½ Σ qᵢ (uᵢ − c)². Minibatch k of 3 has c = k − 1.
BASE = """
import os, sys, time
import numpy as np

Q = np.array([1.0, 0.3, 0.05])

class Base:
    start = np.ones(3)

    def __init__(self, seed, **parameters):
        self.seed = seed
        vars(self).update(parameters)

    def value(self, u, batch):
        return Q @ (u if batch is None else u - batch + 1) ** 2 / 2

    def gradient(self, u, batch):
        return Q * (u if batch is None else u - batch + 1)
"""


def write_script(folder, body="pass", top="", first=""):
    body = textwrap.indent(textwrap.dedent(body), "    ")
    (folder / "objective.py").write_text(
        f"{first}{BASE}\n{textwrap.dedent(top)}\nclass Objective(Base):\n{body}\n"
    )


def grid(lines):
    return BRIEF.replace("[run]", lines + "\n[run]")


def is_running(process):
    try:
        return Path(f"/proc/{process}/stat").read_text().rsplit(")", 1)[1].split()[0] != "Z"
    except OSError:
        return False


def write_files(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(textwrap.dedent(text))
