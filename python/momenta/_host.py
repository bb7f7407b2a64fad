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
from typing import Any

from ._calls import Calls, Misuse
from ._script import Loader
from ._signals import outlast_stop_signals

CHANNEL, VECTORS, LIFELINE = 3, 4, 6  # descriptors; this process is killed once the lifeline's far end closes
REQUEST = struct.Struct("iiq")  # the call, the size of its text, the minibatch
ANSWER = struct.Struct("iidq")  # the status, the size of its text, the value, the slot of the next point
OPEN = 0
DONE, FAILED, REFUSED = range(3)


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
        own = tuple(os.path.join(os.path.dirname(__file__), name) for name in ("_host", "_calls", "_script"))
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
        self._loader = Loader()
        self.calls = Calls(VECTORS)

    def open(self, request: bytes) -> tuple[int, str]:
        path, seed, parameters = json.loads(os.fsdecode(request), parse_float=whole_as_int, strict=False)
        status, message, nature = DONE, "", ["1", "0", ""]
        self.calls.release()
        try:
            nature = self.calls.adopt(self._loader.make(path, seed, parameters))
        except BaseException as error:
            status = REFUSED if isinstance(error, (Misuse, ImportError, SyntaxError)) else FAILED
            message = describe(error)
            if isinstance(error, ModuleNotFoundError):
                message = (
                    f"the script needs the module {error.name}, which {sys.executable} does not have; "
                    f"install it, or set MOMENTA_PYTHON to an interpreter that has it\n{message}"
                )
        self._loader.seal()
        sources = [field for source in self._loader.sources.items() for field in source]
        return status, "\0".join([message, *nature, *sources])

    def call(self, call: int, batch: int) -> tuple[int, float, str]:
        try:
            value, text = self.calls.make(call, None if batch < 0 else batch)
            if self._loader.late_import:  # which the script may have caught
                raise Misuse(self._loader.late_import)
        except BaseException as error:
            return FAILED, 0.0, describe(error)
        return DONE, value, text


def serve(last_words: int) -> None:
    outlast_stop_signals()
    faulthandler.enable(last_words)
    for descriptor in (CHANNEL, VECTORS, last_words, LIFELINE):
        os.set_inheritable(descriptor, False)
    log = Log(2, "w", closefd=False)
    sys.stdout = sys.stderr = io.TextIOWrapper(log, "utf-8", "backslashreplace", line_buffering=True)
    channel, host = Channel(), Host()
    with contextlib.suppress(EOFError, ConnectionError):
        channel.answer(DONE, 0.0, "", 0)
        while True:
            channel.await_request()
            call, size, batch = REQUEST.unpack(channel.receive(REQUEST.size))
            if call == OPEN:
                value = 0.0
                status, text = host.open(channel.receive(size))
            else:
                status, value, text = host.call(call, batch)
            channel.answer(status, value, text, host.calls.point_slot)
    host.calls.release()
