"""What the API and a checker say to each other: pieces of bytes, each after its length."""

import asyncio
import socket
import struct
from enum import Enum
from typing import BinaryIO

_LENGTH = struct.Struct("!Q")


class Reply(Enum):
    """The first byte of a checker's reply, and what follows it. All but the first end a check."""

    FALLBACK = b"F"  # the answer to give if the time runs out, as JSON
    DONE = b"D"  # the complete answer, as JSON
    REFUSED = b"R"  # the faults, as JSON
    BUG = b"B"  # nothing: the log has the traceback


def send_order(writer: asyncio.StreamWriter, order: bytes, body: bytes) -> None:
    writer.write(_framed(order) + _framed(body))


def receive_order(stream: BinaryIO) -> tuple[bytes, bytes]:
    return _piece(stream), _piece(stream)


def send_reply(channel: socket.socket, kind: Reply, text: bytes = b"") -> None:
    channel.sendall(_framed(kind.value + text))


async def receive_reply(reader: asyncio.StreamReader) -> tuple[Reply, bytes]:
    (length,) = _LENGTH.unpack(await reader.readexactly(_LENGTH.size))
    reply = await reader.readexactly(length)
    return Reply(reply[:1]), reply[1:]


def _framed(piece: bytes) -> bytes:
    return _LENGTH.pack(len(piece)) + piece


def _piece(stream: BinaryIO) -> bytes:
    if len(header := stream.read(_LENGTH.size)) < _LENGTH.size:
        raise EOFError
    return stream.read(*_LENGTH.unpack(header))
