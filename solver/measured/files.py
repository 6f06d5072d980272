"""From a file's bytes to the key of a spec that holds them."""

import base64
import re
from pathlib import Path

from solver.core.errors import SpecError, refusal
from solver.core.text import decode_text

FILE_NAME = re.compile(
    r"[^\n\r]+\.(?:csv|tsv|txt|dat|mv|lev|mon|xlsx|xlsm|xlsb|xls|ods)", re.IGNORECASE
)
ZIP, COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def as_entry(data: bytes, field: str) -> dict[str, str]:
    """Take a file as `workbook` or `csv`, by its content. Raises `SpecError`."""
    if data.startswith((ZIP, COMPOUND)):
        return {"workbook": base64.b64encode(data).decode()}
    try:
        text = decode_text(data, field)
    except SpecError:
        # Numbers are the same in every code page, so a wrong guess can only garble a name.
        text = data.decode("cp1252", "replace").rstrip("\x1a\0")
    if "\0" in text:
        raise refusal(field, "the file is not text, or is cut short; save it as CSV or XLSX")
    return {"csv": text}


def entry_of(given: Path | bytes) -> dict[str, str]:
    """Read a file that a script gives by its path or its bytes. Raises `ValueError`."""
    try:
        return as_entry(given.read_bytes() if isinstance(given, Path) else given, "csv")
    except OSError as error:
        raise ValueError(f"cannot read it: {error.strerror}; check the path") from None
    except SpecError as error:
        raise ValueError(error.faults[0].message) from None
