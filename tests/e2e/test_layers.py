"""Each layer includes only what its row of docs/architecture.md allows."""

import re

import pytest
from harness import ROOT

BELOW_STUDY = {"core", "kernels", "data", "methods", "flows", "problems", "store", "cluster"}
MAY_INCLUDE = {
    "src/core": set(),
    "src/kernels": {"core"},
    "src/data": {"core", "store"},
    "src/methods": {"core"},
    "src/flows": {"core"},
    "src/problems": {"core", "kernels", "data"},
    "src/store": {"core"},
    "src/cluster": {"core"},
    "src/study": BELOW_STUDY,
    "src/cli": {"study", "data"},
    "src/api": {"core", "methods", "flows"},
    "analysis": {"core", "store", "flows"},
}
LAYERS = BELOW_STUDY | {"study", "cli", "api", "analysis"}
OWNERS = {"mpi.h": "src/cluster", "hdf5.h": "src/store"}


def test_every_folder_is_a_layer():
    assert {path.name for path in (ROOT / "src").iterdir() if path.is_dir()} == LAYERS - {"analysis"}


@pytest.mark.parametrize("folder", MAY_INCLUDE)
def test_includes(folder):
    files = list((ROOT / folder).rglob("*.[ch]pp"))
    assert files
    allowed = MAY_INCLUDE[folder] | {folder.split("/")[-1]}
    for file in files:
        for name in re.findall(r'^\s*#\s*include\s*["<]([^">]+)', file.read_text(), re.MULTILINE):
            assert ".." not in name, file
            assert name.split("/")[0] not in LAYERS - allowed, f"{file} includes {name}"
            assert OWNERS.get(name, folder) == folder, f"{file} includes {name}"
