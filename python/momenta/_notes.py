"""Lines of text in a file in memory, which several processes add to."""

from __future__ import annotations

import json
import os
from typing import Any


class Notes:
    def __init__(self, path: str) -> None:
        """The path names a descriptor below /proc."""
        self.path = path
        self._read = 0

    def add(self, note: Any) -> None:
        with open(self.path, "ab", buffering=0) as file:
            file.write(json.dumps(note).encode() + b"\n")

    def news(self) -> list[Any]:
        """The notes that were added since the last call, by any process."""
        with open(self.path, "rb") as file:
            file.seek(self._read)
            lines = file.read().split(b"\n")[:-1]
        self._read += sum(len(line) + 1 for line in lines)
        return [json.loads(line) for line in lines]


def path_of(descriptor: int) -> str:
    """By this path, other processes can open a file that this process holds."""
    return f"/proc/{os.readlink('/proc/self')}/fd/{descriptor}"


def memory_file() -> int:
    """A descriptor. Some builds of Python have no `os.memfd_create`."""
    if hasattr(os, "memfd_create"):
        return os.memfd_create("momenta")
    import tempfile

    with tempfile.TemporaryFile() as file:
        return os.dup(file.fileno())
