"""The same images in every form give the same training, and bad files name their cause."""

import gzip
import io
import json
import lzma
import pickle
import resource
import struct
import zipfile

import h5py
import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse
from harness import SMALL_NETWORK, bits, datasets, index, momenta, run_study

TRAINING = '[grid]\nmethod = "nag"\nh = 0.5\n[run]\nepochs = 2\n'


def idx(array, code=0x08):
    return struct.pack(f">2xBB{array.ndim}I", code, array.ndim, *array.shape) + array.tobytes()


def written(write):
    buffer = io.BytesIO()
    write(buffer)
    return buffer.getvalue()


def npy(array):
    return written(lambda file: np.save(file, array))


def hdf5(**arrays):
    def write(buffer):
        with h5py.File(buffer, "w") as file:
            for name, array in arrays.items():
                file.create_dataset(name.replace("__", "/"), data=array, compression="gzip")
            file["dangling"] = h5py.SoftLink("/nowhere")

    return written(write)


def zipped(**files):
    def write(buffer):
        with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in files.items():
                archive.writestr(name, content)

    return written(write)


def text(array, **options):
    return written(lambda file: np.savetxt(file, array, **options))


def forms_of(images):
    flat = images.reshape(len(images), -1)
    labels = np.arange(len(images)) % 10
    frame = pd.DataFrame(flat).add_prefix("pixel")
    labelled = frame.assign(label=labels)[["label", *frame]]
    table = labelled.to_csv(index=False)
    return {
        "idx named as if packed.gz": idx(images),
        "gzip": gzip.compress(idx(images)),
        "gzip twice": gzip.compress(gzip.compress(idx(images))),
        "gzip in two parts": gzip.compress(idx(images)[:99]) + gzip.compress(idx(images)[99:]),
        "flat idx": idx(flat),
        "idx of floats": idx((images / 255).astype(">f4"), 0x0D),
        "kaggle/train-images.idx3-ubyte/train-images.idx3-ubyte": idx(images),
        "torchvision/MNIST/raw/train-images-idx3-ubyte": idx(images),
        "npy": npy(images),
        "npy with a channel": npy(images[:, None].astype(np.float32) / 255),
        "npy in Fortran order": npy(np.asfortranarray(images.astype(">i8"))),
        "npy of halves": npy(flat.astype(np.float16)),
        "keras": written(lambda f: np.savez(f, x_test=images[:5], x_train=images, y_train=labels)),
        "packed npz": written(lambda f: np.savez_compressed(f, images / 255, np.array(["a"]))),
        "chosen npz#b": written(lambda f: np.savez(f, a=images[:5], b=images)),
        "zip of tables": zipped(**{"mnist_test.csv": "1,2", "mnist_train.csv": table}),
        "hdf5": hdf5(images=images, labels=labels),
        "chosen hdf5#/b/x": hdf5(a__x=images[:5], b__x=flat / 255),
        "bare csv": text(flat, fmt="%d", delimiter=","),
        "label first": text(np.c_[labels, flat], fmt="%d", delimiter=","),
        "label last": text(np.c_[flat, labels], fmt="%d", delimiter=","),
        "header": table.encode(),
        "gzipped csv": gzip.compress(table.encode()),
        "pandas defaults": pd.DataFrame(flat).to_csv().encode(),
        "pandas without index": pd.DataFrame(flat).to_csv(index=False).encode(),
        "openml": frame.assign(**{"class": labels}).to_csv(index=False, quoting=1).encode(),
        "savetxt defaults": text(flat / 255),
        "six decimals": text(flat / 255, fmt="%.6f", delimiter="\t"),
        "byte-order mark": table.replace("\n", "\r\n").encode("utf-8-sig"),
        "utf-16": table.replace(",", "\t").encode("utf-16"),
        "old mac": table.replace("\n", "\r").encode(),
        "german": b"Zahlen f\xfcr 2024;;\n;;\n" + (frame / 255).to_csv(sep=";", decimal=",").encode(),
        "title and blank rows": ("Digits, 2024\n\n" + table.replace("\n", "\n,,,\n\n")).encode(),
        "pandas with labels": pd.DataFrame(np.c_[labels, flat]).to_csv().encode(),
        "numbered header#@2": pd.DataFrame(flat, columns=range(400, 760, 10)).to_csv(index=False).encode(),
        "units": table.replace("\n", "\n" + ",grey" * 36 + "\n", 1).encode(),
        "broken heading": labelled.rename(columns={"pixel0": "top\nleft"}).to_csv().encode(),
        "savetxt header": text(np.c_[labels, flat], header=" ".join(labelled)),
        "r": frame.rename(index=str).to_csv(sep=" ", index_label=False, quoting=2).encode(),
        "mostly words#41-": pd.DataFrame("w", frame.index, range(40))
        .add_prefix("c")
        .join(frame)
        .to_csv(index=False)
        .encode(),
        "zipped columns#2-": zipped(a=table),
        "zipped member#b#2-": zipped(a="1,2", b=table),
        "one-hot labels": written(lambda f: np.savez(f, images=images, train_labels=np.eye(10)[labels])),
        "chosen columns#3-38": text(np.c_[labels, labels, flat, labels], fmt="%d", delimiter=","),
    }


