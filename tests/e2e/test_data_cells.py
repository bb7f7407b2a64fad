"""Text is split into cells as Python's csv module and pandas split it, and only then judged."""

import csv
import hashlib
import io
import json
import struct

import numpy as np
import pandas as pd
import pytest
from harness import momenta
from test_data_forms import npy

X = np.array([[0, 1], [1.5, 0.25], [-2.5, 3], [4, 0.5]])
KINDS = ["x", "y", "x", "y"]


@pytest.fixture
def read(tmp_path):
    """Describes a table, or with `as_labels` the labels in it for the rows of X."""

    def describe(text, labels=None, part="", as_labels=False, status=0):
        file = tmp_path / "file"
        file.write_bytes(text if isinstance(text, bytes) else text.encode())
        arguments = [f"{file}{part}", *(["--labels", labels] if labels else [])]
        if as_labels:
            (tmp_path / "x.npy").write_bytes(npy(X))
            arguments = [tmp_path / "x.npy", "--labels", f"{file}{part}"]
        done = momenta("data", "info", *arguments, "--json", status=status)
        return done.stderr if status else json.loads(done.stdout)

    return describe


def assert_holds(found, rows, labels):
    """The checksum of labels is that of their IDX file."""
    classes = sorted(set(labels))
    idx = struct.pack(">2I", 0x801, len(labels)) + bytes(map(classes.index, labels))
    assert (found["classes"], found["labels_checksum"]) == (classes, hashlib.sha256(idx).hexdigest())
    assert (found["images"], found["features"]) == rows.shape
    assert (found["least"], found["greatest"], found["mean"]) == (rows.min(), rows.max(), rows.mean())


def as_csv(rows, **dialect):
    text = io.StringIO()
    csv.writer(text, **dialect).writerows(rows)
    return text.getvalue()


@pytest.mark.parametrize(
    ("remarks", "dialect"),
    [
        (["seen", "", "", ""], {}),
        (["", "", "", "room 5"], {"lineterminator": "\n"}),
        (["", "", "", ""], {"delimiter": "\t"}),
        (["seen", "", "42", ""], {"delimiter": ";"}),
        (["1,2,x,\n3,4,y,", "", '"\r\n\r\n"', "a; 5; 6; b"], {}),
        (['"', "", '5" nail', "a\n\nb"], {"quoting": csv.QUOTE_ALL, "delimiter": "|"}),
        (['3 " pipe', '5" nail', "", '7"'], {"quoting": csv.QUOTE_NONE, "quotechar": None}),
    ],
)
@pytest.mark.parametrize("header", [[], [["a", "b", "kind", "remark"]]])
def test_a_column_of_remarks_changes_nothing(read, remarks, dialect, header):
    text = as_csv(
        header + [[*x, kind, remark] for x, kind, remark in zip(X, KINDS, remarks, strict=True)], **dialect
    )
    name = "kind" if header else "3"
    assert_holds(read(text, name, "#1-2"), X, KINDS)
    assert_holds(read(text, part="#" + name, as_labels=True), X, KINDS)


@pytest.mark.parametrize("heading", ['size "in"', '"', "top\nleft, 2", "<DATE>"])
def test_quoted_headings_and_labels_far_down_a_table(read, heading):
    labels = ['say "hi"', "a, b"] * 150 + ['"', "two\n\nlines"]
    frame = pd.DataFrame({heading: labels, "a": np.arange(302) / 4, "b": 0.5})
    assert_holds(read(frame.to_csv(index=False), heading), frame[["a", "b"]].values, labels)


def test_a_remark_far_down_a_column_without_a_heading(read):
    text = "1.5,0.5,x,\n" * 300 + "1.5,0.5,y,seen\n"
    assert_holds(read(text, "3", "#1-2"), np.array([[1.5, 0.5]] * 301), ["x"] * 300 + ["y"])
    assert "nothing in line 1, column 4" in read(text, "3", status=2)


def test_a_header_whose_last_cell_is_empty_names_the_others(read):
    text = as_csv(
        [["a", "b", "kind", ""]] + [[*x, kind, "seen"] for x, kind in zip(X, KINDS, strict=True)], quoting=1
    )
    assert_holds(read(text, "kind", "#1-2"), X, KINDS)


@pytest.mark.parametrize("ends", [[";"] * 5, ["", ";", ";", ";", ";"], [";;", "", ";", ";;", ""]])
def test_separators_at_the_ends_of_rows_add_no_column(read, ends):
    lines = pd.DataFrame({"label": KINDS, "a": X[:, 0], "b": X[:, 1]}).to_csv(
        sep=";", decimal=",", index=False
    )
    text = "".join(f"{line}{end}\n" for line, end in zip(lines.splitlines(), ends, strict=True))
    assert_holds(read(text, "label"), X, KINDS)
    assert_holds(read(text, as_labels=True), X, KINDS)


