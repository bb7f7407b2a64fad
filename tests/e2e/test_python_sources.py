"""What counts as the user's code, how it enters a run's id, and that no run meets what another has left."""

import base64
import gzip
import hashlib
import json
import os
import re
import shutil
import sys
import sysconfig
import zipfile
from pathlib import Path

import numpy as np
from harness import index, momenta, run_study, write_study
from objectives import BRIEF, PROBLEM, grid, write_files, write_script

COUNTER = "import itertools\ncount = itertools.count({})\n"


def checksum(content):
    return hashlib.sha256(content).hexdigest()


def module_names(runs):
    return re.findall(r"([\w./]+) \(sha256", runs["problem.modules"][0])


def planned_id(folder, study=PROBLEM + BRIEF, **options):
    return json.loads(momenta("plan", write_study(folder, study), "--json", **options).stdout)["runs"][0][
        "id"
    ]


def test_code_from_anywhere_is_loaded_afresh_and_enters_the_id_but_its_place_does_not(tmp_path):
    project, staying = tmp_path / "project", tmp_path / "staying"
    names = ["inserted", "space/part", "by_path", "by_runpy", "by_exec", "late", "later"]
    write_files(project, {f"common/{name}.py": COUNTER.format(1) for name in names})
    write_files(project, {"common/late.py": "from later import count", "study/near.py": COUNTER.format(1)})
    names = ["on_path.py", "source/editable/__init__.py", "elsewhere/linked.py"]
    write_files(staying, {name: COUNTER.format(1) for name in names})
    write_files(staying, {"site-packages/editable.pth": str(staying / "source")})
    (staying / "site-packages/linked.py").symlink_to(staying / "elsewhere/linked.py")
    with zipfile.ZipFile(project / "study/code.zip", "w") as archive:
        archive.writestr("zipped.py", COUNTER.format(1))
    top = f"""
        import importlib.util, runpy, site
        sys.path[:0] = ["../common", "code.zip"]
        site.addsitedir({str(staying / "site-packages")!r})
        import editable, inserted, linked, near, on_path, space.part, zipped
        spec = importlib.util.spec_from_file_location("any", "../common/by_path.py")
        by_path = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(by_path)
        exec(open("../common/by_exec.py").read())
        counts = [module.count for module in (editable, inserted, linked, near, on_path, space.part, zipped)]
        counts += [by_path.count, runpy.run_path("../common/by_runpy.py")["count"], count]
    """
    body = """
        def __init__(self, seed): self.total = sum(map(next, counts))
        def metrics(self, u):
            import late
            return {"total": self.total}
    """
    write_script(project / "study", body, top)
    env = {"PYTHONPATH": str(staying)}
    runs = index(run_study(project / "study", PROBLEM + grid("lambda = [0.9, 0.5]"), env=env))
    assert list(runs.total) == [10, 10]
    names = "near.py by_exec.py by_path.py by_runpy.py code.zip editable/__init__.py inserted.py late.py "
    files = {
        name: next(tmp_path.rglob(name))
        for name in (names + "later.py linked.py on_path.py space/part.py").split()
    }
    listed = ", ".join(f"{name} (sha256 {checksum(file.read_bytes())[:12]})" for name, file in files.items())
    assert runs["problem.modules"][0].endswith(f"... (sha256 {checksum(f'[{listed}]'.encode())[:16]})")

    (tmp_path / "deeper").mkdir()
    project = project.rename(tmp_path / "deeper/moved")
    study = PROBLEM + grid("lambda = 0.9")
    assert planned_id(project / "study", study, env=env) in set(runs.id)
    write_files(project, {"common/later.py": COUNTER.format(2)})
    assert planned_id(project / "study", study, env=env) not in set(runs.id)


def test_a_listed_helper_outside_the_folder_enters_the_id_once_and_may_be_imported_late(tmp_path):
    write_files(tmp_path, {"early.py": "", "late.py": "", "study/near.py": ""})
    body = "def metrics(self, u): return {'found': len(__import__('late').__name__)}"
    write_script(tmp_path / "study", body, "sys.path.append('..')\nimport early, near")
    study = PROBLEM + 'files = ["../early.py", "../late.py", "near.py"]\n' + BRIEF
    runs = index(run_study(tmp_path / "study", study))
    assert list(runs.found) == [4] and module_names(runs) == ["near.py"]
    runs = index(run_study(tmp_path / "study", PROBLEM + BRIEF, out="unlisted", status=1))
    assert re.search("late.py was imported after .* or list it in files", runs.message[0])


def test_what_is_installed_or_generated_is_no_part_of_the_id_wherever_it_lies(tmp_path):
    library = """
        import importlib.util, os, sys, tempfile
        folder = tempfile.mkdtemp(dir="..")
        open(folder + "/made.py", "w").close()
        sys.path.append(folder)
        import made

        def compiled():
            spec = importlib.util.spec_from_file_location("kernel", "../cache/kernel.py")
            spec.loader.exec_module(importlib.util.module_from_spec(spec))
            sys.path.append("../.cache")
            import hidden
            return {}
    """
    folder = tmp_path / "study"
    write_files(tmp_path, {"cache/kernel.py": "", ".cache/hidden.py": "", "study/target/library.py": library})
    write_files(folder, {"target/patched.py": "", "venv/lib/site-packages/other.py": ""})
    record = ""
    for name in ("library.py", "patched.py"):
        digest = hashlib.sha256((folder / "target" / name).read_bytes()).digest()
        record += f"{name},sha256={base64.urlsafe_b64encode(digest).decode().rstrip('=')},1\r\n"
    write_files(folder, {"target/library-1.dist-info/RECORD": record, "target/patched.py": "edited = True"})
    top = "sys.path += ['target', 'venv/lib/site-packages']\nimport library, other, patched"
    write_script(folder, "def metrics(self, u): return library.compiled()", top)
    assert module_names(index(run_study(folder, PROBLEM + grid("seed = [0, 1]")))) == ["target/patched.py"]