def test_every_form_trains_to_the_same_bits(tmp_path, images):
    expected = bits(run_study(tmp_path, SMALL_NETWORK + TRAINING))
    del expected["index/problem.data"]
    for number, (name, content) in enumerate(forms_of(images).items()):
        file = tmp_path / name.split("#")[0]
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_bytes(content)
        data = name if "#" in name else name.split("/")[0]
        found = bits(
            run_study(tmp_path, SMALL_NETWORK.replace("images.idx", data) + TRAINING, out=str(number))
        )
        del found["index/problem.data"]
        assert found == expected, name


@pytest.mark.parametrize("kind", [np.float32, np.float64])
def test_real_values_are_used_as_they_are_on_every_rank(tmp_path, kind):
    rows = np.random.default_rng(1).normal(3, 2, (23, 7)).astype(kind)
    (tmp_path / "rows").write_bytes(text(rows, fmt="%.17g", delimiter=";"))
    problem = (
        '[problem]\nkind = "autoencoder"\ndata = "rows"\nlayers = [7, 3]\nbatch = 5\nprecision = "float64"\n'
    )
    grid = '[grid]\nmethod = "hb"\nh = 0.01\nproblem.centre = [false, true]\nproblem.scale = [1, 0.5]\n'
    out = run_study(tmp_path, problem + grid + "[run]\nsteps = 9\n", ranks=2)
    assert len(index(out)) == 4
    for _, run in index(out).iterrows():
        x = rows.astype(float)
        x = run["problem.scale"] * (x - (x.mean(axis=0) if run["problem.centre"] == "true" else 0))
        w = datasets(out / "weights" / f"{run['id']}.h5", "layers")
        output = (x @ w["0/weight"].T + w["0/bias"]) @ w["1/weight"].T + w["1/bias"]
        assert run["final_loss"] == pytest.approx(((output - x) ** 2).mean(), rel=1e-12)


def info(tmp_path, content, part="", **options):
    (tmp_path / "file").write_bytes(content)
    return momenta("data", "info", f"{tmp_path}/file{part}", "--json", **options)


@pytest.mark.parametrize(
    ("rows", "values", "greatest", "mean"),
    [
        ([[0, 51, 255], [3, 0, 0]], "pixels", 1, 309 / 255 / 6),
        ([[0, 1, 1], [1, 0, 0]], "pixels", 1, 0.5),
        ([[0, 2, 256], [3, 0, 0]], "float32", 256, 261 / 6),
        ([[0.2000001, 1, 0], [0.3, 0, 0]], "float64", 1, 1.5000001 / 6),
        ([[1e-9, 0, 0], [0, 0, 0]], "float64", 1e-9, 1e-9 / 6),
    ],
)
def test_info_says_how_values_are_taken(tmp_path, rows, values, greatest, mean):
    found = json.loads(info(tmp_path, npy(np.array(rows))).stdout)
    assert (found["images"], found["features"], found["values"]) == (2, 3, values)
    assert (found["greatest"], found["mean"]) == pytest.approx((greatest, mean), rel=1e-14, abs=0)


def test_hdf5_links_booleans_user_blocks_and_virtual_datasets(tmp_path):
    bits = np.eye(4, 6, dtype=bool)
    expected = json.loads(info(tmp_path, npy(bits)).stdout)["checksum"]
    with h5py.File(tmp_path / "source.h5", "w", userblock_size=1024) as file:
        file["x"] = bits
        file["bytes"] = bits.astype("u1")
    with h5py.File(tmp_path / "links.h5", "w") as file:
        file["external"] = h5py.ExternalLink("source.h5", "x")
        layout = h5py.VirtualLayout(bits.shape, "u1")
        layout[:] = h5py.VirtualSource("source.h5", "bytes", bits.shape)
        file.create_virtual_dataset("virtual", layout)
    for name in ("source.h5#x", "links.h5#external", "links.h5#virtual"):
        assert json.loads(momenta("data", "info", tmp_path / name, "--json").stdout)["checksum"] == expected
    (tmp_path / "source.h5").unlink()
    assert "source.h5 is missing" in momenta("data", "info", tmp_path / "links.h5", status=2).stderr


def limited():
    resource.setrlimit(resource.RLIMIT_AS, (10**9, 10**9))


def empty_hdf5(shape):
    def write(buffer):
        with h5py.File(buffer, "w") as file:
            file.create_dataset("x", shape, "u1", chunks=(1, 784))

    return written(write)


