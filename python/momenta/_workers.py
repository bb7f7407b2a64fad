"""Makes the workers of multiprocessing, concurrent.futures and joblib compute what the script computes.

A worker that is not forked is a new interpreter. It is started through _start.py, runs the script with the
run's seed when it first needs the user's code, and then takes over the values of the global variables.
"""

from __future__ import annotations

import importlib
import json
import os
import pickle
import runpy
import sys
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from importlib.machinery import ModuleSpec
from pathlib import Path
from types import ModuleType
from typing import Any

from ._hooks import after_import, wrap
from ._installed import OWN_PACKAGE
from ._notes import Notes, memory_file, path_of
from ._script import Script, substitute
from ._signals import outlast_stop_signals
from ._start import LAST_WORDS
from ._variables import Key, Packed, Variables, replacing
from ._warnings import Warnings

WARNINGS = 7  # the descriptor of those that the rank has given


@dataclass
class State:
    """What workers need to know of the process that has the object."""

    has_run: bool = False
    packages: list[str] = field(default_factory=list)  # of the user's code
    values: dict[Key, Packed] = field(default_factory=dict)


class Workers:
    """The side of the process that starts them."""

    def __init__(self, script: Script, said: Warnings) -> None:
        self._script = script
        self.variables = Variables(script.sources, said.say)
        self._state = State()
        self._state_file = -1
        self._loaded: Notes | None = None  # the files that workers have loaded
        self._has_workers = False
        self._has_published = False  # forked workers need no state
        after_import(
            {
                "multiprocessing.util": lambda module: wrap(module, "spawnv_passfds", self._start_program),
                "multiprocessing.spawn": lambda module: wrap(
                    module, "get_preparation_data", self._publishing
                ),
                "multiprocessing.pool": lambda module: wrap(module.Pool, "_join_exited_workers", self._bury),
                "joblib.externals.loky.backend.fork_exec": lambda m: wrap(m, "fork_exec", self._start_loky),
                "joblib.parallel": lambda module: wrap(module.Parallel, "__call__", self._publishing),
            }
        )

    def begin(self) -> Notes:
        """Called in the process of the object, since its workers must not share files with another's."""
        if self._loaded is None:
            self._state_file = memory_file()
            self._loaded = loaded = Notes(path_of(memory_file()))
            os.register_at_fork(
                before=lambda: setattr(self, "_has_workers", True),
                after_in_child=lambda: setattr(self._script.sources, "report", loaded.add),
            )
        return self._loaded

    def note_their_files(self) -> None:
        """Raises ImportError as `Sources.note` does."""
        if self._has_workers and self._loaded is not None:
            for path, *facts in self._loaded.news():
                self._script.sources.note(Path(path), *facts)

    def _publish(self) -> None:
        packages = sorted({name.partition(".")[0] for name in self._script.sources.modules()})
        state = State(self._script.has_run, packages, self.variables.pack())
        if state != self._state:
            with replacing(self._state_file) as file:
                pickle.dump(state, file)
            self._state = state

    def _publishing(self, usual: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> Any:
        if self._has_published:
            self._publish()
        return usual(*arguments, **keywords)

    def _setting(self) -> list[Any]:
        """The arguments of `Worker`."""
        loaded = self.begin()
        self._has_workers = self._has_published = True
        self._publish()
        script = self._script
        paths = path_of(self._state_file), loaded.path, path_of(WARNINGS)
        return [str(script.path), script.name, script.seed, *paths]

    def _command(self, words: list[Any]) -> list[Any]:
        """Python's `-c` and `-m` would also let a file in the script's folder pass for a standard module."""
        place = next((i for i, word in enumerate(words) if word in ("-c", "-m")), None)
        if place is None:
            return words
        is_tracker = "resource_tracker import main" in str(words[place + 1])
        setting = json.dumps([[str(entry) for entry in sys.path], None if is_tracker else self._setting()])
        return [*words[:place], "-B", str(OWN_PACKAGE / "_start.py"), setting, *words[place:]]

    def _start_program(self, usual: Callable[..., int], path: Any, words: list[Any], kept: Any) -> int:
        return usual(path, self._command(words), kept)

    def _start_loky(self, usual: Callable[..., int], words: list[Any], *rest: Any, **keywords: Any) -> int:
        return usual(self._command(words), *rest, **keywords)

    def _bury(self, usual: Callable[..., bool], pool: list[Any]) -> bool:
        """A pool replaces a worker that dies, and then waits for ever for the task that this one had."""
        before = list(pool)
        any_ended = usual(pool)
        for worker in before:
            if worker not in pool and worker.exitcode != 0:
                how = f"signal {-worker.exitcode}" if worker.exitcode < 0 else f"status {worker.exitcode}"
                words = f"a worker of a multiprocessing pool ended with {how}; the log may say why"
                os.write(LAST_WORDS if self._script.sources.report is None else 2, words.encode())
                os._exit(1)
        return any_ended


class Worker(Workers):
    """The side of a worker that is a new interpreter. It may start workers in its turn."""

    def __init__(
        self, path: str, name: str, seed: int, state_path: str, loaded_path: str, said_path: str
    ) -> None:
        script = Script(path, [])
        script.reseed(seed)
        script.name = name
        script.sources.report = Notes(loaded_path).add
        super().__init__(script, Warnings(Notes(said_path)))
        self._given = [path, name, seed, state_path, loaded_path, said_path]
        self._state_path = state_path
        self._version = (0, 0)
        self._is_importing = False
        finder: Any = self
        sys.meta_path.insert(0, finder)
        os.register_at_fork(after_in_child=self._catch_up)  # the fork server is older than its workers
        after_import({"joblib.parallel": lambda module: wrap(module.BatchedCalls, "__call__", self._work)})

    def _setting(self) -> list[Any]:
        if self._script.module is not None and not self._script.has_run:
            raise RuntimeError(
                "the script starts workers while it is being run by a worker, which would never end; start "
                "them in Objective or in its methods"
            )
        return self._given

    def _read_state(self) -> bool:
        """Returns whether it has changed."""
        try:
            with open(self._state_path, "rb") as file:
                facts = os.fstat(file.fileno())
                if (version := (facts.st_ino, facts.st_ctime_ns)) == self._version:
                    return False
                self._state, self._version = pickle.load(file), version
        except (FileNotFoundError, ProcessLookupError):  # the run has ended
            return False
        return True

    def _catch_up(self) -> None:
        if not self._is_importing and self._read_state():
            self.variables.take(self._state.values)

    def _work(self, usual: Callable[..., Any], batch: Any) -> Any:
        self._catch_up()
        return usual(batch)

    def find_spec(self, name: str, folders: Any = None, target: Any = None) -> ModuleSpec | None:
        if self._is_importing or folders is not None:
            return None
        self._catch_up()
        return substitute(name, lambda: self._import(name)) if name in self._state.packages else None

    def _import(self, name: str) -> ModuleType:
        """A script that is still running has started this worker, and would start another here."""
        script, seed, folder = self._script, self._script.seed, os.getcwd()
        self._is_importing = True
        try:
            if script.module is None and (self._state.has_run or name == script.name):
                script.run(lambda: script.reseed(seed))
                os.chdir(folder)
            module = importlib.import_module(name)
            self.variables.take(self._state.values)
        finally:
            self._is_importing = False
        return module


def work(setting: str, option: str, program: str, *arguments: str) -> None:
    """Does what `python -c` or `python -m` would, as a worker."""
    sys.path[:], given = json.loads(setting)
    outlast_stop_signals()
    if given is None:
        os.setpgid(0, 0)  # a resource tracker must outlive the run's group, to remove what that has left
        warnings.filterwarnings("ignore", "resource_tracker: There appear to be")
    else:
        Worker(*given)
    sys.argv[:] = [option, *arguments]
    if option == "-m":
        runpy.run_module(program, run_name="__main__", alter_sys=True)
    else:
        exec(program, {"__name__": "__main__"})
