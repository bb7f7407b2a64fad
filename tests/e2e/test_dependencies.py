"""How the build gets a header library that the machine lacks, and how programs find a module's library."""

import functools
import hashlib
import shutil
import tarfile
import threading
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest
from harness import ROOT, execute

PROJECT = f"""
cmake_minimum_required(VERSION 3.21)
project(Trial NONE)
include("{ROOT}/cmake/HeaderLibrary.cmake")
momenta_header_library(tiny::tiny RELEASE tiny-1 HEADERS include/tiny URL ${{URL}} SHA256 ${{SUM}})
get_target_property(folder tiny::tiny INTERFACE_INCLUDE_DIRECTORIES)
file(READ "${{folder}}/tiny/tiny.h" header)
message(STATUS "${{header}}")
"""


@pytest.fixture
def configure(tmp_path):
    (tmp_path / "tiny-1/include/tiny").mkdir(parents=True)
    (tmp_path / "tiny-1/include/tiny/tiny.h").write_text("the header")
    with tarfile.open(tmp_path / "v1.tar.gz", "w:gz") as archive:
        archive.add(tmp_path / "tiny-1", "tiny-1")
    pinned = hashlib.sha256((tmp_path / "v1.tar.gz").read_bytes()).hexdigest()
    (tmp_path / "CMakeLists.txt").write_text(PROJECT)
    with ThreadingHTTPServer(
        ("127.0.0.1", 0), functools.partial(SimpleHTTPRequestHandler, directory=tmp_path)
    ) as server:

        def run(*options, name="v1", checksum=pinned, status=0):
            shutil.rmtree(tmp_path / "a build", ignore_errors=True)
            url = f"http://127.0.0.1:{server.server_port}/{name}.tar.gz"
            words = [
                "cmake",
                "-S",
                tmp_path,
                "-B",
                tmp_path / "a build",
                f"-DURL={url}",
                f"-DSUM={checksum}",
                *options,
            ]
            done = execute(words, status=status, env={"no_proxy": "*"})
            return " ".join((done.stdout + done.stderr).split())

        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield run
        server.shutdown()


def test_a_download_is_kept_for_builds_without_internet(configure):
    assert "scripts/fetch-dependencies" in configure("-DMOMENTA_DOWNLOAD=OFF", status=1)
    assert "the header" in configure()
    assert "the header" in configure("-DMOMENTA_DOWNLOAD=OFF")


def test_an_unpacked_release_serves(configure, tmp_path):
    assert "the header" in configure("-DMOMENTA_DOWNLOAD=OFF", f"-DMOMENTA_DEPENDENCIES={tmp_path}")


def test_a_wrong_or_failed_download_is_not_kept(configure, tmp_path):
    assert "has the checksum" in configure(checksum="0" * 64, status=1)
    assert "was not downloaded" in configure(name="absent", status=1)
    assert not list((tmp_path / "dependencies").iterdir())


def test_a_library_on_the_library_path_is_found_without_its_module(tmp_path, tmp_path_factory):
    module = tmp_path_factory.mktemp("module")  # CMake would leave out a folder inside the source
    (tmp_path / "tiny.c").write_text("int tiny(void) { return 7; }")
    (tmp_path / "main.c").write_text("int tiny(void); int main(void) { return tiny(); }")
    execute(
        ["cc", "-shared", "-fPIC", "-Wl,-soname,libtiny.so", "tiny.c", "-o", module / "libtiny.so"],
        cwd=tmp_path,
    )
    (tmp_path / "CMakeLists.txt").write_text(f"""
        cmake_minimum_required(VERSION 3.21)
        project(Trial C)
        include("{ROOT}/cmake/RunPath.cmake")
        add_executable(trial main.c)
        target_link_libraries(trial "{module}/libtiny.so")
        install(TARGETS trial DESTINATION bin)
    """)
    build = tmp_path / "build"
    execute(["cmake", "-S", tmp_path, "-B", build], env={"LIBRARY_PATH": f"{module}/:/usr/lib"})
    for step in ([build], ["--build", build], ["--install", build, "--prefix", tmp_path]):  # module unloaded
        execute(["cmake", *step])
    for program in (build / "trial", tmp_path / "bin" / "trial"):
        execute([program], status=7)
    assert f"[{module}]" in execute(["readelf", "--dynamic", tmp_path / "bin" / "trial"]).stdout
