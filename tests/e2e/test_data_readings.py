"""A file is read as it states, or it is refused with advice that leads to the right values."""

import gzip
import json
import re

import h5py
import numpy as np
import pandas as pd
import pytest
from harness import momenta
from test_data_forms import hdf5, npy, text, written, zipped

RANDOM = np.random.default_rng(5)
ROWS = 12
MEASURED = RANDOM.normal(3, 2, (ROWS, 9)).round(2)
FEW = MEASURED[:, :3]
PIXELS = RANDOM.integers(0, 256, (40, 16))
GREYS = RANDOM.uniform(-1, 1, (ROWS, 16)).round(3)
AGES = RANDOM.integers(20, 80, ROWS)
CLASSES = np.arange(ROWS) % 3
COUNTER = np.arange(1, ROWS + 1)
WORDS = np.array(["ash", "elm", "oak"])[CLASSES]
FRAME = pd.DataFrame(FEW, columns=["a", "b", "c"])


def table(*columns, header=""):
    return text(np.column_stack(columns), fmt="%s", delimiter=",", header=header, comments="")


def npz(**arrays):
    return written(lambda file: np.savez(file, **arrays))


def matlab(array):
    def write(buffer):
        with h5py.File(buffer, "w", userblock_size=512) as file:
            file["X"] = array.T
            file["X"].attrs["MATLAB_class"] = np.bytes_("double")

    return written(write)


def pandas_hdf(values, headings):
    return hdf5(df__block0_values=values, df__block0_items=np.array(headings, "S"))


