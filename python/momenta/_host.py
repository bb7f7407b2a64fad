"""Answers the calls of a `momenta` process. src/problems/python/interpreter.cpp is the other end."""

from __future__ import annotations

import contextlib
import faulthandler
import io
import json
import os
import select
import struct
import sys
import time
import traceback
from typing import Any, NoReturn

from ._calls import HESSIAN_VECTOR, Calls, Misuse
from ._notes import Notes, path_of
from ._script import Script
from ._signals import outlast_stop_signals
from ._start import LAST_WORDS
from ._template import LateImports, Template
from ._warnings import Warnings, hear_adapters
from ._workers import WARNINGS, Workers

# Descriptors. This process is killed once the lifeline's far end closes.
CHANNEL, VECTORS, LIFELINE = 3, 4, 6
REQUEST = struct.Struct("iiq")  # the call, the size of its text, the minibatch
ANSWER = struct.Struct("iidq")  # the status, the size of its text, the value, the slot of the next point
CLOSE = 6
DONE, FAILED, REFUSED, DECLINED = range(4)


class Log(io.FileIO):
    """A log that is closed or full must not fail a run."""

    def write(self, data: Any) -> int:
        with contextlib.suppress(OSError):
            super().write(data)
        return len(data)


class Channel:
    def __init__(self) -> None:
        self._poller = select.poll()
        self._poller.register(CHANNEL, select.POLLIN)
        self._calls_to_rest = 0
        self._rest = 1
        self._quick_requests = 0

    def receive(self, size: int) -> bytes:
        data = b""
        while len(data) < size:
            if not (more := os.read(CHANNEL, size - len(data))):
                raise EOFError
            data += more
        return data

    def answer(self, status: int, value: float, text: str, slot: int) -> None:
        body = os.fsencode(text) if text else b""
        data = ANSWER.pack(status, len(body), value, slot) + body
        while data:
            data = data[os.write(CHANNEL, data) :]

    def await_request(self) -> None:
        """Stays awake for a moment while that pays, as the other end does for the answer."""
        if self._calls_to_rest > 0:
            self._calls_to_rest -= 1
            return
        deadline = time.monotonic() + 200e-6
        while not self._poller.poll(0):
            if time.monotonic() > deadline:
                self._calls_to_rest = self._rest = min(2 * self._rest, 4096)
                self._quick_requests = 0
                return
        self._quick_requests += 1
        if self._quick_requests == 500:
            self._rest = 1


def describe(error: BaseException) -> str:
    """The traceback, without the frames that only lead to the script."""
    if isinstance(error, Misuse):
        text = str(error)
    else:
        report = traceback.TracebackException.from_exception(error)
        names = ("_host", "_calls", "_script", "_sources", "_syntax", "_hooks", "_workers", "_template")
        own = tuple(os.path.join(os.path.dirname(__file__), name) for name in names)
        report.stack[:] = [f for f in report.stack if not f.filename.startswith((*own, "<frozen importlib"))]
        text = "".join(report.format()).strip()
    if len(text) > 20_000:
        text = f"{text[:10_000]}\n...\n{text[-10_000:]}"
    return text.replace("\0", "\\0").encode(errors="backslashreplace").decode()


def whole_as_int(digits: str) -> float:
    number = float(digits)
    return int(number) if number.is_integer() and abs(number) <= 2**53 else number


class Host:
    def __init__(self) -> None:
        self._channel = Channel()
        self._template = Template()
        self._warnings = Warnings(Notes(path_of(WARNINGS)))
        self._calls = Calls(VECTORS)
        self._late_imports: LateImports | None = None
        self._await_opening()
        self._script = Script(self._path, self._listed)
        self._workers = Workers(self._script, self._warnings)

    def _await_opening(self) -> None:
        """Says that this process is ready, and reads which object to make. The script is always the same."""
        self._channel.answer(DONE, 0.0, "", 0)
        size = REQUEST.unpack(self._channel.receive(REQUEST.size))[1]
        text = os.fsdecode(self._channel.receive(size))
        request = json.loads(text, parse_float=whole_as_int, strict=False)
        self._path, self._listed, self._seed, self._parameters = request

    def _before_work(self) -> None:
        if self._template.stay(self._await_opening):
            self._late_imports = LateImports(self._script.sources.libraries)
        os.ftruncate(LAST_WORDS, os.lseek(LAST_WORDS, 0, os.SEEK_SET))  # an earlier copy may have left some
        self._workers.begin()
        self._script.reseed(self._seed)

    def _open(self) -> tuple[int, float, str]:
        """The value is the memory that it took."""
        script, status, message, nature = self._script, DONE, "", ["1", "0", "", "-1"]
        sys.path.insert(0, str(script.path.parent))
        try:
            script.run(self._before_work)
            self._workers.variables.remember()
            hear_adapters()
            nature = self._calls.adopt(script.make(self._parameters))
            self._workers.note_their_files()
            script.sources.seal()
            if self._late_imports is not None:
                self._late_imports.report(self._warnings.say)
        except BaseException as error:
            status = REFUSED if isinstance(error, (Misuse, ImportError, SyntaxError)) else FAILED
            message = describe(error)
            if isinstance(error, ModuleNotFoundError):
                message = (
                    f"the script needs the module {error.name}, which {sys.executable} does not have; "
                    f"install it, or set MOMENTA_PYTHON to an interpreter that has it\n{message}"
                )
        return (
            status,
            self._template.peak_memory(),
            "\0".join([message, *nature, *script.sources.described()]),
        )

    def _call(self, call: int, batch: int) -> tuple[int, float, str]:
        try:
            value, text = self._calls.make(call, None if batch < 0 else batch)
            self._workers.note_their_files()
            if self._script.sources.late_import:  # which the script may have caught
                raise Misuse(self._script.sources.late_import)
        except BaseException as error:
            if call != HESSIAN_VECTOR or not isinstance(error, NotImplementedError):
                return FAILED, 0.0, describe(error)
            why = f": {error}" if str(error) else ""
            self._warnings.say(f"finite differences of the gradient take the place of hessian_vector{why}")
            return DECLINED, 0.0, ""
        return DONE, value, text

    def serve(self) -> NoReturn:
        channel, answer = self._channel, self._open()
        with contextlib.suppress(EOFError, ConnectionError):
            while True:
                channel.answer(*answer, self._calls.point_slot)
                channel.await_request()
                call, _, batch = REQUEST.unpack(channel.receive(REQUEST.size))
                if call == CLOSE:  # the template answers once this process has ended
                    break
                answer = self._call(call, batch)
        self._template.leave(self._calls.release, self._script.sources.modules().values())


def serve() -> None:
    outlast_stop_signals()
    faulthandler.enable(LAST_WORDS)
    for descriptor in (CHANNEL, VECTORS, LAST_WORDS, LIFELINE, WARNINGS):
        os.set_inheritable(descriptor, False)
    log = Log(2, "w", closefd=False)
    sys.stdout = sys.stderr = io.TextIOWrapper(log, "utf-8", "backslashreplace", line_buffering=True)
    with contextlib.suppress(EOFError, ConnectionError):
        Host().serve()
