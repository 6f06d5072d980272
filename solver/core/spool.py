"""Large data that are made to be sent wait on disk, where many downloads at once cost no memory."""

import mmap
import tempfile
from collections.abc import Callable, Iterator
from typing import IO

BYTES_AT_ONCE = 2**20


class NoRoomToSpool(OSError):
    pass


def spooled(write: Callable[[IO[bytes]], object]) -> memoryview:
    """Return what `write` puts in a file.

    The file has no name, and goes with the last view of it.
    """
    try:
        with tempfile.TemporaryFile() as file:
            write(file)
            file.flush()
            return memoryview(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ))
    except OSError as error:
        raise NoRoomToSpool(
            f"The temporary folder cannot take this file: {error.strerror or error}. Free space "
            "there, set TMPDIR to a larger one, or ask for one snapshot with t."
        ) from error


def in_pieces(data: memoryview) -> Iterator[bytes]:
    for start in range(0, len(data), BYTES_AT_ONCE):
        yield bytes(data[start : start + BYTES_AT_ONCE])
