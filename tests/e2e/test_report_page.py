"""A report on awkward results: hostile names, no gnuplot, nothing finished, and very many runs."""

import csv
import io
import os
import shutil
from html.parser import HTMLParser
from xml.etree import ElementTree

import pytest
from fabricate import QUADRATIC, tables, write_results
from harness import analyze, execute

# Were any of it interpreted, a file called "ran" would appear or the markup would break.
HOSTILE = [
    "=1+1 'a''b' \"c\" `touch ran` <script>x</script> a_b 5%",
    "\"; system('touch ran') # @x $(touch ran) \\input{x} ~^&|",
    "研究 исследование μελέτη é",
]


class Page(HTMLParser):
    def __init__(self, report):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed((report / "index.html").read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)

    def handle_data(self, data):
        self.text += data


def compared(label="model"):
    return [{"method": "hb", "h": h, f"sup_error.{label}": h, "final_loss": h} for h in (0.5, 0.25, 0.125)]


@pytest.fixture(scope="module", params=HOSTILE, ids=["markup", "commands", "letters"])
def hostile(request, tmp_path_factory):
    """The text is the study's name, a comparison's label, the data's name and part of every path."""
    text = request.param
    word = text.replace("/", "")
    folder = tmp_path_factory.mktemp("hostile")
    results = write_results(folder / word, compared(word), {**QUADRATIC, "problem.data": text}, name=text)
    report = results / word
    assert analyze("report", results, "-o", report, cwd=folder).stdout == f"{report / 'index.html'}\n"
    assert not list(folder.rglob("ran"))
    return text, results, report


def test_hostile_text_stays_text_on_the_page_and_in_figures(hostile):
    text, results, report = hostile
    page = Page(report)
    assert text in page.text and str(results) in page.text and "script" not in page.tags
    figures = list(report.glob("figures/*.svg"))
    assert len(figures) == 2
    for figure in figures:
        words = " ".join(
            "".join(node.itertext()) for node in ElementTree.parse(figure).iterfind(".//{*}text")
        )
        assert "".join(text.split()) in "".join(words.split())


def test_hostile_text_stays_text_in_tables(hostile):
    text, results, report = hostile
    assert tables("table", results)[0]["study"] == text
    assert text in analyze("table", results).stdout
    assert "<script>" not in analyze("table", results, "--format", "markdown").stdout
    (row,) = csv.DictReader(io.StringIO(analyze("table", results, "--format", "csv").stdout))
    assert row["study"] == ("'" if text.startswith("=") else "") + text
    for file in report.rglob("*.csv"):
        fields = [
            field for line in csv.reader(io.StringIO(file.read_text(encoding="utf-8"))) for field in line
        ]
        assert not [field for field in fields if field.startswith(("=", "@"))]


def test_latex_escapes_hostile_text(hostile):
    text, results, _ = hostile
    expected = {
        "=": r"\textless{}/script\textgreater{} a\_b 5\%",
        '"': r"\textbackslash{}input\{x\}",
        "研": r"\nonlatin{μελέτη}",
    }
    assert expected[text[0]] in analyze("table", results, "--format", "latex").stdout


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_latex_compiles(hostile):
    folder = hostile[2] / "tables"
    execute(
        ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "all.tex"], cwd=folder, errors="replace"
    )
    assert (folder / "all.pdf").stat().st_size > 1000


def test_without_gnuplot_the_tables_and_data_still_come(tmp_path):
    results = write_results(tmp_path, compared(), name="s")
    report = tmp_path / "report"
    analyze("report", results, "-o", report)
    done = analyze("report", results, "-o", report, env={"PATH": str(tmp_path)})
    assert "gnuplot was not found" in done.stderr and "gnuplot was not found" in Page(report).text
    assert {file.suffix for file in (report / "figures").iterdir()} == {".csv", ".gp"}
    assert {file.suffix for file in report.glob("tables/s.rates.*")} == {
        ".txt",
        ".csv",
        ".json",
        ".md",
        ".tex",
    }
    assert "table" in Page(report).tags and "img" not in Page(report).tags


def test_a_failing_gnuplot_is_reported(tmp_path):
    (tmp_path / "gnuplot").write_text("#!/bin/sh\necho unknown terminal >&2\nexit 1\n")
    (tmp_path / "gnuplot").chmod(0o755)
    results = write_results(tmp_path / "results", compared())
    path = {"PATH": f"{tmp_path}:{os.environ['PATH']}"}
    assert (
        "unknown terminal" in analyze("report", results, "-o", tmp_path / "report", env=path, status=1).stderr
    )
    assert "table" in Page(tmp_path / "report").tags


def test_a_gnuplot_without_cairo_draws_svg_only(tmp_path):
    (tmp_path / "gnuplot").write_text(
        f'#!/bin/sh\nsed -i "s/GPVAL_TERMINALS/\'svg\'/" "$3"\nexec {shutil.which("gnuplot")} "$@"\n'
    )
    (tmp_path / "gnuplot").chmod(0o755)
    results = write_results(tmp_path / "results", compared())
    report = tmp_path / "report"
    done = analyze("report", results, "-o", report, env={"PATH": f"{tmp_path}:{os.environ['PATH']}"})
    assert "SVG only" in done.stderr and "img" in Page(report).tags
    assert {file.suffix for file in (report / "figures").iterdir()} == {".csv", ".gp", ".svg"}
    assert '.pdf"' not in (report / "index.html").read_text()


def test_unfinished_empty_diverged_and_namesake_studies(tmp_path):
    partial = write_results(tmp_path / "a", compared(), name="s", missing=2)
    empty = write_results(tmp_path / "b", [], name="s", missing=7)
    diverged = write_results(tmp_path / "c", [{**run, "status": "diverged"} for run in compared()], name="s")
    analyze("report", partial, empty, diverged, "-o", tmp_path / "report")
    text = Page(tmp_path / "report").text
    for finding in ("2 of its 5 planned runs", "No run has finished", "3 of 3 runs diverged"):
        assert finding in text
    assert "unfinished" in (tmp_path / "report/figures/s.rates.svg").read_text()
    assert "diverged" in (tmp_path / "report/tables/s-3.final.txt").read_text()


def test_a_large_study_is_shown_in_excerpt(tmp_path):
    runs = [
        {"method": "hb", "h": 1 / i, "problem.kappa": float(k), "final_loss": k / i, "sup_error.model": k / i}
        for i in range(1, 51)
        for k in range(1, 101)
    ]
    report = tmp_path / "report"
    analyze("report", write_results(tmp_path, runs, name="s"), "-o", report)
    page = Page(report)
    assert "excerpt: 270 of 5000 runs" in page.text and "5 of the 100 settings are shown" in page.text
    assert page.tags.count("tr") < 1500
    assert len((report / "tables/s.runs.csv").read_text().splitlines()) == 5001


def test_an_output_that_cannot_be_made_is_explained(tmp_path):
    results = write_results(tmp_path, compared())
    assert (
        "choose another with -o" in analyze("report", results, "-o", results / "results.h5", status=2).stderr
    )