# Each holds a file, and the values that its author meant.
CLEAR = {
    "measurements": (table(MEASURED), MEASURED),
    "ages among measurements": (table(AGES, FEW), np.c_[AGES, FEW]),
    "answers on a scale": (table(PIXELS[:, :7] % 5), PIXELS[:, :7] % 5),
    "a row in order by chance": (b"1.5,2,4\n3,1,2.5\n", [[1.5, 2, 4], [3, 1, 2.5]]),
    "grey levels with a label": (table(CLASSES, GREYS), GREYS),
    "flag beside a stated label": (table(WORDS, FEW, CLASSES, header="label,a,b,c,d"), np.c_[FEW, CLASSES]),
    "times of day#1,3": (b"1.5 12:30 4\n2.5 12:40 7\n", [[1.5, 4], [2.5, 7]]),
    "sodium": (table(FEW, header="Na,Mg,Al"), FEW),
    "pandas hdf": (pandas_hdf(np.c_[CLASSES, FEW], ["label", *FRAME]), FEW),
    "matlab pixels in columns": (matlab(PIXELS.T), PIXELS),
    "matlab stack of images": (matlab(PIXELS.reshape(-1, 4, 4).T), PIXELS),
    "larger test set": (npz(train_images=FEW[:4], test_images=FEW), FEW[:4]),
    "wide one-hot labels": (npz(x=FEW, y=np.eye(ROWS)), FEW),
}
UNCLEAR = {
    "age before nine measurements": (table(AGES, MEASURED), np.c_[AGES, MEASURED]),
    "age before nine bytes": (table(AGES, PIXELS[:ROWS, :9] // 2), np.c_[AGES, PIXELS[:ROWS, :9] // 2]),
    "class before nine measurements": (table(CLASSES, MEASURED), MEASURED),
    "class last": (table(FEW, CLASSES), FEW),
    "class under any heading": (table(FEW, CLASSES, header="a,b,c,cultivar"), FEW),
    "count like a class": (table(FEW, CLASSES, header="a,b,c,children"), np.c_[FEW, CLASSES]),
    "class beside answers on a scale": (table(PIXELS[:, :7] % 4, PIXELS[:, 7] % 2), PIXELS[:, :7] % 4),
    "small numbers sorted by class": (table(PIXELS[:, :7] % 50, np.arange(40) // 15), PIXELS[:, :7] % 50),
    "class in words": (table(FEW, WORDS), FEW),
    "counter and words": (table(COUNTER, FEW, WORDS, header="no,a,b,c,tree"), FEW),
    "counter and class": (gzip.compress(table(COUNTER, CLASSES, FEW)), FEW),
    "identifier inside": (table(FEW[:, 0], AGES, FEW[:, 1:], header="a,Patient ID,b,c"), FEW),
    "r row names": (FRAME.set_index(AGES).to_csv(sep="\t", index_label=False).encode(), FEW),
    "scikit-learn": (table(PIXELS[:ROWS, :3] % 9, CLASSES, header="12,3,ash,elm"), PIXELS[:ROWS, :3] % 9),
    "wavelengths": (table(FEW, header="400.5,402.1,403.9"), FEW),
    "falling wavenumbers": (table(1000 * MEASURED, header="90,81,70,66,52,41,30,22,10"), 1000 * MEASURED),
    "wavelengths and words": (table(WORDS, FEW, header="tree,400.5,402.1,403.9"), FEW),
    "row of errors": (b"a,b,c\n#REF!,#REF!,#REF!\n" + table(FEW), FEW),
    "indices named train": (npz(images=FEW, train_idx=COUNTER[:, None]), FEW),
    "unlabeled": (npz(unlabeled=FEW, mean=FEW[:1]), FEW),
    "images named like labels": (hdf5(target_images=FEW, mean=FEW[:1]), FEW),
    "doubt inside an archive": (zipped(**{"read me": "Trees", "my #1.csv": table(FEW, WORDS)}), FEW),
    "matlab rows": (matlab(FEW), FEW),
    "matlab columns": (matlab(FEW.T), FEW),
    "pandas hdf with a counter": (pandas_hdf(np.c_[COUNTER, FEW], ["no", *FRAME]), FEW),
}


def described(path):
    return json.loads(momenta("data", "info", path, "--json").stdout)


def checksum_of(tmp_path, values):
    (tmp_path / "meant").write_bytes(npy(np.array(values)))
    return described(tmp_path / "meant")["checksum"]


def advised_checksums(file, part=""):
    """Follows every advice, which must give the rows and values that it promises."""
    message = momenta("data", "info", f"{file}{part}", status=2).stderr
    checksums = []
    for advice, rows, values in re.findall(r'(?:with|, or) ("#.*?"|#\S+) for (\d+) rows? of (\d+)', message):
        found = described(str(file) + advice.strip('"'))
        assert (found["images"], found["features"]) == (int(rows), int(values)), message
        checksums.append(found["checksum"])
    return checksums


@pytest.mark.parametrize("name", CLEAR)
def test_a_clear_file_is_read(tmp_path, name):
    content, meant = CLEAR[name]
    (tmp_path / "file").write_bytes(content)
    assert described(f"{tmp_path}/file{''.join(name.partition('#')[1:])}")["checksum"] == checksum_of(
        tmp_path, meant
    )


@pytest.mark.parametrize("name", UNCLEAR)
def test_an_unclear_file_is_refused_with_the_reading_that_was_meant(tmp_path, name):
    content, meant = UNCLEAR[name]
    (tmp_path / "file").write_bytes(content)
    assert checksum_of(tmp_path, meant) in advised_checksums(tmp_path / "file")


@pytest.mark.parametrize(
    ("content", "part"),
    [
        (table(FEW), "#2-9"),
        (table(FEW), "#@x"),
        (npz(a=FEW), "#b"),
        (hdf5(a=FEW), "#b"),
        (hdf5(a=FEW), "#a#2"),
    ],
    ids=["columns", "line", "member", "dataset", "order"],
)
def test_a_wrong_part_is_answered_with_a_right_one(tmp_path, content, part):
    (tmp_path / "file").write_bytes(content)
    assert checksum_of(tmp_path, FEW) in advised_checksums(tmp_path / "file", part)


@pytest.mark.parametrize(
    ("content", "part", "form"),
    [
        (table(FEW), "", "CSV from line 1"),
        (table(MEASURED), "#1,6-8@3", "CSV from line 3, leaving out columns 2-5 and 9"),
        (
            table(AGES, FEW, WORDS, header="id,a,b,c,Class"),
            "",
            'CSV from line 2, leaving out columns 1 headed "id" and 5 headed "Class"',
        ),
        (table(GREYS, CLASSES), "", "CSV from line 1, leaving out column 17, which labels the pixels"),
    ],
    ids=["none", "listed", "headed", "label"],
)
def test_the_form_names_the_columns_left_out(tmp_path, content, part, form):
    (tmp_path / "file").write_bytes(content)
    assert described(f"{tmp_path}/file{part}")["form"] == form
