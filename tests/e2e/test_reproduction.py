"""The page on the paper's results shows what the kept result files hold."""

from harness import BIN, ROOT, execute


def test_the_tables_are_those_of_the_files():
    page = execute([ROOT / "docs" / "reproduction" / "update"], env={"MOMENTA_BIN": str(BIN)}).stdout
    assert page.count("| fitted order") == 7
    assert page == (ROOT / "docs" / "reproduction.md").read_text()
