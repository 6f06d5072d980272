"""The solver process: it loads the kernels once, then solves one job after another.

Compiled code cannot be interrupted and may crash, so it runs here, where it can be killed.
"""

import fcntl
import json
import logging
import os
import queue
import signal
import sys
import threading
import time
from contextlib import closing
from dataclasses import replace
from multiprocessing.connection import Connection
from pathlib import Path

import solver
from solver.api import gather, solve_member, split
from solver.spec.faults import parse_spec
from worker.errors import NoSuchJob, StoreUnavailable
from worker.logs import log_job, start_logging
from worker.messages import STOP, Kind, Request, send
from worker.store.connection import Store
from worker.store.members import entry_of, read_outcomes
from worker.store.results import pack

_PROGRESS_SECONDS = 0.1

_asked_to_stop = threading.Event()


class _Stopped(Exception):
    """The slot no longer wants the job in hand."""


def main(descriptor: int) -> None:
    # A signal to the whole process group is for the worker, which then hands the job back.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)
    start_logging("solver", "warning")
    channel = Connection(descriptor)
    requests: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(channel, requests), daemon=True).start()
    _warm_up_in_turn()
    send(channel, Kind.READY)
    while True:
        _answer(channel, Request.model_validate_json(requests.get()))


def _listen(channel: Connection, requests: queue.SimpleQueue[bytes]) -> None:
    """Pass requests on, and end the process, even in mid-solve, once the slot has gone."""
    try:
        while True:
            if (message := channel.recv_bytes()) == STOP:
                _asked_to_stop.set()
            else:
                _asked_to_stop.clear()
                requests.put(message)
    finally:
        os._exit(0)


def _warm_up_in_turn() -> None:
    """Let one process compile the kernels, and the others load them from its cache."""
    import numba  # noqa: F401  (this much can be done side by side)

    with Path(solver.__file__).open("rb") as turn:
        try:
            fcntl.flock(turn, fcntl.LOCK_EX)
        except OSError:
            logging.getLogger("tfmid").debug("This file system has no locks: not waiting.")
        solver.warm_up()


def _carry_out(channel: Connection, request: Request) -> None:
    next_report = time.monotonic() + _PROGRESS_SECONDS

    def report(fraction: float) -> None:
        nonlocal next_report
        if _asked_to_stop.is_set():
            raise _Stopped
        if (now := time.monotonic()) >= next_report:
            next_report = now + _PROGRESS_SECONDS
            send(channel, Kind.PROGRESS, b"%.6f" % fraction)

    stored, limits = json.loads(request.spec), request.limits
    if request.task == "unchecked":
        stored = solver.validate(stored, limits).spec.model_dump(mode="json", exclude_none=True)
        send(channel, Kind.CHECKED, json.dumps(stored).encode())
    spec = parse_spec(stored)
    if request.task == "gather":
        with closing(Store(request.store_url)) as store:
            result = gather(spec, read_outcomes(store, request.job_id, stored), limits)
    elif request.task == "member":
        result = solve_member(spec, progress=report, limits=limits, threads=request.threads)
    elif request.task != "whole" and (members := split(spec, limits)):
        send(channel, Kind.SPLIT, json.dumps([entry_of(each, spec) for each in members]).encode())
        return
    else:
        result = solver.solve(spec, progress=report, limits=limits, threads=request.threads)
    layout, chunks = pack(result if request.keeps_fields else replace(result, fields=None))
    for name, chunk in chunks:
        send(channel, Kind.CHUNK, name.encode(), b" ", chunk)
    send(channel, Kind.DONE, layout.encode())


def _answer(channel: Connection, request: Request) -> None:
    try:
        _carry_out(channel, request)
        return
    except StoreUnavailable:
        send(channel, Kind.STORE_AWAY)
        return
    except (solver.SolverError, NoSuchJob) as error:
        reason = str(error)
    except _Stopped:
        reason = "It was stopped."
    except MemoryError:
        reason = "The worker ran out of memory. Use fewer cells or output times."
    except Exception as error:
        log_job(request.job_id, "met a bug in the solver", logging.ERROR, traceback=True)
        reason = f"The solver met a bug ({type(error).__name__}). The worker's log has the details."
    send(channel, Kind.FAILED, reason.encode(errors="replace"))


if __name__ == "__main__":
    main(int(sys.argv[1]))