@pytest.mark.parametrize("spell", [str, str.upper, str.lower])
@pytest.mark.parametrize("header", [True, False])
@pytest.mark.parametrize("columns", [["size", "is_a", "is_b"], ["is_a", "is_b"]])
def test_truth_values_are_one_and_zero(read, spell, header, columns):
    frame = pd.get_dummies(pd.DataFrame({"size": X[:, 0] + 0.5, "is": list("baab")}), dtype=bool)[columns]
    text = spell(frame.assign(label=[True, False] * 2).to_csv(index=False, header=header))
    found = read(text, str(len(columns) + 1))
    assert found["checksum"] == read(npy(frame.values.astype(float)))["checksum"]
    assert found["classes"] == [spell("False"), spell("True")]


def test_true_and_false_may_still_head_numbers(read):
    assert read(as_csv([["true", "false"], *X]))["checksum"] == read(npy(X))["checksum"]


@pytest.mark.parametrize("label", ["<=50K", "<unk>", "<b>x</b>", "BZh", "m" * 257 + "ustard"], ids=len)
def test_a_first_label_is_not_taken_for_another_format(read, label):
    labels = [label, "y"] * 2
    assert_holds(read(as_csv([kind, *x] for kind, x in zip(labels, X, strict=True)), "1"), X, labels)
    assert_holds(read("\n".join(labels), as_labels=True), X, labels)


def test_labels_with_a_colon_are_not_taken_for_libsvm(read):
    labels = ["mix 1:2", "mix 1:3"] * 2
    assert_holds(read(as_csv([*x, kind] for x, kind in zip(X, labels, strict=True)), "3"), X, labels)


def test_arff_declarations_and_comments_are_no_rows(read):
    rows = [f"{a},{b},{kind} % it's {a}\n" for (a, b), kind in zip(X, KINDS, strict=True)]
    head = (
        "% 1,2,3,4\n" * 250
        + "@RELATION t\n@attribute a {0,1.5,-2.5,4}\n@attribute b real\n@attribute c {x,y}\n"
    )
    text = head + "@DATA\n%\n" + '% 7,8,"z\n'.join(rows) + "%\n%\n"
    assert_holds(read(text, "3"), X, KINDS)
    assert_holds(read(text, part="#3", as_labels=True), X, KINDS)
    assert read(text.replace(",x ", ',"5 %" '), "3")["classes"] == ["5 %", "y"]
    assert '"?" in line 259, column 1' in read(text.replace("1.5,0.25", "?,0.25"), "3", status=2)


@pytest.mark.parametrize(
    "text",
    [
        json.dumps([1, 0, 1, 0]),
        json.dumps(KINDS),
        json.dumps([1, 0, 1, 0], indent=1),
        str(tuple(KINDS)),
        str(np.array([1.0, 0, 1, 0])),
        repr(np.array([1, 0, 1, 0], np.int8)),
        "[1,\n 0,\n 1,\n 0]",
        "y = [1; 0; 1; 0];",
    ],
)
def test_a_printed_list_of_labels_is_refused(read, text):
    assert "is a list in brackets" in read(text, as_labels=True, status=2)


@pytest.mark.parametrize("names", [["(0, 5]", "(5, 9]"], ["[a]", "b (c)"], [":(", ":)"]])
def test_brackets_may_be_part_of_labels(read, names):
    assert_holds(read(as_csv([name] for name in names * 2), as_labels=True), X, names * 2)
    assert_holds(read(as_csv([names * 2]), as_labels=True), X, names * 2)


def test_the_advice_for_labels_below_a_title_works(read):
    text = "Trees\nof May\nkind\n" + "\n".join(KINDS)
    assert "#@4 for 4 rows" in read(text, as_labels=True, status=2)
    assert_holds(read(text, part="#@4", as_labels=True), X, KINDS)


@pytest.mark.parametrize(
    ("text", "as_labels", "cause"),
    [
        ('1.5,2,x\n2.5,1,"y\n3.5,1,x\n4.5,2,"y"\n', False, "quotation mark in line 2"),
        ('1.5,2,"x\ny"\n2.5,1,\n', False, "nothing in line 3, where a label"),
        ("1.5,True,x\n2.5,7,y\n", False, '"7" in line 2, column 2, where True or False'),
        ("1.5,2,x\n2.5,1,y\n# end\n", False, "move any comment"),
        ('x\ny\nx\n"y', True, "quotation mark in line 4"),
        ('x\n""\nx\ny\n', True, "nothing in line 2"),
        ("a,label\n1,\n0,\n1,\n0,\n", True, "nothing in line 2"),
    ],
)
def test_a_bad_cell_is_named(read, text, as_labels, cause):
    assert cause in read(text, "3", as_labels=as_labels, status=2)
