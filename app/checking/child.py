"""The checker processes, and the parent that has loaded the solver and forks them on demand.

A check is long stretches of Python and NumPy, which no thread could be made to leave. A process can
be killed, holds no lock that the API needs, and gives its memory back. A fork takes milliseconds,
where a new process would take seconds to load the solver.
"""

import gc
import json
import logging
import os
import queue
import signal
import socket
import sys
import threading
from contextlib import suppress

import psutil

import solver
from app.checking.channel import Reply, receive_order, send_reply
from app.checking.tasks import TASKS, Order
from solver.core.errors import SpecError
from worker.logs import start_logging

# Checking these loads what is imported or computed at first use, which each fork would repeat.
_SAMPLES = (
    {"problem": {"alpha": 0.5, "initial": "x*y"}, "mesh": {"nx": 8, "nt": 4}},
    {"problem": {"alpha": 0.5, "domain": {"x": [0, 1]}, "initial": "x"}},
)
# A checker that has grown by more than this ends after its check, to give the memory back.
_MOST_GROWTH_BYTES = 128 * 2**20


def main(descriptor: int) -> None:
    """Fork a checker for each socket that the API sends, and end when the API has gone."""
    # A signal to the whole process group is for the API, which still answers what it has begun.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # The system then reaps the checkers.
    start_logging("checker", "warning")
    for sample in _SAMPLES:
        solver.validate(sample)
    gc.freeze()
    with socket.socket(fileno=descriptor) as api, suppress(ConnectionError):
        api.sendall(b"ready")
        while descriptors := socket.recv_fds(api, 1, 1)[1]:
            if os.fork() == 0:
                api.close()
                _be_checker(socket.socket(fileno=descriptors[0]))
            os.close(descriptors[0])


def _be_checker(channel: socket.socket) -> None:
    # A further process reads workbooks. Its status is needed, and it must end with this one.
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    os.setpgid(0, 0)
    orders: queue.SimpleQueue[tuple[bytes, bytes]] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(channel, orders), daemon=True).start()
    try:
        memory = psutil.Process().memory_info
        most_bytes = memory().rss + _MOST_GROWTH_BYTES
        while memory().rss <= most_bytes:
            text, body = orders.get()
            order = Order.model_validate_json(text)
            # This signal ends the process even in compiled code that lets no other thread run.
            signal.setitimer(signal.ITIMER_REAL, order.seconds + 1)
            _carry_out(channel, order, body)
            signal.setitimer(signal.ITIMER_REAL, 0)
    finally:
        os._exit(0)


def _listen(channel: socket.socket, orders: queue.SimpleQueue[tuple[bytes, bytes]]) -> None:
    """Pass orders on, and end the process, even in mid-check, once the API has let go of it."""
    try:
        with channel.makefile("rb") as stream:
            while True:
                orders.put(receive_order(stream))
    finally:
        os.killpg(0, signal.SIGKILL)


def _carry_out(channel: socket.socket, order: Order, body: bytes) -> None:
    try:
        answers = TASKS[order.task](order, body)
        for kind, answer in zip((Reply.FALLBACK, Reply.DONE), answers, strict=True):
            send_reply(channel, kind, answer.model_dump_json(by_alias=True).encode())
    except SpecError as error:
        faults = [fault.model_dump() for fault in error.faults]
        send_reply(channel, Reply.REFUSED, json.dumps(faults).encode())
    except Exception:
        logging.getLogger("tfmid").exception("A check met a bug.")
        send_reply(channel, Reply.BUG)


if __name__ == "__main__":
    main(int(sys.argv[1]))
