"""Gives each object a process of its own, so that nothing which one object does can reach the next.

The interpreter runs the script only through its first imports, which may take seconds. There it stays, as a
template, and a copy of it runs the rest for each object.
"""

from __future__ import annotations

import atexit
import contextlib
import ctypes
import fcntl
import gc
import mmap
import os
import signal
import sys
import time
import warnings
from collections.abc import Callable, Iterable
from importlib.machinery import SourceFileLoader
from pathlib import Path
from types import ModuleType
from typing import Any, NoReturn

from ._hooks import wrap
from ._installed import Libraries
from ._signals import STOP_SIGNALS
from ._sources import frames, namespace_of

ENDING_SECONDS = 3
SLOW_IMPORT_SECONDS = 1
AWAITED = {signal.SIGCHLD, *STOP_SIGNALS}


def memory(measure: str) -> int:
    """The bytes of this process, such as "VmRSS"."""
    after = Path("/proc/self/status").read_bytes().partition(f"\n{measure}:".encode())[2]
    return 1024 * int(after.split()[0]) if after else 0


def fork() -> int:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # Python warns of any thread, and `can_be_copied` has judged those
        return os.fork()


def has_threads() -> bool:
    """The thread of the allocator jemalloc, which Arrow and so pandas start, is one that a copy can lack."""
    names = []
    for task in Path("/proc/self/task").iterdir():
        with contextlib.suppress(OSError):
            names.append((task / "comm").read_bytes())
    return sum(not name.startswith(b"jemalloc") for name in names) > 1


def can_be_copied() -> bool:
    """Copies would lack a library's threads and child processes, and would share its shared memory or MPI."""
    if "mpi4py.MPI" in sys.modules or b" rw-s " in Path("/proc/self/maps").read_bytes():
        return False
    with contextlib.suppress(ChildProcessError):
        os.waitid(os.P_ALL, 0, os.WEXITED | os.WNOHANG | os.WNOWAIT)
        return False
    if has_threads():
        # A library that is prepared for copies, such as OpenBLAS, ends its threads at the first one.
        if (child := fork()) == 0:
            os._exit(0)
        os.waitpid(child, 0)
    return not has_threads()


def await_end(child: int) -> int:
    """Returns its status once it and its workers are gone. A request to stop goes on to momenta."""
    while os.waitid(os.P_PID, child, os.WEXITED | os.WNOHANG | os.WNOWAIT) is None:
        arrived = signal.sigwaitinfo(AWAITED)
        # A SIGINT from outside has reached momenta too, and a second one would end it at once.
        if arrived.si_signo != signal.SIGCHLD and (
            arrived.si_signo != signal.SIGINT or arrived.si_pid == child
        ):
            os.kill(os.getppid(), arrived.si_signo)
    with contextlib.suppress(ProcessLookupError):
        os.killpg(child, signal.SIGKILL)
    return os.waitpid(child, 0)[1]


def end_as(status: int) -> NoReturn:
    """So momenta learns how the copy ended."""
    if os.WIFSIGNALED(status):
        ctypes.CDLL(None).prctl(4, 0)  # PR_SET_DUMPABLE: the copy's core file must stay
        with contextlib.suppress(OSError):
            signal.signal(os.WTERMSIG(status), signal.SIG_DFL)
        signal.pthread_sigmask(signal.SIG_SETMASK, ())
        signal.raise_signal(os.WTERMSIG(status))
    os._exit(os.WEXITSTATUS(status))


class LateImports:
    """Times the libraries that a copy imports. It is made at the line where the copy begins."""

    def __init__(self, libraries: Libraries) -> None:
        self._libraries = libraries
        self._seconds: dict[str, float] = {}
        self._is_timing = False
        lines = (
            f"line {frame.f_lineno} of {frame.f_code.co_filename}"
            for frame in frames()
            if frame.f_code.co_name == "<module>" and frame.f_globals.get("__name__") != "__main__"
        )
        self._line = next(lines, "the end of the script")
        wrap(SourceFileLoader, "exec_module", self._execute)

    def _execute(self, usual: Callable[..., None], loader: Any, module: ModuleType) -> None:
        if self._is_timing or not self._libraries.hold(loader.path):
            return usual(loader, module)
        self._is_timing, began = True, time.monotonic()
        try:
            return usual(loader, module)
        finally:
            self._is_timing, self._seconds[loader.name] = False, time.monotonic() - began

    def report(self, warn: Callable[[str], None]) -> None:
        if sum(self._seconds.values()) > SLOW_IMPORT_SECONDS:
            slowest = max(self._seconds, key=self._seconds.__getitem__)
            warn(
                f"each run spends over a second on imports, because runs share only those before "
                f"{self._line}; to save that time, put `import {slowest}` at the top of the script"
            )


class Template:
    def __init__(self) -> None:
        self._is_released: bytearray | mmap.mmap = bytearray(1)
        self._own_bytes = 0  # those that a copy does not count as its own

    def stay(self, await_next: Callable[[], None]) -> bool:
        """Returns in the process of each object, and says whether that is a copy.

        `await_next` is called here when an object has been released.
        """
        if not can_be_copied():
            return False
        self._is_released = mmap.mmap(-1, 1)  # shared with the copies
        gc.freeze()  # or each copy would go through all that the libraries hold
        while True:
            mask = signal.pthread_sigmask(signal.SIG_BLOCK, AWAITED)
            lifeline, far_end = os.pipe()
            held = memory("VmRSS")
            if (child := fork()) == 0:
                # When the template ends, the kernel closes the far end, and for that kills the new group.
                os.setpgid(0, 0)
                fcntl.fcntl(lifeline, fcntl.F_SETOWN, -os.getpid())
                fcntl.fcntl(lifeline, fcntl.F_SETSIG, signal.SIGKILL)
                fcntl.fcntl(lifeline, fcntl.F_SETFL, os.O_ASYNC)
                os.close(far_end)
                signal.pthread_sigmask(signal.SIG_SETMASK, mask)
                self._own_bytes = max(0, held - memory("VmRSS"))
                return True
            status = await_end(child)
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)
            os.close(lifeline)
            os.close(far_end)
            if not self._is_released[0]:
                end_as(status)
            self._is_released[0] = 0
            try:
                await_next()
            except (EOFError, ConnectionError):
                os._exit(0)

    def leave(self, release: Callable[[], None], modules: Iterable[ModuleType]) -> NoReturn:
        """Ends the process of an object. No thread or worker can hold that up for long.

        It releases the object, and does for these modules what Python does at its end. To take the
        libraries apart as well would take longer than many a run.
        """
        self._is_released[0] = 1
        signal.signal(signal.SIGALRM, signal.SIG_DFL)
        signal.alarm(ENDING_SECONDS)
        try:
            release()
            gc.collect()
            if "threading" in sys.modules:
                sys.modules["threading"]._shutdown()
            atexit._run_exitfuncs()
            for module in modules:
                namespace = namespace_of(module)
                for name in reversed(list(namespace)):
                    namespace.pop(name, None)
            gc.collect()
            sys.stdout.flush()
            ctypes.CDLL(None).fflush(None)
        finally:
            os._exit(0)

    def peak_memory(self) -> int:
        """The most bytes that this process and its template have held together."""
        return self._own_bytes + max(memory("VmHWM"), memory("VmRSS"))
