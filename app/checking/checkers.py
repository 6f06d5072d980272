"""The API's side of checking: it hands a body to a checker process, and stops that in time."""

import asyncio
import json
import logging
import socket
import subprocess
import sys
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

from anyio import to_thread

from app.checking.channel import Reply, receive_reply, send_order
from app.checking.tasks import CheckedJob, Order, Task
from solver.core.errors import Fault, SpecError
from solver.core.limits import Limits
from worker.errors import SetupError, TooBusy

# Every check begins as a brief one. After a second it must have one of the places for lengthy
# ones, so these can never keep a slider's spec waiting for longer than that.
_BRIEF_AT_ONCE, _LENGTHY_AT_ONCE = 4, 2
_BRIEF_SECONDS = 1.0

_log = logging.getLogger("tfmid")


class _Checker(NamedTuple):
    """The process ends when this connection to it is closed."""

    reader: asyncio.StreamReader
    writer: asyncio.StreamWriter


@dataclass
class _Check:
    """`answer` is the best so far."""

    order: Order
    body: bytes
    answer: bytes = b""
    is_complete: bool = False


class Checkers:
    """Each method answers within `seconds`, and raises `SpecError` for a fault found by then."""

    def __init__(self, limits: Limits, seconds: float) -> None:
        self._limits = limits
        self._seconds = seconds
        self._brief = asyncio.Semaphore(_BRIEF_AT_ONCE)
        self._lengthy = asyncio.Semaphore(_LENGTHY_AT_ONCE)
        self._idle: list[_Checker] = []

    async def start(self) -> None:
        self._start_parent()
        if not await to_thread.run_sync(self._to_parent.recv, 16):
            raise SetupError("The checker of specs did not start. The lines above say why.")

    def close(self) -> None:
        for checker in self._idle:
            checker.writer.close()
        self._to_parent.close()
        self._parent.kill()
        self._parent.wait()

    async def validate(self, body: bytes) -> tuple[bytes, bool]:
        """Return a `Validation` and true, or else an `Unchecked`, as JSON."""
        check = await self._check("validate", body)
        return check.answer, check.is_complete

    async def check_job(self, body: bytes, transient: bool) -> CheckedJob:
        check = await self._check("job", body, transient)
        return await to_thread.run_sync(lambda: CheckedJob(**json.loads(check.answer)))

    async def preview(self, body: bytes) -> bytes:
        """Return a `DataPreview`, as JSON."""
        return (await self._check("preview", body)).answer

    async def _check(self, task: Task, body: bytes, transient: bool = False) -> _Check:
        order = Order(task=task, limits=self._limits, seconds=self._seconds, transient=transient)
        check = _Check(order, body)
        with suppress(TimeoutError):
            async with asyncio.timeout(self._seconds):
                await self._in_turn(check)
        if not check.answer:
            raise TooBusy(
                f"The server is too busy to read this request within {self._seconds:g} s "
                "(TFMID_MAX_CHECK_SECONDS). Try again shortly."
            )
        return check

    async def _in_turn(self, check: _Check) -> None:
        await self._brief.acquire()
        running = asyncio.create_task(self._carry_out(check))
        try:
            try:
                await asyncio.wait([running], timeout=_BRIEF_SECONDS)
            finally:
                self._brief.release()
            if running.done():
                return running.result()
            must_start_again = self._lengthy.locked()
            if must_start_again:
                running.cancel()
            async with self._lengthy:
                await (self._carry_out(check) if must_start_again else running)
        finally:
            running.cancel()

    async def _carry_out(self, check: _Check) -> None:
        """Try a new checker if the first has gone, as one that has grown large does when idle."""
        for take in (self._any_checker, self._new_checker):
            with suppress(asyncio.IncompleteReadError, ConnectionError):
                await self._exchange(await take(), check)
                return
        _log.warning("A check ended its process twice, as happens when memory runs out.")

    async def _exchange(self, checker: _Checker, check: _Check) -> None:
        try:
            send_order(checker.writer, check.order.model_dump_json().encode(), check.body)
            kind, text = await receive_reply(checker.reader)
            if kind is Reply.FALLBACK:
                check.answer = text
                kind, text = await receive_reply(checker.reader)
        except BaseException:
            checker.writer.transport.abort()
            raise
        self._idle.append(checker)
        if kind is Reply.REFUSED:
            raise SpecError([Fault(**fault) for fault in json.loads(text)])
        if kind is Reply.BUG:
            raise RuntimeError("A check met a bug. The checker has logged it.")
        check.answer, check.is_complete = text, True

    async def _any_checker(self) -> _Checker:
        """The one that was used last may still hold the data file that comes again."""
        return self._idle.pop() if self._idle else await self._new_checker()

    async def _new_checker(self) -> _Checker:
        if self._parent.poll() is not None:
            _log.warning("The process that starts checkers died. Restarting it.")
            self._to_parent.close()
            self._start_parent()
        ours, theirs = socket.socketpair()
        with theirs:
            socket.send_fds(self._to_parent, [b"+"], [theirs.fileno()])
            return _Checker(*await asyncio.open_connection(sock=ours))

    def _start_parent(self) -> None:
        self._to_parent, theirs = socket.socketpair()
        with theirs:
            self._parent = subprocess.Popen(
                [sys.executable, "-P", "-m", "app.checking.child", str(theirs.fileno())],
                stdin=subprocess.DEVNULL,
                pass_fds=[theirs.fileno()],
            )
