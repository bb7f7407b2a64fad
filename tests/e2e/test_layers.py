"""The source keeps to the table of layers in docs/architecture.md."""

import graphlib
import re

import pytest
from harness import ROOT

SOURCE = ROOT / "src"
OWNERS = {"mpi.h": "cluster", "hdf5.h": "store"}


def documented_layers():
    """What each folder may include, by the rows "| `folder` | job | folders |"."""
    text = (ROOT / "docs" / "architecture.md").read_text().split("## Layers")[1].split("\n## ")[0]
    rows = re.findall(r"^\| `(\w+)` \|[^|]*\|([^|]*)\|$", text, re.MULTILINE)
    return {name: set(re.findall(r"\w+", allowed)) for name, allowed in rows}


LAYERS = documented_layers()


def files_of(layer):
    return sorted((ROOT / layer if layer == "analysis" else SOURCE / layer).rglob("*.[ch]pp"))


def includes(file):
    return re.findall(r'^\s*#\s*include\s*["<]([^">]+)', file.read_text(), re.MULTILINE)


def test_every_folder_is_a_layer():
    assert {path.name for path in SOURCE.iterdir() if path.is_dir()} | {"analysis"} == set(LAYERS)


@pytest.mark.parametrize("layer", LAYERS)
def test_a_layer_uses_only_what_its_row_names(layer):
    """Names count as well as includes, so that nothing is reached through another layer's header."""
    assert files_of(layer)
    forbidden = set(LAYERS) - LAYERS[layer] - {layer}
    for file in files_of(layer):
        for name in includes(file):
            assert ".." not in name, file
            assert name.split("/")[0] not in forbidden, f"{file} includes {name}"
            assert OWNERS.get(name, layer) == layer, f"{file} includes {name}"
        assert not forbidden & set(re.findall(r"\b(\w+)::", file.read_text())), file


def test_no_folders_include_each_other():
    needs = {}
    for file in SOURCE.rglob("*.[ch]pp"):
        # A folder and the folders below it are one part: a registry includes what implements its interface.
        others = {(SOURCE / name).parent for name in includes(file) if (SOURCE / name).is_file()}
        needs.setdefault(file.parent, set()).update(
            other for other in others if not other.is_relative_to(file.parent) and other not in file.parents
        )
    assert any(needs.values())
    graphlib.TopologicalSorter(needs).prepare()
    graphlib.TopologicalSorter(LAYERS).prepare()


def test_no_layer_holds_more_than_a_fifth_of_the_source():
    lines = {
        layer: sum(len(file.read_text().splitlines()) for file in files_of(layer))
        for layer in LAYERS
        if layer != "analysis"
    }
    assert max(lines.values()) <= sum(lines.values()) / 5, lines
