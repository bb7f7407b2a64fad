"""momenta data fetch, against a server on loopback."""

import contextlib
import gzip
import json
import struct
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest
from harness import momenta, start, wait_until

NAME = "train-images-idx3-ubyte.gz"
SOURCE = Path("/usr/share/datasets/fashion-mnist") / NAME
pytestmark = pytest.mark.skipif(not SOURCE.exists(), reason="needs Debian's dataset-fashion-mnist")


class Mirror(BaseHTTPRequestHandler):
    def do_GET(self):
        kind = self.path.split("/")[1]
        self.server.requests.append(kind)
        other = gzip.compress(struct.pack(">4I", 0x803, 1, 2, 2) + b"abcd")
        name = NAME if kind == "images" else self.path.split("/")[2]
        content = {"page": b"<html>Sign in</html>", "other": other}.get(kind)
        content = content or SOURCE.with_name(name).read_bytes()
        self.send_response({"forbidden": 403, "moved": 302}.get(kind, 200))
        self.send_header("Location", f"/good/{name}")
        self.send_header("Content-Length", str(len(content)))
        self.end_headers()
        with contextlib.suppress(OSError):
            self.wfile.write(content[:100_000] if kind in ("cut", "stalled") else content)
        if kind == "stalled":
            self.server.released.wait(60)

    def log_message(self, *_):
        pass


@pytest.fixture
def server():
    with ThreadingHTTPServer(("127.0.0.1", 0), Mirror) as running:
        running.requests, running.released = [], threading.Event()
        threading.Thread(target=running.serve_forever, args=(0.01,), daemon=True).start()
        yield running
        running.released.set()
        running.shutdown()


def fetch(server, home, *kinds, how=momenta, **options):
    assert kinds, "without --mirror it would leave this machine"
    mirrors = [f"--mirror=http://127.0.0.1:{server.server_port}/{kind}" for kind in kinds]
    env = {"XDG_CACHE_HOME": str(home), "no_proxy": "*", "NO_PROXY": "*"}
    return how("data", "fetch", "Fashion_MNIST", *mirrors, env=env, **options)


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


def test_bad_mirrors_are_passed_over_and_the_set_is_then_found_by_name(server, tmp_path):
    done = fetch(server, tmp_path, "forbidden", "page", "cut", "other", "moved")
    file = tmp_path / "momenta" / "fashion-mnist" / NAME
    assert done.stdout == f"{file}\n" and file.read_bytes() == SOURCE.read_bytes()
    assert contents(file.parent) == contents(SOURCE.parent) and server.requests.count("forbidden") == 1
    assert all(cause in done.stderr for cause in ("403", "web page", "(18)", "has the checksum"))
    env = {"XDG_CACHE_HOME": str(tmp_path), "MOMENTA_DATA": ""}
    assert json.loads(momenta("data", "info", "fashion-mnist", "--json", env=env).stdout)["file"] == str(file)

    server.requests.clear()
    assert "already there" in fetch(server, tmp_path, "good").stderr and not server.requests


def test_a_failure_leaves_nothing_and_replaces_nothing(server, tmp_path):
    folder = tmp_path / "momenta" / "fashion-mnist"
    assert "no mirror gave" in fetch(server, tmp_path, "cut", "other", status=1).stderr
    assert not list(folder.iterdir())
    (folder / NAME).write_text("mine")
    assert "move it away" in fetch(server, tmp_path, "good", status=2).stderr
    assert (folder / NAME).read_text() == "mine"


def test_progress_shows_and_a_kill_leaves_no_half_file(server, tmp_path):
    folder = tmp_path / "momenta" / "fashion-mnist"
    with fetch(server, tmp_path, "stalled", how=start) as download:
        assert "fetching" in download.stderr.readline()
        assert "kB of about 26.4 MB" in download.stderr.readline()
        download.kill()
    server.released.set()
    assert wait_until(lambda: list(folder.iterdir())) and not (folder / NAME).exists()
    assert "no mirror gave the test labels" in fetch(server, tmp_path, "images").stderr
    assert [file.name for file in folder.iterdir()] == [NAME]
    server.requests.clear()
    fetch(server, tmp_path, "good")
    assert contents(folder) == contents(SOURCE.parent) and len(server.requests) == 3
