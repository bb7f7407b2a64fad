"""SLURM signals every process of a job. The call under way must finish, so that momenta can checkpoint."""

from __future__ import annotations

import os
import signal
from collections.abc import Callable
from pathlib import Path

STOP_SIGNALS = (signal.SIGTERM, signal.SIGINT, signal.SIGHUP, signal.SIGXCPU, signal.SIGUSR1, signal.SIGUSR2)


def ignores_term(process: int) -> bool:
    try:
        status = Path(f"/proc/{process}/status").read_bytes()
    except OSError:
        return False
    ignored = int(status.partition(b"\nSigIgn:")[2].split()[0], 16)
    return bool(ignored >> (signal.SIGTERM - 1) & 1)


def insisting(send: Callable[[int, int], None]) -> Callable[[int, int], None]:
    """A pool ends its workers by SIGTERM and waits for them, so one that ignores it gets SIGKILL."""
    interpreter = os.getpid()

    def kill(target: int, number: int, /) -> None:
        must_end = number == signal.SIGTERM and target != interpreter and ignores_term(target)
        send(target, signal.SIGKILL if must_end else number)

    return kill


def outlast_stop_signals() -> None:
    """Unlike a handler, ignoring a signal passes on to the programs that the script starts."""
    for number in STOP_SIGNALS:
        signal.signal(number, signal.SIG_IGN)
    signal.pthread_sigmask(signal.SIG_SETMASK, ())
    for name in ("kill", "killpg"):
        setattr(os, name, insisting(getattr(os, name)))
