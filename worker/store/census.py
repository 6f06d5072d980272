"""What is in the store, and who works on it."""

import json
import socket
from dataclasses import dataclass

from worker.store.connection import Store, as_dict


@dataclass(frozen=True)
class Census:
    """`slots` take any job, `quick_slots` only quick ones, and `starting_slots` none as yet."""

    jobs: dict[str, int]
    members: int
    used_bytes: int
    capacity_bytes: int
    counters: dict[str, int]
    slots: list[str]
    quick_slots: list[str]
    starting_slots: list[str]


def take_census(store: Store) -> Census:
    totals, counters, *slots = store.run("census")
    ready, quick, starting = ([name.decode() for name in each] for each in slots)
    return Census(
        **json.loads(totals),
        counters={name: int(value) for name, value in as_dict(counters).items()},
        slots=ready,
        quick_slots=quick,
        starting_slots=starting,
    )


def slot_prefix(worker_pid: int | None = None) -> str:
    """How the names of this machine's slots begin, or those of one worker on it."""
    return f"{socket.gethostname()}:" + (f"{worker_pid}:" if worker_pid else "")
