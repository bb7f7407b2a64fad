"""Gives workers the global variables of the user's code, which may have changed since the script began."""

from __future__ import annotations

import contextlib
import io
import pickle
import sys
from collections.abc import Iterator
from types import ModuleType
from typing import Any

from ._sources import Sources, namespace_of

MOST_BYTES = 2**20  # of a variable that the script has not assigned again, and that a worker can make itself
HANDLES = ("multiprocessing", "concurrent", "joblib")  # their objects mean nothing in another process

Key = tuple[str, str]  # the names of a module and of a variable


class Packer(pickle.Pickler):
    """Gives up as soon as the value proves too large, or to be no data."""

    def __init__(self, limit: float) -> None:
        self.packed = io.BytesIO()
        self._limit = limit
        super().__init__(self, pickle.HIGHEST_PROTOCOL)

    def write(self, data: Any) -> None:
        if self.packed.tell() + memoryview(data).nbytes > self._limit:
            raise OverflowError
        self.packed.write(data)

    def reducer_override(self, value: Any) -> Any:
        kind = type(value)
        if kind.__module__.partition(".")[0] in HANDLES or kind.__name__ == "memmap":
            raise TypeError
        if isinstance(size := getattr(value, "nbytes", 0), int) and size > self._limit:
            raise OverflowError
        return NotImplemented


def packed(value: Any, limit: float) -> bytes | None:
    packer = Packer(limit)
    try:
        packer.dump(value)
    except Exception:
        return None
    return packer.packed.getvalue()


class Variables:
    def __init__(self, sources: Sources) -> None:
        self._sources = sources
        self._first: dict[Key, int] = {}  # the identity of each value once the script had run
        self._large: dict[Key, tuple[Any, bytes | None]] = {}  # these are packed only once
        self._taken: dict[Key, bytes] = {}

    def _all(self) -> Iterator[tuple[Key, Any]]:
        for name, module in self._sources.modules().items():
            for variable, value in list(namespace_of(module).items()):
                if not variable.startswith("__") and not isinstance(value, ModuleType):
                    yield (name, variable), value

    def remember(self) -> None:
        self._first = {key: id(value) for key, value in self._all()}

    def pack(self) -> dict[Key, bytes]:
        values = {}
        for key, value in self._all():
            if key in self._large and self._large[key][0] is value:
                data = self._large[key][1]
            elif (data := packed(value, MOST_BYTES)) is None:
                if self._first and self._first.get(key) != id(value):
                    data = packed(value, float("inf"))
                self._large[key] = value, data
            if data is not None:
                values[key] = data
        return values

    def take(self, values: dict[Key, bytes]) -> None:
        """A value that is right already stays, since other objects may refer to it."""
        for key, data in values.items():
            module = sys.modules.get(key[0])
            if module is None or self._taken.get(key) == data:
                continue
            self._taken[key] = data
            if key[1] not in vars(module) or packed(vars(module)[key[1]], len(data)) != data:
                with contextlib.suppress(AttributeError):  # its class is one that this worker has not defined
                    setattr(module, key[1], pickle.loads(data))
