"""What a worker slot and its solver process say to each other. Nothing is pickled."""

from enum import Enum
from multiprocessing.connection import Connection

from pydantic import BaseModel

from solver.limits import Limits


class Request(BaseModel):
    """A job for the solver process."""

    job_id: str
    spec: str
    limits: Limits
    threads: int


class Kind(Enum):
    """The first byte of a message from the solver process, and what follows it."""

    READY = b"R"  # nothing: the kernels are loaded
    PROGRESS = b"P"  # a number from 0 to 1
    CHUNK = b"C"  # its name, a space and its bytes
    DONE = b"D"  # the layout of the result
    FAILED = b"F"  # the reason


def send(channel: Connection, kind: Kind, *body: bytes | memoryview) -> None:
    channel.send_bytes(b"".join((kind.value, *body)))


def receive(channel: Connection) -> tuple[Kind, bytes]:
    message = channel.recv_bytes()
    return Kind(message[:1]), message[1:]
