"""A sound file that needs a newer HDF5, or a filter, is never called damaged."""

import io
import shutil
import struct

import h5py
import numpy as np
import pytest
from harness import SMALL_NETWORK, momenta, run_study, write_idx, write_study

STUDY = SMALL_NETWORK + '[grid]\nmethod = "hb"\nh = 0.01\n[run]\nsteps = 4\n'
DATATYPE, LAYOUT = 3, 8  # the numbers of these messages in HDF5's specification


def rewrite(path, **options):
    """Writes the file again in the oldest layout, and returns where the headers of its arrays are."""
    headers = []
    with h5py.File(io.BytesIO(path.read_bytes())) as old, h5py.File(path, "w") as new:

        def copy(name, node):
            if isinstance(node, h5py.Group):
                made = new.require_group(name)
            else:
                made = new.create_dataset(name, data=node[()], dtype=node.dtype, **options)
                headers.append(h5py.h5o.get_info(made.id).addr)
            made.attrs.update(node.attrs)

        copy("/", old)
        old.visititems(copy)
    return headers


def make_newer(path, message=LAYOUT):
    """Gives that message of each array a version that no HDF5 has yet. These headers have no checksum."""
    headers = rewrite(path)
    content = bytearray(path.read_bytes())
    for header in headers:
        at = header + 16
        while (found := struct.unpack_from("<HH", content, at))[0] != message:
            at += 8 + found[1]
        content[at + 8] |= 0xF0
    path.write_bytes(content)


def make_newer_superblock(path):
    content = path.read_bytes()
    path.write_bytes(content[:8] + b"\x09" + content[9:])


def refusal(*arguments):
    said = momenta(*arguments, status=2).stderr
    assert "damaged" not in said
    return said


@pytest.fixture
def source(tmp_path):
    with h5py.File(tmp_path / "x.h5", "w") as file:
        file["x"] = np.ones((60, 30))
    return tmp_path / "x.h5"


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (make_newer, "newer HDF5"),
        (lambda path: make_newer(path, DATATYPE), "newer HDF5"),
        (make_newer_superblock, "newer HDF5"),
        (lambda path: rewrite(path, compression="lzf"), "a filter"),
    ],
    ids=["layout", "datatype", "superblock", "filter"],
)
def test_a_data_file_is_refused_also_behind_a_virtual_dataset(tmp_path, source, change, cause):
    with h5py.File(tmp_path / "virtual.h5", "w") as file:
        layout = h5py.VirtualLayout((60, 30), "f8")
        layout[:] = h5py.VirtualSource("x.h5", "x", (60, 30))
        file.create_virtual_dataset("x", layout)
    change(source)
    assert cause in refusal("data", "info", source)
    assert cause in refusal("data", "info", tmp_path / "virtual.h5")


def test_stray_bytes_in_place_of_a_header_are_still_damage(source):
    (header,) = rewrite(source)
    content = source.read_bytes()
    source.write_bytes(content[:header] + b"\xff" * 16 + content[header + 16 :])
    assert "is damaged" in momenta("data", "info", source, status=2).stderr


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("finished")
    write_idx(folder / "images.idx", count=20, side=6)
    run_study(folder, STUDY)
    return folder


def test_starting_weights_are_refused(finished, tmp_path):
    folder = shutil.copytree(finished, tmp_path / "copy")
    make_newer(next(folder.glob("out/weights/*.h5")).rename(folder / "start.h5"))
    study = write_study(folder, STUDY.replace("[grid]", 'weights = "start.h5"\n[grid]'))
    assert "newer HDF5" in refusal("plan", study)


@pytest.mark.parametrize("pattern", ["results.h5", "parts/*.h5", "weights/*.h5", "checkpoints/*/*.h5"])
def test_a_file_of_the_results_folder_stays_as_it_is(finished, tmp_path, pattern):
    out = shutil.copytree(finished / "out", tmp_path / "out")
    file = next(out.glob(pattern))
    make_newer(file)
    content = file.read_bytes()
    again = ("run", finished / "study.toml", "--set", "run.steps=8", "-o", out)
    said = momenta(*again, status=None)
    assert said.returncode != 0 and "newer HDF5" in said.stderr
    assert "damaged" not in said.stderr + momenta("merge", out, status=None).stderr
    assert file.read_bytes() == content and not list(out.rglob("*damaged*"))
