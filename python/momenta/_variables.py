"""Gives workers the global variables of the user's code, which may have changed since the script began."""

from __future__ import annotations

import contextlib
import io
import pickle
import sys
import warnings
from collections.abc import Iterator
from itertools import islice
from types import FunctionType, ModuleType
from typing import Any

import numpy as np

from ._sources import Sources, namespace_of

MOST_BYTES = 2**20  # a larger value is sent only if it shows a change, since a worker can make it itself
HANDLES = ("multiprocessing", "concurrent", "joblib")  # their objects mean nothing in another process

Key = tuple[str, str, str]  # the names of a module, of a class in it or else "", and of a variable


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


def outline(value: Any, depth: int = 3) -> Any:
    """Changes with most changes of a value, and costs little however large that is."""
    kind = type(value)
    if kind is np.ndarray and not value.dtype.hasobject:
        return id(value), value.flat[:: 1 + value.size // 1000].tobytes()
    if depth == 0 or issubclass(kind, (type, ModuleType)):
        return id(value)
    if kind not in (dict, list, tuple):
        try:
            return id(value), outline(object.__getattribute__(value, "__dict__"), depth)
        except Exception:  # it has none, or stands for something that is not there yet
            return id(value)
    parts = list(islice(value.values() if kind is dict else value, 30))
    return id(value), len(value), [outline(part, depth - 1) for part in parts]


class Variables:
    def __init__(self, sources: Sources) -> None:
        self._sources = sources
        self._first: dict[Key, Any] = {}  # the outlines once the script had run
        self._large: dict[Key, tuple[Any, bytes | None]] = {}  # packed only once for each outline
        self._taken: dict[Key, bytes] = {}

    def _all(self) -> Iterator[tuple[Key, Any]]:
        for name, module in self._sources.modules().items():
            variables = dict(namespace_of(module))
            owners = {"": variables}
            for variable, value in variables.items():
                if issubclass(type(value), type) and vars(value).get("__module__") == name:
                    owners[variable] = dict(vars(value))
            for owner, held in owners.items():
                for variable, value in held.items():
                    if not variable.startswith("__") and not issubclass(type(value), ModuleType):
                        yield (name, owner, variable), value

    def remember(self) -> None:
        self._first = {key: outline(value) for key, value in self._all()}

    def pack(self) -> dict[Key, bytes]:
        values = {}
        for key, value in self._all():
            now = outline(value)
            if key in self._large and self._large[key][0] == now:
                data = self._large[key][1]
            elif (data := packed(value, MOST_BYTES)) is None:
                if self._first and self._first.get(key) != now:
                    data = packed(value, float("inf"))
                    if data is None and type(value) is FunctionType:
                        warnings.warn(f"workers cannot be given the new function in {key[2]}", stacklevel=1)
                self._large[key] = now, data
            if data is not None:
                values[key] = data
        return values

    def take(self, values: dict[Key, bytes]) -> None:
        """A value that is right already stays, since other objects may refer to it."""
        for key, data in values.items():
            name, owner, variable = key
            if name not in sys.modules or self._taken.get(key) == data:
                continue
            self._taken[key] = data
            with contextlib.suppress(Exception):  # it is no data after all, but a handle of the other process
                holder = getattr(sys.modules[name], owner) if owner else sys.modules[name]
                if variable not in vars(holder) or packed(vars(holder)[variable], len(data)) != data:
                    setattr(holder, variable, pickle.loads(data))
