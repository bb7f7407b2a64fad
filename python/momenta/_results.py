"""A study's results, as data frames and arrays."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import numpy as np
    import pandas as pd
    from numpy.typing import NDArray

FORMAT_VERSION = 1


@contextlib.contextmanager
def open_format(path: Path, name: str) -> Iterator[Any]:
    import h5py

    # Given a path, HDF5 would lock the file, which many clusters' file systems refuse. No lock is needed,
    # since momenta replaces a file and never changes one.
    with path.open("rb") as stream:
        try:
            file = h5py.File(stream, "r")
        except OSError as error:
            if "signature not found" not in str(error):
                raise OSError(f"{path} cannot be read: {error}") from error
            raise ValueError(
                f"{path} is not an HDF5 file; name a results folder, or its results.h5"
            ) from None
        with file:
            if file.attrs.get("format") != name:
                raise ValueError(f'{path} is not of the format "{name}" that momenta run writes')
            if (version := file.attrs["format_version"]) > FORMAT_VERSION:
                raise ValueError(f"{path} has format version {version}; upgrade this package to read it")
            yield file


def arrays_below(group: Any) -> dict[str, Any]:
    """Every dataset, by its path from the group."""
    found = {}

    def visit(path: str, node: Any) -> None:
        if hasattr(node, "dtype"):
            found[path] = (node.asstr() if node.dtype.kind == "O" else node)[()]

    group.visititems(visit)
    return found


class Results:
    """`runs` is the index, with a row for each run. Its column `id` names a run to the methods."""

    def __init__(self, folder_or_file: str | os.PathLike[str]) -> None:
        import pandas as pd

        given = Path(folder_or_file).absolute()
        self.path = given / "results.h5" if given.is_dir() else given
        if given.is_dir() and not self.path.exists():
            raise FileNotFoundError(
                f"{given} has no results.h5; if a study is under way there, run momenta merge"
            )
        with open_format(self.path, "momenta") as file:
            columns = arrays_below(file["index"])
        first = [name for name in ("id", "method", "h", "status") if name in columns]
        ordered = {name: columns[name] for name in (*first, *columns)}
        self.runs: pd.DataFrame = pd.DataFrame(ordered or {"id": []})
        self._statuses = dict(zip(columns.get("id", ()), columns.get("status", ())))
        self._time_steps = dict(zip(columns.get("id", ()), columns.get("time_step", ())))

    def _recorded(self, id: str) -> dict[str, Any]:
        if id not in self._statuses:
            raise KeyError(f"{self.path} has no run {id!r}; take an id from the column runs['id']")
        with open_format(self.path, "momenta") as file:
            return arrays_below(file["runs"][id]) if f"runs/{id}" in file else {}

    def history(self, id: str) -> pd.DataFrame:
        """A row for each step at which anything was recorded, with NaN for what was not recorded there.

        The columns are `step`, `time` and `loss`, the metrics and diagnostics, and `error.<label>` for each
        comparison. For a small problem each cell of `u`, `v` and `u.<label>` is an array.
        """
        import pandas as pd

        recorded = self._recorded(id)
        if not recorded:
            why = "it failed" if self._statuses[id] == "failed" else "it was run with history = false"
            raise KeyError(f"the run {id} has no history, as {why}")
        columns: dict[str, Any] = {}
        for path in sorted(recorded, key=lambda path: (path.count("/"), path != "time", path)):
            group, _, name = path.rpartition("/")
            if name == "step" or path == "final_u":
                continue
            if group.startswith("compare/"):
                name = f"{name}.{group.removeprefix('compare/')}"
            values = recorded[path]
            columns[path if name in columns else name] = pd.Series(
                list(values) if values.ndim > 1 else values, recorded.get(f"{group}/step", recorded["step"])
            )
        table = pd.DataFrame(columns).sort_index().rename_axis("step").reset_index()
        table["time"] = table["step"] * self._time_steps[id]
        return table

    def weights(self, id: str) -> NDArray[np.float64] | dict[str, NDArray[Any]]:
        """The last iterate. For a network it is a dict, with keys such as "layers/0/weight"."""
        recorded = self._recorded(id)
        if "final_u" in recorded or "u" in recorded:  # the first release kept only the latter
            last: NDArray[np.float64] = recorded["final_u"] if "final_u" in recorded else recorded["u"][-1]
            return last
        name = f"weights/{id}.h5"
        path = self.path.parent / name
        if self._statuses[id] != "done":
            raise KeyError(f"the run {id} has no weights, as it {self._statuses[id]}")
        if not path.exists():
            raise FileNotFoundError(
                f"the last iterate of {id} is neither in {self.path} nor in {path}; copy weights/ too, or "
                "run a small problem with history = true"
            )
        with open_format(path, "momenta-weights") as file:
            if file.attrs.get("written_as", name) != name:
                raise ValueError(f"{path} holds what was written as {file.attrs['written_as']}")
            arrays: dict[str, NDArray[Any]] = arrays_below(file)
        return arrays.get("final_u", arrays)


def load(folder_or_file: str | os.PathLike[str]) -> Results:
    """Opens a results folder, or its results.h5. It needs h5py and pandas."""
    return Results(folder_or_file)
