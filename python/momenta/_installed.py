"""Tells installed libraries from the user's code."""

from __future__ import annotations

import binascii
import contextlib
import functools
import hashlib
import os
import site
from pathlib import Path

STANDARD_LIBRARY = Path(os.__file__).resolve().parent
OWN_PACKAGE = Path(__file__).resolve().parent
SITE_NAMES = {"site-packages", "dist-packages"}


def library_folders() -> list[Path]:
    python = Path(os.__file__).parent
    archive = python.with_name(python.name.replace(".", "") + ".zip")
    sites = [*site.getsitepackages(), site.getusersitepackages()]
    system = ["/usr/lib", "/usr/share"]  # its packages link from their site folder to these
    folders = [str(python), str(archive), *sites, *system]
    return [STANDARD_LIBRARY, OWN_PACKAGE, *(Path(folder).resolve() for folder in folders if folder)]


@functools.cache
def recorded_in(folder: Path) -> dict[str, str]:
    """The files of the distributions in a folder, each with its checksum as their RECORD gives it."""
    files = {}
    with contextlib.suppress(OSError):
        for record in folder.glob("*.dist-info/RECORD"):
            rows = (line.rsplit(",", 2) for line in os.fsdecode(record.read_bytes()).splitlines())
            files.update({row[0].strip('"'): row[1] for row in rows if len(row) == 3})
    return files


def is_as_recorded(file: Path) -> bool:
    """A file that was installed and then edited has become the user's code."""
    for folder in file.parents:
        if not (recorded := recorded_in(folder)):
            continue
        checksum = recorded.get(str(file.relative_to(folder)))
        if checksum is not None:
            kind, _, expected = checksum.partition("=")
            if kind not in hashlib.algorithms_guaranteed:
                return True
            digest = hashlib.new(kind, file.read_bytes()).digest()
            found = binascii.b2a_base64(digest).decode().replace("+", "-").replace("/", "_").rstrip("=\n")
            return expected.rstrip("=") in (found, digest.hex())
    return False


class Libraries:
    def __init__(self, script_folder: Path) -> None:
        self._script_folder = script_folder
        self._folders = library_folders()

    def hold(self, path: str) -> bool:
        """A link counts as what it leads to. The script's own folder is no library, even within one."""
        given = Path(path).absolute()
        real = Path(os.path.realpath(given))
        return self._lies_in_one(real) or any(map(is_as_recorded, {given, real}))

    def _lies_in_one(self, file: Path) -> bool:
        above = self._script_folder.parts
        above = above if file.parts[: len(above)] == above else ()
        return bool(SITE_NAMES.intersection(file.parts[len(above) :])) or any(
            len(folder.parts) > len(above) and file.parts[: len(folder.parts)] == folder.parts
            for folder in self._folders
        )
