"""Installing the package in python/."""

import shutil
import sys
import tomllib

from harness import FIXTURES, ROOT, execute, momenta


def test_pip_installs_it_from_a_git_url(tmp_path):
    root, own = (tomllib.loads((ROOT / f).read_text()) for f in ("pyproject.toml", "python/pyproject.toml"))
    assert root["project"] == own["project"]
    assert momenta("--version").stdout.startswith(f"momenta {root['project']['version']} ")
    source = tmp_path / "source"
    shutil.copytree(ROOT / "python", source / "python")
    shutil.copy(ROOT / "pyproject.toml", source)
    for words in ("init", "add .", "-c user.name=test -c user.email=test@localhost commit -m test"):
        execute(["git", *words.split()], cwd=source)
    options = [
        "--no-index",
        "--no-deps",
        "--no-build-isolation",
        "--no-cache-dir",
        "--disable-pip-version-check",
    ]
    execute(
        [sys.executable, "-m", "pip", "install", *options, "--target", "site", f"git+file://{source}"],
        cwd=tmp_path,
    )
    assert (tmp_path / "site/momenta/py.typed").exists()
    script = f"import momenta; print(momenta.__file__, len(momenta.load('{FIXTURES}/format-1/network').runs))"
    found = execute([sys.executable, "-c", script], cwd=tmp_path, env={"PYTHONPATH": str(tmp_path / "site")})
    assert found.stdout == f"{tmp_path}/site/momenta/__init__.py 2\n"