SQUARES = np.arange(40, dtype=np.uint8).reshape(10, 2, 2)
PACKED_ZEROS = gzip.compress(b"0,0\n" * 2_500_000)
BAD_FILES = {
    "web page": lambda: b"\n<!DOCTYPE html><title>403 Forbidden</title>",
    "probably labels": lambda: gzip.compress(idx(np.arange(9, dtype=np.uint8))),
    "cut short: its header": lambda: npy(SQUARES)[:-3],
    "zip archive that is cut short": lambda: zipped(a=idx(SQUARES))[:-30],
    "checksum is wrong": lambda: written(lambda f: np.savez(f, SQUARES)).replace(b"\x20\x21", b"\x21\x21"),
    "is cut short": lambda: hdf5(x=SQUARES)[:-50],
    "which entry has the training images": lambda: hdf5(a=SQUARES, b=SQUARES),
    "no array with a row": lambda: hdf5(a=np.arange(5)),
    "not real numbers": lambda: npy(SQUARES.astype(complex)),
    "holds nan": lambda: npy(np.array([[1, np.nan]])),
    '"x" in line 2, column 2': lambda: b"a,b,c\n1,x,3\n4,5,6\n",
    '"NA" in line 2, column 2': lambda: b"id,a,b\n7,NA,NA\n8,5,6\n",
    "3 headings in line 1, but 1 value": lambda: b"id,a,b\n7\n8,5,6\n",
    "nothing in line 2, column 2": lambda: b"id,a,b\n7,,\n8,5,6\n",
    '"Total" in line 4, column 1': lambda: b"id,a,b\n1,2,2\n2,5,6\nTotal,7,8\n",
    "may be a header or a row": lambda: b"400,410,420\n7,1,9\n",
    "nothing in line 2, column 3": lambda: b"id,a,b\n1,5,\n2,7,\n",
    '"NA" in line 1, column 3': lambda: b"1,2,NA\n4,5,6\n",
    "nothing in line 1, column 1": lambda: b",2,3\n4,5,6\n",
    "2 values in line 3, but 3 in line 1": lambda: b"4,2,3\n\n4,5\n",
    "may mark decimals or thousands": lambda: b"1,250;3\n2,500;4\n",
    "decimal mark is unclear": lambda: b"1,5;3\n2.5;4\n",
    "whole numbers in columns 1 and 5": lambda: b"1,200,0,0,7\n2,0,200,0,8\n",
    '"#DIV/0!" in line 2, column 1': lambda: b"a,b\n#DIV/0!,#DIV/0!\n4,5\n",
    '"#WERT!" in line 1, column 1': lambda: b"#WERT!;#NV\n4;5\n",
    '"NA" in line 2, column 3': lambda: b"id,label,a\nx,cat,NA\ny,dog,5\n",
    "is a Matrix Market file": lambda: written(lambda f: scipy.io.mmwrite(f, scipy.sparse.eye(3))),
    "is a MATLAB file older": lambda: written(lambda f: scipy.io.savemat(f, {"x": SQUARES})),
    "such as MATLAB 4": lambda: written(lambda f: scipy.io.savemat(f, {"x": np.eye(3)}, format="4")),
    "in a binary format": lambda: np.random.default_rng(0).random(500).tobytes(),
    "is a Python pickle": lambda: pickle.dumps(SQUARES),
    "packed by xz": lambda: lzma.compress(b"1,2"),
    "is a PyTorch file": lambda: zipped(**{"x/data.pkl": "", "x/data/0": ""}),
    "is JSON": lambda: json.dumps(np.eye(3).tolist()).encode(),
    "is a spreadsheet": lambda: zipped(**{"[Content_Types].xml": "", "xl/sheet1.xml": ""}),
    "or a table of numbers": lambda: b"Not Found",
    "4294967295 x 28 x 28 values, beyond": lambda: struct.pack(">4I", 0x803, 2**32 - 1, 28, 28),
    "4294967296 x 1 values, beyond": lambda: npy(SQUARES).replace(
        b"(10, 2, 2), }     ", b"(4294967296, 1), }"
    ),
    "4294967296 x 784 values, beyond": lambda: empty_hdf5((2**32, 784)),
    "file expands beyond": lambda: PACKED_ZEROS * 1000,  # to 10 GB
    "expands beyond": lambda: gzip.compress(PACKED_ZEROS * 1000),
    "or expands beyond": lambda: gzip.compress(struct.pack(">4I", 0x803, 5 * 10**6, 28, 28) + bytes(10**7)),
    "200 times its size": lambda: empty_hdf5((5 * 10**6, 784)),
    "does not fit in memory": lambda: (
        gzip.compress(struct.pack(">4I", 0x803, 2 * 10**6, 28, 28)) + PACKED_ZEROS * 1000
    ),
}


@pytest.mark.parametrize("cause", BAD_FILES)
def test_a_bad_file_is_refused_in_one_line(tmp_path, cause):
    done = info(tmp_path, BAD_FILES[cause](), status=2, preexec_fn=limited)
    assert cause in done.stderr and str(tmp_path / "file") in done.stderr and done.stderr.count("\n") == 1