def test_python_may_be_installed_below_the_script(tmp_path):
    standard = Path(sysconfig.get_path("stdlib"))
    copy = tmp_path / "real/env" / standard.relative_to(sys.base_prefix)
    unused = shutil.ignore_patterns("*-packages", "test", "config-*", "idlelib", "lib2to3", "pydoc_data")
    shutil.copytree(standard, copy, ignore=unused)
    (tmp_path / "real/env/bin").mkdir()
    shutil.copy(os.path.realpath(sys.executable), tmp_path / "real/env/bin/python3")
    (tmp_path / "linked").mkdir()
    (tmp_path / "linked/env").symlink_to("../real/env")
    for folder in (tmp_path / "real", tmp_path / "linked"):
        write_script(folder, top="import fractions\nassert '/env/' in fractions.__file__")
        env = {
            "MOMENTA_PYTHON": str(folder / "env/bin/python3"),
            "PYTHONPATH": str(Path(np.__path__[0]).parent),
        }
        runs = index(run_study(folder, PROBLEM + BRIEF, env=env))
        assert list(runs.status) == ["done"] and "problem.modules" not in runs


def test_an_object_leaves_nothing_in_libraries_though_they_are_imported_once(tmp_path):
    library = "import numpy as np\nprint('importing')\ndrawn = np.random.rand()\nuses = 0"
    write_files(tmp_path, {"site-packages/library.py": library, "helper.py": "def f(): pass\nimport library"})
    top = """
        import gzip
        DRAWN = np.random.rand()
        np.square = lambda x, usual=np.square: 2 * usual(x)
    """
    body = """
        def __init__(self, seed):
            library.uses += 1
            os.environ["MARKS"] = os.environ.get("MARKS", "") + "x"
            self.log = open(f"log-{seed}", "w")
            self.log.write("ended well")
            global LOG
            LOG = gzip.open(f"packed-{seed}", "wb")
            LOG.write(b"ended well")
        def metrics(self, u):
            marks = len(os.environ["MARKS"])
            return dict(uses=library.uses, marks=marks, square=np.square(3), own=DRAWN, its=library.drawn)
    """
    write_script(
        tmp_path, body, top, first="import sys\nsys.path.insert(0, 'site-packages')\nimport helper, library"
    )
    log = momenta(
        "run", write_study(tmp_path, PROBLEM + grid("seed = [1, 2, 3]")), "-o", tmp_path / "out"
    ).stderr
    runs = index(tmp_path / "out").sort_values("seed")
    assert log.count("importing") == 1
    assert runs[["uses", "marks", "square"]].values.tolist() == [[1, 1, 18]] * 3
    assert list(runs.own) == [np.random.RandomState(seed).rand() for seed in (1, 2, 3)]
    assert set(runs.its) == {np.random.RandomState(0).rand()}
    for seed in (1, 2, 3):
        packed = gzip.decompress((tmp_path / f"packed-{seed}").read_bytes())
        assert (tmp_path / f"log-{seed}").read_bytes() == packed == b"ended well"


def test_a_library_that_starts_a_thread_has_it_for_each_object(tmp_path):
    library = (
        "from concurrent.futures import ThreadPoolExecutor\npool = ThreadPoolExecutor(1)\npool.submit(int)"
    )
    write_files(tmp_path, {"site-packages/library.py": library})
    body = "def metrics(self, u): return {'size': library.pool.submit(abs, -self.seed).result(20)}"
    write_script(tmp_path, body, first="import sys\nsys.path.insert(0, 'site-packages')\nimport library")
    assert sorted(index(run_study(tmp_path, PROBLEM + grid("seed = [1, 2]")))["size"]) == [1, 2]


def test_a_module_that_only_an_unused_function_imports_is_no_part_of_the_id(tmp_path):
    write_script(tmp_path, top="import multiprocessing\ndef plot(): import plots")
    without = planned_id(tmp_path)
    write_files(tmp_path, {"plots.py": ""})
    assert planned_id(tmp_path) == without


def test_imports_after_harmless_lines_are_shared_and_slow_ones_after_others_are_named(tmp_path):
    slow = "import time\ntime.sleep(1.05)"
    write_files(tmp_path, {"site-packages/early.py": "print('importing')", "site-packages/slow.py": slow})
    lines = [
        "import dataclasses, logging, sys",
        "sys.path.insert(0, 'site-packages')",
        "logging.basicConfig(); logging.getLogger('mine').setLevel(logging.INFO)",
        "@dataclasses.dataclass(frozen=True)",
        "class Settings: sizes: list = dataclasses.field(default_factory=list)",
        "import early",
        "total = sum([1, 2])",
        "import slow\n",
    ]
    write_script(tmp_path, first="\n".join(lines))
    study = write_study(tmp_path, PROBLEM + grid("seed = [1, 2]"))
    log = momenta("run", study, "-o", tmp_path / "out").stderr
    assert log.count("importing") == 1
    assert len(re.findall("before line 7 of .*objective.py; .* `import slow`", log)) == 1
